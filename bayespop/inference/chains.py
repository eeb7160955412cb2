"""What a sampler returns, and whether its chains agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from arviz_stats.base import array_stats

MAX_R_HAT, MIN_ESS = 1.01, 400
# Past these, intervals are not merely rough but may be wrong.
FAILED_R_HAT, FAILED_ESS, FAILED_DIVERGENT = 1.05, 100, 0.01
_AT_ONCE = 200  # series, as each is copied several times


@dataclass(frozen=True)
class Chains:
    positions: np.ndarray  # (chain, draw, coordinate), unconstrained
    stats: dict[str, np.ndarray]  # (chain, draw), under ArviZ's names
    divergences: int  # over every trajectory after warm-up, thinned away or not
    trajectories: int
    method: Literal["nuts", "jumps"]

    @classmethod
    def side_by_side(cls, runs: Sequence["Chains"]) -> "Chains":
        """Equally long runs of one method, as one."""
        return cls(
            np.concatenate([run.positions for run in runs]),
            {name: np.concatenate([run.stats[name] for run in runs]) for name in runs[0].stats},
            sum(run.divergences for run in runs),
            sum(run.trajectories for run in runs),
            runs[0].method,
        )

    @property
    def pooled(self) -> np.ndarray:
        return self.positions.reshape(-1, self.positions.shape[-1])

    def every(self, nth: int) -> "Chains":
        stats = {name: values[:, ::nth] for name, values in self.stats.items()}
        return replace(self, positions=self.positions[:, ::nth], stats=stats)

    def extended(self, later: "Chains") -> "Chains":
        """Join an equally long continuation, keeping every second draw."""

        def join(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            return np.concatenate([first, second], axis=1)[:, 1::2]

        return Chains(
            join(self.positions, later.positions),
            {name: join(values, later.stats[name]) for name, values in self.stats.items()},
            self.divergences + later.divergences,
            self.trajectories + later.trajectories,
            self.method,
        )


def mixing(draws: np.ndarray) -> np.ndarray:
    """R-hat, bulk ESS and tail ESS of (chain, draw, series) draws, as a (3, series) array.

    A constant series has none of them and gets NaN. One with NaN draws is judged on the rest.
    """
    if draws.shape[-1] > _AT_ONCE:
        starts = range(0, draws.shape[-1], _AT_ONCE)
        return np.hstack([mixing(draws[..., start : start + _AT_ONCE]) for start in starts])
    result = np.full((3, draws.shape[-1]), np.nan)
    for i in np.flatnonzero(np.isnan(draws).any((0, 1))):
        chains = [chain[~np.isnan(chain)] for chain in draws[..., i]]
        if (shortest := min(map(len, chains))) >= 10:
            result[:, i] = mixing(np.array([c[:shortest] for c in chains])[..., None])[:, 0]
    varies = np.ptp(draws, axis=(0, 1)) > 0
    if varies.any():
        series = np.ascontiguousarray(np.moveaxis(draws[..., varies], -1, 0))
        result[:, varies] = [
            _r_hat(series),
            array_stats.ess(series, method="bulk"),
            array_stats.ess(series, method="tail", prob=(0.05, 0.95)),
        ]
    return result


def _r_hat(series: np.ndarray) -> np.ndarray:
    """A yes-or-no quantity that is split exactly in half has no tails to compare."""
    has_tails = np.ptp(np.abs(series - np.median(series, (1, 2), keepdims=True)), (1, 2)) > 0
    r_hat = np.empty(len(series))
    for chosen, method in (has_tails, "rank"), (~has_tails, "z_scale"):
        if chosen.any():
            r_hat[chosen] = array_stats.rhat(series[chosen], method=method)
    return r_hat


def worst_r_hat(draws: np.ndarray) -> float:
    """Of (chain, draw, series) draws, for a third of the cost of `mixing`. NaN if none varies."""
    series = np.moveaxis(draws[..., np.ptp(draws, axis=(0, 1)) > 0], -1, 0)
    r_hat = array_stats.rhat(np.ascontiguousarray(series)) if len(series) else []
    return float(np.fmax.reduce(r_hat, initial=np.nan))


@dataclass(frozen=True)
class Convergence:
    max_r_hat: float
    min_ess_bulk: float
    min_ess_tail: float
    divergences: int
    trajectories: int

    @classmethod
    def of(cls, chains: Chains, mixed: np.ndarray) -> "Convergence":
        """Sum up the result of `mixing`. Chains that never moved count as not converged."""
        if np.isnan(mixed).all():
            return cls(np.inf, 0.0, 0.0, chains.divergences, chains.trajectories)
        bulk, tail = map(float, np.nanmin(mixed[1:], axis=1))
        return cls(float(np.nanmax(mixed[0])), bulk, tail, chains.divergences, chains.trajectories)

    @property
    def min_ess(self) -> float:
        return min(self.min_ess_bulk, self.min_ess_tail)

    @property
    def mixed(self) -> bool:
        return self.max_r_hat <= MAX_R_HAT and self.min_ess >= MIN_ESS

    @property
    def converged(self) -> bool:
        return self.mixed and not self.divergences

    @property
    def failed(self) -> bool:
        return not (
            self.max_r_hat <= FAILED_R_HAT
            and self.min_ess >= FAILED_ESS
            and self.divergences <= FAILED_DIVERGENT * self.trajectories
        )
