"""Test ranks for uniformity with simultaneous bands on their ECDF (Sailynoja et al. 2022)."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from arviz_stats.ecdf_utils import get_pointwise_confidence_band, simulate_confidence_bands

RANKS = 100  # the truth and 99 posterior draws
POINTS = np.arange(1, RANKS) / RANKS
ALPHA = 0.01  # the chance that a right model fails, over all of its quantities
_SIMULATED = 100_000
# The p-values that can be told apart: every two-digit number from 0.00001 to 0.99.
_LEVELS = np.array([digits / 10**power for power in range(6, 1, -1) for digits in range(10, 100)])


def below(ranks: Sequence[int]) -> np.ndarray:
    """How many ranks lie below each of `POINTS`."""
    return np.bincount(ranks, minlength=RANKS).cumsum()[:-1]


@cache
def _bands(n: int) -> np.ndarray:
    """The lowest and highest counts, as (end, level, point)."""
    rng = np.random.default_rng(0)
    pointwise = simulate_confidence_bands(n, 1, POINTS, 1 - _LEVELS, _SIMULATED, rng)
    return np.round(n * np.array(get_pointwise_confidence_band(pointwise[:, None], n, POINTS)))


def band(n: int, alpha: float) -> np.ndarray:
    """The counts between which the whole ECDF of `n` uniform ranks stays, but for `alpha`."""
    return np.asarray(_bands(n)[:, np.searchsorted(_LEVELS, alpha, "right") - 1])


def p_value(ranks: Sequence[int]) -> float:
    """The level of the narrowest band that holds their ECDF; 0 if none does."""
    (low, high), counts = _bands(len(ranks)), below(ranks)
    return float(_LEVELS[((low <= counts) & (counts <= high)).all(1)].max(initial=0))


def by_quantity(results: Sequence[Mapping]) -> dict[str, list[int]]:
    ranks: dict[str, list[int]] = {}
    for result in results:
        for name, rank in result.get("ranks", {}).items():
            ranks.setdefault(name, []).append(rank)
    return ranks


def worst(ranks: Mapping[str, Sequence[int]]) -> tuple[str, float]:
    """The least uniform quantity, and its p-value times the number of quantities."""
    p, name = min((p_value(values), name) for name, values in ranks.items())
    return name, min(1.0, p * len(ranks))
