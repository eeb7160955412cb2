"""How the variance of counts grows with their mean (Yamamura, ch. I), for NumPy and PyTensor."""

from collections.abc import Mapping
from typing import Any

import numpy as np

PARAMETERS: dict[str, tuple[str, ...]] = {
    "poisson": (),
    "common-k": ("k",),
    "taylor": ("a", "b"),
    "iwao": ("c", "d"),
    "nelder": ("q", "u"),
    "taylor-plain": ("a", "b"),
    "colony": ("a", "b", "f", "g"),
    "iwao-colony": ("k_col", "mu_ind", "k_ind"),
}
NAMES = {
    "poisson": "Poisson",
    "common-k": "Common k",
    "taylor": "Taylor's law",
    "iwao": "Iwao's law",
    "nelder": "Nelder's law",
    "taylor-plain": "Taylor's plain law",
    "colony": "Colony expansion",
    "iwao-colony": "Iwao's colonies",
}
_LEAST = 1e-5  # keeps k finite
_CORNER = 0.05  # the sampler needs the corner between two phases rounded


def excess(law: str, values: Mapping[str, Any], mean: Any, xp: Any = np) -> Any:
    """Variance / mean - 1, which is mean / k. Only ``taylor-plain`` can make it negative.

    A sample's own ``off_law``, if among the values, multiplies the variance, or acts on `colonies`.
    """
    if law == "poisson":
        return 0 * mean
    if law == "iwao-colony":  # eq. 1.7
        alpha, beta = crowding_line(values)
        return alpha + (beta - 1) * mean
    if law == "common-k":  # eq. 1.5
        above = mean / values["k"]
    elif law == "nelder":  # eq. 1.42
        above = values["q"] * mean ** (values["u"] - 1)
    elif law == "iwao":  # eq. 1.2
        above = values["c"] - 1 + values["d"] * mean
    else:  # eq. 1.1
        above = values["a"] * mean ** (values["b"] - 1) - 1
    if "off_law" in values:
        return floored(values["off_law"] * (1 + above) - 1, xp)
    return (
        above if law in ("common-k", "nelder", "taylor-plain") else floored(above, xp)
    )  # eq. 1.41


def colonies(values: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """The k of colonies per unit, and the mean and k of a colony's members beyond the first.

    A sample's ``off_law`` multiplies both those members and 1 / k_col.
    """
    own = values.get("off_law", 1)
    return values["k_col"] / own, (values["mu_ind"] - 1) * own + 1e-9, values["k_ind"]


def colony_variance(values: Mapping[str, Any]) -> Any:
    """That of a colony's size."""
    _, others, k_ind = colonies(values)
    return others + others**2 / k_ind


def crowding_line(values: Mapping[str, Any]) -> tuple[Any, Any]:
    """Iwao's alpha and beta, from the colonies (eq. 1.8, 1.9)."""
    k_col, others, _ = colonies(values)
    return others + colony_variance(values) / (1 + others), 1 + 1 / k_col


def floored(value: Any, xp: Any = np) -> Any:
    """max(value, 0), with the corner rounded."""
    scaled = value / _CORNER
    return _CORNER * (np.logaddexp(0, scaled) if xp is np else xp.softplus(scaled))


def shape(mean: Any, excess: Any, xp: Any = np) -> Any:
    """The negative binomial's k."""
    return mean / (xp.maximum(excess, 0) + _LEAST)


def hurdle(law: str, values: Mapping[str, Any], mean: Any, xp: Any = np) -> tuple[Any, Any, Any]:
    """With free zeros: -ln P(0), and the mean and k of an occupied unit's count beyond 1.

    Zeros follow Kono and Sugino's law, capped at the Poisson's, and the rest is whatever gives
    the mean and the law's variance. So both laws come from one likelihood.
    """
    rate = mean / (1 + floored(mean ** (1 - values["g"]) / values["f"] - 1, xp))
    if_occupied = mean / -xp.expm1(-rate)
    beyond = xp.maximum(if_occupied - 1, 1e-9)
    variance = if_occupied * (1 + excess(law, values, mean, xp) + mean - if_occupied)
    return rate, beyond, shape(beyond, floored(variance / beyond - 1, xp), xp)


def occupied(law: str, values: Mapping[str, Any], mean: Any) -> Any:
    """The share of units that hold at least one individual."""
    if law == "iwao-colony":  # eq. 1.25
        k_col, others, _ = colonies(values)
        return -np.expm1(-k_col * np.log1p(mean / (k_col * (1 + others))))
    if "f" in values:
        return -np.expm1(-hurdle(law, values, mean)[0])
    return not_zero(mean, excess(law, values, mean))


def not_zero(mean: Any, excess: Any) -> Any:
    """The probability that a negative binomial count is above 0."""
    k = shape(mean, excess)
    return -np.expm1(-k * np.log1p(mean / k))


def colony_indices(b: Any, g: Any) -> tuple[Any, Any]:
    """I_h, horizontal against vertical growth, and I_v2, the unevenness of vertical growth."""
    return g / (1 - g), (b - g) / (1 - g)


def sample_variance(k: Any, total: Any, units: Any) -> tuple[Any, Any]:
    """The mean and squared coefficient of variation of a sample's variance, given its total.

    Given their total, negative binomial counts are Dirichlet-multinomial, so both are exact.
    """
    size = units * k
    mean = total / units * (size + total) / (size + 1)
    scale = 2 * (1 - 1 / total) / (units - 1) * (1 + 1 / (size + total))
    return mean, scale * size * (size + units) / ((size + 2) * (size + 3))


def published_variance(
    mean: Any, excess: Any, total: Any, units: Any, scatter: Any, xp: Any = np
) -> tuple[Any, Any]:
    """The mean of a sample's variance, given its total, and the sd of its log."""
    expected, error = sample_variance(shape(mean, excess, xp), total, units)
    # The plain law may go below the Poisson, which scales the expected variance down.
    return expected * (1 + xp.minimum(excess, 0)), xp.sqrt(xp.log1p(error) + scatter**2)


def least_variance(units: Any) -> Any:
    """A variance of 0 lies below this, half of the least that unequal counts can have."""
    return 0.5 / units


def off_law(scatter: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The variance of a new sample, relative to the law's."""
    return rng.lognormal(-(scatter**2) / 2, scatter)
