"""Each stage's k given the stages before it, for NumPy and PyTensor alike."""

from typing import Any

import numpy as np


def carried(carry_over: Any, placing: Any, stages: Any) -> Any:
    """The slope of each stage's residual (rows) on each earlier one (columns)."""
    flat = carry_over @ placing
    return flat.reshape((stages, stages) if flat.ndim == 1 else (-1, stages, stages))


def given_earlier(k: Any, expected: Any, slopes: Any) -> Any:
    """The (life table, stage) mean of k, given the residuals of that table's earlier stages."""
    return expected + (k - expected) @ slopes.mT


def floored(residual_sd: Any, floor: Any, xp: Any = np) -> Any:
    return xp.sqrt(residual_sd**2 + floor**2)
