"""From draws of the cohorts model to its likelihood, quantities and predictions.

With several years, ``mean_length`` and its like describe the typical year.
"""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.draws import Draws, Quantities, thinned
from bayespop.core.likelihoods import (
    Likelihood,
)
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings, chosen_labels
from bayespop.families.cohorts.data import Data
from bayespop.families.cohorts.equations import CLASS, possible_classes
from bayespop.families.cohorts.likelihoods import Mixture


def by_year(data: Data, draws: Draws) -> list[np.ndarray]:
    """Shares, means and sds, each as (draw, year, class)."""
    return [draws[f"{name}_by_year"] if data.years else draws[name][:, None] for name in CLASS]


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    possible = possible_classes(rows, len(data.classes), data.first_age or 0)
    return Mixture.of(by_year(data, draws), data.bins, rows, possible)


def quantities(data: Data, draws: Draws) -> Quantities:
    names = ("mean_length", "sd_length", "share")
    derived: Quantities = {name: (("age_class",), draws[name]) for name in names}
    derived |= {name: ((), draws[name]) for name in data.priors if "[" not in name}
    if "growth_k" in draws:
        rest = draws["first_gain"] / -np.expm1(-draws["growth_k"])
        derived["l_infinity"] = ((), draws["first_mean"] + rest)
    if data.years:
        derived |= {f"{n}_by_year": (("year", "age_class"), draws[f"{n}_by_year"]) for n in names}
    return derived


def membership(draws: Draws, length: np.ndarray, year: int | None) -> np.ndarray:
    """Each length's probability of each class, as (draw, length, class)."""
    share, mean, sd = (
        (draws[name] if year is None else draws[f"{name}_by_year"][:, year])[:, None]
        for name in CLASS
    )
    logs = np.log(share / sd + 1e-300) - 0.5 * ((length[:, None] - mean) / sd) ** 2
    odds = np.exp(logs - logs.max(-1, keepdims=True))
    return np.asarray(odds / odds.sum(-1, keepdims=True))


def predict(
    data: Data, draws: Draws, intervals: Intervals, *, length: Any = None, year: Any = None
) -> pd.DataFrame:
    """Each length's probability of each class."""
    given = Settings({"length": length})
    lengths = given.many("length", 1) if given else np.unique(data.frame["length"])
    names = chosen_labels("year", year, data.years) if data.years else []
    years: list[int | None] = [data.years.index(name) for name in names] or [None]
    tables, tails = [], np.insert(intervals.tails, 1, 0.5)
    for i in years:
        index = pd.MultiIndex.from_product([lengths, data.classes], names=["length", "class"])
        p = membership(thinned(draws, 2000), lengths, i).reshape(-1, len(index))
        ends = dict(zip(("lower", "median", "upper"), np.quantile(p, tails, axis=0), strict=True))
        table = pd.DataFrame({"mean": p.mean(0), **ends}, index).reset_index()
        tables.append(table if i is None else table.assign(year=data.years[i]))
    return pd.concat(tables, ignore_index=True)
