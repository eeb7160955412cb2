"""Insects on plants: surveys of fields, and trials."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from validation.stress.worlds.parts import Rng, Sheet, World, clumped, each, luck, slips

_PRECISION = 0.25  # the default of a plan


def _survey(counts: np.ndarray) -> pd.DataFrame:
    fields, units = counts.shape
    return pd.DataFrame({"sample": np.arange(fields).repeat(units), "count": counts.ravel()})


def _short_samples(variance: Callable[[float], Any], bp: Any, fit: Any) -> dict[str, float]:
    """The share of new fields in which the planned sample falls short of its precision."""
    units = bp.plan(fit).sample_size.set_index("density")["units"]
    short = [np.mean(variance(m) / (m * _PRECISION) ** 2 > units[m]) for m in (1.0, 2.0, 5.0)]
    return {"sample size": float(np.mean(short))}


def _of_law(table: pd.DataFrame, law: str, truths: dict[str, float], variance: Any) -> Sheet:
    """A law's parameters are reported even if another wins, and are those of its fit alone."""

    def estimates(bp: Any, fit: Any) -> dict[str, list[float]]:
        if fit.model.law != law:
            fit = bp.Aggregation(law=law).fit(table, seed=0, progress=False)
        ends = fit.summary()[["lower", "median", "upper"]]
        return {name: [truth, *ends.loc[name]] for name, truth in truths.items()}

    return Sheet(table, {}, risks=partial(_short_samples, variance), estimates=estimates)


def _taylor(rng: Rng, scatter: float) -> Sheet:
    def variance(mean: Any, size: int = 5000) -> Any:
        return np.maximum(3 * mean**1.45 * luck(rng, scatter, size), 1.01 * mean)

    mean = rng.lognormal(np.log(2.5), 0.9, 24)
    k = mean**2 / (variance(mean, 24) - mean)
    counts = clumped(rng, mean[:, None], k[:, None], (24, 40))
    return _of_law(_survey(counts), "taylor", {"b": 1.45}, variance)


def _colonies(rng: Rng, mean: np.ndarray, units: int) -> np.ndarray:
    """Colonies spread with k = 2, each of one founder and three others on average."""
    colonies = clumped(rng, mean[:, None] / 4, 2, (len(mean), units))
    return np.asarray(colonies + rng.poisson(3 * colonies))


def _iwao(rng: Rng) -> Sheet:
    counts = _colonies(rng, rng.lognormal(np.log(2.5), 0.9, 24), 40)
    return _of_law(_survey(counts), "iwao", {"c": 4.75, "d": 0.5}, lambda m: 4.75 * m + m**2 / 2)


def _densities(count: Callable[[np.ndarray], np.ndarray]) -> Callable[..., Any]:
    """What the plan makes of the plants infested, out of 30, in three new fields."""
    means = np.array([1.0, 3, 8])
    infested = (count(means)[:, :30] > 0).sum(1)

    def estimates(bp: Any, fit: Any) -> dict[str, list[float]]:
        table = bp.plan(fit, units=30).density.set_index("infested")
        rows = table.loc[infested, ["lower", "density", "upper"]].to_numpy()
        return {f"density of {m:g}": [m, *row] for m, row in zip(means, rows, strict=True)}

    return estimates


def _kono(rng: Rng, scatter: float) -> Sheet:
    """The density is the mean of the same plants, so it errs with the share occupied."""

    def count(means: np.ndarray) -> np.ndarray:
        mean, shape = means[:, None], (len(means), 50)
        share = -np.expm1(-0.33 * mean**0.63 * luck(rng, scatter, mean.shape))
        others = clumped(rng, np.maximum(mean / share - 1, 0.01), 1.5, shape)
        return np.asarray((rng.random(shape) < share) * (1 + others))

    table, truths = _survey(count(np.geomspace(0.5, 15, 20))), {"f": 0.33, "g": 0.63}
    return Sheet(table, {}, {"law": "kono-sugino"}, truths, estimates=_densities(count))


def _occupied_by_colonies(rng: Rng) -> Sheet:
    count = partial(_colonies, rng, units=50)
    table = _survey(count(np.geomspace(0.5, 40, 20)))
    return Sheet(table, {}, {"law": "iwao-colony"}, {"k_col": 2}, estimates=_densities(count))


def _trial(response: np.ndarray, ratios: list[float]) -> Sheet:
    blocks, names = len(response), ["control", *"ABC"[: len(ratios)]]
    table = pd.DataFrame(
        {
            "block": np.arange(blocks).repeat(len(names)),
            "treatment": names * blocks,
            "response": response.ravel(),
        }
    )
    return Sheet(table, each("ratio", names[1:], ratios))


def _calm_trial(rng: Rng) -> Sheet:
    return _trial(clumped(rng, 30 * luck(rng, 0.3, (5, 1)) * [1, 0.5, 0.8], 10), [0.5, 0.8])


def _hot_spots(rng: Rng) -> Sheet:
    """Insects come in from one edge, and one plot in ten has an outbreak."""
    edge = np.exp(-0.3 * np.arange(5))[:, None]
    mean = 30 * edge * [1, 0.3, 0.6, 1] * luck(rng, 0.3, (5, 4)) * slips(rng, 0.1, 4, (5, 4))
    return _trial(rng.poisson(mean), [0.3, 0.6, 1])


def _sparse(rng: Rng) -> Sheet:
    mean = 1.5 * luck(rng, 0.6, (6, 1)) * [1, 5] * luck(rng, 0.5, (6, 2))
    return _trial(rng.poisson(mean), [5])


WORLDS = [
    World("aggregation", "calm", partial(_taylor, scatter=0), calm=True),
    World("aggregation", "fields scatter a little", partial(_taylor, scatter=0.25)),
    World("aggregation", "fields scatter widely", partial(_taylor, scatter=0.5)),
    World("aggregation", "colonies", _iwao),
    World("occupancy", "fields scatter, and the mean is counted", partial(_kono, scatter=0.25)),
    World("occupancy", "colonies", _occupied_by_colonies),
    World("experiment", "calm", _calm_trial, calm=True),
    World("experiment", "an edge and outbreaks", _hot_spots),
    World("experiment", "few insects in the control", _sparse),
]
