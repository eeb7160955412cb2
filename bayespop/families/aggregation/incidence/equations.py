"""How clumping changes with incidence, for NumPy and PyTensor alike."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayespop.families.aggregation.equations import floored

PARAMETERS = {"beta-binomial": ("rho",), "binary-power": ("a", "b"), "binomial": ()}
NAMES = {
    "beta-binomial": "One rho",
    "binary-power": "Binary power law",
    "binomial": "Binomial",
}


def correlation(law: str, values: Mapping[str, Any], p: Any, size: Any, xp: Any = np) -> Any:
    """rho at an incidence of p, where a typical unit has `size` members.

    A sample's own ``off_law``, if among the values, multiplies the variance.
    """
    if law == "binomial":
        return 0 * p
    if law == "beta-binomial" and "off_law" not in values:
        return values["rho"] + 0 * p
    if law == "beta-binomial":
        dispersion = 1 + (size - 1) * values["rho"]
    else:
        dispersion = values["a"] * (p * (1 - p) / size) ** (values["b"] - 1)
    rho = floored(values.get("off_law", 1) * dispersion - 1, xp) / (size - 1) + 0 * p
    return rho / (1 + (rho / 0.99) ** 12) ** (1 / 12)  # min(rho, 0.99), with the corner rounded
