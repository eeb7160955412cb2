"""Flocks passing through a stopover site (Sasaki, Hironaka & Nakata 1991)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from bayespop.base.errors import counted, some
from bayespop.families.declaration import Family, Option
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.tables.seasons import with_seasons
from bayespop.tables.table import Column, Table, cell_error, rows_named

_LARGE = 200  # rows


def _prepare(table: Table) -> Table:
    table = with_seasons(table)
    frame = table.frame
    frame["coverage"] = frame.get("coverage", 1.0)
    frame = frame[[c for c in ("season", "date", "time", "count", "coverage") if c in frame]]
    table = Table(frame, table.source, table.headers, table.notes)
    if (repeated := frame.duplicated(["season", "time"])).any():
        table = table.noting(
            f"A time is repeated in {rows_named(sorted(frame.index[repeated]))}. Each row "
            "counts as a separate survey of the whole site: add up parts of a site first, or pick "
            "one with --where."
        )
    seasons = frame.groupby("season", sort=False)
    thin = (seasons.size() < 3) | (seasons["count"].max() == 0)
    if len(thin) > 1 and thin.any():
        table = table.noting(
            f"There are fewer than three surveys, or no birds, in {some(thin.index[thin])}. "
            "Check for a mistyped date: estimates there come mostly from the other seasons."
        )
    return table


def _require_one_passage(table: Table) -> None:
    windows = table.frame.groupby("season")["time"].agg(["min", "max"]).sort_values("min")
    gaps = windows["min"] - windows["max"].cummax().shift()
    if gaps.max() > (windows["max"] - windows["min"]).max() > 0:
        raise table.error(
            f"seasons {windows.index[0]!r} and {gaps.idxmax()!r} were surveyed at quite different "
            "times, so they cannot be pooled as repeats of one passage. Fit spring and autumn "
            "apart, with --where, and give times within the year."
        )


def _require(table: Table, options: Mapping[str, Any]) -> None:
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


def _shortlist(frame: pd.DataFrame) -> dict[str, tuple[Any, ...]]:
    large = len(frame) > _LARGE and frame["season"].nunique() > 1
    return {"curve": ("gompertz",), "flocks": (1, 2)} if large else {}


@dataclass(frozen=True, kw_only=True)
class Migration(Model):
    """When did the flocks pass, how large were they, and how long did the birds stay?

    Give an option several values, or leave it out, to fit each and rank them by LOO.

    Parameters
    ----------
    curve : {"gompertz", "normal", "exponential"}, optional
        How the rate of leaving grows with time (the paper's types C, B and A). Default: all.
    flocks : int from 1 to 4, optional
        The number of waves. Default: 1 and 2, then 3 if the counts call for more.
    transit : int from 1 to 50, default 1
        The site's place in the chain of stopovers (the paper's n).
    noise : {"negbin", "poisson", "normal", "lognormal"}, default "negbin"
        The scatter of counts around the curve. "lognormal" suits means and densities.
    priors : dict, optional
        By name, a plausible range such as ``(110, 125)`` or text such as ``"normal(118, 4)"``.

    Examples
    --------
    >>> model = Migration(curve="gompertz", flocks=2, priors={"peak_time[1]": (110, 125)})
    >>> list(model.simulate(seed=1))
    ['time', 'count']
    """

    curve: str | Sequence[str] | None = None
    flocks: int | Sequence[int] | None = None
    transit: int | Sequence[int] | None = None
    noise: str | Sequence[str] | None = None

    _family: ClassVar[Family] = Family(
        name="migration",
        question="When did the flocks pass, how large were they, and how long did they stay?",
        columns=(
            Column("time", "time", "the date of each survey, or a day number"),
            Column("count", "amount", "the number seen; blank if missed", response=True),
            Column("season", "label", "the season (default: from the dates)", required=False),
            Column("coverage", "share", "the share of the site surveyed", required=False),
        ),
        options=(
            Option(
                "curve",
                ("exponential", "normal", "gompertz"),
                ("gompertz", "normal", "exponential"),
                "the shape of a wave",
            ),
            Option(
                "flocks",
                range(1, 5),
                (1, 2),
                "the number of waves",
                lambda n: counted(n, "flock"),
                further=(3,),
            ),
            Option(
                "transit",
                range(1, 51),
                (1,),
                "the site's place in the chain of stopovers",
                "transit {}".format,
            ),
            Option(
                "noise",
                ("negbin", "poisson", "normal", "lognormal"),
                ("negbin",),
                "the scatter of counts; lognormal for means and densities",
                "{} noise".format,
            ),
        ),
        parameters=(
            Parameter("peak_time", "real", "day on which a flock peaks", "flock"),
            Parameter("peak_count", "positive", "birds of a flock present at its peak", "flock"),
            Parameter("mean_stay", "positive", "days a bird stays", "flock"),
            Parameter("background", "positive", "birds present outside any flock"),
            Parameter("k", "positive", "negative binomial k; small means noisy counts"),
            Parameter("sigma", "positive", "standard deviation of normal noise"),
            Parameter("log_sigma", "positive", "standard deviation of the log of lognormal noise"),
            Parameter("peak_trend", "real", "change in the flocks' peak dates, in days a year"),
            Parameter("timing_sd", "positive", "spread of peak times between seasons, in days"),
            Parameter("size_sd", "positive", "spread of log flock size between seasons"),
            Parameter("stay_sd", "positive", "spread of log mean stay between seasons"),
        ),
        settings={
            "time": "the survey days (default: throughout the passage)",
            "peak_time": "each flock's peak day",
            "peak_count": "each flock's peak count",
            "mean_stay": "each flock's mean stay",
            "background": "birds present outside any flock",
            "coverage": "the share of the site surveyed, once or for each survey",
            "k": "k of negbin noise",
            "sigma": "sd of normal noise",
            "log_sigma": "sd of the log of lognormal noise",
        },
        template={
            "time": ["2025-04-18", "2025-04-22", "2025-04-25", "2025-04-29", "2025-05-02"],
            "count": [None] * 5,
            "coverage": [1] * 5,
        },
        problem="bayespop.families.migration.problem:MigrationProblem",
        prepare=_prepare,
        require=_require,
        shortlist=_shortlist,
    )
