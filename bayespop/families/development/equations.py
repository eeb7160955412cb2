"""Development rate against temperature, for NumPy and PyTensor alike."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def rate(temperature: Any, values: Mapping[str, Any], bend: Any, xp: Any = np) -> tuple[Any, Any]:
    """Its mean and sd, per day. The corner at an upper threshold is rounded over `bend` degrees."""
    if "upper_threshold" in values:
        over = (temperature - values["upper_threshold"]) / bend
        temperature = temperature - bend * xp.logaddexp(0, over)
    heat = temperature - values["threshold"]
    relative = values["cv"] ** 2 + values.get("error", 0) ** 2
    spread = xp.sqrt(values["scatter"] ** 2 + relative * heat**2)
    return heat / values["degree_days"], spread / values["degree_days"]


def bend_for(temperature: np.ndarray) -> float:
    return float(0.03 * np.ptp(temperature)) or 1.0
