"""Write estimates in sentences."""

from collections.abc import Callable

import numpy as np

from bayespop.messages import rounded


def estimate(values: np.ndarray, write: Callable[[float], str] = rounded) -> str:
    """The median and 95% interval of the draws in which a quantity exists."""
    if np.isnan(values).all():
        return "none"
    low, median, high = map(write, np.nanquantile(values, [0.025, 0.5, 0.975]))
    return median if low == high else f"{median} ({low} to {high})"


def share(value: float) -> str:
    """Write a proportion as a percentage."""
    return f"{value:.0%}" if value >= 0.0995 or value == 0 else f"{value:.1%}"
