"""A monitoring scheme: butterflies that emerge, fly and die at many sites."""

import numpy as np
import pandas as pd
from scipy import stats

from validation.stress.worlds.parts import Rng, Sheet, World, clumped, each, luck

_YEARS, _WEEKS, _SITES = np.arange(2011, 2017), np.arange(1, 27), 60


def _flying(rng: Rng, emergence: np.ndarray, lifespan: float) -> np.ndarray:
    """By (site, week), the share of a brood that is on the wing. It averages 1 / 26."""
    grid = np.arange(-10, 40, 0.1)
    emerging = stats.norm.pdf(grid, emergence[:, None], rng.uniform(0.9, 1.4))
    age = _WEEKS - grid[:, None]
    alive = emerging @ np.where(age >= 0, np.exp(-np.abs(age) / lifespan), 0)
    return np.asarray(alive / alive.sum(1, keepdims=True))


def _scheme(rng: Rng) -> Sheet:
    """Poor sites are soon given up, others join late, and each has its own timing and broods."""
    quality, north = rng.normal(size=_SITES), rng.uniform(0, 6, _SITES)
    later = 0.3 * (north - 3) + rng.standard_t(5, _SITES) * 0.6
    first = np.where(rng.random(_SITES) < 0.6, 0, rng.integers(1, 5, _SITES))
    last = first + rng.geometric(stats.norm.cdf(-1 - quality) * 0.7 + 0.02) - 1
    own_mix, tables = luck(rng, 0.4, _SITES), []
    sizes = 0.92 ** np.arange(len(_YEARS)) * luck(rng, 0.25, len(_YEARS))
    for number, (year, size) in enumerate(zip(_YEARS, sizes, strict=True)):
        spring, second = rng.normal(0, 0.8), (2 * luck(rng, 0.4) * own_mix)[:, None]
        broods = (_flying(rng, start + spring + later, 1) for start in (7, 17 + rng.normal(0, 0.5)))
        curve = (next(broods) + second * next(broods)) / (1 + second)
        total = 40 * np.exp(1.1 * quality) * size * luck(rng, 0.45, _SITES)
        counts = clumped(rng, total[:, None] * curve * luck(rng, 0.25, len(_WEEKS)), 3)
        walked = rng.random(counts.shape) < rng.uniform(0.4, 0.95, (_SITES, 1))
        site, week = np.nonzero(walked & ((first <= number) & (number <= last))[:, None])
        columns = {"site": site, "season": year, "time": _WEEKS[week], "north": north[site]}
        tables.append(pd.DataFrame(columns | {"count": counts[site, week]}))
    truths = each("index", _YEARS, sizes / stats.gmean(sizes))
    return Sheet(
        pd.concat(tables),
        truths | {"abundance_trend": -8, "timing_effect[north]": 0.3},
        columns={"site": "site", "timing_covariates": "north"},
    )


WORLDS = [World("migration", "sites that turn over, and differ in timing", _scheme)]
