"""The law of development rates, for NumPy and PyTensor alike."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayespop.families.noise import Normal


def law(temperature: Any, values: Mapping[str, Any], bend: Any, xp: Any = np) -> Normal:
    """Rates per day. The corner at an upper threshold is rounded over `bend` degrees."""
    if "upper_threshold" in values:
        over = (temperature - values["upper_threshold"]) / bend
        temperature = temperature - bend * xp.logaddexp(0, over)
    heat = temperature - values["threshold"]
    spread = xp.sqrt(values["scatter"] ** 2 + (values["cv"] * heat) ** 2)
    return Normal(heat / values["degree_days"], spread / values["degree_days"])


def bend_for(temperature: np.ndarray) -> float:
    return float(0.03 * np.ptp(temperature)) or 1.0
