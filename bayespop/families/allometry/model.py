"""Power laws between two measurements (Yamamura, spatial distribution of insects, ch. IV).

Within each group the logs of the two are bivariate normal, written as x and then y given x:

    log10 x ~ Normal(x_mean, x_sd)
    log10 y ~ Normal(level + ols_slope (log10 x - centre), scatter)

where centre is the group's average log10 x. Groups share nothing. Because x is modelled too, the
standardised major axis follows in each draw: its slope is sqrt(ols_slope^2 + (scatter / x_sd)^2),
with the sign of ols_slope.
"""

import math

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.variables import PriorOf, observed
from bayespop.families.allometry.data import Data
from bayespop.families.allometry.equations import regression

_LN10 = math.log(10)


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    group = pm.Data("member", data.group_of(rows), dims="row")
    ols_slope, level, scatter, x_mean, x_sd = (
        prior(name)[group] for name in ("ols_slope", "level", "scatter", "x_mean", "x_sd")
    )
    x = observed(rows, "x")
    pm.LogNormal("x", _LN10 * x_mean, _LN10 * x_sd, observed=x, dims="row")
    centre = pm.Data("centre", data.centres, dims="group")[group]
    # y is predicted at the x that was measured, not at one drawn afresh.
    line = regression(pt.log10(x), centre, level, ols_slope)
    pm.LogNormal("y", _LN10 * line, _LN10 * scatter, observed=observed(rows, "y"), dims="row")
