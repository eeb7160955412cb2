"""Records as scouts keep them: incidence, repeated visits, calendar years and single insects."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from validation.stress.worlds.life_cycles import generation
from validation.stress.worlds.parts import Rng, Sheet, World, clumped, each, luck, slips, weather

_STAGES = ["egg", "small", "large", "pupa"]


def _sick(rng: Rng, pressure: float, patchiness: float, quadrats: int) -> np.ndarray:
    """Each quadrat's chance of infection: spores gather in patches, and any one can infect."""
    return np.asarray(-np.expm1(-pressure * luck(rng, patchiness, quadrats)))


def _orchards(rng: Rng) -> Sheet:
    """Eight fields of 30 quadrats, from which plants are missing."""
    tables = []
    truths: dict[str, float] = {}
    for field, pressure in enumerate(rng.lognormal(np.log(0.25), 1, 8)):
        patchiness, plants = luck(rng, 0.2), rng.binomial(12, 0.8, 30).clip(1)
        count = rng.binomial(plants, _sick(rng, pressure, patchiness, 30))
        tables.append(pd.DataFrame({"sample": field, "count": count, "out_of": plants}))
        chances = _sick(rng, pressure, patchiness, 20_000)
        p = chances.mean()
        if field < 3:
            truths |= {f"incidence[{field}]": p, f"rho[{field}]": chances.var() / (p * (1 - p))}
    return Sheet(pd.concat(tables), truths, risks=partial(_short_samples, rng))


def _short_samples(rng: Rng, bp: Any, fit: Any) -> dict[str, float | None]:
    """The share of new fields in which the planned sample falls short of its precision."""
    units, short = bp.plan(fit).sample_size.set_index("density")["units"], []
    size = fit.predict()["out_of"].iloc[0]
    patches = special.ndtri((np.arange(400) + 0.5) / 400)
    spores = np.exp(luck(rng, 0.2, (300, 1)) * patches)
    for p in units.index.intersection([0.1, 0.2]):
        pressure = np.full((300, 1), p)
        for _ in range(30):
            chance = -np.expm1(-pressure * spores)
            pressure *= p / chance.mean(1, keepdims=True)
        variance = chance.var(1) + (chance * (1 - chance)).mean(1) / size
        short.append(np.mean(variance / (0.25 * p) ** 2 > units[p]))
    return {"sample size": float(np.mean(short)) if short else None}


def _traps(rng: Rng, ratios: tuple[float, ...]) -> Sheet:
    """Five blocks, emptied eight times after uneven nights. Some places are better for weeks."""
    weeks, rows = np.arange(8), []
    flight = 2 * np.exp(-(((weeks - 3.5) / 2.5) ** 2)) * luck(rng, 0.4, 8)
    for block, level in enumerate(luck(rng, 0.4, 5)):
        for lure, ratio in zip(("control", "A", "B"), (1, *ratios), strict=True):
            nights = rng.integers(4, 11, 8)
            rate = level * ratio * flight * luck(rng, 0.35) * weather(rng, weeks, 0.3, 0.6)
            moths = clumped(rng, nights * rate * slips(rng, 0.03, 4, 8), 8)
            rows += [(block, lure, *row) for row in zip(weeks, nights, moths, strict=True)]
    table = pd.DataFrame(rows, columns=["block", "treatment", "season", "nights", "response"])
    truths = each("ratio", "AB", ratios) | each("mean_ratio", "AB", ratios)
    return Sheet(table, truths, columns={"effort": "nights"})


def _sprayed(rng: Rng) -> Sheet:
    """A spray and a mulch, crossed. The worst plots were given the spray, after one count."""
    spray, mulch, rows = rng.uniform(0.2, 0.6), rng.uniform(0.6, 1), []
    for block, level in enumerate(30 * luck(rng, 0.3, 5)):
        for i, start in enumerate(np.sort(level * luck(rng, 0.5, 4))):
            sprayed, mulched = divmod(i, 2)
            after = spray**sprayed * mulch**mulched * luck(rng, 0.15) * np.array([1.3, 1.8])
            counts = clumped(rng, start * np.r_[1, after], 15)
            labels = block, *(("no", "yes")[each] for each in (sprayed, mulched))
            rows += [(*labels, *row) for row in zip((-1, 7, 14), counts, strict=True)]
    return Sheet(
        pd.DataFrame(rows, columns=["block", "spray", "mulch", "season", "response"]),
        each("main_effect", ("spray=yes", "mulch=yes"), (spray, mulch))
        | {"interaction[spray=yes,mulch=yes]": 1},
        columns={"factors": "spray,mulch"},
        inputs={"before": -1},
    )


