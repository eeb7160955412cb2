"""Clumping in incidence (Hughes & Madden 1992, 1993).

A sample is a set of units, such as quadrats. In each, `count` of `out_of` plants are affected:

    count ~ BetaBinomial(out_of, p[sample], rho[sample])
    logit p[sample] ~ Normal(logit incidence, incidence_sd),    or incidence if it is the only one

rho is the correlation between the plants of one unit. In a unit of the typical size n, it makes the
variance D = 1 + (n - 1) rho times the binomial's. A law gives D, and so rho:

    D = 1                            binomial
        1 + (n - 1) rho              beta-binomial, with one rho for all samples
        a (p (1 - p) / n)^(b - 1)    binary-power: the variance of shares is a (binomial's)^b

With scatter, D is multiplied by each sample's own factor. Its rho is kept between 0 and 0.99.

    off_law[sample] ~ LogNormal(-scatter^2 / 2, scatter),    whose mean is 1
"""

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.likelihoods import beta_shapes, possible
from bayespop.core.variables import PriorOf, column, observed
from bayespop.families.aggregation.incidence.data import Incidence
from bayespop.families.aggregation.incidence.equations import PARAMETERS, correlation


def build(data: Incidence, rows: pd.DataFrame, prior: PriorOf) -> None:
    law, typical = {name: prior(name) for name in PARAMETERS[data.law]}, prior("incidence")
    if data.varied:
        log_odds = pm.Normal(
            "log_odds", pm.math.logit(typical), prior("incidence_sd"), dims="sample_id"
        )
        p = pt.sigmoid(log_odds)
    else:
        p = typical * pt.ones(pm.modelcontext(None).dim_lengths["sample_id"])
    p = pm.Deterministic("incidence_by_sample_id", possible(p), dims="sample_id")

    if data.off_law:
        scatter = prior("scatter")
        centre = -(scatter**2) / 2
        law["off_law"] = pm.LogNormal("off_law_by_sample_id", centre, scatter, dims="sample_id")

    sample, n = column(rows, "group"), column(rows, "out_of", int)
    counts = {"observed": observed(rows, "count", int), "dims": "row"}
    if data.law == "binomial":
        pm.Binomial("count", n=n, p=p[sample], **counts)
    else:
        rho = correlation(data.law, law, p, pm.Data("typical_size", data.size), pt)
        alpha, beta = beta_shapes(p[sample], rho[sample])
        pm.BetaBinomial("count", n=n, alpha=alpha, beta=beta, **counts)
