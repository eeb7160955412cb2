"""A predictive check for a curve of the wrong shape."""

import numpy as np

from bayespop.families.checks import Check, _residuals
from bayespop.families.noise import Noise


def bend(x: np.ndarray) -> Check:
    """The correlation of the residuals with the part of x^2 that a line in x cannot explain."""
    x = x - x.mean()
    lines = np.c_[np.ones_like(x), x]
    arch = x**2 - lines @ np.linalg.lstsq(lines, x**2)[0]
    arch /= max(float(np.linalg.norm(arch)), 1e-9)

    def correlation(y: np.ndarray, noise: Noise) -> np.ndarray:
        r = _residuals(y, noise)
        return np.asarray(r @ arch / np.linalg.norm(r, axis=-1))

    text = "The data lie {} the curve at both ends, and {} it in the middle. {{advice}}"
    return Check(
        "Bend in the residuals",
        correlation,
        text.format("above", "below"),
        text.format("below", "above"),
    )
