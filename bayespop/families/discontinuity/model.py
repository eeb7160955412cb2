"""Herbivores that move between close plants (Yamamura, spatial distribution, ch. V.4).

Each plant starts with a counted load x. A share of every plant's load then spreads evenly over its
plot, whose mean load is m. That share is large where plants touch, and small across gaps:

    felt = x + sharing[treatment] (m - x)

So the variance of the load within a plot, h, shrinks by (1 - sharing)^2 (eq. 5.7). What a plant
keeps falls along one curve f in all treatments, though plants may differ in size:

    mean = c[treatment] size[block] size[plot] / (1 + (a felt)^b)
    log size[block] ~ Normal(0, 0.5), less their mean
    log size[plot] ~ Normal(0, plot_sd)
    resource ~ LogNormal with that mean and variance phi mean + (cv mean)^2,
               and recorded as 0 below a detection limit

The variances within and between plots follow from f and h (eq. 5.8 to 5.13); see posterior.py.
"""

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.variables import PriorOf, column, lognormal_or_zero, observed
from bayespop.families.discontinuity.data import Data
from bayespop.families.discontinuity.equations import felt, kept


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    treatment, block, plot = (column(rows, f"{n}_index") for n in ("treatment", "block", "plot"))
    of_block = pm.Normal("block_size", 0, 0.5, dims="block")
    of_plot = prior("plot_sd") * pm.Normal("plot_score", dims="plot")
    size = prior("c")[treatment] * pt.exp(of_block[block] - of_block.mean() + of_plot[plot])

    sharing = prior("sharing")[treatment]
    load = felt(column(rows, "load", float), column(rows, "plot_load"), sharing)
    mean = size * kept(load, prior("a"), prior("b"), pt)
    log_sd = pt.sqrt(pt.log1p(prior("phi") / mean + prior("cv") ** 2))
    left = observed(rows, "resource")
    lognormal_or_zero("resource", mean, log_sd, data.limit, observed=left, dims="row")
