"""From counts at the sites of a route to the model's rows."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from bayespop.base.errors import InputError, counted, some, suggest
from bayespop.core.settings import items
from bayespop.families.migration import data as one_site
from bayespop.families.migration.equations import ROUNDING, Shape, shape_of
from bayespop.families.migration.priors import Scales, default_priors
from bayespop.tables import cells
from bayespop.tables.table import Table

UNCOUNTED = "?"
_FEWEST = 4  # surveys of a site
_LONGEST = 30  # stopovers


@dataclass(frozen=True, kw_only=True, eq=False)
class Route(one_site.Data):
    """Its rows are in order of ``stop``, the stopovers since the first site, and then of time."""

    @property
    def sites(self) -> list[str]:
        return self.coords["site"]

    @property
    def stops(self) -> list[int]:
        return [self.options["route"].index(site) for site in self.sites]

    def shape_at(self, stop: int) -> Shape:
        options = self.options
        return shape_of(options["curve"], options["transit"] + stop, ROUNDING[options["onset"]])

    def site_of(self, rows: Any) -> np.ndarray:
        return np.asarray(np.searchsorted(self.stops, rows["stop"]))


def parse_route(given: Any) -> tuple[str, ...]:
    route = tuple(cells.text(item) or UNCOUNTED for item in items(given))
    sites = [site for site in route if site != UNCOUNTED]
    if len(sites) < 2 or len(route) > _LONGEST:
        raise InputError(
            f"--route needs 2 to {_LONGEST} sites, in the order that the animals reach them, as in "
            "A,B,C. For one site, leave it out."
        )
    if twice := [site for site in sites if sites.count(site) > 1]:
        raise InputError(f"--route names {twice[0]!r} twice. A flock moves one way.")
    if UNCOUNTED in (route[0], route[-1]):
        raise InputError(
            "--route must start and end with a site that was counted. For stopovers before the "
            "first, give its place as --transit."
        )
    return route


def arrange(table: Table, given: Mapping[str, Any]) -> Table:
    """Give each row of a route its ``stop``, and leave out other sites."""
    if not (route := given["route"]):
        return table
    known = list(table.frame["site"].unique())
    for site in route:
        if site not in (*known, UNCOUNTED):
            fix = suggest(site, known, "sites")
            raise table.error(f"--route names {site!r}, which has no count. {fix}", "site")
    stops = {site: stop for stop, site in enumerate(route) if site != UNCOUNTED}
    others = some([site for site in known if site not in stops])
    table = table.skipping(~table.frame["site"].isin(stops), f": not on the route ({others}).")
    return replace(table, frame=table.frame.assign(stop=table.frame["site"].map(stops)))


def prepare(table: Table, options: Mapping[str, Any]) -> Route:
    _require_a_route(table, options)
    in_order = replace(table, frame=table.frame.sort_values("stop", kind="stable"))
    data = one_site.prepare(in_order, options)
    # The flocks' parameters describe them at the first site.
    scales = Scales.of(data.frame[data.frame["stop"] == 0], data.effort, options["flocks"])
    shared = {each.name: getattr(data, each.name) for each in fields(data)}
    own: dict[str, Any] = {
        "table": table,
        "priors": {**data.priors, **default_priors(scales, options, data.shape, 1, 0)},
        "coords": {**data.coords, "site": list(data.frame["site"].unique())},
    }
    return Route(**shared | own)


def _require_a_route(table: Table, options: Mapping[str, Any]) -> None:
    frame = table.frame
    if options["counted"] == "passing" or "span" in frame:
        raise InputError(
            "--route is for counts of the animals present at each stopover. Animals that pass "
            "need no stay to give their total: fit each site with --by."
        )
    if options["curve"] == "power":
        raise InputError(
            "The power curve says nothing of the next stopover. With --route, use --curve "
            "gompertz, normal or exponential."
        )
    if (seasons := frame["season"].nunique()) > 1:
        raise table.error(
            f"--route follows the flocks of one season, and there are {seasons}. Pick one with "
            "--where, or fit each with --by season."
        )
    for site, own in frame.groupby("site", sort=False):
        if (times := own["time"].nunique()) < _FEWEST:
            raise table.error(
                f"{site!r} was counted at {counted(times, 'time')}, and its passage needs "
                f"{_FEWEST} or more. Add surveys, or put {UNCOUNTED} in its place in --route.",
                "site",
            )
        if not own["count"].any():
            raise table.error(
                f"every count at {site!r} is 0, so the flock did not stop there, or was missed. "
                "Take it out of --route.",
                "count",
            )
