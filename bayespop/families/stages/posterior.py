"""From draws of the stages model to its likelihood, quantities and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core import clumps
from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import Likelihood, NegativeBinomial
from bayespop.core.prediction import Intervals
from bayespop.core.settings import combinations, numbers
from bayespop.families.stages import equations
from bayespop.families.stages.data import Data

_AS_FITTED = ("entry_spread", "entry_skew", "pace_cv", "k", "clumping")


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    time, stage, effort = (rows[name].to_numpy() for name in ("time", "stage", "effort"))
    mean = effort * equations.present(time, stage, equations.arranged(draws), data.wave)
    k = draws["k"][:, None]
    if data.clumped:
        k = clumps.k_of(mean, k, draws["clumping"][:, None])
    return NegativeBinomial(mean, k)


def quantities(data: Data, draws: Draws) -> Quantities:
    values, first = equations.arranged(draws), data.counted[0]
    entering = equations.entering(values["recruits"], values["survival"])
    return {
        "entering": (("stage",), entering),
        "survival": (("step",), draws["survival"]),
        "survival_to": (("later_stage",), entering[:, first + 1 :] / entering[:, [first]]),
        "death_rate": (("step",), -np.log(draws["survival"]) / draws["duration"][:, :-1]),
        "duration": (("stage",), draws["duration"]),
        "mean_entry": (("stage",), values["entry_time"] + equations.starts(draws["duration"])),
        **{name: ((), draws[name]) for name in _AS_FITTED if name in draws},
    }


def predict(data: Data, draws: Draws, intervals: Intervals, *, time: Any = None) -> pd.DataFrame:
    rows = data.frame
    if time is not None:
        rows = combinations(stage=range(len(data.stages)), time=numbers("time", time))
        rows["effort"] = 1.0
    shown = rows[["time"]].assign(stage=np.array(data.stages)[rows["stage"]])
    return intervals.around(shown, likelihood(data, rows, draws))
