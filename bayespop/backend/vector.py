"""Functions of plain arithmetic, so that a compiled loop can work on several numbers at once.

A call to the C library's log keeps a loop to one at a time, which is about four times slower.
"""

import math
from typing import Any

import numpy as np

from bayespop.backend.kernel import scalar

_FRACTION = (1 << 52) - 1  # the bits of a float below its exponent
_ROOT_HALF, _ONE, _INTEGERS = map(int, np.array([math.sqrt(0.5), 1, 2.0**52]).view(np.int64))
_ODD = tuple(1 / n for n in range(21, 1, -2))


@scalar
def log(x: float) -> Any:
    """Within 2 units of the last place, but for numbers below 1e-307."""
    # x = fraction 2^exponent, with the fraction between the square roots of 1/2 and 2.
    bits: Any = np.float64(x).view(np.int64) + (_ONE - _ROOT_HALF)
    exponent = np.int64((bits >> 52) & 0x7FF | _INTEGERS).view(np.float64) - (2.0**52 + 1023)
    fraction = np.int64((bits & _FRACTION) + _ROOT_HALF).view(np.float64)
    s, series = (fraction - 1) / (fraction + 1), 0.0
    for term in _ODD:  # of log((1 + s) / (1 - s)) / 2s - 1
        series = (series + term) * (s * s)
    value = exponent * math.log(2) + 2 * (s + s * series)
    beyond = -np.inf if x == 0 else x if x > 0 else np.nan
    return value if (x > 0) & (x < np.inf) else beyond


@scalar
def log1p(x: float) -> Any:
    """For finite x. The second term restores what is lost in rounding 1 + x."""
    rounded = 1 + x
    return log(rounded) + (x - (rounded - 1)) / rounded


@scalar
def cube_root(x: float) -> float:
    """To 12 digits, from 1e-9 to 1e9."""
    fourth = math.sqrt(math.sqrt(x))
    root = fourth * math.sqrt(math.sqrt(fourth))
    for _ in range(3):  # Halley's method
        cube = root * root * root
        root *= (cube + 2 * x) / (2 * cube + x)
    return root
