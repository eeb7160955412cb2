"""The share of occupied units at a mean density (Yamamura, ch. I), for NumPy and PyTensor."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayespop.core.likelihoods import BetaBinomial, Likelihood

PARAMETERS = {
    "kono-sugino": ("f", "g"),
    "iwao-colony": ("k_col", "mu_ind"),
    "iwao-negbin": ("c", "d"),
    "wilson-room": ("a", "b"),
}
NAMES = {
    "kono-sugino": "Kono and Sugino",
    "iwao-colony": "Iwao's colonies",
    "iwao-negbin": "Iwao's negative binomial",
    "wilson-room": "Wilson and Room",
}
FORMULAS = {
    "kono-sugino": "f m^g",
    "iwao-colony": "k_col ln(1 + m / (k_col mu_ind))",
    "iwao-negbin": "m ln(c + d m) / (c + d m - 1)",
    "wilson-room": "m ln(a m^(b-1)) / (a m^(b-1) - 1)",
}


def occupied(law: str, values: Mapping[str, Any], mean: Any, xp: Any = np) -> Any:
    if law == "kono-sugino":  # eq. 1.36
        rate = values["f"] * mean ** values["g"]
    elif law == "iwao-colony":  # eq. 1.27
        rate = values["k_col"] * xp.log1p(mean / (values["k_col"] * values["mu_ind"]))
    elif law == "iwao-negbin":  # eq. 1.39
        rate = mean * _thinning(xp.log(values["c"] + values["d"] * mean), xp)
    else:  # eq. 1.40
        rate = mean * _thinning(xp.log(values["a"]) + (values["b"] - 1) * xp.log(mean), xp)
    return -xp.expm1(-rate)


def occupied_units(law: str, values: Mapping[str, Any], mean: Any, units: Any) -> Likelihood:
    return BetaBinomial(units * occupied(law, values, mean), values["rho"], trials=units)


def _thinning(log_ratio: Any, xp: Any) -> Any:
    """ln r / (r - 1) for r = variance / mean, by its series where that is 0 / 0."""
    near = xp.abs(log_ratio) < 1e-4
    safe = xp.where(near, 1.0, log_ratio)
    return xp.where(near, 1 - log_ratio / 2 + log_ratio**2 / 12, safe / xp.expm1(safe))
