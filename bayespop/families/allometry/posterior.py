"""From draws of the allometry model to its likelihood, quantities and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import Likelihood, LogNormal
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings, chosen_labels, combinations
from bayespop.families.allometry import equations
from bayespop.families.allometry.data import Data


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    """Of y, given x."""
    group, log_x = data.group_of(rows), np.log10(rows["x"].to_numpy())
    level, slope, scatter = (draws[name][:, group] for name in ("level", "ols_slope", "scatter"))
    return LogNormal.of_log10(
        equations.regression(log_x, data.centres[group], level, slope), scatter
    )


def quantities(data: Data, draws: Draws) -> Quantities:
    cloud = draws["ols_slope"], draws["scatter"], draws["x_sd"]
    line, sizes, x = data.options["line"], data.logs["x", "size"].to_numpy(), draws["x_mean"]
    y = equations.regression(x, data.centres, draws["level"], cloud[0])
    common = equations.common_slope(line, *cloud, sizes)
    elevation = y - common[:, None] * x
    derived: Quantities = {
        "slope": ((), common),
        "intercept": ((), elevation @ sizes / sizes.sum()),
    }
    if len(sizes) == 1:
        return derived | {"r_squared": ((), equations.r_squared(*cloud)[:, 0])}
    slope = equations.sma_slope(*cloud) if line == "sma" else cloud[0]
    return derived | {
        "slope_by_group": (("group",), slope),
        "intercept_by_group": (("group",), y - slope * x),
        "elevation": (("group",), elevation),
        "r_squared": (("group",), equations.r_squared(*cloud)),
    }


def predict(
    data: Data, draws: Draws, intervals: Intervals, *, x: Any = None, group: Any = None
) -> pd.DataFrame:
    groups = chosen_labels("group", group, data.groups)
    if x is None:
        rows = data.frame.loc[data.frame["group"].isin(groups), ["group", "x"]]
    else:
        rows = combinations(group=groups, x=Settings({"x": x}).many("x", 1))
    return intervals.around(rows, likelihood(data, rows, draws))
