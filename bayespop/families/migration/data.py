"""From a table of surveys to the migration model's rows and default priors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import counted, some
from bayespop.core import clumps, serial
from bayespop.core.counting import CountLaw, laws
from bayespop.core.draws import Draws
from bayespop.core.likelihoods import detection_limit
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, gamma, lognormal, normal
from bayespop.families.migration.equations import ROUNDING, Shape, shape_of
from bayespop.tables.rows import rows_named
from bayespop.tables.seasons import season_years, with_seasons
from bayespop.tables.table import Table, cell_error

# The choices of --noise, with priors that suit counts of wild flocks.
NOISES = laws(
    k=(lambda top: 8.0, 1.5), sigma=(lambda top: top / 10, 1.5), log_sigma=(lambda top: 0.4, 0.8)
)
_LARGE = 200  # rows


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    shape: Shape
    seasons: list[str]
    years: np.ndarray | None  # of each season, where dates or its name give one
    limit: float  # under lognormal noise, a count below this is recorded as 0

    @property
    def flocks(self) -> range:
        return range(1, self.options["flocks"] + 1)

    @property
    def noise(self) -> CountLaw:
        return NOISES[self.options["noise"]]

    @property
    def serial(self) -> bool:
        return bool(self.options["serial_noise"] == "yes")

    @property
    def clumped(self) -> bool:
        return bool(self.options["clumped"] == "yes")

    @property
    def pooled(self) -> bool:
        return len(self.seasons) > 1

    @property
    def dated(self) -> bool:
        return "date" in self.frame

    def shape_in(self, draws: Draws, ndim: int) -> Shape:
        """For flocks whose arrays have this many axes, the first being the draws."""
        if self.options["curve"] != "power":
            return self.shape
        axes = (-1, *[1] * (ndim - 1))
        return self.shape.to_the(*(draws[name].reshape(axes) for name in ("power", "rise", "lean")))

    def season_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(pd.Index(self.seasons).get_indexer(rows["season"]))


def tidy(table: Table) -> Table:
    table = with_seasons(table)
    frame = table.frame
    frame["coverage"] = frame.get("coverage", 1.0)
    frame = frame[[c for c in ("season", "date", "time", "count", "coverage") if c in frame]]
    table = Table(frame, table.source, table.headers, table.notes)
    if (repeated := frame.duplicated(["season", "time"])).any():
        table = table.noting(
            f"A time is repeated in {rows_named(sorted(frame.index[repeated]))}. Each row "
            "counts as a separate survey of the whole site: add up its parts or hours with "
            f"--sum-by {table.headers['time']}, or pick one with --where."
        )
    seasons = frame.groupby("season", sort=False)
    thin = (seasons.size() < 3) | (seasons["count"].max() == 0)
    if len(thin) > 1 and thin.any():
        table = table.noting(
            f"There are fewer than three surveys, or no birds, in {some(thin.index[thin])}. "
            "Check for a mistyped date: estimates there come mostly from the other seasons."
        )
    return table


def shortlist(frame: pd.DataFrame) -> dict[str, tuple[Any, ...]]:
    if frame["season"].nunique() == 1:
        return {}
    # Several seasons show how much noise carries over, so allowing for it costs little precision.
    pooled = {"serial_noise": ("yes",)}
    return pooled | {"curve": ("gompertz",), "flocks": (1, 2)} if len(frame) > _LARGE else pooled


def odds(options: Mapping[str, Any]) -> float:
    """A freer curve or a further flock nearly always ties, and would widen every answer.

    So each starts at long odds, unless the counts are already seen to stray from the curve.
    """
    free = options["curve"] == "power"
    if options["serial_noise"] == "yes":
        return 0.5 if free else 1.0
    return float(50.0 ** -(free + options["flocks"] - 1))


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    _require_counts(table, options)
    frame = table.frame
    shape = shape_of(options["curve"], options["transit"], ROUNDING[options["onset"]])
    seasons, named_years = list(frame["season"].unique()), season_years(frame)
    years = None if named_years is None else named_years.to_numpy()
    coords: dict[str, list[Any]] = {"flock": list(range(1, options["flocks"] + 1))}
    if len(seasons) > 1:
        coords |= {"season": seasons, "later_season": seasons[1:]}
    return Data(
        table=table,
        options=options,
        observations=Observations(
            frame.assign(survey=range(len(frame))), "count", links=("survey",)
        ),
        priors=_default_priors(frame, options, shape, years),
        coords=coords,
        grouping="season" if len(seasons) > 1 else None,
        shape=shape,
        seasons=seasons,
        years=years,
        limit=detection_limit(frame["count"].to_numpy(float)),
    )


def _require_one_passage(table: Table) -> None:
    windows = table.frame.groupby("season")["time"].agg(["min", "max"]).sort_values("min")
    gaps = windows["min"] - windows["max"].cummax().shift()
    if gaps.max() > (windows["max"] - windows["min"]).max() > 0:
        raise table.error(
            f"seasons {windows.index[0]!r} and {gaps.idxmax()!r} were surveyed at quite different "
            "times, so they cannot be pooled as repeats of one passage. Fit spring and autumn "
            "apart, with --where, and give times within the year."
        )


def _require_counts(table: Table, options: Mapping[str, Any]) -> None:
    counts = table.frame["count"].sort_index()
    if not counts.any():
        raise table.error(
            "every count is 0, so there is no passage to fit. Check the column and any --where.",
            "count",
        )
    if options["noise"] in ("negbin", "poisson") and len(bad := counts[counts % 1 != 0]):
        raise cell_error(
            table.source,
            table.headers["count"],
            list(bad.index),
            f"{bad.iloc[0]} is not a whole number, which a count must be. Correct it, or "
            "use --noise lognormal for means and densities.",
        )
    _require_one_passage(table)
    flocks, times = options["flocks"], table.frame["time"].nunique()
    if times < (needed := 3 * flocks + 2):
        raise table.error(
            f"too few surveys. Fitting {counted(flocks, 'flock')} needs counts at {needed} or more "
            f"different times, and there are {times}. "
            + ("Ask for fewer flocks, or add surveys." if flocks > 1 else "Add surveys or seasons.")
        )


def _cut_at(time: pd.Series, counts: pd.Series) -> float | None:
    """The first or last time, if the counts there are near their highest and not at the other."""
    smooth = counts.groupby(time).mean().rolling(max(2, time.nunique() // 8)).mean().dropna()
    early, late = smooth.iloc[[0, -1]] > 0.8 * smooth.max()
    return None if early == late else float(time.min() if early else time.max())


def _default_priors(
    frame: pd.DataFrame, options: Mapping[str, Any], shape: Shape, years: np.ndarray | None
) -> dict[str, Prior]:
    time, seasons = frame["time"], frame["season"]
    whole_site = frame["count"] / frame["coverage"]
    interval = time.groupby(seasons).diff().pipe(lambda gaps: gaps[gaps > 0].median())
    centre = np.average(time, weights=whole_site)
    if (cut := _cut_at(time, whole_site)) is not None and options["flocks"] == 1:
        centre = cut  # half of a wave would otherwise pass for a whole one, earlier and narrower
    spread = math.sqrt(np.average((time - centre) ** 2, weights=whole_site))
    spread = float(np.nanmax([spread, interval, np.diff(np.unique(time)).min()]))
    top = whole_site.groupby(seasons).max().pipe(lambda tops: tops[tops > 0].median())
    low = max(whole_site.quantile(0.1), whole_site[whole_site > 0].min() / 2)

    n = options["flocks"]
    # A flock narrower than the survey interval could hide between surveys.
    width = np.nanmax([spread / n**0.7, min(interval, spread)])
    # The counts set the centre, so the prior must be wide enough not to count them twice.
    doubt = float(np.clip(np.ptp(time) / 4, spread, 3 * spread))
    priors = {}
    for i in range(1, n + 1):
        priors[f"peak_time[{i}]"] = normal(centre + 1.2 * spread * (2 * i - 1 - n) / n, doubt)
        priors[f"peak_count[{i}]"] = lognormal(top / 2, 1.0)
        priors[f"mean_stay[{i}]"] = lognormal(width * shape.stay_per_width, 0.6)
    if options["curve"] == "power":
        priors |= {"power": lognormal(3, 1.0), "rise": lognormal(3, 1.0), "lean": normal(0, 0.3)}
    priors["background"] = lognormal(min(top / 100, low), 1.5)
    if (noise := NOISES[options["noise"]]).spread:
        priors[noise.spread] = noise.prior(top)
    if options["clumped"] == "yes":
        priors |= clumps.default_priors(top)
    if options["serial_noise"] == "yes":
        # Noise that lasted as long as a wave could stand in for a second flock.
        priors |= serial.default_priors(np.nanmin([4 * interval, 0.7 * spread]))
    if seasons.nunique() > 1:
        if years is not None and len(set(years)) >= 3:
            priors["peak_trend"] = normal(0, doubt / 10)
        # These keep away from 0, where pooled seasons would form a funnel. The gammas' light
        # upper tails keep "flock 1" the same wave in every season, not a spike found anywhere.
        # A lone flock has no other to swap with, so its timing may vary widely.
        priors["timing_sd"] = gamma(0.4 * width, 6) if n > 1 else lognormal(0.4 * width, 0.6)
        priors["size_sd"] = lognormal(0.5, 0.5)
        priors["stay_sd"] = gamma(0.2, 6)
    return priors
