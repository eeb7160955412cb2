"""From draws of the stages model to its likelihood, quantities and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core import clumps
from bayespop.core.draws import Draws, Quantities, in_parts
from bayespop.core.likelihoods import Likelihood, NegativeBinomial
from bayespop.core.prediction import Intervals
from bayespop.core.settings import combinations, numbers
from bayespop.families.stages import equations
from bayespop.families.stages.data import Data

_AS_FITTED = ("entry_spread", "entry_skew", "pace_cv", "k", "clumping", *equations.SITE_SDS)


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    time, stage, effort = (rows[name].to_numpy() for name in ("time", "stage", "effort"))
    if data.sites:
        there = [
            equations.present_at_sites(time, rows["site"].to_numpy(), stage, part, data.wave)
            for part in in_parts(draws, 8 * len(rows))
        ]
    else:
        there = [equations.present(time, stage, equations.arranged(draws), data.wave)]
    mean = effort * np.concatenate(there)
    k = draws["k"][:, None]
    if data.clumped:
        k = clumps.k_of(mean, k, draws["clumping"][:, None])
    return NegativeBinomial(mean, k)


def generations(data: Data, draws: Draws) -> dict[str, np.ndarray]:
    """`equations.arranged`, as (draw, site, stage or 1)."""
    if data.sites:
        return equations.arranged(equations.at_sites(draws))
    return {name: values[:, None] for name, values in equations.arranged(draws).items()}


def quantities(data: Data, draws: Draws) -> Quantities:
    """Over several sites, these are of all their insects together."""
    values, first = generations(data, draws), data.counted[0]
    each = equations.entering(values["recruits"], values["survival"])
    entering, leaving = each.mean(1), (each * values["survival"]).mean(1)
    survival = (leaving / entering)[:, :-1] if data.sites else draws["survival"]
    entry = (each * values["entry_time"]).mean(1) / entering
    derived: Quantities = {
        "entering": (("stage",), entering),
        "survival": (("step",), survival),
        "survival_to": (("later_stage",), entering[:, first + 1 :] / entering[:, [first]]),
        "survival_through": ((), leaving[:, -1] / entering[:, first]),
        "death_rate": (("step",), -np.log(survival) / draws["duration"][:, :-1]),
        "duration": (("stage",), draws["duration"]),
        "mean_entry": (("stage",), entry + equations.starts(draws["duration"])),
        **{name: ((), draws[name]) for name in _AS_FITTED if name in draws},
    }
    if data.sites:
        derived["entering_by_place"] = (("place", "stage"), each)
    return derived


def predict(data: Data, draws: Draws, intervals: Intervals, *, time: Any = None) -> pd.DataFrame:
    rows = data.frame
    if time is not None:
        crossed = {"site": range(len(data.sites))} if data.sites else {}
        rows = combinations(**crossed, stage=range(len(data.stages)), time=numbers("time", time))
        rows["effort"] = data.scale
    shown = rows[["time"]].assign(stage=np.array(data.stages)[rows["stage"]])
    if data.sites:
        shown["site"] = np.array(data.sites)[rows["site"]]
    table = intervals.around(shown, likelihood(data, rows, draws))
    if data.scale != 1:
        table[table.columns.drop(shown.columns)] /= data.scale
    return table
