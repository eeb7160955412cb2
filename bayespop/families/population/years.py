"""From a sheet of counts and removals to the times through which a population is followed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.core import standard_errors
from bayespop.tables.rows import rows_named
from bayespop.tables.seasons import dates_as_years
from bayespop.tables.table import Table

KEYS = ["series", "time"]


def tidy(table: Table) -> Table:
    table = dates_as_years(table)
    frame = table.frame.assign(series=table.frame.get("series", "1"))
    table = replace(table, frame=frame[KEYS + [c for c in frame if c not in KEYS]])
    table = table.noting_disorder("time", "series")
    frame = table.frame.iloc[np.lexsort((frame["time"], pd.factorize(frame["series"])[0]))]
    table = replace(table, frame=frame)
    if not (frame["count"] > 0).any():
        raise table.error("no count is above 0. Check the column and any --where.", "count")
    seen = (frame["count"] > 0).groupby(frame["series"]).transform("any")
    table = table.skipping(~seen, ": in a series that has no count above 0.")
    if "se" in frame:
        table = standard_errors.tidy(table, "count", "se")
    frame = table.frame
    if "removed" in frame:
        removed = frame["removed"]
        table.refuse(
            removed.notna() & (removed != frame.groupby(KEYS)["removed"].transform("first")),
            "removed",
            "{} differs from the removal in another row of the same time. Tell areas apart with "
            "--series, or add up their rows with --sum-by.",
        )
    if (repeated := frame["count"].notna() & frame.duplicated(KEYS)).any():
        table = table.noting(
            f"A time is repeated in {rows_named(sorted(frame.index[repeated]))}. Each is taken as "
            "another count of the whole population: tell areas apart with --series, or add them "
            "up with --sum-by."
        )
    if (zero := frame["count"] == 0).any():
        table = table.noting(
            f"The count is 0 in {rows_named(sorted(frame.index[zero]))}, which is taken as too few "
            "to record. Leave it blank if there was no survey."
        )
    return table


def in_years(frame: pd.DataFrame) -> bool:
    return bool("date" in frame or frame["time"].between(1500, 2500).all())


def times_of(frame: pd.DataFrame) -> pd.DataFrame:
    """One row for each series and time, with any calendar year that the sheet skips."""
    each = frame.groupby(KEYS, sort=False).first()
    if in_years(frame) and not (frame["time"] % 1).any():
        years = frame.groupby("series", sort=False)["time"]
        gap = np.gcd.reduce(years.diff().dropna().to_numpy(int)) or 1
        every = [(s, t) for s, own in years for t in np.arange(own.min(), own.max() + 1, gap)]
        each = each.reindex(pd.MultiIndex.from_tuples(every, names=KEYS))
    return each.reset_index()


def labels_of(times: pd.DataFrame) -> list[str]:
    """Such as 2016, or north,2016."""
    names = times["time"].map("{:.10g}".format)
    if "date" in times:
        names = times["date"].dt.year.astype(str)
        if times.assign(name=names).duplicated(["series", "name"]).any():
            names = times["date"].astype(str)
    return list(times["series"] + "," + names if times["series"].nunique() > 1 else names)


def removals(times: pd.DataFrame, before_count: bool) -> tuple[pd.Series, str]:
    """Those from each time until the next, and a warning of any guessed. The last may be NaN."""
    if "removed" not in times:
        return pd.Series(np.nan, times.index).where(~_has_next(times), 0.0), ""
    series, labels = times["series"], pd.Series(labels_of(times))
    given = times["removed"]
    if before_count:
        given, labels = (each.groupby(series).shift(-1) for each in (given, labels))
    guessed = given.isna() & _has_next(times)
    filled = given.groupby(series).transform(pd.Series.interpolate).fillna(0)
    warning = (
        f"No removal is given for {some(labels[guessed])}. It was taken to be like those on either "
        "side, or 0 before the first. Give each a row with its removal, or 0, even without a count."
    )
    return given.mask(guessed, filled), warning * bool(guessed.any())


def _has_next(times: pd.DataFrame) -> pd.Series:
    return times.duplicated("series", keep="last")
