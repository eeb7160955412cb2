"""The numbers entering each stage of a generation, from repeated counts (Yamamura, ch. V).

This is a generative form of the Kiritani-Nakasuji-Manly method. Stage j lasts D[j] and has a
constant death rate, theta[j] = -ln(survival[j]) / D[j], with last_survival for the last stage:

    N[1] = recruits,    N[j+1] = N[j] survival[j]

An insect reaches age u at about entry_time + u. The share that has done so by time t, F(t, u), is
a shifted gamma distribution function with that mean, a skewness of 2 skew(u), and

    spread(u) = sqrt(entry_spread^2 + (pace_cv u)^2)
    skew(u) = ((2 entry_skew - 1) entry_spread^3 + pace_cv (pace_cv u)^3) / spread(u)^3

With wave="logistic" it is a skewed logistic one, and pace adds nothing to the skew.

Each stage is cut into six slices of age. One from age u to v holds F(t, u) - F(t, v) of the
insects, times their mean survival within it, so the area under a stage's wave is exactly
N (1 - survival) / theta:

    present[j](t) = sum over slices of N[j] alive(slice) (F(t, u) - F(t, v)) + recruits / 100,000
    mean = effort present[stage](time)
    count ~ NegativeBinomial(mean, variance = mean (1 + clumping) + mean^2 / k)

The effort is the number of units inspected, times the share of that stage which a count finds.
Without clumping (core/clumps.py), the areas, and so the survival, are bent to suit the tails.
"""

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.clumps import k_of
from bayespop.core.variables import PriorOf, column, observed
from bayespop.families.stages.data import Data
from bayespop.families.stages.equations import PARAMETERS, arranged, present


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    generation = arranged({name: prior(name) for name in PARAMETERS}, pt)
    stage = pm.Data("row_stage", rows["stage"].to_numpy(), dims="row")
    mean = column(rows, "effort") * present(column(rows, "time"), stage, generation, data.wave, pt)
    k = k_of(mean, prior("k"), prior("clumping")) if data.clumped else prior("k")
    counts = observed(rows, "count", int)
    pm.NegativeBinomial("count", mu=mean, alpha=k, observed=counts, dims="row")
