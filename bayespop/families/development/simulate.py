"""A rearing experiment with a stated threshold and degree-days."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.likelihoods import Normal
from bayespop.core.settings import Settings
from bayespop.families.development import equations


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
    rate = Normal(*equations.rate(temperature, values, equations.bend_for(temperature))).draw(rng)
    if not (rate > 0).any():
        raise InputError("Nothing develops at these temperatures. Lower --threshold.")
    duration = 1 / np.where(rate > 0, rate, np.nan)
    return pd.DataFrame({"stage": stage + 1, "temperature": temperature, "duration": duration})