def _salmon(rng: Rng) -> Sheet:
    """Thirty calendar years, of which two have no row, and some counts failed."""

    def cohorts(size: int) -> np.ndarray:
        parr = rng.lognormal(np.log(20_000), 0.5, size).astype(int)
        smolts = rng.binomial(parr, np.exp(-luck(rng, 0.3, size)))
        adults = rng.binomial(smolts, np.exp(-2.5 * luck(rng, 0.2, size)))
        return np.maximum([parr, smolts, adults], 1)

    k = -np.diff(np.log10(cohorts(100_000)), axis=0)
    parr, smolts, adults = cohorts(32) * luck(rng, 0.05, (3, 32))
    table = pd.DataFrame({"parr": parr[2:], "smolts": smolts[1:-1], "adults": adults[:-2]}).round()
    table = table.mask(rng.random(table.shape) < 0.03).assign(season=range(1990, 2020))
    return Sheet(
        table.drop(rng.choice(30, 2, replace=False)),
        each("stage_share", ("parr", "smolts"), np.cov(k).sum(1) / k.sum(0).var(ddof=1)),
        columns={"stages": ["parr", "smolts", "adults"]},
        inputs={"lags": [0, 1, 2]},
    )


def _laid(late: float, rng: Rng, eggs: int) -> np.ndarray:
    return late + rng.gamma(6, 2, eggs)


def _fields(rng: Rng) -> Sheet:
    """Five fields, each with its own numbers, timing and survival, kept as means per plant."""
    tables, entering = [], []
    for site in range(5):
        survival = np.array([0.4, 0.75, 0.55, 0.8]) ** (luck(rng, 0.2) * luck(rng, 0.2, 4))
        late, counted = rng.uniform(0, 6), 0.01 * luck(rng, 0.6)
        own = generation(rng, list(survival), 0.1, 0.15, 0.2, counted, partial(_laid, late))
        table = own.table.iloc[::2].assign(site=site)
        tables.append(table.assign(**(table[_STAGES] / 25).round(2)))
        entering.append([own.truths[f"entering[{stage}]"] / 25 for stage in _STAGES])
    mean = np.mean(entering, axis=0)
    truths = each("entering", _STAGES, mean) | each("survival", _STAGES[:-1], mean[1:] / mean[:-1])
    return Sheet(
        pd.concat(tables), truths, columns={**own.columns, "site": "site"}, inputs=own.inputs
    )


def _single_insects(rng: Rng) -> Sheet:
    """Checked daily. Heat slows them from 31 degrees, and kills many, as cold does."""
    needed, rows = {"egg": 70, "larva": 260, "pupa": 140}, []
    for setting in (15, 18, 21, 24, 27, 30, 34):
        actual = setting + rng.normal(0, 0.3)
        heat = min(actual, 31) - 10 - 1.7 * max(actual - 31, 0)
        batch = luck(rng, 0.03, 3)
        for _ in range(30):
            pace = luck(rng, 0.08) * luck(rng, 0.08, 3) * slips(rng, 0.03, 0.6, 3) * batch
            days = np.maximum(np.round(np.array([*needed.values()]) / (heat * pace)), 1)
            dead = (rng.random(3) < (0.3 if setting in (15, 34) else 0.07)).cumsum()
            rows.append([setting, *np.where(dead == 0, days, np.where(dead == 1, "died", ""))])
    return Sheet(
        pd.DataFrame(rows, columns=["temperature", *needed]),
        {"threshold": 10} | each("degree_days", needed, needed.values()),
        columns={"duration": list(needed), "across": "stage"},
    )


WORLDS = [
    World("aggregation", "incidence in patches, with plants missing", _orchards),
    World("experiment", "traps emptied unevenly", partial(_traps, ratios=(0.5, 3))),
    World("experiment", "traps whose lures do nothing", partial(_traps, ratios=(1, 1))),
    World("experiment", "a factorial, sprayed where it was worst", _sprayed),
    World("key-factor", "calendar years, with gaps", _salmon),
    World("stages", "densities in five fields", _fields),
    World("development", "single insects that die, and heat", _single_insects),
]
