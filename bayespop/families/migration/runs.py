"""The animals that passed in a season: those counted, and draws of those that nobody saw.

Time is cut into cells, which no count's start or end falls within. In each cell

    passed = counted + a new count with the effort that was lacking

The new counts have the model's noise, and the weather that the counts around them point to. Their
covariates are those of a fitted row, picked at random. The background passes only between the
first and last dates that any season was counted.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayespop.core import serial
from bayespop.core.draws import Draws
from bayespop.families.migration import equations, posterior
from bayespop.families.migration.data import Data

_MOST_CELLS = 400
_MOST = 1e15  # a prior can ask for more than NumPy's Poisson generator gives
_TAIL = np.cumsum(1.2 ** np.arange(26)) / 400  # the edges beyond the dates, over their range


class Run(NamedTuple):
    edges: np.ndarray
    passed: np.ndarray  # by each edge, as (draw, edge)

    @property
    def total(self) -> np.ndarray:
        return self.passed[:, -1]

    def by(self, time: float) -> np.ndarray:
        return self.passed[:, np.abs(self.edges - time).argmin()]

    def between(self, start: float, end: float) -> "Run":
        inside = (start - 1e-6 < self.edges) & (self.edges < end + 1e-6)
        return Run(self.edges[inside], self.passed[:, inside] - self.by(start)[:, None])

    def date(self, share: float) -> np.ndarray:
        """When this share had passed; NaN if none did."""
        wanted, draw = share * self.total, np.arange(len(self.passed))
        after = (self.passed < wanted[:, None]).sum(1).clip(1, len(self.edges) - 1)
        low, high = self.passed[draw, after - 1], self.passed[draw, after]
        within = (wanted - low) / np.where(high > low, high - low, np.nan)
        return np.asarray(self.edges[after - 1] + within * np.diff(self.edges)[after - 1])


def run_of(data: Data, draws: Draws, season: int) -> Run:
    """Of animals that are present, it is the area under the curve, which no count is a part of."""
    rows = data.frame[data.frame["season"] == data.seasons[season]]
    edges = _edges(data, rows)
    flocks = equations.Flocks(*(each[:, [season]] for each in posterior.by_season(data, draws)))
    shape = data.shape_in(draws, 3)
    if not data.passing:
        each = equations.characteristics(flocks, shape)
        shares = equations.passed(edges[:, None], each["onset"], each["mean_stay"], shape)
        return Run(edges, (shares * each["bird_days"]).sum(-1))

    rng, middle = np.random.default_rng(season), (edges[1:] + edges[:-1]) / 2
    (start, end), (first, last) = data.effort.ends(rows), window(data)
    covers = (start[:, None] < middle) & (middle < end[:, None])  # (row, cell)
    seen = (rows["coverage"].to_numpy() * data.effort.share(rows)) @ covers
    lacking, whole = (1 - seen) * np.diff(edges), covers.sum(1) == 1

    def rate(cells: np.ndarray) -> np.ndarray:
        time = middle[cells]
        stray = draws["background"][:, None] * ((first < time) & (time < last))
        return np.asarray(stray + equations.present(time[:, None], flocks, shape).sum(-1))

    passed = np.zeros((len(flocks[0]), len(middle)))
    passed += rows["count"].to_numpy()[whole] @ covers[whole]
    for count, cells in zip(rows["count"][~whole], covers[~whole], strict=True):
        parts = _amounts(data, draws, rate(cells), np.diff(edges)[cells], rng) + 1e-300
        passed[:, cells] += count * (parts / parts.sum(1, keepdims=True))
    gaps = lacking > 1e-9
    expected = rate(gaps) * _weather(data, draws, rows, middle[gaps], rng)
    passed[:, gaps] += _amounts(data, draws, expected, lacking[gaps], rng, new_count=True)
    return Run(edges, np.pad(passed.cumsum(1), ((0, 0), (1, 0))))


def window(data: Data) -> tuple[float, float]:
    """From the start of the earliest count to the end of the latest, in any season."""
    start, end = data.effort.ends(data.frame)
    return start.min(), end.max()


def _edges(data: Data, rows: pd.DataFrame) -> np.ndarray:
    (first, last), own = window(data), np.concatenate(data.effort.ends(rows))
    step = min(np.ceil((last - first) / _MOST_CELLS), (last - first) / 4)
    beyond = np.maximum(_TAIL * (last - first), step * np.arange(1, len(_TAIL) + 1) / 2)
    edges = np.r_[first - beyond, np.arange(first, last, step), last, last + beyond, own]
    return np.unique(edges.round(9))


def _weather(
    data: Data, draws: Draws, rows: pd.DataFrame, times: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The factor that covariates and serial noise put on the curve at these times."""
    factor = np.ones((len(draws["background"]), len(times)))
    if data.on_counts:
        # A run of fitted rows, as one day's conditions are like the next day's.
        days = data.frame.groupby(["season", "time"], sort=False).nth(0)
        picks = rng.integers(len(days), size=(len(factor), 1)) + np.arange(len(times))
        factor *= np.take_along_axis(data.conditions(days, draws), picks % len(days), 1)
    if data.serial:
        known = (
            posterior.mean(data, rows, draws),
            data.effort.middle(rows),
            rows["count"].to_numpy(),
        )
        factor *= serial.factors(posterior.serial_noise(data, draws), *known, times, rng)
    return factor


def _amounts(
    data: Data,
    draws: Draws,
    rate: np.ndarray,
    exposure: np.ndarray,
    rng: np.random.Generator,
    new_count: bool = False,
) -> np.ndarray:
    """Gamma draws with the mean and variance of as many typical rows as each exposure is worth."""
    usual = np.median(data.exposure(data.frame))
    one = np.clip(rate * usual, 1e-100, _MOST)
    if data.serial:
        noise = posterior.serial_noise(data, draws)
        law = noise.law(one, noise.fresh, data.limit)
    else:
        law = posterior.around(data, one, draws)
    whole = new_count and law.discrete
    with np.errstate(over="ignore"):
        scale = np.clip(law.variance() / one - whole, 1e-9 * one, _MOST)
    amounts = rng.gamma(one * (exposure / usual) / scale, scale)
    return np.asarray(rng.poisson(np.minimum(amounts, _MOST)) if whole else amounts)
