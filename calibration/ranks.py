"""Test ranks for uniformity with simultaneous bands on their ECDF (Sailynoja et al. 2022)."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from scipy import stats

RANKS = 100  # the truth and 99 posterior draws
POINTS = np.arange(1, RANKS) / RANKS
ALPHA = 0.01  # the chance that a right model fails, over all of its quantities
_SIMULATED = 100_000


def below(ranks: Sequence[int]) -> np.ndarray:
    """How many ranks lie below each of `POINTS`."""
    return np.bincount(ranks, minlength=RANKS).cumsum()[:-1]


def _rarest(counts: np.ndarray, n: int) -> np.ndarray:
    """The least binomial tail probability along each ECDF."""
    k = np.arange(n + 1)[:, None]
    tails = np.minimum(stats.binom.cdf(k, n, POINTS), stats.binom.sf(k - 1, n, POINTS))
    return tails[counts, np.arange(len(POINTS))].min(-1)


@cache
def _if_uniform(n: int) -> np.ndarray:
    counts = np.random.default_rng(0).multinomial(n, [1 / RANKS] * RANKS, _SIMULATED)
    return np.sort(_rarest(counts.cumsum(1)[:, :-1], n))


def p_value(ranks: Sequence[int]) -> float:
    rarer = np.searchsorted(_if_uniform(len(ranks)), _rarest(below(ranks), len(ranks)), "right")
    return float((rarer + 1) / (_SIMULATED + 1))


def band(n: int, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """The counts between which the whole ECDF of `n` uniform ranks stays, but for `alpha`."""
    tail = np.quantile(_if_uniform(n), alpha)
    return stats.binom.ppf(tail, n, POINTS), stats.binom.isf(tail, n, POINTS)


def by_quantity(results: Sequence[Mapping]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for result in results:
        for name, rank in result.get("ranks", {}).items():
            found.setdefault(name, []).append(rank)
    return found


def worst(ranks: Mapping[str, Sequence[int]]) -> tuple[str, float]:
    """The least uniform quantity, and its p-value times the number of quantities."""
    p, name = min((p_value(values), name) for name, values in ranks.items())
    return name, min(1.0, p * len(ranks))
