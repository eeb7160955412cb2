"""Density-dependent reproduction or survival (Yamamura, spatial distribution, ch. II and VI).

Each of the x individuals in a patch leaves f(x) on average:

    f(x) = c / (1 + (a x)^b)    maynard-smith, eq. 2.5; for survival, eq. 2.6
           c / (1 + a x)        beverton-holt
           c exp(-a x)          ricker

A competitor at density y multiplies f by a factor of the same form, without c (eq. 6.4), such as
1 / (1 + (a_competitor y)^b_competitor). With mean = x f(x), a patch leaves one of

    offspring ~ NegativeBinomial with variance mean + phi mean + (cv mean)^2
    offspring ~ LogNormal with that mean and variance phi mean + (cv mean)^2,
                and recorded as 0 below a detection limit
    survivors ~ BetaBinomial(x, share = min(f(x), 1), correlation within the patch = rho)

Given an aggregation fit, standard normal scores carry the uncertainty of its variance law. No
observation depends on them: they enter only the total reproductive rate (eq. 2.1).
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.likelihoods import beta_shapes
from bayespop.core.variables import PriorOf, column, lognormal_or_zero, observed
from bayespop.families.reproduction.data import Data
from bayespop.families.reproduction.equations import per_head


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    parameters = {name: prior(name) for name in data.priors}
    data.dispersion.variables()
    observe(data, rows, parameters, data.limit)


def observe(data: Data, rows: pd.DataFrame, parameters: Mapping[str, Any], limit: Any) -> None:
    """What each patch leaves. A parameter may have a value for each row."""
    x = column(rows, "density", float)
    y = column(rows, "competitor", float) if data.competitor else None
    ricker = pm.Data("ricker", int(data.ricker))  # so that it compiles as beverton-holt does
    rate = per_head(x, y, parameters, ricker, pt)

    if data.noise == "survivors":
        alpha, beta = beta_shapes(rate, parameters["rho"])
        survivors = observed(rows, "survivors", int)
        pm.BetaBinomial("survivors", n=x, alpha=alpha, beta=beta, observed=survivors, dims="row")
        return

    mean = x * rate
    cv_squared = parameters["phi"] / mean + parameters["cv"] ** 2
    if data.noise == "negbin":
        counts = observed(rows, "offspring", int)
        pm.NegativeBinomial("offspring", mu=mean, alpha=1 / cv_squared, observed=counts, dims="row")
    else:
        log_sd, yields = pt.sqrt(pt.log1p(cv_squared)), observed(rows, "offspring")
        lognormal_or_zero("offspring", mean, log_sd, limit, observed=yields, dims="row")
