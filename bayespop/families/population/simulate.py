"""Counts of a population whose numbers are drawn year by year, from stated parameters."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.likelihoods import LogNormal
from bayespop.core.settings import Settings
from bayespop.families.population.data import TIMINGS
from bayespop.families.population.equations import Year


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    crowded, index = options["density_dependence"] == "yes", options["counted"] == "index"
    settings.refuse(("capacity",) * (not crowded), "without density dependence")
    settings.refuse(("detection",) * (not index), "to a census. Add --counted index")
    time = settings.get("time", np.arange(2001.0, 2026))
    if (np.diff(time) <= 0).any():
        raise InputError("--time must be in order, earliest first.")
    r, capacity = settings.one("r", 0.3, signed=not crowded), settings.one("capacity", 1000)
    numbers = [settings.one("initial", capacity * (1 if options["start"] == "capacity" else 0.5))]
    removed = settings.many("removed", 0.04 * capacity, len(time), "time", zero=True)
    taken = removed[1:] if options["removal_timing"] == "before" else removed[:-1]
    share, sd = TIMINGS[options["removal_timing"]], settings.one("process_sd", 0.05, zero=True)
    for length, own in zip(np.diff(time), taken, strict=True):
        year = Year(r, crowded / capacity, own, share * length, (1 - share) * length)
        numbers.append(year.survivors(numbers[-1])[0] * rng.lognormal(0, sd * np.sqrt(length)))
    mean = np.array(numbers) * (settings.one("detection", 0.1) if index else 1)
    counts = LogNormal(mean + 1e-300, settings.one("log_sigma", 0.1), 1e-4 * mean.max()).draw(rng)
    return pd.DataFrame({"time": time, "count": counts, "removed": removed})
