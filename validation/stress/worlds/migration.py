"""Birds at a stopover."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from validation.stress.worlds.parts import Rng, Sheet, World, clumped, each, luck, slips, weather

Wave = Callable[[np.ndarray], np.ndarray]  # the birds present on each day
_FINE = np.arange(40, 260, 0.01)
# The paper's L, the departures expected of a bird since onset, for waves with an sd near 6 days.
_PROGRESS: dict[str, Wave] = {
    "exponential": lambda days: days / 4.5,
    "normal": lambda days: (days / 12) ** 2,
    "gompertz": lambda days: np.expm1(days / 16),
}


def _flock(curve: str, onset: float, birds: float, pace: float = 1) -> Wave:
    def present(days: np.ndarray) -> np.ndarray:
        progress = _PROGRESS[curve](pace * np.maximum(days - onset, 0))
        return np.asarray(birds * progress * np.exp(-progress))

    return present


def _any_flock(rng: Rng) -> Wave:
    return _flock(str(rng.choice(list(_PROGRESS))), rng.uniform(106, 112), 1500)


def _sheet(days: np.ndarray, counts: np.ndarray, *waves: Wave) -> Sheet:
    present = np.sum([wave(_FINE) for wave in waves], axis=0)
    median = _FINE[np.searchsorted(present.cumsum(), present.sum() / 2)]
    peaks = [_FINE[wave(_FINE).argmax()] for wave in waves]
    return Sheet(
        pd.DataFrame({"time": days, "count": counts}),
        {"passage_50": median, "total_bird_days": np.trapezoid(present, _FINE)},
        {"flocks": len(waves)},
        each("peak_time", range(1, len(waves) + 1), peaks),
    )


def _calm(rng: Rng) -> Sheet:
    """Release 1's model, whose flocks start over a tenth of their mean stay."""
    days, onset = np.arange(100, 148, 2), rng.uniform(106, 112)
    sharp = _flock(str(rng.choice(list(_PROGRESS))), onset, 1500)
    corner = np.trapezoid(sharp(_FINE), _FINE) / 1500 / 10

    def wave(days: np.ndarray) -> np.ndarray:
        return sharp(onset + corner * np.logaddexp(0, (days - onset) / corner))

    return _sheet(days, clumped(rng, wave(days) + 2, 10), wave)


def _exact(rng: Rng) -> Sheet:
    """Each bird sets off, arrives and leaves at the paper's rates. Half of them are seen."""
    curve, onset = str(rng.choice(list(_PROGRESS))), rng.uniform(106, 112)
    days = np.arange(100, 148, 2)
    arrives, leaves = rng.exponential(size=(2, 3000, 1)).cumsum(0)
    progress = _PROGRESS[curve](np.maximum(days - onset, 0))
    present = ((arrives < progress) & (progress < leaves)).sum(0)
    counts = rng.poisson(present / 2 * luck(rng, 0.2, len(days)))
    return _sheet(days, counts, _flock(curve, onset, 1500))


def _weather(rng: Rng, sd: float, carry_over: float) -> Sheet:
    days, wave = np.arange(100, 146), _any_flock(rng)
    return _sheet(days, rng.poisson((wave(days) + 1) * weather(rng, days, sd, carry_over)), wave)


def _skewed(rng: Rng) -> Sheet:
    """A skew-normal wave, with a long tail before it or after it."""
    days, side = np.arange(96, 156, 2), rng.choice([-1, 1])
    shape = stats.skewnorm(side * rng.uniform(3, 6), 125 - side * rng.uniform(7, 9), 10)

    def wave(days: np.ndarray) -> np.ndarray:
        return np.asarray(8000 * shape.pdf(days))

    return _sheet(days, clumped(rng, wave(days) + 0.5, 30), wave)


def _cut_short(rng: Rng) -> Sheet:
    """The surveys end about when the flock peaks."""
    wave = _any_flock(rng)
    days = np.arange(98, _FINE[wave(_FINE).argmax()] + rng.uniform(-2, 4))
    return _sheet(days, clumped(rng, wave(days) + 1, 20), wave)


def _uneven(rng: Rng) -> Sheet:
    """Two flocks, counted in part on irregular days. On one day in twelve a roost is found."""
    days = np.sort(rng.choice(np.arange(100, 155), 28, replace=False))
    waves = _flock("normal", 106, 1500, 1.4), _flock("gompertz", 130, 900, 1.4)
    coverage = rng.choice([0.4, 0.7, 1.0], len(days))
    mean = coverage * (waves[0](days) + waves[1](days) + 1) * slips(rng, 1 / 12, 3, len(days))
    sheet = _sheet(days, clumped(rng, mean, 12), *waves)
    sheet.table["coverage"] = coverage
    return sheet


def _seasons(rng: Rng) -> Sheet:
    """Passage gets half a day later each year."""
    days, tables = np.arange(98, 146, 3), []
    for year in range(6):
        onset = 109 + 0.5 * (year - 2.5) + rng.normal(0, 2)
        wave = _flock("normal", onset, 1500 * luck(rng, 0.4), luck(rng, 0.15))
        counts = rng.poisson((wave(days) + 1) * weather(rng, days, 0.5, 0.8))
        tables.append(pd.DataFrame({"season": 2011 + year, "time": days, "count": counts}))
    typical = _sheet(days, days, _flock("normal", 109, 1500))
    return Sheet(pd.concat(tables), {"trend": 0.5, "passage_50": typical.truths["passage_50"]})


WORLDS = [
    World("migration", "calm", _calm, calm=True),
    World("migration", "the paper's exact flock, bird by bird", _exact),
    World("migration", "mild weather", partial(_weather, sd=0.3, carry_over=0.6)),
    World("migration", "lasting weather", partial(_weather, sd=0.6, carry_over=0.8)),
    World("migration", "a skewed wave", _skewed),
    World("migration", "surveys that end near the peak", _cut_short),
    World("migration", "two flocks, uneven effort and roosts", _uneven),
    World("migration", "six seasons of weather", _seasons),
]
