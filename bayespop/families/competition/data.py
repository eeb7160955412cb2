"""From a table of two species to the competition model's rows, folds and default priors."""

import math
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import counted, some
from bayespop.core import standard_errors
from bayespop.core.counting import CountLaw, laws
from bayespop.core.likelihoods import detection_limit
from bayespop.core.observations import Observations
from bayespop.core.prepared import Folds, Prepared
from bayespop.core.priors import Prior, lognormal
from bayespop.families.competition.design import Design, count_columns, pairs
from bayespop.families.competition.equations import RESPONSES, Response, effects
from bayespop.tables.rows import rows_named
from bayespop.tables.seasons import dates_as_years
from bayespop.tables.table import Table

# The choices of --noise.
NOISES = laws(
    k=(lambda top: 30.0, 1.5), sigma=(lambda top: top / 15, 1.0), log_sigma=(lambda top: 0.15, 1.0)
)
# A pressure is as likely above 1 as below, so the four outcomes are equally likely. It is flat near
# 0: a prior that favours weak competition stretches the safe range of harvests at both ends.
_PRESSURE = Prior("halfnormal", (1.5,))
_LEAST_MEAN = 1e-3  # of the detection limit
_MOST_REFITS = 10
_FEWEST = 5  # times at which each species is counted
_IMPOSSIBLE = 7.0  # a rate times an interval: all but one in a thousand are removed
_PLAUSIBLE = 3.0  # a rate that the paper itself explores, whatever the interval
_ALONE = re.compile(r"(?i)(?:^| / )(?:mono(?:-?cultures?)?|alone|単独|単種|単作|単植)(?:$| / )")


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    design: Design
    limits: np.ndarray  # each species' detection limit

    @property
    def least_means(self) -> np.ndarray:
        """Added to each species' mean, so that a count after extinction is not quite impossible."""
        return _LEAST_MEAN * self.limits

    @property
    def noise(self) -> CountLaw:
        return NOISES[self.options["noise"]]

    @property
    def process_noise(self) -> bool:
        return bool(self.options["process_noise"] == "yes")

    @property
    def response(self) -> Response:
        return RESPONSES[self.options["response"]]

    @property
    def tested_levels(self) -> np.ndarray:
        """The levels of harvest whose effect the model saw."""
        return self.design.tested if self.response.removes else np.zeros(1)


def tidy(table: Table) -> Table:
    table = dates_as_years(table)
    frame, counts = table.frame.copy(), count_columns(table.frame)
    if len(counts) != 2:
        raise table.error(
            f"--species names {counted(len(counts), 'column')}. Name two, with the harvested "
            "species second, as in --species serow,deer." + _pointer(table) * (len(counts) == 1)
        )
    if {"harvest", "removed"} <= set(frame):
        raise table.error("give either --harvest or --removed, not both.")
    errors = [name for name in frame if name.startswith("se[")]
    if errors and len(errors) != 2:
        raise table.error("--se needs two columns, one for each species, in their order.")
    for count, error in zip(counts, errors, strict=False):
        table = standard_errors.tidy(table, count, error)
    frame["series"], frame["harvest"] = frame.get("series", "1"), frame.get("harvest", 0.0)
    kept = ("series", "date", "time", *counts, "harvest", "removed", *errors)
    frame = frame[[name for name in kept if name in frame]]
    table = _kept_apart(replace(table, frame=frame)).noting_disorder("time", "series")
    frame = table.frame
    frame = frame.iloc[np.lexsort((frame["time"], pd.factorize(frame["series"])[0]))]
    return _with_notes(_with_harvest(_from_first_count(replace(table, frame=frame))))


def _pointer(table: Table) -> str:
    names = {"--time": "time", "--count": count_columns(table.frame)[0], "--series": "series"}
    names["--removed"] = "removed" if "removed" in table.headers else "harvest"
    given = {flag: table.headers[name] for flag, name in names.items() if name in table.headers}
    flags = " ".join(f"{flag} {shlex.quote(header)}" for flag, header in given.items())
    return f" For one species, use: bayespop fit population FILE {flags}"


def _kept_apart(table: Table) -> Table:
    """Divide a series named "Monoculture" that holds both species, as they never met."""
    frame, counts = table.frame, count_columns(table.frame)
    both = (frame[counts] > 0).groupby(frame["series"]).any().all(axis=1)
    names = [name for name in both.index[both] if _ALONE.search(name)]
    if not names:
        return table
    alone = frame["series"].isin(names)
    parts = [
        frame[alone].assign(**{"series": frame["series"] + f" / {species}", other: np.nan})
        for species, other in zip(table.labels("species"), counts[::-1], strict=True)
    ]
    return replace(table, frame=pd.concat([frame[~alone], *parts])).noting(
        f"Series {some(map(repr, names))} was read as two, with each species on its own. If they "
        "were together, give it another name."
    )


