"""One harvested species: herds that live animal by animal, and a fished stock."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from validation.stress.worlds.parts import Rng, Sheet, World, clumped, luck, slips, weather

_YEARS = np.arange(1996, 2021)
_SURVIVAL = 0.88


def _lived(rng: Rng, r: float, capacity: float, numbers: Any, quotas: np.ndarray) -> np.ndarray:
    """By (herd, year). Calves fall with crowding, and the hunt follows them."""
    herds = [np.atleast_1d(numbers).astype(int)]
    for quota in quotas:
        now = herds[-1]
        calves = np.maximum(np.exp(r * (1 - now / capacity)) - _SURVIVAL, 0)
        winter = rng.beta(_SURVIVAL * 50, (1 - _SURVIVAL) * 50, len(now))
        grown = rng.binomial(now, winter) + rng.poisson(now * calves * luck(rng, 0.2, len(now)))
        herds.append(np.maximum(grown - round(quota), 0))
    return np.array(herds).T


def _fell(rng: Rng, r: float, capacity: float, now: float, bp: Any, fit: Any) -> dict[str, Any]:
    """The true risk that the largest safe quota halves the herd in ten years."""
    if not len(safe := bp.Population().harvest(fit).safe):
        return {"safe quota": None}
    herds = _lived(rng, r, capacity, np.full(2000, now), np.full(10, safe["upper"].iloc[0]))
    return {"safe quota": float((herds.min(1) < now / 2).mean())}


def _herd(rng: Rng, index: bool) -> Sheet:
    """A light hunt, then a hard one, and then an easier one."""
    r, capacity = rng.uniform(0.2, 0.45), rng.uniform(800, 5000)
    effort = np.repeat([0.15, 0.95, 0.45], [8, 8, 8]) * r * luck(rng, 0.2, 24)
    numbers, removed = [round(capacity * rng.uniform(0.3, 0.9))], []
    for share in effort:
        removed.append(round(share * numbers[-1]))
        numbers.append(_lived(rng, r, capacity, numbers[-1], np.array(removed[-1:]))[0, 1])
    herd = np.array(numbers)
    table = pd.DataFrame({"time": _YEARS, "removed": [*removed, None]})
    if index:  # spotlight counts, which see more in some spells than in others
        table["count"] = clumped(rng, 0.06 * herd * weather(rng, _YEARS, 0.08, 0.4), 80)
    else:  # flights, whose stated error is only a part of the whole
        cv = rng.uniform(0.06, 0.18, len(herd))
        count = herd * rng.normal(1, cv) * luck(rng, 0.05, len(herd))
        flown = (rng.random(len(herd)) < 0.7) | np.isin(_YEARS, _YEARS[[0, -1]])
        table[["count", "se"]] = np.where(flown, [count, cv * count], np.nan).T.round()
    levels = np.linspace(0, capacity, 2001)
    most = (levels * np.expm1(r * (1 - levels / capacity))).max()
    return Sheet(
        table,
        _truths(r, capacity, most, herd),
        inputs={"counted": "index" if index else "total"},
        risks=partial(_fell, rng, r, capacity, herd[-1]),
    )


def _stock(rng: Rng) -> Sheet:
    """Schaefer's yearly steps, with runs of good years, fished ever harder."""
    r, capacity = rng.uniform(0.2, 0.7), 1000
    effort = np.linspace(0.1, rng.uniform(0.6, 0.9), len(_YEARS)) * r * luck(rng, 0.2, len(_YEARS))
    biomass = [float(capacity)]
    for share, fortune in zip(effort[:-1], weather(rng, _YEARS[1:], 0.07, 0.4), strict=True):
        biomass.append(biomass[-1] * (1 + r * (1 - biomass[-1] / capacity) - share) * fortune)
    stock, size = np.array(biomass), len(_YEARS)
    index = 0.002 * stock * luck(rng, 0.15, size) * slips(rng, 0.05, 1.6, size)
    table = pd.DataFrame({"time": _YEARS, "count": index, "removed": effort * stock})
    return Sheet(table, _truths(r, capacity, r * capacity / 4, stock), inputs={"counted": "index"})


def _truths(r: float, capacity: float, most: float, numbers: np.ndarray) -> dict[str, float]:
    return {"r": r, "capacity": capacity, "sustainable_removal": most} | {
        "present_abundance": float(numbers[-1]),
        "share_of_capacity": numbers[-1] / capacity,
    }


WORLDS = [
    World("population", "a hunted herd, counted from the air", partial(_herd, index=False)),
    World("population", "a hunted herd, seen through an index", partial(_herd, index=True)),
    World("population", "a stock that is fished down", _stock),
]
