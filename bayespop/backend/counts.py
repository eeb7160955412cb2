"""The count likelihoods, each with its gradient in one pass.

PyMC's graphs call log gamma and digamma apart, several times a row, and that is most of a fit.
"""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import gammaln

from bayespop.backend.kernel import Kernel, scalar

_LOG_FACTORIALS = gammaln(np.arange(1, 1025))
STIRLING_FROM = 10  # where the series below are exact to about 1e-14
_POISSON_FROM = 1e10  # the k above which PyMC, too, takes a negative binomial to be Poisson


def fast_logp(variable: Any, value: Any) -> Any:
    """The log probability of a vector of counts, or None if its distribution has no kernel."""
    op = variable.owner.op
    if variable.ndim != 1:
        return None
    if isinstance(op, pm.NegativeBinomial):
        k, p = op.dist_params(variable.owner)
        return _by_row(NEGATIVE_BINOMIAL, value, k * (1 - p) / p, k)
    if isinstance(op, pm.Poisson):
        return _by_row(POISSON, value, *op.dist_params(variable.owner))
    if isinstance(op, pm.BetaBinomial):
        trials, alpha, beta = op.dist_params(variable.owner)
        return _by_row(BETA_BINOMIAL, value, alpha, beta, trials)
    return None


def _by_row(kernel: Kernel, counts: Any, *parameters: Any) -> Any:
    return kernel.value(*(pt.broadcast_to(each, counts.shape) for each in parameters), counts)


@scalar
def log1p(x: float) -> float:
    """The library's takes twice as long as a log, which is nearly as exact unless x is tiny."""
    return math.log(1 + x) if x > 0.01 else math.log1p(x)


@scalar
def log_gamma(x: float) -> tuple[float, float]:
    """With its derivative, digamma, for x above 0."""
    product, slope = 1.0, 0.0  # of x (x + 1) ..., which raises x to where the series hold
    while 0 <= x < STIRLING_FROM:
        product, slope, x = product * x, slope * x + product, x + 1
    log, r = math.log(x), 1 / x
    s = r * r
    series = r * (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s * (1 / 1188)))))
    derived = s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s * (1 / 132)))))
    value = (x - 0.5) * log - x + 0.5 * math.log(2 * math.pi) + series
    if slope:
        value -= math.log(product)
    return value, log - 0.5 * r - derived - slope / product


@scalar
def log_factorial(n: int) -> Any:
    return _LOG_FACTORIALS[n] if 0 <= n < len(_LOG_FACTORIALS) else log_gamma(n + 1.0)[0]


@scalar
def log_rising(x: float, n: int, of_x: tuple[float, float]) -> tuple[float, float]:
    """log(x (x + 1) ... (x + n - 1)) and its derivative in x, given `log_gamma` of x."""
    if n == 0:
        return 0.0, 0.0
    if x > 1e4:  # the difference of the two series, as that of their sums would lose its digits
        growth, step = math.log1p(n / x), n / (x * (x + n))
        value = (x + n - 0.5) * growth + n * math.log(x) - n - step / 12
        return value, growth + step / 2 + step * (1 / x + 1 / (x + n)) / 12
    if n <= STIRLING_FROM:
        product, slope = x, 1.0
        for j in range(1, n):
            product, slope = product * (x + j), slope * (x + j) + product
        return math.log(product), slope / product
    value, slope = log_gamma(x + n)
    return value - of_x[0], slope - of_x[1]


@scalar
def poisson(count: int, mean: float) -> tuple[float, float]:
    """One count's log probability, and its derivative in the mean."""
    if count == 0:
        return -mean, -1.0
    return count * math.log(mean) - mean - log_factorial(count), count / mean - 1


@scalar
def shared_logs(mean: float, k: float) -> tuple[float, float]:
    """The two logs that counts with the same mean and k share."""
    return log1p(mean / k), math.log(mean / (mean + k))


@scalar
def negative_binomial(
    count: int, mean: float, k: float, of_k: tuple[float, float], logs: tuple[float, float]
) -> tuple[float, float, float]:
    """One count's log probability, and its derivatives in the mean and in k.

    `of_k` comes from `log_gamma`, and `logs` from `shared_logs`.
    """
    if k > _POISSON_FROM:
        value, by_mean = poisson(count, mean)
        return value, by_mean, 0.0
    (widening, log_share), per_total = logs, 1 / (mean + k)
    value, by_mean = -k * widening, -(count + k) * per_total
    by_k = (mean - count) * per_total - widening
    if count:
        ways, slope = log_rising(k, count, of_k)
        value += ways - log_factorial(count) + count * log_share
        by_mean, by_k = by_mean + count / mean, by_k + slope
    return value, by_mean, by_k


def _poisson(mean: Any, counts: Any) -> Any:
    value, by_mean = np.empty(len(counts)), np.empty(len(counts))
    for i in range(len(counts)):
        value[i], by_mean[i] = poisson(counts[i], mean[i])
    return value, by_mean


def _negative_binomial(mean: Any, k: Any, counts: Any) -> Any:
    n, known, of_k, logs = len(counts), np.nan, (0.0, 0.0), (0.0, 0.0)
    value, by_mean, by_k = np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        if counts[i] > STIRLING_FROM and k[i] != known:  # smaller counts do not use it
            known, of_k = k[i], log_gamma(k[i])
        if i == 0 or k[i] != k[i - 1] or mean[i] != mean[i - 1]:
            logs = shared_logs(mean[i], k[i])
        value[i], by_mean[i], by_k[i] = negative_binomial(counts[i], mean[i], k[i], of_k, logs)
    return value, by_mean, by_k


def _beta_binomial(alpha: Any, beta: Any, trials: Any, counts: Any) -> Any:
    value, by_alpha, by_beta = np.empty(len(counts)), np.empty(len(counts)), np.empty(len(counts))
    for i in range(len(counts)):
        a, b, n, count = alpha[i], beta[i], int(trials[i]), counts[i]
        hits, by_a = log_rising(a, count, log_gamma(a))
        misses, by_b = log_rising(b, n - count, log_gamma(b))
        both, by_both = log_rising(a + b, n, log_gamma(a + b))
        ways = log_factorial(n) - log_factorial(count) - log_factorial(n - count)
        value[i] = ways + hits + misses - both
        by_alpha[i], by_beta[i] = by_a - by_both, by_b - by_both
    return value, by_alpha, by_beta


POISSON = Kernel(_poisson, varying=1, ndim=1)
NEGATIVE_BINOMIAL = Kernel(_negative_binomial, varying=2, ndim=1)
BETA_BINOMIAL = Kernel(_beta_binomial, varying=2, ndim=1)
