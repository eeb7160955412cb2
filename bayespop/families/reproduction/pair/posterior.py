"""From both species' curves to each one's rate when rare.

They coexist if each, when rare, more than replaces itself at the other's equilibrium. The two are
spread over patches independently (eq. 6.2).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.draws import Draws, Quantities, thinned
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings, combinations
from bayespop.families.aggregation.dispersion import SCORES, Dispersion
from bayespop.families.reproduction import posterior as single
from bayespop.families.reproduction.dynamics import Population
from bayespop.families.reproduction.pair.data import Pair


def of_species(data: Pair, draws: Draws, i: int) -> dict[str, np.ndarray]:
    return {name: draws[name][:, i] for name in data.each[i].priors}


def likelihood(data: Pair, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    values = {name: draws[name][:, rows["kind"]] for name in data.each[0].priors}
    return single.left(data.each[0], rows, values, data.limits(rows))


def invasions(data: Pair, draws: Draws, spreads: Sequence[Dispersion | None]) -> Draws:
    """By (draw, species): the equilibrium alone, its slope, and the rate when rare."""
    # No observation bears on an earlier fit's law, so its uncertainty is drawn here.
    scores = np.random.default_rng(0).standard_normal((2, len(draws["a"]), 2))
    both = [
        Population(of_species(data, draws, i) | {SCORES: scores[i]}, own.ricker, spreads[i])
        for i, own in enumerate(data.each)
    ]
    multipliers = [own.multiplier or 1 for own in data.each]
    level, slope = np.stack([p.equilibrium(x) for p, x in zip(both, multipliers, strict=True)], -1)
    # Nothing invades a species that crowding never stops.
    resident = np.nan_to_num(level, nan=1e12)
    rates = [both[i].invasion_rate(both[1 - i], resident[:, 1 - i]) for i in (0, 1)]
    return {"equilibrium": level, "slope": slope, "invasion_rate": np.stack(rates, 1) * multipliers}


def quantities(data: Pair, draws: Draws) -> Quantities:
    derived: Quantities = {name: (("species",), draws[name]) for name in data.each[0].priors}
    each = [invasions(data, draws, s) for s in ([None] * 2, [own.dispersion for own in data.each])]
    for name in ("invasion_rate", "equilibrium", "slope"):
        derived[name] = ("species", "dispersion"), np.stack([one[name] for one in each], -1)
    derived["p_stable"] = ("species", "dispersion"), 1.0 * (np.abs(derived["slope"][1]) < 1)
    return derived | {
        "p_coexist": (("dispersion",), 1.0 * (derived["invasion_rate"][1] > 1).all(1))
    }


def rates_at(data: Pair, draws: Draws, ks: np.ndarray) -> np.ndarray:
    """The (draw, species, k) rates when rare. Each depends on the resident's k alone."""
    each = [invasions(data, draws, [Dispersion.of(float(k))] * 2)["invasion_rate"] for k in ks]
    return np.stack(each, -1)


def predict(
    data: Pair,
    draws: Draws,
    intervals: Intervals,
    *,
    density: Any = None,
    competitor: Any = None,
    k: Any = None,
) -> pd.DataFrame:
    """Both species' offspring; or with `k`, their rates when rare if both are that clumped."""
    if k is None:
        rows = _patches(data, Settings({"density": density, "competitor": competitor}))
        return intervals.around(rows.drop(columns="kind"), likelihood(data, rows, draws))
    if density is not None or competitor is not None:
        raise InputError("Give either k, or the densities.")
    ks = Settings({"k": k}).many("k", 1)
    rates = rates_at(data, thinned(draws, 1000), ks)
    ends = np.quantile(rates, [intervals.tails[0], 0.5, intervals.tails[1]], axis=0)
    columns = {"mean": rates.mean(0), **dict(zip(("lower", "median", "upper"), ends, strict=True))}
    columns["p_coexist"] = np.tile((rates > 1).all(1).mean(0), (2, 1))
    rows = combinations(species=data.species, k=ks)
    return rows.assign(**{name: values.ravel() for name, values in columns.items()})


def _patches(data: Pair, given: Settings) -> pd.DataFrame:
    """Each row has its own species' ``density``, and the other's as ``competitor``."""
    if not given:
        return data.frame[["species", "kind", "density", "competitor"]]
    size, whole = max(map(len, given.values())), data.observed == "survivors"
    x, y = (given.many(n, 0, size, zero=True, whole=whole) for n in ("density", "competitor"))
    rows = pd.DataFrame({"kind": np.repeat([0, 1], size), "density": np.r_[x, y]})
    rows.insert(0, "species", np.repeat(data.species, size))
    return rows.assign(competitor=np.r_[y, x]).query("density > 0")
