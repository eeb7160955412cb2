"""Individuals scattered around stated lines."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.settings import Settings
from bayespop.families.allometry import equations


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    groups = max(map(len, settings.values()), default=1)
    member = np.repeat(
        np.arange(groups), settings.counts("individuals", 40, 10**5, groups, "group")
    )

    def each(name: str, default: float, **limits: Any) -> np.ndarray:
        return settings.many(name, default, groups, "group", **limits)[member]

    slope, intercept = each("slope", 0.75, signed=True), each("intercept", 0, signed=True)
    x_mean, x_sd = each("x_mean", 1, signed=True), each("x_sd", 0.5)
    r_squared = each("r_squared", 0.9, below=1)
    ols_slope = slope * np.sqrt(r_squared) if options["line"] == "sma" else slope
    x = rng.normal(x_mean, x_sd)
    expected = equations.regression(x, x_mean, intercept + slope * x_mean, ols_slope)
    y = rng.normal(expected, np.abs(ols_slope) * x_sd * np.sqrt(1 / r_squared - 1))
    if np.abs([x, y]).max() > 12:
        raise InputError("These values pass 1e12 or 1e-12. Give --intercept and --x-mean as log10.")
    frame = pd.DataFrame({"x": 10**x, "y": 10**y})
    return frame if groups == 1 else frame.assign(group=[f"group {i + 1}" for i in member])
