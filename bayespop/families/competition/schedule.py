"""Forecast under a schedule of harvests."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, suggest
from bayespop.base.messages import estimate, percent, rounded
from bayespop.families.competition import tabulate
from bayespop.families.competition.outcomes import Prospects
from bayespop.families.competition.paths import project
from bayespop.families.competition.simulator import stated
from bayespop.families.settings import numbers

if TYPE_CHECKING:
    from bayespop.families.competition.problem import CompetitionProblem


def forecast(
    prospects: Prospects,
    problem: "CompetitionProblem | None",
    continued: bool,
    rng: np.random.Generator,
    *,
    schedule: Any,
    until: Any,
    series: Any,
    initial: Any,
) -> tuple[pd.DataFrame, str]:
    """The table and a sentence. With `continued`, a series' last harvest holds until a change."""
    values, now, before = prospects.values, 0.0, 0.0
    span = 20 / float(np.median(values["r"].min(1)))
    if problem:
        design, s = problem.design, _series(problem, series)
        last = design.last[s]
        now, before, span = design.times[last], design.harvest[last] * continued, design.span
    elif series is not None or initial is None:
        raise InputError("Without a fit, start the forecast with --initial X,Y, and no --series.")
    if initial is not None:
        start = stated("initial", numbers("initial", initial))
    else:
        assert problem
        start = problem.states(values)[:, last]

    changes, levels = _parse(schedule, now)
    ends = numbers("until", changes[-1] + span if until is None else until)
    if len(ends) > 1 or (end := ends[0]) <= now:
        raise InputError(f"--until must be one time after the forecast's start, {now:.10g}.")
    times = now + tabulate.spread(end - now, 100)
    times = np.union1d(times[times < end - 1e-9 * (end - now)], [end, *changes[changes < end]])
    harvest = np.append(before, levels)[np.searchsorted(changes, times, side="right")]
    paths = project(values, prospects.options, start, times, harvest, rng)
    table = tabulate.forecast(prospects, times, harvest, paths)

    parts = []
    for i, name in enumerate(prospects.species):
        lost = table["p_lost"].iloc[(i + 1) * len(times) - 1]
        risk = f", and is lost with probability {percent(lost)}" * bool(lost >= 0.01)
        final = paths[:, -1, i]
        level = rounded(final[0]) if prospects.certain else estimate(final) + risk
        parts.append(f"{name} is at {level}")
    return table, f"Under the schedule, at time {end:.6g}, {'; '.join(parts)}."


def _series(problem: "CompetitionProblem", given: Any) -> int:
    design = problem.design
    if given is not None:
        return problem.series_named(given)
    if len(design.mixed) != 1:
        hint = suggest("", design.series, "series")
        raise InputError(f"Say which series to forecast, with --series. {hint}")
    return design.mixed[0]


def _parse(schedule: Any, now: float) -> tuple[np.ndarray, np.ndarray]:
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
