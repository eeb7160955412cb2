"""Catches from a stated life table."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.settings import Settings
from bayespop.families.cohorts.binning import MOST_FISH, measured
from bayespop.families.growth.census import daughters_of
from bayespop.families.growth.equations import life_table


def simulate(options: dict[str, Any], settings: Settings, rng: np.random.Generator) -> pd.DataFrame:
    """Without --survival, half survive each later year and numbers stay level."""
    n = len(options["fecundities"] or settings.get("survival", range(2)))
    eggs = np.array(options["fecundities"] or 400.0 + 500 * np.arange(n))
    if n < 2 or not eggs.any():
        raise InputError("Give --survival from ages 0 and 1 at least, and a fecundity above 0.")
    daughters = daughters_of(eggs, options)
    level = min(1 / (daughters @ 0.5 ** np.arange(n)), 1)
    survival = settings.many("survival", [level] + [0.5] * (n - 1), n, "age")
    if (survival > 1).any():
        raise InputError("--survival cannot exceed 1.")
    sd = np.r_[settings.many("first_year_sd", 0.5, 1), [settings.one("later_sd", 0.2)] * (n - 1)]
    numbers = [settings.many("first_numbers", 200, 1) * np.r_[1, survival[1:]].cumprod()]
    if options["structure"] == "stable":
        numbers[0] *= np.exp(-life_table(survival, daughters)["r"] * np.arange(n))
    for _ in range(settings.counts("years", 1, 100)[0] - 1):
        luck = np.minimum(survival * rng.lognormal(0, sd), 1)
        numbers.append(np.r_[numbers[-1] @ daughters, numbers[-1][:-1]] * luck)
    if np.sum(numbers) > MOST_FISH:
        raise InputError(
            "The catch would grow too large. Ask for fewer --years, or lower survival."
        )
    year, age = np.indices((len(numbers), n)).reshape(2, -1)
    count = rng.poisson(np.ravel(numbers))
    frame = pd.DataFrame({"year": year + 1, "age": age + 1, "count": count, "fecundity": eggs[age]})
    if "mean_length" in settings:
        mean = np.repeat(settings.many("mean_length", 1, n, "age")[age], count)
        length = measured(mean, mean * settings.many("cv", 0.08, 1), options, rng)
        frame = pd.DataFrame({"year": np.repeat(year + 1, count), "length": length})
    return frame if len(numbers) > 1 else frame.drop(columns="year")
