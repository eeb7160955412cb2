"""Write the times of a migration fit, as dates where the table has dates."""

from collections.abc import Callable

import numpy as np

from bayespop.base.messages import rounded
from bayespop.families.migration.data import Data
from bayespop.tables.seasons import day_name

Writer = Callable[[float], str]
_TIMES = ("onset", "peak_time", "passage_05", "passage_50", "passage_95")


def day_writer(data: Data, season: int | None = None) -> Writer:
    """Write times of one season, or of the typical season, as dates where there are dates."""
    if not data.dated or data.years is None:
        span = np.ptp(data.frame["time"])
        places = max(0, 2 - int(np.floor(np.log10(span))))
        return lambda day: f"{day:.{places}f}"
    year = None if data.pooled and season is None else int(data.years[season or 0])
    return lambda day: day_name(day, year)


def write_quantity(data: Data, quantity: str, value: float) -> str:
    name, _, index = quantity.partition("[")
    if name not in _TIMES:
        return rounded(value)
    season = index[:-1] if name.startswith("passage") else index.rpartition(",")[0]
    known = data.pooled and season in data.seasons
    return day_writer(data, data.seasons.index(season) if known else None)(value)
