"""Write estimates in sentences."""

from collections.abc import Callable

import numpy as np

from bayespop import messages


def estimate(values: np.ndarray, write: Callable[[float], str] = messages.rounded) -> str:
    """The median and 95% interval of the draws in which a quantity exists."""
    if np.isnan(values).all():
        return "none"
    present = values[~np.isnan(values)]
    low, high = map(write, np.quantile(present, [0.025, 0.975]))
    return low if low == high else messages.estimate(present, write)


def share(value: float) -> str:
    """Write a proportion as a percentage."""
    return f"{value:.0%}" if value >= 0.0995 or value == 0 else f"{value:.1%}"
