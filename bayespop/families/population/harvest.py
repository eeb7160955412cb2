"""What each quota would do to a fitted population."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, suggest
from bayespop.base.messages import estimate, percent, rounded
from bayespop.core import harvest
from bayespop.core.blend import Blend
from bayespop.core.harvest import Analysis
from bayespop.core.result import Result
from bayespop.core.settings import chosen_labels, one_positive
from bayespop.families.population import plots, posterior
from bayespop.families.population.data import Data

_DRAWS = 4000
_LOST = 0.01  # of the present numbers
_PLOTTED = 4  # forecasts
_BISECTIONS = 20


@dataclass(frozen=True)
class _Future:
    """One series from its last time on, with the same good and bad years under every quota."""

    blend: Blend
    series: int
    times: np.ndarray
    seed: int

    @property
    def data(self) -> Data:
        data: Data = self.blend.parts[0].data
        return data

    @cached_property
    def _models(self) -> list[Any]:
        return self.blend.shares(_DRAWS)

    @cached_property
    def last(self) -> pd.Series:
        return self.data.times[self.data.times["last"]].iloc[self.series]

    @cached_property
    def steady_states(self) -> tuple[np.ndarray, np.ndarray] | None:
        """By draw, numbers from the capacity down, and the quota that would hold them level.

        There are none without density dependence. Bad years are left out.
        """
        part = next((part for part in self.blend.parts if part.data.crowded), None)
        if part is None:
            return None
        year = posterior.usual_year(part.data, part.draws)
        year = year._replace(crowding=year.crowding[:, [self.series]])
        grid = np.linspace(1, 0, 1001) / year.crowding
        return grid, year.steady_removal(grid) / part.data.interval

    def quotas(self, wanted: Any) -> np.ndarray:
        """From each time on. A removal that the last row already gives stays as it is."""
        quotas = np.full(len(self.times), wanted, float)
        if not np.isnan(self.last["removed"]):
            quotas[0] = self.last["removed"] / self.data.interval
        return quotas

    def paths(self, wanted: Any) -> np.ndarray:
        removed, rng = (
            self.quotas(wanted)[:-1] * self.data.interval,
            np.random.default_rng(self.seed),
        )
        each = (
            posterior.projected(data, draws, self.series, removed, rng)
            for data, draws in self._models
        )
        return np.concatenate(list(each))

    def table(self, wanted: Any) -> pd.DataFrame:
        paths = self.paths(wanted)
        own = {"time": self.times, "harvest": self.quotas(wanted), **_spread(paths)}
        return pd.DataFrame(own | {"p_lost": (paths < _LOST * paths[:, :1]).mean(0)})


def analyse(
    result: Result,
    *,
    assurance: float,
    levels: Any,
    below: Any,
    schedule: Any,
    until: Any,
    series: Any,
    seed: int | None,
) -> Analysis:
    levels, rng = harvest.checked(assurance, levels, seed)
    future = _future(result, series, until, schedule, int(rng.integers(2**63)))
    data, unharvested = future.data, future.paths(0)
    floor, named = _floor(below, unharvested[:, :1])

    def fell(paths: np.ndarray) -> np.ndarray:
        """By each time. A population that is below already may rise above it."""
        return np.c_[paths[:, :1] < floor, np.maximum.accumulate(paths[:, 1:] < floor, 1)]

    def largest(risk: float) -> float:
        low, high = 0.0, 3 * float(np.median(unharvested[:, 0])) / data.interval
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            safe = fell(future.paths(middle))[:, -1].mean() <= risk
            low, high = (middle, high) if safe else (low, middle)
        return _rounded_down(low)

    def table(wanted: Any) -> pd.DataFrame:
        return future.table(wanted).assign(p_below=fell(future.paths(wanted)).mean(0))

    base = float(fell(unharvested)[:, -1].mean())
    most = largest(1 - assurance) if base <= 1 - assurance else None
    if asked := levels is not None:
        shown = levels[np.unique(np.linspace(0, len(levels) - 1, _PLOTTED).round().astype(int))]
    else:
        levels = harvest.even_levels(largest(0.9) or np.median(unharvested[:, 0]) / 10, 12)
        shown = np.unique([0, most or levels[1], levels[len(levels) // 2 + 1]])
        told = np.array([0, most or levels[1]])
    tables = {level: table(level) for level in {*levels, *shown}}
    outcomes = pd.DataFrame([tables[level].iloc[-1] for level in levels]).assign(harvest=levels)
    forecast = pd.concat([tables[level].assign(quota=level) for level in levels], ignore_index=True)
    drawn = {f"Quota {level:,.10g}": tables[level] for level in shown}

    def outlook(lead: str, wanted: Any) -> str:
        paths = future.paths(wanted)
        return (
            f"{lead}, the population is {estimate(paths[:, -1])} by then, and the risk of falling "
            f"below {named} is {percent(float(fell(paths)[:, -1].mean()))}."
        )

    sentences = [_advice(future, named, assurance, most, base)]
    if most and (lasting := _equilibria(future, np.array([most]))["p_exists"]).lt(0.5).any():
        sentences[0] += (
            " But that much cannot go on, as it runs the population down: the probability that "
            f"it is sustainable is {percent(lasting[0])}. {_lasting(future, assurance)}"
        )
    each = f"a {data.unit}"
    sentences += [outlook(f"At {x:,.10g} {each}", x) for x in (shown if asked else told)]
    if schedule is not None:
        changes, quotas = harvest.changes_of(schedule, future.times[0])
        latest = np.searchsorted(changes, future.times + 1e-9, side="right")
        wanted = np.append(posterior.latest_removal(data, future.series) / data.interval, quotas)
        drawn = {"The schedule": (forecast := table(wanted[latest]))}
        sentences.append(outlook("Under the schedule", wanted[latest]))
    if not np.isnan(future.last["removed"]):
        sentences.append(
            f"The last row's removal, {future.last['removed']:,.10g}, is taken first. Leave it "
            "blank if it is yet to be decided."
        )
    own = np.flatnonzero(data.times["series"] == future.last["series"])
    past = data.times.iloc[own].assign(**_spread(result.blend.draws["abundance"][:, own]))
    return Analysis(
        pd.DataFrame([(0, most)] * (most is not None), columns=["lower", "upper"], dtype=float),
        outcomes[["harvest", "p_below", "p_lost", "lower", "median", "upper"]].reset_index(
            drop=True
        ),
        _equilibria(future, levels),
        forecast,
        harvest.cautions(result),
        sentences,
        {
            "harvest": plots.risk(outcomes, named, assurance),
            "forecast": plots.forecasts(drawn, past, float(np.median(floor))),
        },
    )


def _future(result: Result, series: Any, until: Any, schedule: Any, seed: int) -> _Future:
    data: Data = result.data
    if not data.in_animals:
        raise InputError(
            "This fit is of an index without removals, so a quota has no scale. Fit it again with "
            "--removed."
        )
    if len(chosen := chosen_labels("series", series, data.series)) > 1:
        hint = suggest("", data.series, "series")
        raise InputError(f"Say which series to forecast, with --series. {hint}")
    now = data.times["time"][data.times["series"] == chosen[0]].max()
    last_change = now if schedule is None else harvest.changes_of(schedule, now)[0][-1]
    end = harvest.end_of(last_change + 10 * data.interval if until is None else until, now)
    if (count := max(round((end - now) / data.interval), 1)) > posterior.MOST_AHEAD:
        raise InputError(
            f"--until can be {now + posterior.MOST_AHEAD * data.interval:.10g} at most."
        )
    times = now + data.interval * np.arange(count + 1)
    return _Future(result.blend, data.series.index(chosen[0]), times, seed)


def _floor(below: Any, present: np.ndarray) -> tuple[Any, str]:
    """The level to stay above, for each draw, and in words."""
    text = "50%" if below is None else str(below).strip()
    value = one_positive("below")(text.removesuffix("%"))
    if text.endswith("%"):
        return present * value / 100, f"{value:g}% of its present numbers"
    return value, f"{value:,.10g}"


def _advice(future: _Future, level: str, assurance: float, most: float | None, base: float) -> str:
    end = (
        f"{future.times[-1]:.6g}" if future.data.unit == "year" else f"time {future.times[-1]:.6g}"
    )
    promise = f"the population above {level} until {end}, with probability {assurance * 100:g}%"
    if most is None:
        return f"No quota keeps {promise}: even with none, the risk is {percent(base)}."
    return f"A quota of up to {rounded(most)} a {future.data.unit} keeps {promise}."


def _lasting(future: _Future, assurance: float) -> str:
    states = future.steady_states
    if not states or (quota := float(np.quantile(states[1].max(1), 1 - assurance))) <= 0:
        return f"No quota is sustainable with probability {assurance * 100:g}%."
    return (
        f"Up to {rounded(_rounded_down(quota))} a {future.data.unit} is sustainable with "
        f"probability {assurance * 100:g}%, if there are no bad years."
    )


def _equilibria(future: _Future, levels: np.ndarray) -> pd.DataFrame:
    """Where each quota would hold the population."""
    rows = []
    if states := future.steady_states:
        grid, steady = states
        for level in levels:
            held = (steady >= level).any(1)
            numbers = grid[held, (steady[held] >= level).argmax(1)]
            rows.append({"harvest": level, "p_exists": held.mean()})
            rows[-1] |= _spread(numbers) if held.mean() >= 0.01 else {}
    return pd.DataFrame(rows, columns=["harvest", "p_exists", "lower", "median", "upper"])


def _spread(draws: np.ndarray) -> dict[str, Any]:
    ends = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
    return dict(zip(("lower", "median", "upper"), ends, strict=True))


def _rounded_down(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value or 1)) - 2)
    return float(f"{math.floor(value / unit) * unit:.3g}")
