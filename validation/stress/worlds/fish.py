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


def _selective(rng: Rng, fecund: bool) -> Sheet:
    """Nine ages and a plus group, under nets that miss the young and an effort that doubles."""
    ages, years, survival = np.arange(1, 41), np.arange(2005, 2020), rng.uniform(0.45, 0.75)
    r, caught = rng.normal(0, 0.04), 1 / (1 + np.exp(-2.5 * (ages - rng.uniform(1.8, 2.6))))
    eggs = np.clip(ages - 2, 0, 4) * 2000
    first = 1 / (survival ** (ages - 1) * np.exp(-r * ages) @ eggs / 4)
    numbers = 1e5 * (survival / np.exp(r)) ** (ages - 1) * rng.lognormal(0, 0.4, len(ages))
    effort, rows = np.linspace(1, 2, len(years)) * luck(rng, 0.15, len(years)), []
    for year, days in zip(years, effort, strict=True):
        catch = numbers * caught * days * luck(rng, 0.2)
        catch = np.r_[catch[:9], catch[9:].sum()]
        if fecund:
            counts = rng.poisson(catch / 100 * luck(rng, 0.15, 10))
        else:  # the landings, shared out by an aged sample
            counts = (catch.sum() * rng.multinomial(400, catch / catch.sum()) / 400 / 1000).round(2)
        labels = [*map(str, ages[:9]), "10+"]
        rows += [(year, *row, days) for row in zip(labels, counts, eggs[:10], strict=True)]
        young = first * numbers @ eggs / 4 * rng.lognormal(0, 0.4)
        numbers = np.r_[young, numbers[:-1] * survival * rng.lognormal(0, 0.08)]
    table = pd.DataFrame(rows, columns=["year", "age", "count", "fecundity", "effort"])
    truths = {"adult_survival": survival} | ({"r": r} if fecund else {})
    table = table if fecund else table.drop(columns="fecundity")
    return Sheet(table, truths, columns={"effort": "effort"})


def _monthly(rng: Rng) -> Sheet:
    """Fish with their own birthday, K and limit, which grow in summer and swim in schools."""
    k, limit, amplitude = np.exp(rng.uniform(-1.2, 0.3)), 60, rng.uniform(0, 0.8)
    z, spawning, years = k * rng.uniform(1.3, 3), rng.uniform(0.2, 0.6), np.arange(2000, 2024)
    strength, late = luck(rng, 0.5, len(years)), rng.normal(0, 0.03, len(years))
    tables = []
    for time in 2021 + (np.arange(12) * 1.5 + rng.uniform(0, 0.5, 12)) / 12:
        cohort = rng.choice(len(years), 4000, p=_alive(strength, time - years - spawning, z))
        born = years[cohort] + spawning + late[cohort] + rng.normal(0, 0.04, 4000)
        lead = amplitude / (2 * np.pi) * (np.sin(2 * np.pi * born) - np.sin(2 * np.pi * time))
        pace, age = k * luck(rng, 0.08, 4000), (time - born + lead).clip(0)
        length = limit * luck(rng, 0.05, 4000) * -np.expm1(-pace * age)
        school = np.exp(rng.normal(0, 0.012) * length)
        taken = rng.random(4000) < school / school.max() / (1 + np.exp((13 - length) / 1.5))
        day = pd.Timestamp(int(time), 1, 1) + pd.Timedelta(days=int(365 * (time % 1)))
        kept = length[taken & (length > 4)][: rng.integers(100, 400)]
        tables.append(pd.DataFrame({"time": day, "length": kept.round()}))
    truths = {"growth_k": k, "l_infinity": limit, "mortality": z}
    return Sheet(pd.concat(tables), truths, columns={"time": "time"})


def _alive(strength: np.ndarray, age: np.ndarray, z: float) -> np.ndarray:
    numbers = strength * np.exp(-z * np.abs(age)) * (age > 0)
    return np.asarray(numbers / numbers.sum())


_LEVEL = 1 / 150  # the first year's survival at which numbers stay level

WORLDS = [
    World("cohorts", "skewed growth and rounded lengths", _heaped),
    World("cohorts", "two sexes", _sexes),
    World("cohorts", "samples through 18 months", _monthly),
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
    World("growth", "selective gear and rising effort", partial(_selective, fecund=True)),
    World("growth", "raised landings, and no fecundities", partial(_selective, fecund=False)),
]
