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
def _negative_binomial(count: int, mean: float, variance: float) -> tuple[float, float, float]:
    """Likewise, in the mean and in 1 / k."""
    k = 1 / variance
    of_k = counts.log_gamma(k) if count > counts.STIRLING_FROM else (0.0, 0.0)
    logs = counts.shared_logs(mean, k)
    value, by_mean, by_k = counts.negative_binomial(count, mean, k, of_k, logs)
    return value, by_mean, -by_k * k * k


@scalar
def log_likelihood(
    mean: Any,
    variance: float,
    share: float,
    memory: float,
    y: Any,
    time: Any,
    series: Any,
    limit: float,
) -> tuple[float, Any, float, float, float]:
    """The total, and its derivatives in the first four. A `limit` of 0 means whole counts."""
    lasting, fresh, counted = share * variance, (1 - share) * variance, 1.0 * (limit == 0)
    saved = np.empty((len(mean), 8))
    level, doubt, gap, kept, total = 1.0, lasting, -1.0, 0.0, 0.0
    for i in range(len(mean)):
        if i == 0 or series[i] != series[i - 1]:
            gap, kept = -1.0, 0.0
        elif time[i] - time[i - 1] != gap:
            gap = time[i] - time[i - 1]
            kept = math.exp(-gap / memory)
        saved[i, 0], saved[i, 1], saved[i, 2] = kept, level - 1, doubt - lasting
        level, doubt = 1 + kept * (level - 1), lasting + kept * kept * (doubt - lasting)
        expected = mean[i] * level
        if counted:
            value, by_mean, by_own = _negative_binomial(int(y[i]), expected, doubt + fresh)
        else:
            value, by_mean, by_own = _lognormal(float(y[i]), expected, doubt + fresh, limit)
        scale = 1 / ((doubt + fresh) * expected + counted)
        saved[i, 3], saved[i, 4], saved[i, 5] = level, doubt, scale
        saved[i, 6], saved[i, 7] = by_mean, by_own
        total, pull = total + value, doubt * scale
        level, doubt = level * (1 + pull * (y[i] - expected)), doubt * (1 - pull * expected)

    # The same steps backwards.
    by_means = np.empty(len(mean))
    by_level = by_doubt = by_lasting = by_fresh = by_memory = 0.0
    for i in range(len(mean) - 1, -1, -1):
        kept, level, doubt, scale = saved[i, 0], saved[i, 3], saved[i, 4], saved[i, 5]
        expected, pull = mean[i] * level, doubt * scale
        by_pull = by_level * level * (y[i] - expected) - by_doubt * doubt * expected
        by_divisor = -by_pull * pull * scale
        by_expected = saved[i, 6] - (by_level * level + by_doubt * doubt) * pull
        by_expected += by_divisor * (doubt + fresh)
        by_own = saved[i, 7] + by_divisor * expected
        by_level = by_level * (1 + pull * (y[i] - expected)) + by_expected * mean[i]
        by_doubt = by_doubt * (1 - pull * expected) + by_pull * scale + by_own
        by_means[i], by_fresh = by_expected * level, by_fresh + by_own
        by_lasting += by_doubt * (1 - kept * kept)
        by_kept = by_level * saved[i, 1] + 2 * kept * by_doubt * saved[i, 2]
        by_memory += by_kept * kept * (time[i] - time[i - 1])
        by_level, by_doubt = by_level * kept, by_doubt * kept * kept
    by_variance = share * by_lasting + (1 - share) * by_fresh
    return total, by_means, by_variance, variance * (by_lasting - by_fresh), by_memory / memory**2
