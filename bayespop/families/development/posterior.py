"""From draws of the development model to its likelihood, quantities and predictions."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.draws import Draws, Quantities, thinned
from bayespop.core.likelihoods import Likelihood, Normal
from bayespop.core.prediction import Intervals
from bayespop.core.settings import chosen_labels, combinations, numbers
from bayespop.families.development import equations
from bayespop.families.development.data import Data
from bayespop.families.development.weather import Weather, parse_temperatures


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    stage, bend = data.stage_of(rows), equations.bend_for(data.temperature)
    values = {n: draws[n][:, stage if draws[n].ndim > 1 else None] for n in data.parameters}
    temperature = rows["temperature"].to_numpy()
    if data.chambers and "rate" in rows:  # a prediction is for the true temperature
        temperature = temperature + draws["chamber_shift"][:, data.chamber_of(rows)]
    if data.averaged:  # and a new row is one insect
        insect_cv = data.frame.groupby("stage")["insect_cv"].first()[rows["stage"]]
        values["error"] = np.asarray(rows.get("error", insect_cv))
    return Normal(*equations.rate(temperature, values, bend))


def quantities(data: Data, draws: Draws) -> Quantities:
    return {name: (("stage",) * (draws[name].ndim - 1), draws[name]) for name in data.parameters}


def predict(
    data: Data,
    draws: Draws,
    intervals: Intervals,
    *,
    temperature: Any = None,
    stage: Any = None,
    temperatures: Any = None,
    start: Any = None,
) -> pd.DataFrame:
    as_reared = temperature is None and stage is None
    if temperatures is not None and as_reared:
        return _calendar(data, thinned(draws, 1000), intervals.prob, temperatures, start)
    if temperatures is not None or start is not None:
        raise InputError("Give predict temperature and stage, or temperatures and start.")
    rows = data.table.frame[["stage", "temperature"]].drop(data.too_hot.index)
    if not as_reared:
        stages = chosen_labels("stage", stage, data.stages)
        warm = np.unique(data.temperature) if temperature is None else temperature
        rows = combinations(stage=stages, temperature=numbers("temperature", warm))
    rates = intervals.around(rows, likelihood(data, rows, draws))
    bounds = rates.columns.drop(["stage", "temperature"])
    rates[bounds] = rates[bounds].clip(lower=0)
    return rates.assign(duration=1 / rates["median"])


def _calendar(
    data: Data, draws: Draws, prob: float, temperatures: Any, start: Any = None
) -> pd.DataFrame:
    """Degree-days summed to the end of each day, and the chance that each stage is over."""
    if data.separate:
        raise InputError("One scale of degree-days needs a fit with --thresholds shared.")
    weather = Weather.of(parse_temperatures(temperatures))
    first, last = weather.days.index[[0, -1]]
    if start is not None:
        try:
            first = pd.to_datetime(str(start), format="ISO8601").normalize()
        except (ValueError, AttributeError):
            raise InputError(f"--start cannot be {start!r}. Write it like 1991-04-22.") from None
    for note in weather.bridged(first, max(first, last)):
        warnings.warn(note, stacklevel=4)
    upper = draws.get("upper_threshold", np.inf)
    summed = weather.degree_days(first, last, draws["threshold"], upper).cumsum()
    ends = np.quantile(summed, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=1)
    calendar = pd.DataFrame({"date": summed.index, "mean": summed.mean(axis=1).to_numpy()})
    calendar[["lower", "median", "upper"]] = ends.T
    for stage, needed in zip(data.stages, draws["degree_days"].cumsum(1).T, strict=True):
        calendar[f"p_completed[{stage}]"] = (summed.to_numpy() >= needed).mean(1)
    return calendar
