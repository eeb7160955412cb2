"""From draws of the growth model to its likelihood, quantities and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core import trends
from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import (
    Likelihood,
    LogNormal,
    NegativeBinomial,
    Poisson,
)
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings
from bayespop.families.cohorts.equations import possible_classes
from bayespop.families.cohorts.likelihoods import Mixture
from bayespop.families.growth import equations, forecast
from bayespop.families.growth.data import Data

_USUAL_SD = 0.3  # of the log of the whole catch, around its trend


def classes(draws: Draws) -> list[np.ndarray]:
    """Shares, means and sds of length, each as (draw, year, age)."""
    share = draws["numbers"] / draws["numbers"].sum(-1, keepdims=True)
    mean = np.broadcast_to(draws["mean_length"][:, None], share.shape)
    return [share, mean, mean * draws["cv"][:, None, None]]


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    if data.census.bins:
        possible = possible_classes(rows, len(data.ages), 1)
        return Mixture.of(classes(draws), data.census.bins, rows, possible)
    mean = draws["numbers"][:, rows["group"], rows["age"] - data.ages[0]]
    if data.census.hatched is not None:
        mean = np.where(rows["age"] > 0, mean, draws["eggs"][:, None])
    if data.catch_error:
        mean = mean * draws["catch_factor"][:, rows["group"]]
    mean = mean * np.asarray(rows.get("effort", 1))
    if "k" not in data.priors:
        return Poisson(mean)
    if not data.census.limit:
        return NegativeBinomial(mean, draws["k"][:, None])
    log_sd = equations.raised_log_sd(mean, draws["k"][:, None], draws["raising"][:, None])
    return LogNormal(mean, log_sd, data.census.limit)


def quantities(data: Data, draws: Draws) -> Quantities:
    census, derived = data.census, _of_catches(data, draws)
    own = {name: ((), draws[name]) for name in data.priors if "[" not in name}
    if census.fecund:
        return _of_life_table(data, draws) | derived | own | _of_futures(data, draws)
    return derived | {"survival": (("from_age",), draws["sampled_survival"])} | own


def trend_over(years: np.ndarray, draws: Draws) -> np.ndarray:
    """That of the whole catch, in percent a year."""
    caught = (draws["numbers"].sum(-1) * draws.get("catch_factor", 1))[:, years]
    return trends.percent_a_year(years, np.log(caught), _USUAL_SD, np.random.default_rng(0))


def _of_catches(data: Data, draws: Draws) -> Quantities:
    census, derived = data.census, {}
    if data.has_catch_curve:
        adults = draws["sampled_survival"][:, census.gear.partial - len(data.later_ages) :]
        derived["adult_survival"] = equations.adult_survival(adults, census.plus)
    if len(sampled := np.unique(data.frame["group"])) > 2 and not census.fecund:
        derived["abundance_trend"] = trend_over(sampled, draws)
    each: Quantities = {name: ((), values) for name, values in derived.items()}
    if census.gear.unknown:
        each["selectivity"] = ("young_age",), draws["selectivity"]
    if census.bins:
        each["mean_length"] = ("age_class",), draws["mean_length"]
    return each


def _of_life_table(data: Data, draws: Draws) -> Quantities:
    survival, last = forecast.survival(data, draws), forecast.present(data, draws)
    table = equations.life_table(survival, data.census.daughters)
    derived: Quantities = {
        name: ((), table[name]) for name in ("r", "r_approx", "r0", "generation_time")
    }
    if data.stable:
        derived["log_lambda"] = (), draws["log_lambda"]
        derived["eggs_bound"] = ("bound",), forecast.egg_bounds(data, draws)
    return derived | {
        "survival": (("from_age",), survival),
        "survivorship": (("age_class",), table["survivorship"]),
        "share": (("age_class",), last / last.sum(-1, keepdims=True)),
        "elasticity_survival": (("from_age",), table["elasticity_survival"]),
        "elasticity_fecundity": (("age_class",), table["elasticity_fecundity"]),
    }


def _of_futures(data: Data, draws: Draws) -> Quantities:
    """One future per draw gives the summary the whole spread of what may happen."""
    paths, at = forecast.paths(data, draws), np.array(data.horizons)
    lowest = np.minimum.accumulate(paths, axis=1)[:, at - 1]
    return {
        "r_horizon": (("horizon",), paths[:, at - 1] / at),
        "p_decline": (("horizon",), 1.0 * (paths[:, at - 1] < 0)),
        "p_below": (("horizon",), 1.0 * (lowest < np.log(data.threshold))),
    }


def predict(data: Data, draws: Draws, intervals: Intervals, *, eggs: Any = None) -> pd.DataFrame:
    """The projection by year, or else one sample's life table at each number of eggs.

    Without fecundities there is neither, and it gives the fitted catches.
    """
    if not data.census.fecund:
        if eggs is not None:
            raise InputError("The number of eggs gives a life table only with fecundities.")
        rows = data.frame[["age"]].assign(year=data.frame["group"] + data.census.years[0])
        return intervals.around(rows, likelihood(data, data.frame, draws))
    if eggs is None:
        return forecast.by_year(data, draws, intervals.prob, intervals.rng)
    if data.yearly:
        raise InputError("With several years the egg number follows from the fecundities.")
    return forecast.sweep(data, draws, Settings({"eggs": eggs}).many("eggs", 1), intervals.prob)
