"""Fish that are measured and aged."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from validation.stress.worlds.parts import Rng, Sheet, World, each, luck

_SHARES, _LENGTHS = np.array([0.5, 0.3, 0.2]), np.array([48.0, 82.0, 112.0])
_EGGS = np.array([0, 1000, 2000])  # a quarter of them become daughters


def _measured(lengths: np.ndarray) -> Sheet:
    truths = each("mean_length", "123", _LENGTHS) | each("share", "123", _SHARES)
    youngest = {label: truths[label] for label in ("mean_length[1]", "share[1]")}
    return Sheet(pd.DataFrame({"length": lengths}), youngest, {"classes": 3}, truths)


def _heaped(rng: Rng) -> Sheet:
    """A few fish grow much faster than most, and a third are written to the nearest 5 mm."""
    age = rng.choice(3, 300, p=_SHARES)
    lengths = _LENGTHS[age] * (1 + 0.08 * (rng.gamma(12, 1, 300) - 12) / np.sqrt(12))
    step = np.where(rng.random(300) < 1 / 3, 5, 1)
    return _measured(step * np.round(lengths / step))


def _sexes(rng: Rng) -> Sheet:
    """Females outgrow males with age."""
    age, sex = rng.choice(3, 300, p=_SHARES), rng.choice([-1, 1], 300)
    return _measured(np.round(_LENGTHS[age] * (1 + 0.025 * age * sex) * luck(rng, 0.07, 300)))


def _stock(rng: Rng, years: int, first: float, real_sd: float, catch_sd: Any) -> Sheet:
    """`catch_sd` is the error of a year's whole catch, and of each age's within it."""
    survival = np.array([first, 0.4, 0.25])
    net, ages = survival.cumprod() * _EGGS / 4, np.arange(1, 4)
    r = brentq(lambda r: net @ np.exp(-r * ages) - 1, -2, 2)
    numbers, rows = 1000 * survival.cumprod() / first * np.exp(-r * ages), []
    for year in range(2000, 2000 + years):
        caught = rng.poisson(numbers * luck(rng, catch_sd[0]) * luck(rng, catch_sd[1], 3))
        rows += [(year, *row) for row in zip(ages, caught, _EGGS, strict=True)]
        year_luck = rng.lognormal(0, real_sd * np.array([1, 0.4, 0.4]))
        numbers = np.r_[numbers @ _EGGS / 4, numbers[:-1]] * np.minimum(survival * year_luck, 1)
    truths = {"r": r} | ({} if real_sd else {"r_horizon[20]": r})
    return Sheet(pd.DataFrame(rows, columns=["year", "age", "count", "fecundity"]), truths)


_LEVEL = 1 / 150  # the first year's survival at which numbers stay level

WORLDS = [
    World("cohorts", "skewed growth and rounded lengths", _heaped),
    World("cohorts", "two sexes", _sexes),
    World(
        "growth",
        "calm",
        partial(_stock, years=12, first=_LEVEL, real_sd=0.6, catch_sd=(0, 0)),
        calm=True,
    ),
    World(
        "growth",
        "a level stock, noisy catches",
        partial(_stock, years=20, first=_LEVEL, real_sd=0, catch_sd=(0.4, 0.3)),
    ),
    World(
        "growth",
        "a falling stock, real change and noisy catches",
        partial(_stock, years=12, first=0.8 * _LEVEL, real_sd=0.4, catch_sd=(0.5, 0.15)),
    ),
]
