"""Turn dates into seasons and days of the year, and days back into dates for people."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.tables.table import Table


def dates_as_years(table: Table) -> Table:
    """If ``time`` holds dates, move them to ``date``, and leave years with their fractions."""
    if (dates := table.frame["time"]).dtype.kind != "M":
        return table
    years = dates.dt.year + (dates.dt.day_of_year - 1) / (365 + dates.dt.is_leap_year)
    table = replace(table, frame=table.frame.assign(date=dates, time=years))
    return table.noting("The dates were read as years, so every rate is per year.")


def with_seasons(table: Table, within: Sequence[str] = ()) -> Table:
    """Give the table a ``season``; if ``time`` holds dates, move them to ``date``.

    ``time`` then counts days from 1 on 1 January of the year in which the season starts. It is
    expected to be in order among rows that agree in the columns `within`.
    """
    frame = table.frame.copy()
    if frame["time"].dtype.kind == "M":
        dates = frame["date"] = frame["time"]
        year = _starting_year(dates)
        if "season" in frame:
            by_season = dates.groupby(frame["season"])
            for name, days in by_season:
                if (days.max() - days.min()).days > 366:
                    raise table.error(
                        f"season {name!r} runs from {days.min().date()} to {days.max().date()}, "
                        "over a year. Check its dates, or give each year its own season.",
                        "season",
                    )
            year = year.groupby(frame["season"]).transform("min")
        else:
            crosses = (year != dates.dt.year).any()
            frame["season"] = season_names(dates)
            if len(names := sorted(set(frame["season"]))) > 1:
                table = table.noting(
                    f"The dates were split into {len(names)} seasons ({some(names, 3)}) "
                    f"{'at the yearly gap in the surveys' if crosses else 'by calendar year'}; "
                    "--season names a column to use instead."
                )
        new_year = (year.to_numpy() - 1970).astype("datetime64[Y]")
        frame["time"] = (dates - new_year).dt.days + 1.0
    elif "season" not in frame:
        frame["season"] = "1"
    for name, times in frame.groupby("season")["time"]:
        if len(times) > 3 and (gap := np.diff(np.sort(times)).max()) > max(120, np.ptp(times) / 2):
            table = table.noting(
                f"Season {name} has a gap of {gap:,.0f} between surveys. If it joins two seasons, "
                "name them with --season; day numbers that cross New Year must count on from 365."
            )
    order = {name: i for i, name in enumerate(_in_order(frame))}
    rows = np.lexsort((frame["time"], frame["season"].map(order)))
    return replace(table, frame=frame.iloc[rows]).noting_disorder("time", "season", *within)


def season_names(dates: pd.Series) -> list[str]:
    """Each date's season, such as "2019", or "2019/20" if the seasons cross New Year."""
    year = _starting_year(dates)
    crosses = (year != dates.dt.year).any()
    return [f"{y}/{(y + 1) % 100:02}" if crosses else str(y) for y in year]


def _starting_year(dates: pd.Series) -> pd.Series:
    year = dates.dt.year
    days = np.unique((dates - dates.min()).dt.days)
    # One run of surveys: no pause in it is longer than the wait until it would come round again.
    if year.nunique() == 1 or np.diff(days).max() <= 365 - days[-1]:
        return year * 0 + year.min()
    day = dates.dt.day_of_year - (dates.dt.is_leap_year & (dates.dt.month > 2))
    surveyed = np.unique(day)
    gaps = np.diff(surveyed, prepend=surveyed[-1] - 365)
    # Year-round surveys have no real gap, and keep to calendar years.
    if gaps.max() <= 31 or gaps[0] >= 0.8 * gaps.max():
        return year
    return year - (day < surveyed[gaps.argmax()])


def _in_order(frame: pd.DataFrame) -> list[str]:
    years = season_years(frame)
    return list(
        frame["season"].unique() if years is None else years.sort_values(kind="stable").index
    )


def season_years(frame: pd.DataFrame) -> pd.Series | None:
    """Each season's year, from its dates or else its name; None if neither tells."""
    first = frame.groupby("season", sort=False).first()
    if "date" in first:
        return (first["date"] - pd.to_timedelta(first["time"] - 1, unit="D")).dt.year.astype(float)
    years = first.index.to_series().str.extract(r"^([0-9]{4})(?:[-/][0-9]+|\.0)?$")[0]
    return None if years.isna().any() else years.astype(float)


def day_name(day: float, year: int | None = None) -> str:
    """Write a day of the year as "27 Apr", in a year without a leap day unless one is given."""
    when = date(year or 2001, 1, 1) + timedelta(days=round(float(np.clip(day, -3000, 3000))) - 1)
    return f"{when.day} {'JanFebMarAprMayJunJulAugSepOctNovDec'[3 * when.month - 3 :][:3]}"
