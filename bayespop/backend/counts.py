"""The count likelihoods, each with its gradient in one pass.

PyMC's graphs call log gamma and digamma apart, several times a row, and that is most of a fit.
"""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import gammaln

from bayespop.backend import vector
from bayespop.backend.kernel import Kernel, scalar

_LOG_FACTORIALS = gammaln(np.arange(1, 1025))
_STIRLING_FROM = 10  # where the series below are exact to about 1e-14
_POISSON_FROM = 1e10  # the k above which PyMC, too, takes a negative binomial to be Poisson
_POISSON_K = 1e25  # stands for any such k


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
def _stirling(x: float) -> tuple[float, float]:
    """The ends of Stirling's series: what log gamma adds to its leading terms, and its slope."""
    r = 1 / x
    s = r * r
    series = r * (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s * (1 / 1188)))))
    derived = s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s * (1 / 132)))))
    return series, -derived - 0.5 * r


@scalar
def log_gamma(x: float) -> tuple[float, float]:
    """With its derivative, digamma, for x above 0."""
    product, slope = 1.0, 0.0  # of x (x + 1) ..., which raises x to where the series hold
    while 0 <= x < _STIRLING_FROM:
        product, slope, x = product * x, slope * x + product, x + 1
    log, (series, derived) = math.log(x), _stirling(x)
    value = (x - 0.5) * log - x + 0.5 * math.log(2 * math.pi) + series
    if slope:
        value -= math.log(product)
    return value, log + derived - slope / product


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
    if n <= _STIRLING_FROM:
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
def _rising(x: float) -> tuple[float, float]:
    """x (x + 1) ... (x + 9), which raises x to where Stirling's series hold, and its slope."""
    pair = x * (x + 9)  # and (x + 1) (x + 8) is 8 more, and so on
    product, slope = pair, 1.0
    for more in (8.0, 14.0, 18.0, 20.0):
        product, slope = product * (pair + more), slope * (pair + more) + product
    return product, slope * (2 * x + 9)


@scalar
def log_gammas(x: Any) -> tuple[Any, Any]:
    """`log_gamma` of an array, several at once."""
    value, slope = np.empty(len(x)), np.empty(len(x))
    for i in range(len(x)):
        (product, by_product), high = _rising(x[i]), x[i] + 10
        log, (series, derived) = vector.log(high), _stirling(high)
        value[i] = (high - 0.5) * log - high + series - vector.log(product / math.sqrt(2 * math.pi))
        slope[i] = log + derived - by_product / product
    return value, slope


@scalar
def negative_binomial(mean: Any, k: Any, counts: Any) -> Any:
    """Each count's log probability, and its derivatives in the mean and in k.

    Every count takes the same steps, so that several are worked out at once.
    """
    value, by_mean, by_k = np.empty(len(counts)), np.empty(len(counts)), np.empty(len(counts))
    for i in range(len(counts)):
        y, m, size = float(counts[i]), mean[i], _POISSON_K if k[i] > _POISSON_FROM else k[i]
        # The log gammas of k + y, k and y + 1, each from that of a number 10 higher.
        (both, by_both), (own, by_own) = _rising(size + y), _rising(size)
        high, whole, per_total = size + 10, y + 11, 1 / (m + size)
        (end_both, slope_both), (end_own, slope_own) = _stirling(high + y), _stirling(high)
        growth, widening = vector.log1p(y / high), vector.log1p(m / size)
        ways = (high + y - 0.5) * growth - (whole - 0.5) * vector.log(whole) + 11
        ways += vector.log(own / both * _rising(y + 1)[0] * (1 / math.sqrt(2 * math.pi)))
        ways += end_both - end_own - _stirling(whole)[0]
        ways += y * vector.log(high * per_total * m)
        digammas = growth + slope_both - slope_own - by_both / both + by_own / own
        value[i] = (ways if y > 0 else 0.0) - size * widening
        by_mean[i] = (y / m if y > 0 else 0.0) - (y + size) * per_total
        by_k[i] = 0.0 if size == _POISSON_K else digammas - widening + (m - y) * per_total
    return value, by_mean, by_k


@scalar
def clumped(mean: Any, variance: Any, clumping: float, counts: Any) -> Any:
    """The total log probability under `core.clumps`, where each count's `variance` is its 1 / k.

    Also the derivatives in the first three.
    """
    k = np.empty(len(counts))
    for i in range(len(counts)):
        k[i] = 1 / (variance[i] + clumping / mean[i])
    value, by_mean, by_variance = negative_binomial(mean, k, counts)
    total = by_clumping = 0.0
    for i in range(len(counts)):
        by_variance[i] *= -(min(k[i], _POISSON_K) ** 2)
        per_mean = by_variance[i] / mean[i]
        total, by_clumping = total + value[i], by_clumping + per_mean
        by_mean[i] -= per_mean * clumping / mean[i]
    return total, by_mean, by_variance, by_clumping


def _poisson(mean: Any, counts: Any) -> Any:
    value, by_mean = np.empty(len(counts)), np.empty(len(counts))
    for i in range(len(counts)):
        value[i], by_mean[i] = poisson(counts[i], mean[i])
    return value, by_mean


def _negative_binomial(mean: Any, k: Any, counts: Any) -> Any:
    return negative_binomial(mean.copy(), k.copy(), counts)  # copies lie in a row, unlike views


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