def _from_first_count(table: Table) -> Table:
    frame = table.frame
    counts, series = frame[count_columns(frame)], frame["series"]
    for name in counts:
        if not (counts[name] > 0).any():
            raise table.error(
                "this species was never seen, and competition needs two. Check the column and "
                "any --where.",
                name,
            )
    first = frame["time"].where(counts.notna().any(axis=1)).groupby(series).transform("min")
    keep = (frame["time"] >= first) & (counts > 0).any(axis=1).groupby(series).transform("any")
    reason = ": before the first count of a series, or in a series where neither species was seen."
    return table.skipping(~keep, reason)


def _with_harvest(table: Table) -> Table:
    frame = table.frame
    if (name := "removed" if "removed" in frame else "harvest") not in table.headers:
        return table
    harvest, series = frame[name], frame["series"]
    last = frame["time"] == frame["time"].groupby(series).transform("max")
    table.refuse(
        harvest.isna() & ~last,
        name,
        "the harvest is missing. Give the harvest from this row's time until the next, or 0.",
    )
    table.refuse(
        harvest.notna() & (harvest != harvest.groupby([series, frame["time"]]).transform("first")),
        name,
        "{} differs from the harvest in another row of the same time. Make them agree, or tell "
        "the areas apart with --series.",
    )
    harvest = harvest.groupby([series, frame["time"]]).transform("first")
    if name == "removed":  # as a quota for each unit of time
        times = frame[["series", "time"]].drop_duplicates()
        times["length"] = -times.groupby("series")["time"].diff(-1)
        lengths = frame[["series", "time"]].merge(times)["length"].fillna(times["length"].median())
        harvest /= lengths.to_numpy()
    return replace(table, frame=frame.assign(harvest=harvest.groupby(series).ffill().fillna(0)))


def _with_notes(table: Table) -> Table:
    frame, design = table.frame, Design.of(table.frame)
    for i, (name, column) in enumerate(zip(design.species, count_columns(frame), strict=True)):
        absent = [
            s for s, here in zip(design.series, design.present[:, i], strict=True) if not here
        ]
        if absent:
            table = table.noting(
                f"{name} is all blank or 0 in series {some(absent)}, so it is absent there."
            )
        if (missed := frame[column].isna() & ~frame["series"].isin(absent)).any():
            table = table.noting(
                f"{name} has no count in {rows_named(sorted(frame.index[missed]))}: a blank is a "
                "missed count. Write 0 where none were seen."
            )
    if lone := [
        s for s, n in zip(design.series, np.bincount(design.of_node), strict=True) if n < 2
    ]:
        table = table.noting(
            f"There is only one survey in series {some(map(repr, lone))}, which shows no change. "
            "Check for a misspelt name."
        )
    if (repeated := design.rows.duplicated(["node", "species"])).any():
        table = table.noting(
            f"A time is repeated in {rows_named(sorted(set(design.rows.index[repeated])))}. Each "
            "counts as another survey of the same populations: tell areas or cultures apart "
            "with --series."
        )
    if design.tested.any():
        table = table.noting(
            f"The harvest applies to {design.species[1]}, the species named second."
        )
    return table


def shortlist(frame: pd.DataFrame, given: Mapping[str, Any]) -> dict[str, tuple[Any, ...]]:
    design = Design.of(frame)
    by_rate = tuple(name for name, response in RESPONSES.items() if response.removes == "rate")
    responses = by_rate if len(design.tested) >= 3 else by_rate[:1]
    responses = ("quota",) if "removed" in frame else responses
    estimated = (design.rows["count"] % 1).any() or "known_error" in design.rows
    return {
        "response": responses if design.tested.any() else ("none",),
        "noise": ("lognormal" if estimated else "negbin",),
    }


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    design = Design.of(table.frame)
    _require_counts(table, design, options)
    _require_harvest(table, design, options)
    counts = [design.rows["count"][design.rows["species"] == name] for name in design.species]
    limits = np.array([detection_limit(each.to_numpy()) for each in counts])
    return Data(
        table=table,
        options=options,
        observations=Observations(design.rows, "count"),
        priors=_default_priors(design, options, limits),
        coords={
            "species": design.species,
            "pair": pairs(design.species),
            "start": design.starts,
            "series": [design.series[s] for s in design.mixed],
            "survey": list(range(len(design.times))),
        },
        folds=_leave_future_out(design) if options["process_noise"] == "yes" else None,
        design=design,
        limits=limits,
    )


