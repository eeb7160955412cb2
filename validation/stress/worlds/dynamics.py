"""Populations that crowd, compete and carry a virus, followed individual by individual."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from validation.stress.worlds.parts import Rng, Sheet, World, clumped, each, luck, slips

_PARENTS = np.repeat([2, 4, 8, 16, 32, 64, 128], 4)


def _scramble(rng: Rng) -> Sheet:
    """Parents survive the crowding, and the survivors breed in good and bad patches."""
    breeders = rng.binomial(_PARENTS, 0.8 / (1 + (0.05 * _PARENTS) ** 2))
    offspring = rng.poisson(12.5 * breeders * luck(rng, 0.25, len(_PARENTS)))
    table = pd.DataFrame({"density": _PARENTS, "offspring": offspring})
    return Sheet(table, {"c": 10}, {"curve": "maynard-smith"}, {"a": 0.05, "b": 2, "x_max": 20})


def _hassell(rng: Rng) -> Sheet:
    """A curve that is none of ours, on which one patch in twelve nearly fails."""
    mean = 10 * _PARENTS / (1 + 0.015 * _PARENTS) ** 4 * slips(rng, 1 / 12, 0.3, len(_PARENTS))
    table = pd.DataFrame({"density": _PARENTS, "offspring": clumped(rng, mean, 20)})
    return Sheet(table, {"c": 10, "x_max": 1 / (0.015 * 3)})


def _virus(rng: Rng, years_sd: float, survey_sd: float) -> Sheet:
    """Vectors feed in 2,000 patches a region. Those tested come in groups from ten places."""
    alpha, beta, w, g, h, rows = 0.8, 0.085, 2.7, 1.11, 3.07, []
    for region, typical in enumerate([0.86, 0.33, 0.18]):
        share = 0.12
        for year in range(2011, 2019):
            density = typical * luck(rng, 0.4)
            vectors = clumped(rng, w * density, 1 / (h + (g - 1) / (w * density)), 2000)
            carriers = rng.binomial(vectors, share)
            tested = rng.binomial(20, np.minimum(share * luck(rng, survey_sd, 10), 1)).sum()
            diseased = (carriers[:500] > 0).sum()
            seen = density * luck(rng, survey_sd / 2)
            rows.append((f"region {region}", year, seen, 200, tested, 500, diseased))
            exposed = (vectors - carriers)[carriers > 0].sum()
            caught = rng.binomial(exposed, min(beta * luck(rng, years_sd), 1))
            share = (rng.binomial(carriers.sum(), alpha) + caught) / vectors.sum()
    columns = ["region", "year", "vectors", "tested", "infective", "plants", "diseased"]
    threshold = ((1 - alpha) / beta - (g - 1)) / (1 + h) / w
    return Sheet(pd.DataFrame(rows, columns=columns), {"threshold_density": threshold})


# The paper's serow and deer, at half their pace and in thousands.
_R, _CAPACITY = np.array([0.5, 0.6]), np.array([1000 / 1.2, 1200])
_CROWDING = np.array([[0.6, 0.45], [0.35, 0.5]]) / 1000  # the effect of the column on the row
_SAFE = _R[1] - _R[0] * _CROWDING[1, ::-1] / _CROWDING[0, ::-1]  # the culls that keep both
_RIVALS = (
    each("r", "xy", _R)
    | each("capacity", "xy", _CAPACITY)
    | each("alpha", ("x,y", "y,x"), (_CROWDING[0, 1], _CROWDING[1, 0]))
)


def _unsafe_culls(bp: Any, fit: Any) -> dict[str, float | None]:
    safe = bp.Competition().harvest(fit).safe
    unsafe = (safe["lower"] < _SAFE[0]) | (safe["upper"] > _SAFE[1])
    return {"safe range": float(unsafe.any()) if len(safe) else None}


def _lived(rng: Rng, start: Any, cull: float, years: int, shocks: float) -> np.ndarray:
    """Births and deaths every tenth of a week, and a good or bad winter for each species."""
    numbers, yearly, step = np.array(start), [], 1 / 500
    for _ in range(years):
        yearly.append(numbers)
        for _ in range(500):
            deaths = rng.binomial(numbers, (_CROWDING @ numbers + [0, cull]) * step)
            numbers = numbers + rng.poisson(_R * numbers * step) - deaths
        numbers = np.round(numbers * rng.lognormal(0, shocks, 2)).astype(int)
    return np.array(yearly)


def _series(counts: list[np.ndarray], **by_series: Any) -> pd.DataFrame:
    tables = [
        pd.DataFrame(each, columns=["x", "y"]).assign(series=f"area {i}", time=range(len(each)))
        for i, each in enumerate(counts)
    ]
    by_row = {name: np.repeat(values, len(counts[0])) for name, values in by_series.items()}
    return pd.concat(tables).assign(**by_row)


def _wild(rng: Rng, shocks: float, k: float) -> Sheet:
    """Two areas for 20 years, of which one is culled."""
    areas = _lived(rng, [600, 60], 0, 20, shocks), _lived(rng, [80, 700], 0.25, 20, shocks)
    table = _series([clumped(rng, area + 1e-9, k) for area in areas], harvest=[0, 0.25])
    return Sheet(table, _RIVALS, columns={"species": "x,y"}, risks=_unsafe_culls)


def _jars(rng: Rng, individuals: bool) -> Sheet:
    """Each species alone, and both together."""

    def grown(start: list[int]) -> np.ndarray:
        if individuals:
            return _lived(rng, start, 0, 18, 0)
        rates = lambda time, numbers: numbers * (_R - _CROWDING @ numbers)  # noqa: E731
        return np.asarray(solve_ivp(rates, (0, 17), start, t_eval=range(18), rtol=1e-8).y.T)

    jars = [clumped(rng, grown(start) + 1e-12, 50) for start in ([15, 0], [0, 15], [15, 15])]
    return Sheet(_series(jars), _RIVALS, columns={"species": "x,y"})


WORLDS = [
    World("reproduction", "parents that live or die", _scramble),
    World("reproduction", "another curve, and failed patches", _hassell),
    World("transmission", "vector by vector", partial(_virus, years_sd=0.3, survey_sd=0)),
    World("transmission", "patchy surveys", partial(_virus, years_sd=0.6, survey_sd=0.6)),
    World("competition", "calm", partial(_jars, individuals=False), calm=True),
    World("competition", "jars, animal by animal", partial(_jars, individuals=True)),
    World("competition", "yearly shocks of 10%", partial(_wild, shocks=0.1, k=200)),
    World("competition", "shocks of 15%, and rough counts", partial(_wild, shocks=0.15, k=25)),
]
