"""A table of surveys, as the models of one site and of a network both take it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted, some, suggest
from bayespop.core import effort as efforts
from bayespop.core.covariates import Covariates
from bayespop.core.effort import Effort
from bayespop.core.prepared import Prepared
from bayespop.core.settings import chosen_labels, combinations, numbers
from bayespop.core.words import Words
from bayespop.families.migration.zeros import without_fillers
from bayespop.tables.covariates import UNRECORDED
from bayespop.tables.dates import parse as parse_date
from bayespop.tables.rows import rows_named
from bayespop.tables.seasons import with_seasons
from bayespop.tables.table import Table, cell_error

NO_ZEROS = (
    "Many counts are 1 but none is 0, as in a file of sightings. Without the visits on which "
    "nothing was seen, the index and dates are wrong. Give the list of all visits with --visits."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Surveys(Prepared):
    seasons: list[str]
    years: np.ndarray | None  # of each season, where dates or its name give one
    effort: Effort
    on_counts: Covariates
    on_timing: Covariates
    words: Words

    @property
    def passing(self) -> bool:
        return bool(self.options["counted"] == "passing")

    @property
    def wave(self) -> str:
        return "flock" if self.words.animals == "birds" and not self.passing else "wave"

    @property
    def flocks(self) -> range:
        return range(1, self.options["flocks"] + 1)

    @property
    def pooled(self) -> bool:
        return len(self.seasons) > 1

    @property
    def dated(self) -> bool:
        return "date" in self.frame

    def reworded(self, own: Mapping[str, str], meaning: str) -> str:
        """A quantity's meaning in the user's words, and with a model's `own` phrases."""
        words = {"birds": self.words.animals, "flock": self.wave, "day": self.words.unit}
        words |= {"a bird": "a bird" if self.words.animals == "birds" else "one"}
        swaps = {**own, **words}
        return re.sub("|".join(map(re.escape, swaps)), lambda match: swaps[match[0]], meaning)

    def season_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(pd.Index(self.seasons).get_indexer(rows["season"]))

    def exposure(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(rows["coverage"] * self.effort.exposure(rows))

    def conditions(self, rows: pd.DataFrame, draws: Mapping[str, np.ndarray]) -> np.ndarray:
        """The (draw, row) factor that the covariates put on each count."""
        return self.on_counts.factors(rows, np.log(draws.get("sampled_effect", 1)))

    def rows_at(self, time: Any, season: Any) -> pd.DataFrame:
        """Those to predict: new ones at these times, or else the fitted ones."""
        seasons = chosen_labels("season", season, self.seasons)
        surveys = self.frame[self.frame["season"].isin(seasons)]
        if time is None:
            return surveys.drop(columns=["count", *self.observations.links])
        if self.dated and np.ravel(time).dtype.kind in "MOU":
            return _dated_rows(np.ravel(time), surveys, seasons)
        rows = combinations(season=seasons, time=numbers("time", np.ravel(time)))
        return rows.assign(coverage=1.0)


def _dated_rows(given: np.ndarray, surveys: pd.DataFrame, seasons: list[str]) -> pd.DataFrame:
    """Place each date in the season whose surveys are nearest."""
    try:
        dates = pd.Series([parse_date(cell, None) for cell in given]).astype("datetime64[s]")
    except ValueError:
        raise InputError("Give time as dates like '1991-04-22', or as day numbers.") from None
    days = (dates.to_numpy()[:, None] - surveys["date"].to_numpy()) / np.timedelta64(1, "D")
    nearest = np.abs(days).argmin(1)
    offset = days[np.arange(len(dates)), nearest]
    if (far := np.abs(offset) > 183).any():
        raise InputError(
            f"{dates[far].iloc[0].date()} is in no fitted season. "
            + suggest("", seasons, "seasons")
        )
    rows = surveys.iloc[nearest][["season", "date", "time"]].reset_index(drop=True)
    return rows.assign(date=dates, time=rows["time"] + offset, coverage=1.0)


def tidy(table: Table) -> Table:
    site = ["site"] * ("site" in table.frame)
    table = with_seasons(efforts.tidy(table, "count"), site)
    table = table if site else without_fillers(table)
    frame = table.frame
    frame["coverage"] = frame.get("coverage", 1.0)
    first = [c for c in ("season", "date", "time", "count", "coverage") if c in frame]
    table = replace(table, frame=frame[first + [c for c in frame if c not in first]])
    if "effort" not in frame and (repeated := frame.duplicated([*site, "season", "time"])).any():
        table = table.noting(
            f"A time is repeated in {rows_named(sorted(frame.index[repeated]))}. Each row "
            "counts as a separate survey of the whole site, or with --counted passing as an "
            "equal part of that day's count: add up its parts or hours with "
            f"--sum-by {table.headers['time']}, or pick one with --where."
            + " If they are of different sites, give --site."
            * (not site)
        )
    if site and lacks_zeros(frame):
        table = table.noting(NO_ZEROS)
    seasons = frame.groupby("season", sort=False)
    thin = (seasons.size() < 3) | (seasons["count"].max() == 0)
    if len(thin) > 1 and thin.any():
        table = table.noting(
            f"There are fewer than three surveys, or only zeros, in {some(thin.index[thin])}. "
            "Check for a mistyped date: estimates there come mostly from the other seasons."
        )
    return table


def lacks_zeros(frame: pd.DataFrame) -> bool:
    return bool((frame["count"] == 1).mean() > 0.1 and frame["count"].all())


def timing_values(table: Table, by: list[str]) -> pd.DataFrame:
    """The timing covariates of each group of rows: a number's mean, or its one category."""
    frame, values = table.frame, {}
    keys = [frame[name] for name in by]
    for name in (f"timing_covariates[{header}]" for header in table.labels("timing_covariates")):
        if frame[name].dtype.kind == "f":
            values[name] = frame[name].groupby(keys, sort=False).mean()
            continue
        known = frame[name].mask(frame[name] == UNRECORDED)
        seasons = known.groupby(keys, sort=False)
        problem = "{} differs from an earlier row of its season. Make them agree."
        table.refuse(known.notna() & (known != seasons.transform("first")), name, problem)
        values[name] = seasons.first().fillna(UNRECORDED)
    return pd.DataFrame(values, frame.groupby(by, sort=False).size().index)


def _require_one_passage(table: Table) -> None:
    windows = table.frame.groupby("season")["time"].agg(["min", "max"]).sort_values("min")
    gaps = windows["min"] - windows["max"].cummax().shift()
    if gaps.max() > (windows["max"] - windows["min"]).max() > 0:
        raise table.error(
            f"seasons {windows.index[0]!r} and {gaps.idxmax()!r} were surveyed at quite different "
            "times, so they cannot be pooled as repeats of one passage. Fit spring and autumn "
            "apart, with --where, and give times within the year."
        )


def require_counts(table: Table, options: Mapping[str, Any]) -> None:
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