def _require_counts(table: Table, design: Design, options: Mapping[str, Any]) -> None:
    frame = table.frame
    if "known_error" in design.rows and options["noise"] != "lognormal":
        raise table.error("--se needs --noise lognormal. Leave one of them out.")
    for name, column in zip(design.species, count_columns(frame), strict=True):
        if options["noise"] in ("negbin", "poisson"):
            table.refuse(
                frame[column] % 1 > 0,
                column,
                "{} is not a whole number, which a count must be. Correct it, or use "
                "--noise lognormal for densities.",
            )
        times = design.rows[design.rows["species"] == name].groupby("series")["node"].nunique()
        if (surveys := times[times > 1].sum()) < _FEWEST:
            raise table.error(
                f"too few surveys. Each species needs counts at {_FEWEST} or more times, in series "
                f"of two or more, and this one has {surveys}. Add surveys, or check --series.",
                column,
            )
    if options["process_noise"] == "yes" and np.bincount(design.of_node).max() < 2 * _FEWEST:
        raise table.error(
            f"process noise needs a series of {2 * _FEWEST} or more surveys. "
            "Use --process-noise no."
        )


def _require_harvest(table: Table, design: Design, options: Mapping[str, Any]) -> None:
    name = options["response"]
    response = RESPONSES[name]
    if response.removes and not design.tested.any():
        raise table.error(
            f"{design.species[1]} was never harvested, so --response {name} cannot be fitted. Name "
            "a column with --harvest, and the harvested species second. Or leave --response out, "
            "and ask what a harvest would do with: bayespop harvest FIT.nc"
        )
    if response.removes == "rate" and "removed" in table.frame:
        raise table.error(f"--removed gives numbers, and --response {name} needs --harvest.")
    if response.removes == "rate" and not (response.flight and options["half_harvest"]):
        frame = table.frame
        harvested = frame["series"].isin(np.array(design.series)[design.present[:, 1]])
        table.refuse(
            harvested
            & (frame["harvest"] * design.interval > _IMPOSSIBLE)
            & (frame["harvest"] > _PLAUSIBLE),
            "harvest",
            "as a rate per head, {} would remove nearly every animal between surveys. Write 0.2 "
            "for 20%. For numbers of animals use --removed; for an effort, use "
            "--response evasion with --half-harvest.",
        )


def _default_priors(
    design: Design, options: Mapping[str, Any], limits: np.ndarray
) -> dict[str, Prior]:
    rows, noise = design.rows, NOISES[options["noise"]]
    top = {name: rows["count"][rows["species"] == name].max() for name in design.species}
    # Growth that surveys can show is slower than their interval and faster than their span.
    rate = 2 / math.sqrt(design.span * design.interval)
    priors = {f"r[{name}]": lognormal(rate, 1.0) for name in top}
    priors |= {f"capacity[{name}]": lognormal(most, 1.0) for name, most in top.items()}
    priors |= {f"pressure[{pair}]": _PRESSURE for pair in pairs(design.species)}
    if RESPONSES[options["response"]].factors:
        priors["g1"] = lognormal(rate / effects(options, design.tested).rate.max(), 1.0)
    if noise.spread:
        priors |= {f"{noise.spread}[{name}]": noise.prior(most) for name, most in top.items()}
    if options["process_noise"] == "yes":
        shock = lognormal(0.1 / math.sqrt(design.interval), 0.8)
        priors |= {f"process_sd[{name}]": shock for name in top}
    first = rows.groupby(["series", "species"])["count"].first()
    for label, (s, i) in zip(design.starts, np.argwhere(design.present), strict=True):
        count = first[design.series[s], design.species[i]]
        priors[f"initial[{label}]"] = lognormal(max(count, limits[i]), 1.5)
    return priors


def _leave_future_out(design: Design) -> Folds:
    """Hide the last one, two, ... surveys of every series, and score the first that is hidden."""
    nodes = design.rows.groupby("series")["node"]
    from_end = nodes.rank(method="dense", ascending=False).to_numpy()
    from_end = np.where(from_end <= nodes.transform("nunique").to_numpy() // 2, from_end, np.inf)
    depths = range(1, min(_MOST_REFITS, int(from_end[np.isfinite(from_end)].max())) + 1)
    return Folds(
        f"leave-future-out: each of the last {len(depths)} surveys of a series, up to half of "
        "them, was predicted from the earlier ones",
        tuple((np.flatnonzero(from_end <= d), np.flatnonzero(from_end == d)) for d in depths),
    )
