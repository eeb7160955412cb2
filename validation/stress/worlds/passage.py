"""Animals that pass a weir, a watch point or a trap, one by one."""

import numpy as np
import pandas as pd
from scipy import stats

from validation.stress.worlds.parts import Rng, Sheet, World, luck, weather

_DAYS = np.arange(120, 280)
_PASSING = {"counted": "passing"}


def _run(rng: Rng, animals: float, middle: float, sd: float, pulses: float = 0.5) -> np.ndarray:
    """The number that pass on each of `_DAYS`: a skewed wave, in pulses that last for days."""
    shape = stats.skewnorm(rng.uniform(0, 4))
    wave = shape.pdf(shape.median() + (_DAYS - middle) * shape.std() / sd)
    return rng.poisson(animals * wave / wave.sum() * weather(rng, _DAYS, pulses, 0.7))


def _truths(passed: np.ndarray, season: str = "") -> dict[str, float]:
    """A day's animals are spread evenly from half a day before its number to half a day after."""
    median = np.interp(passed.sum() / 2, passed.cumsum(), _DAYS + 0.5)
    return {f"total_passed{season}": float(passed.sum()), f"passage_50{season}": float(median)}


def _weir(rng: Rng) -> Sheet:
    """It is put in after the first fish, and a flood takes it out for a week of the run."""
    passed, flood = _run(rng, 8000, 200, 9), rng.integers(190, 208)
    open_ = (_DAYS >= 186) & (_DAYS < 235) & ~((flood <= _DAYS) & (flood + 7 > _DAYS))
    table = pd.DataFrame({"time": _DAYS, "count": passed})[open_]
    return Sheet(table, _truths(passed), inputs=_PASSING)


def _watch(rng: Rng) -> Sheet:
    """Up to 8 hours are watched, on most days. Wind and warmth move the passage itself."""
    wind, warmth = rng.choice(["NW", "S"], len(_DAYS)), rng.normal(15, 3, len(_DAYS))
    conditions = np.where(wind == "NW", 2, 0.5) * 1.1 ** (warmth - 15)
    passed = rng.poisson(_run(rng, 2000, 200, 12, pulses=0.3) * conditions)
    hours = rng.integers(1, 9, len(_DAYS)) * (rng.random(len(_DAYS)) < 0.8)
    table = pd.DataFrame({"time": _DAYS, "hours": hours, "wind": wind, "warmth": warmth})
    table["count"] = rng.binomial(passed, hours / 8)
    return Sheet(
        table.query("170 <= time < 235"),
        _truths(passed) | {"effect[warmth]": 1.1},
        columns={"effort": "hours", "covariates": ["wind", "warmth"]},
        inputs=_PASSING | {"full_effort": 8},
    )


def _trap(rng: Rng) -> Sheet:
    """It is emptied every 2 to 7 nights, and two catches are lost."""
    passed, nights = _run(rng, 1500, 200, 12), rng.integers(2, 8, 18)
    ends = 160 + nights.cumsum()
    so_far = np.interp(np.r_[160, ends], _DAYS, passed.cumsum())
    table = pd.DataFrame({"time": ends + 0.5, "nights": nights, "count": np.diff(so_far)})
    lost = rng.choice(np.arange(4, 14), 2, replace=False)
    return Sheet(table.drop(index=lost), _truths(passed), columns={"span": "nights"})


def _forecast(rng: Rng) -> Sheet:
    """Eight runs that shrink by 5% a year and come early after a warm spring. The last goes on."""
    tables, spring = [], rng.normal(8, 1.5, 8)
    for year, warmth in enumerate(spring):
        middle = 200 - 2 * (warmth - 8) + rng.normal(0, 2)
        passed = _run(rng, 8000 * 0.95**year * luck(rng, 0.4), middle, 8 * luck(rng, 0.1))
        table = pd.DataFrame({"season": 2011 + year, "time": _DAYS, "count": passed})
        last = rng.integers(192, 206) if year == 7 else 225
        tables.append(table[(_DAYS >= 180) & (last >= _DAYS)].assign(spring=warmth))
    return Sheet(
        pd.concat(tables),
        _truths(passed, "[2018]") | {"abundance_trend": -5, "timing_effect[spring]": -2},
        columns={"timing_covariates": "spring"},
        inputs=_PASSING,
    )


WORLDS = [
    World("migration", "passing a weir that floods", _weir),
    World("migration", "passing a watch of uneven hours, in wind", _watch),
    World("migration", "passing into a trap that is emptied unevenly", _trap),
    World("migration", "passing in a season that is still going on", _forecast),
]
