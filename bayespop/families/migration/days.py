"""Write the numbers of a migration fit, with times as dates where the table has dates."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.messages import Writer, rounded
from bayespop.families.migration.surveys import Surveys
from bayespop.tables.seasons import day_name

_TIMES = ("onset", "peak_time", "passage_05", "passage_50", "passage_95")


def day_writer(data: Surveys, season: int | None = None) -> Writer:
    """Write times of one season, or of the typical season, as dates where there are dates."""
    if not data.dated or data.years is None:
        span = np.ptp(data.frame["time"])
        places = max(0, 2 - int(np.floor(np.log10(span))))
        return lambda day: f"{day:.{places}f}"
    year = None if data.pooled and season is None else int(data.years[season or 0])
    first, last = data.frame["time"].min(), data.frame["time"].max()

    def write(day: float) -> str:
        """Far from the surveys, a date alone could be read as one of the wrong year."""
        if first - 90 <= day <= last + 90 or 1 <= day < 366:
            return day_name(day, year)
        return f"{day_name(day, year)} of {'an earlier' if day < 1 else 'a later'} year"

    return write


def day_in_prose(data: Surveys, season: int | None) -> Writer:
    write = day_writer(data, season)
    return write if data.dated else lambda time: f"{data.words.unit} {write(time)}"


def signed(value: float, places: int = 1) -> str:
    return f"{value:+.{places}f}"


def ratio(value: float) -> str:
    return f"{value:.2f}" if 0.1 <= value < 10 else rounded(value, 2)


def _in_full(total: float) -> str:
    return f"{total:,.0f}" if total >= 100 or total % 1 == 0 else rounded(total)


def total_writer(data: Surveys, totals: np.ndarray) -> Writer | None:
    """Where a count makes up most of the total, rounding could put the total below it."""
    least, low, high = np.quantile(totals, [0, 0.025, 0.975])
    return _in_full if data.passing and (high < 1.1 * low or low < 1.01 * least) else None


def write_quantity(data: Surveys, quantity: str, value: float) -> str:
    name, _, index = quantity.partition("[")
    if name not in _TIMES:
        digits = 5 if name == "effect" and abs(value - 1) < 0.02 else 3
        return _in_full(value) if name == "total_passed" else rounded(value, digits)
    season = index[:-1] if name.startswith("passage") else index.rpartition(",")[0]
    known = data.pooled and season in data.seasons
    return day_writer(data, data.seasons.index(season) if known else None)(value)


def time_axis(data: Surveys, axis: Any, season: int | None, most: int) -> None:
    if not data.dated or data.years is None:
        return
    low, high = axis.get_view_interval()
    year = 2001 if season is None else int(data.years[season])
    days = np.arange(math.ceil(low), math.floor(high) + 1)
    dates = pd.DatetimeIndex(np.datetime64(f"{year:04}-01-01") + (days - 1))
    for wanted in ([1, 5, 10, 15, 20, 25], [1, 10, 20], [1, 15], [1]):
        if len(ticks := days[dates.day.isin(wanted)]) <= most:
            break
    ticks = (
        ticks[:: 1 + (len(ticks) - 1) // most] if len(ticks) > 1 else days[:: 1 + len(days) // most]
    )
    axis.set_ticks(ticks, [day_writer(data, season)(day) for day in ticks])
