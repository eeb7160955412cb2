"""The log likelihood of counts under `core.serial`, with its gradient."""

import math
from typing import Any

import numpy as np

from bayespop.backend import counts
from bayespop.backend.kernel import scalar


@scalar
def _lognormal(y: float, mean: float, variance: float, limit: float) -> tuple[float, float, float]:
    """One value's log density, and its derivatives in the mean and in the variance of the log."""
    log, sd = math.log(max(y, limit)), math.sqrt(variance)
    z = (log - math.log(mean) + variance / 2) / sd
    normal, by_variance = -0.5 * (z * z + math.log(2 * math.pi)), 0.0
    if y > limit:
        value, by_z, by_variance = normal - math.log(sd) - log, -z, -0.5 / variance
    else:
        if z > -30:
            value = math.log(math.erfc(-z / math.sqrt(2)) / 2)
        else:  # where erfc would underflow
            value = normal - math.log(-z) + math.log1p((3 / z**2 - 1) / z**2)
        by_z = math.exp(normal - value)
    return value, -by_z / (mean * sd), by_variance + by_z * (0.5 / sd - 0.5 * z / variance)


@scalar
def _lognormals(mean: Any, variance: Any, limit: float, y: Any) -> Any:
    """As `counts.clumped` gives them."""
    total, by_mean, by_variance = 0.0, np.empty(len(y)), np.empty(len(y))
    for i in range(len(y)):
        value, by_mean[i], by_variance[i] = _lognormal(float(y[i]), mean[i], variance[i], limit)
        total += value
    return total, by_mean, by_variance, 0.0


@scalar
def log_likelihood(mean: Any, noise: Any, y: Any, time: Any, series: Any, limit: float) -> Any:
    """The total, and its derivatives in the first two. A `limit` of 0 means whole counts.

    `noise` holds the variance, share, time and clumping of a `Serial`.
    """
    variance, share, memory, clumping = noise[0], noise[1], noise[2], noise[3]
    lasting, fresh = share * variance, (1 - share) * variance
    counting = (1 + clumping) * (limit == 0)
    saved, expected, own = np.empty((len(mean), 6)), np.empty(len(mean)), np.empty(len(mean))
    level, doubt, gap, kept = 1.0, lasting, -1.0, 0.0
    for i in range(len(mean)):
        if i == 0 or series[i] != series[i - 1]:
            gap, kept = -1.0, 0.0
        elif time[i] - time[i - 1] != gap:
            gap = time[i] - time[i - 1]
            kept = math.exp(-gap / memory)
        saved[i, 0], saved[i, 1], saved[i, 2] = kept, level - 1, doubt - lasting
        level, doubt = 1 + kept * (level - 1), lasting + kept * kept * (doubt - lasting)
        expected[i], own[i] = mean[i] * level, doubt + fresh
        scale = 1 / (own[i] * expected[i] + counting)
        saved[i, 3], saved[i, 4], saved[i, 5] = level, doubt, scale
        pull = doubt * scale
        level, doubt = level * (1 + pull * (y[i] - expected[i])), doubt * (1 - pull * expected[i])
    if counting:
        total, by_means, by_owns, by_clumping = counts.clumped(expected, own, clumping, y)
    else:
        total, by_means, by_owns, by_clumping = _lognormals(expected, own, limit, y)

    # The same steps backwards.
    by_level = by_doubt = by_lasting = by_fresh = by_memory = 0.0
    for i in range(len(mean) - 1, -1, -1):
        kept, level, doubt, scale = saved[i, 0], saved[i, 3], saved[i, 4], saved[i, 5]
        surprise, pull = y[i] - expected[i], doubt * scale
        by_pull = by_level * level * surprise - by_doubt * doubt * expected[i]
        by_divisor = -by_pull * pull * scale
        by_expected = by_means[i] - (by_level * level + by_doubt * doubt) * pull
        by_expected += by_divisor * own[i]
        by_own = by_owns[i] + by_divisor * expected[i]
        by_level = by_level * (1 + pull * surprise) + by_expected * mean[i]
        by_doubt = by_doubt * (1 - pull * expected[i]) + by_pull * scale + by_own
        by_means[i], by_fresh = by_expected * level, by_fresh + by_own
        by_clumping += by_divisor * (limit == 0)
        by_lasting += by_doubt * (1 - kept * kept)
        by_kept = by_level * saved[i, 1] + 2 * kept * by_doubt * saved[i, 2]
        by_memory += by_kept * kept * (time[i] - time[i - 1])
        by_level, by_doubt = by_level * kept, by_doubt * kept * kept
    by_noise = np.empty(4)
    by_noise[0] = share * by_lasting + (1 - share) * by_fresh
    by_noise[1] = variance * (by_lasting - by_fresh)
    by_noise[2], by_noise[3] = by_memory / memory**2, by_clumping
    return total, by_means, by_noise
