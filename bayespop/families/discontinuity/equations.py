"""From a plant's load to the resource that is left, for NumPy and PyTensor alike."""

from typing import Any

import numpy as np

from bayespop.families.reproduction.equations import log_crowding


def felt(load: Any, plot_load: Any, sharing: Any) -> Any:
    """A plant's load once a share of all has spread over the plot, whose mean is `plot_load`."""
    return load + sharing * (plot_load - load)


def kept(load: Any, a: Any, b: Any, xp: Any = np) -> Any:
    """The share of a plant that is left: f over c, in the form of eq. 2.5."""
    return xp.exp(xp.maximum(log_crowding(load, a, b, 0, xp), -30))


def threshold(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The load at which f'' turns from negative to positive; NaN if it never does."""
    b = np.where(b > 1, b, np.nan)
    return np.asarray(((b - 1) / (b + 1)) ** (1 / b) / a)


def approximate_slope(load: float, h: Any, a: Any, b: Any) -> Any:
    """The slope of a plot's mean g near the threshold, over c: f' + h f''' / 2 (eq. 5.11)."""
    step = 0.005 * load
    low, below, above, high = (kept(load + i * step, a, b) for i in (-2, -1, 1, 2))
    third = (high - 2 * above + 2 * below - low) / (2 * step**3)
    return (above - below) / (2 * step) + h * third / 2
