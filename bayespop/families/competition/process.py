"""Process noise: at each survey a population is multiplied by a lognormal shock.

Sampling the shocks makes a funnel when counts are precise, and sampling the populations makes one
when shocks are small. So each population is written as the equations' prediction, moved towards
its count as far as a Kalman filter would move it, plus a standard normal step of the size that
remains. That is only a change of variables, and `correction` is its exact price. It looks only
backwards in time, so a refit may drop the later counts.
"""

from typing import Any, NamedTuple

import numpy as np

from bayespop.families.competition.design import Design
from bayespop.families.counting import Law
from bayespop.families.problem import Folds

_MOST_REFITS = 10
_TINY = 1e-300


class Guides(NamedTuple):
    """What the change of variables takes from the table, as (node, species)."""

    level: Any  # the mean count, or 1 where there is none above 0
    counts: Any  # how many counts that mean rests on
    gap: Any  # the time over which the shock builds up


class Shocks(NamedTuple):
    """Each as (..., node, species)."""

    variance: Any  # of the log shock
    gain: Any  # how far the count moves the log population
    shift: Any

    def jumps(self, xp: Any = np) -> tuple[Any, Any]:
        return 1 - self.gain, xp.exp(self.shift)

    def log_shock(self, predicted: Any, xp: Any = np) -> Any:
        return self.shift - self.gain * xp.log(predicted + _TINY)

    def correction(self, log_shock: Any, steps: Any, xp: Any) -> Any:
        """The shock's log density and the Jacobian, less the standard normal prior of the step."""
        return (steps**2 - log_shock**2 / self.variance + xp.log1p(-self.gain)) / 2


def guides(design: Design) -> Guides:
    cells, size = design.cells(design.rows), 2 * len(design.times)
    total = np.bincount(cells, design.rows["count"], size).reshape(-1, 2)
    counts = np.bincount(cells, minlength=size).reshape(-1, 2) * (total > 0)
    # A shock at the first survey too keeps `initial` out of a funnel with the counting error.
    gap = np.where(design.first, design.interval, np.diff(design.times, prepend=0))
    level = np.where(total > 0, total / np.maximum(counts, 1), 1.0)
    return Guides(level, counts.astype(float), np.column_stack([gap, gap]))


def shocks(by: Guides, law: Law, spread: Any, process_sd: Any, steps: Any, xp: Any = np) -> Shocks:
    variance = process_sd[..., None, :] ** 2 * by.gap
    error = law.log_variance(by.level, None if spread is None else spread[..., None, :])
    ratio = variance * by.counts / error
    gain = ratio / (1 + ratio)
    return Shocks(variance, gain, gain * xp.log(by.level) + xp.sqrt(variance / (1 + ratio)) * steps)


def leave_future_out(design: Design) -> Folds:
    """Hide the last one, two, ... surveys of every series, and score the first that is hidden."""
    nodes = design.rows.groupby("series")["node"]
    from_end = nodes.rank(method="dense", ascending=False).to_numpy()
    from_end = np.where(from_end <= nodes.transform("nunique").to_numpy() // 2, from_end, np.inf)
    depths = range(1, min(_MOST_REFITS, int(from_end[np.isfinite(from_end)].max())) + 1)
    return Folds(
        f"leave-future-out: each of the last {len(depths)} surveys of a series, up to half of "
        "them, was predicted from the earlier ones",
        tuple((np.flatnonzero(from_end <= d), np.flatnonzero(from_end == d)) for d in depths),
    )
