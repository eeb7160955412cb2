"""From draws of the growth model to its likelihood, quantities and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import (
    Likelihood,
    NegativeBinomial,
    Poisson,
)
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings
from bayespop.families.cohorts.equations import possible_classes
from bayespop.families.cohorts.likelihoods import Mixture
from bayespop.families.growth import equations, forecast
from bayespop.families.growth.data import Data


def classes(draws: Draws) -> list[np.ndarray]:
    """Shares, means and sds of length, each as (draw, year, age)."""
    share = draws["numbers"] / draws["numbers"].sum(-1, keepdims=True)
    mean = np.broadcast_to(draws["mean_length"][:, None], share.shape)
    return [share, mean, mean * draws["cv"][:, None, None]]


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    if data.census.bins:
        possible = possible_classes(rows, len(data.ages), 1)
        return Mixture.of(classes(draws), data.census.bins, rows, possible)
    mean = draws["numbers"][:, rows["group"], rows["age"] - 1]
    if data.catch_error:
        return NegativeBinomial(mean * draws["catch_factor"][:, rows["group"]], draws["k"][:, None])
    return Poisson(mean if data.yearly else np.where(rows["age"] > 0, mean, draws["eggs"][:, None]))


def quantities(data: Data, draws: Draws) -> Quantities:
    survival, last = forecast.survival(data, draws), draws["numbers"][:, -1]
    table = equations.life_table(survival, data.census.daughters)
    derived: Quantities = {
        name: ((), table[name]) for name in ("r", "r_approx", "r0", "generation_time")
    }
    derived |= {
        "survival": (("from_age",), survival),
        "survivorship": (("age_class",), table["survivorship"]),
        "share": (("age_class",), last / last.sum(-1, keepdims=True)),
        "elasticity_survival": (("from_age",), table["elasticity_survival"]),
        "elasticity_fecundity": (("age_class",), table["elasticity_fecundity"]),
    }
    if data.census.bins:
        derived["mean_length"] = (("age_class",), draws["mean_length"])
    derived |= {name: ((), draws[name]) for name in data.priors if "[" not in name}
    # One future per draw gives the summary the whole spread of what may happen.
    paths, at = forecast.paths(data, draws), np.array(data.horizons)
    lowest = np.minimum.accumulate(paths, axis=1)[:, at - 1]
    return derived | {
        "r_horizon": (("horizon",), paths[:, at - 1] / at),
        "p_decline": (("horizon",), 1.0 * (paths[:, at - 1] < 0)),
        "p_below": (("horizon",), 1.0 * (lowest < np.log(data.threshold))),
    }


def predict(data: Data, draws: Draws, intervals: Intervals, *, eggs: Any = None) -> pd.DataFrame:
    """The projection by year, or else one sample's life table at each number of eggs."""
    if eggs is None:
        return forecast.by_year(data, draws, intervals.prob, intervals.rng)
    if data.yearly:
        raise InputError("With several years the egg number follows from the fecundities.")
    return forecast.sweep(data, draws, Settings({"eggs": eggs}).many("eggs", 1), intervals.prob)
