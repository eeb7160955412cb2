"""Normal age classes seen through bins of length, for NumPy and PyTensor alike."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bayespop.core import special

CLASS = ("share", "mean_length", "sd_length")  # what describes a class


def in_bin(lower: Any, upper: Any, mean: Any, sd: Any, xp: Any = np) -> Any:
    """The probability that a normal length lies in a bin, accurate far into both tails."""
    erfc = special.erfc if xp is np else xp.erfc
    scale = xp.where(lower + upper > 2 * mean, 1.0, -1.0) / (math.sqrt(2) * sd)
    return 0.5 * xp.abs(erfc(scale * (lower - mean)) - erfc(scale * (upper - mean)))


def possible_classes(rows: pd.DataFrame, classes: int, first_age: int) -> np.ndarray:
    """Which classes each row may belong to. The last class takes all older fish."""
    age = rows["age"].to_numpy()[:, None]
    return 1.0 * ((age < 0) | (np.minimum(age - first_age, classes - 1) == np.arange(classes)))
