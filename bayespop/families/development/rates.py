"""The law of development rates, for NumPy and PyTensor alike, and a simulator of it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayespop.errors import InputError
from bayespop.families.noise import Normal
from bayespop.families.settings import Settings


def law(temperature: Any, values: Mapping[str, Any], bend: Any, xp: Any = np) -> Normal:
    """Rates per day. The corner at an upper threshold is rounded over `bend` degrees."""
    if "upper_threshold" in values:
        over = (temperature - values["upper_threshold"]) / bend
        temperature = temperature - bend * xp.logaddexp(0, over)
    heat = temperature - values["threshold"]
    spread = xp.sqrt(values["scatter"] ** 2 + (values["cv"] * heat) ** 2)
    return Normal(heat / values["degree_days"], spread / values["degree_days"])


def bend_for(temperature: np.ndarray) -> float:
    return float(0.03 * np.ptp(temperature)) or 1.0


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    needs = settings.many("degree_days", [45, 190, 115], below=1e9)
    separate = options["thresholds"] == "separate"
    threshold = settings.many("threshold", 9, len(needs) if separate else 1, "stage", signed=True)
    levels = (
        np.arange(len(needs)),
        settings.many("temperature", np.arange(15, 31, 3), signed=True),
        np.arange(settings.counts("replicates", 1, 10_000)[0]),
    )
    stage, temperature, _ = (grid.ravel() for grid in np.meshgrid(*levels, indexing="ij"))
    values = {
        "threshold": threshold[stage if separate else 0],
        "degree_days": needs[stage],
        "scatter": settings.one("scatter", 0.3, zero=True),
        "cv": settings.one("cv", 0.04, zero=True),
    }
    if options["curve"] == "plateau" or (
        "upper_threshold" in settings and "curve" not in settings.chosen
    ):
        values["upper_threshold"] = settings.one("upper_threshold", 27, signed=True)
    else:
        settings.refuse(("upper_threshold",), "to --curve linear")
    rate = law(temperature, values, bend_for(temperature)).draw(rng)
    if not (rate > 0).any():
        raise InputError("Nothing develops at these temperatures. Lower --threshold.")
    duration = 1 / np.where(rate > 0, rate, np.nan)
    return pd.DataFrame({"stage": stage + 1, "temperature": temperature, "duration": duration})
