"""Undo the flattening of a slope by error in a counted density.

Survivors proportional to the true density have a slope below 1 on a noisy count of it, which
looks like density dependence. Two counts per plot cannot show which of them is the noisy one. The
true slope lies between the regression of survivors on density, if the density is exact, and the
inverse of the opposite regression, if the survivors are (Varley & Gradwell 1968).
"""

from typing import Any

import numpy as np

ERROR_SHARE = (-1.0, 2.0)  # uniform, and clipped to 0..1: a third of its weight is on each end
_LEAST = 0.02  # keeps the correction finite when the two counts are unrelated


def reliability(slope: Any, density_variance: Any, residual_variance: Any, error_share: Any) -> Any:
    """The share of the log density's variance that is real. The true slope is `slope` over it."""
    unexplained = residual_variance / (residual_variance + slope**2 * density_variance)
    return np.maximum(1 - error_share.clip(0, 1) * unexplained, _LEAST)
