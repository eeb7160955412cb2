"""From draws of the reproduction model to its likelihood, quantities and predictions."""

import math
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings, keywords
from bayespop.families.aggregation.dispersion import SCORES
from bayespop.families.reproduction import equations
from bayespop.families.reproduction.data import Data, density_columns
from bayespop.families.reproduction.dynamics import Population


def population_of(data: Data, draws: Draws) -> Population:
    free = [name for name in draws if name in data.priors or name == SCORES]
    return Population({name: draws[name] for name in free}, data.ricker, data.dispersion)


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    return left(data, rows, {name: draws[name][:, None] for name in data.priors}, data.limit)


def left(data: Data, rows: pd.DataFrame, values: Draws, limit: Any) -> Likelihood:
    x = rows["density"].to_numpy()
    competitor = rows["competitor"].to_numpy() if data.competitor else None
    rate = equations.per_head(x, competitor, values, data.ricker)
    if data.noise == "survivors":
        rate = np.minimum(rate, 1)  # a user's prior may let c exceed 1
    return equations.left_by(data.noise, x, rate, values, limit)


def quantities(data: Data, draws: Draws) -> Quantities:
    a = draws["a"]
    b = draws.get("b", np.full_like(a, math.nan if data.ricker else 1))
    x_max, x_threshold = equations.landmarks(a, b, data.ricker)
    single = {"a": a, "b": b, "c": draws["c"], "x_max": x_max, "x_threshold": x_threshold}
    if "b" in data.priors:
        single["p_scramble"] = 1.0 * (b > 1)
    single |= {name: draws[name] for name in data.priors}
    derived: Quantities = {name: ((), values) for name, values in single.items()}

    aggregated = population_of(data, draws)
    if data.multiplier:
        both = [each.equilibrium(data.multiplier) for each in (aggregated.uniform(), aggregated)]
        equilibrium, slope = np.moveaxis(np.array(both), 0, -1)
        derived["equilibrium"] = (("dispersion",), equilibrium)
        derived["slope"] = (("dispersion",), slope)
        derived["p_stable"] = (("dispersion",), 1.0 * (np.abs(slope) < 1))
    rates = {
        "uniform_rate": aggregated.uniform().total_rate,
        "total_rate": aggregated.total_rate,
        "total_rate_approx": aggregated.approximate_rate,
    }
    for name, rate in rates.items():
        values = np.hstack([rate(np.array([mean]), data.competitor) for mean in data.means])
        derived[name] = (("mean_density",), values)
    return derived


def predict(
    data: Data,
    draws: Draws,
    intervals: Intervals,
    *,
    density: Any = None,
    competitor: Any = None,
    k: Any = None,
) -> pd.DataFrame:
    if k is not None:
        raise InputError("k gives the chance of coexistence, which needs --competitor-offspring.")
    known = density_columns(data.frame)
    rows = data.frame[known]
    if given := Settings({"density": density, "competitor": competitor}):
        keywords(given, known)
        tried, whole = np.unique(rows["density"]), data.noise == "survivors"
        rows = pd.DataFrame({"density": given.many("density", tried, whole=whole, below=1e12)})
        if data.competitor:
            rows["competitor"] = given.many("competitor", 0, len(rows), zero=True)
    return intervals.around(rows, likelihood(data, rows, draws))
