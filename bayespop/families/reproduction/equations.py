"""Offspring per parent against density, for NumPy arrays or, with ``xp``, PyTensor tensors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayespop.core.likelihoods import BetaBinomial, Likelihood, LogNormal, NegativeBinomial

_ABSENT = 1e-300  # stands for a density of 0, whose log has no gradient


def log_crowding(x: Any, a: Any, b: Any, ricker: Any, xp: Any = np) -> Any:
    """The log of the share of reproduction left at density `x`.

    That share is 1 / (1 + (a x)^b) (eq. 2.5; Beverton and Holt's has b = 1), or exp(-a x).
    """
    power = b * (xp.log(a) + xp.log(xp.maximum(x, _ABSENT)))
    return -xp.where(ricker, a * x, xp.logaddexp(0, power))


def per_head(x: Any, competitor: Any, values: Mapping[str, Any], ricker: Any, xp: Any = np) -> Any:
    """f(x), times the like effect of a `competitor` unless that is None (eq. 6.4)."""
    log = log_crowding(x, values["a"], values.get("b", 1.0), ricker, xp)
    if competitor is not None:
        shape = values["a_competitor"], values.get("b_competitor", 1.0)
        log = log + log_crowding(competitor, *shape, ricker, xp)
    return values["c"] * xp.exp(xp.maximum(log, -200))


def landmarks(a: np.ndarray, b: Any, ricker: bool) -> tuple[np.ndarray, np.ndarray]:
    """x_max and x_threshold: the peak of x f(x), and its inflection. NaN for a contest."""
    if ricker:
        return 1 / a, 2 / a
    b = np.where(b > 1, b, np.nan)
    return (b - 1) ** (-1 / b) / a, ((b + 1) / (b - 1)) ** (1 / b) / a


def left_by(noise: str, x: Any, rate: Any, values: Mapping[str, Any], limit: float) -> Likelihood:
    """The distribution of what `x` individuals leave, at `rate` each. For NumPy only.

    The variance of offspring is phi mean + (cv mean)^2, and counts add the Poisson's own.
    """
    mean = x * rate
    if noise == "survivors":
        return BetaBinomial(mean, values["rho"], trials=x)
    cv_squared = values["phi"] / mean + values["cv"] ** 2
    if noise == "negbin":
        return NegativeBinomial(mean, 1 / cv_squared)
    return LogNormal(mean, np.sqrt(np.log1p(cv_squared)), limit)
