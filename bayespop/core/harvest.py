"""What the families that advise on a harvest share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.description import Plot
from bayespop.core.result import Result
from bayespop.core.settings import check_probability, numbers, seed_or_random
from bayespop.tables.table import Column

REMOVED = Column(
    "removed",
    "amount",
    "the number taken from this row's time until the next",
    required=False,
    gaps=True,
    adds=True,
)


class Analysis(NamedTuple):
    safe: pd.DataFrame
    outcomes: pd.DataFrame
    equilibria: pd.DataFrame
    forecast: pd.DataFrame | None
    messages: list[str]
    sentences: list[str]
    plots: Mapping[str, Plot]


def checked(assurance: float, levels: Any, seed: int | None) -> tuple[Any, np.random.Generator]:
    """The levels as numbers, if any were given, and the random numbers to use."""
    check_probability("--assurance", assurance)
    if levels is not None and (levels := numbers("levels", levels)).min() < 0:
        raise InputError("--levels must be 0 or more.")
    # Unlike a fit, this keeps no record of a random seed, so the default is a fixed one.
    return levels, np.random.default_rng(seed_or_random(0 if seed is None else seed))


def cautions(result: Result) -> list[str]:
    return [f"Warning from the fit: {m.text}" for m in result.record.messages if m.level != "note"]


def end_of(until: Any, now: float) -> float:
    if len(ends := numbers("until", until)) > 1 or ends[0] <= now:
        raise InputError(f"--until must be one time after the forecast's start, {now:.10g}.")
    return float(ends[0])


def even_levels(top: float, most: int) -> np.ndarray:
    """Round, even levels from 0 to about `top`, in at most `most` steps."""
    steps = np.array([1, 2, 2.5, 5, 10]) * 10 ** np.floor(np.log10(top / most))
    step = steps[steps * most >= top][0]
    return np.array([float(f"{step * i:.6g}") for i in range(int(np.ceil(top / step)) + 1)])


def changes_of(schedule: Any, now: float) -> tuple[np.ndarray, np.ndarray]:
    """The times of the changes, in order, and the harvest from each."""
    try:
        if isinstance(schedule, Mapping | pd.Series):
            entries = list(schedule.items())
        elif ":" in str(schedule):
            entries = [entry.split(":") for entry in schedule.split(",")]
        else:
            entries = [(now, schedule)]
        times, levels = np.array(sorted((float(t), float(level)) for t, level in entries)).T
    except (AttributeError, TypeError, ValueError):
        times = levels = np.array([np.nan])
    if not np.isfinite([times, levels]).all() or levels.min() < 0 or not np.diff(times).all():
        raise InputError(
            f"--schedule cannot be {schedule!r}. Give one harvest of 0 or more, or TIME:H for "
            "each change, as in 2025:0.3,2030:0.1."
        )
    if times[0] < now:
        raise InputError(
            f"--schedule has the time {times[0]:.10g}, but the forecast starts at {now:.10g}. "
            "Give that time or later ones."
        )
    return times, levels
