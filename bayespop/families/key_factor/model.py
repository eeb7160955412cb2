"""Key-factor/key-stage analysis: a linear model of each stage's mortality (Yamamura, ch. V).

In life table i, stage s has the mortality k[i, s] = log10(number entering / number leaving). The
factors and covariates are columns x[i, c], each with mean 0 and variance 1. A factor F with m[F]
columns has the same prior size however many they are:

    effect[c, s] ~ Normal(0, effect_sd[F, s] / sqrt(m[F])),    for each column c of F
    expected[i, s] = mortality[s] + sum over c of x[i, c] effect[c, s]

A life table's residuals are jointly normal. That is written as a regression of each stage's on
those observed before it, so that one k-value is one observation:

    k[i, s] ~ Normal(expected[i, s] + sum over r < s of slope[s, r] (k[i, r] - expected[i, r]),
                     sqrt(residual_sd[s]^2 + (rough[s] / 100)^2))
    slope[s, r] = carry_over[r, s] rough[s] / rough[r]

where rough[s] is the stage's residual sd by least squares. The split of var(K), the paper's
Table 5.5, follows from these variables; see posterior.py.
"""

import numpy as np
import pandas as pd
import pymc as pm

from bayespop.core.variables import PriorOf, observed
from bayespop.families.key_factor.data import Data
from bayespop.families.key_factor.equations import carried, floored, given_earlier


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    design, stages = data.design, len(data.stages)
    expected, residual_sd, carry_over = map(prior, ("mortality", "residual_sd", "carry_over"))

    if design.factors:
        factor = design.factor_of  # of each column
        cell = factor[:, None] * stages + np.arange(stages)
        cell = pm.Data("cell_of", cell, dims=("contrast", "stage"))
        part = pm.Data("part_of", np.bincount(factor)[factor] ** -0.5, dims="contrast")
        spread = prior("effect_sd")[cell] * part[:, None]
        effect = pm.Normal("effect", 0, spread, dims=("contrast", "stage"))
        expected = expected + pm.Data("columns", design.columns) @ effect

    floor = pm.Data("floor", data.floor, dims="stage")
    slopes = carried(carry_over, pm.Data("placing", data.placing), floor.shape[0])
    mean = given_earlier(pm.Data("k_values", design.k.to_numpy()), expected, slopes)
    sd = floored(residual_sd, floor, pm.math)
    table = pm.Data("table_index", rows["table"].to_numpy(), dims="row")
    stage = pm.Data("stage_index", rows["stage"].to_numpy(), dims="row")
    pm.Normal("k", mean[table, stage], sd[stage], observed=observed(rows, "k"), dims="row")
