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

With several sites, those parameters are a typical site's, and a stage has two slices. Each site
departs from them by its own normal amounts:

    log recruits + site_level,    entry_time + site_shift,    log entry_spread + site_spread,
    logit survival[j] + site_survival[j]
"""

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.clumps import k_of
from bayespop.core.variables import PriorOf, column, observed
from bayespop.families.stages.data import Data
from bayespop.families.stages.equations import (
    BY_SITE,
    PARAMETERS,
    arranged,
    present,
    present_at_sites,
)


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    parameters = {name: prior(name) for name in PARAMETERS}
    time, stage = column(rows, "time"), pm.Data("row_stage", rows["stage"].to_numpy(), dims="row")
    if data.sites:
        for name, sd in BY_SITE.items():
            dims = ("place", "step") if name == "site_survival" else "place"
            parameters[name] = pm.Normal(name, 0, prior(sd), dims=dims)
        there = present_at_sites(time, column(rows, "site"), stage, parameters, data.wave, pt)
    else:
        there = present(time, stage, arranged(parameters, pt), data.wave, pt)
    mean = column(rows, "effort") * there
    k = k_of(mean, prior("k"), prior("clumping")) if data.clumped else prior("k")
    counts = observed(rows, "count", int)
    pm.NegativeBinomial("count", mu=mean, alpha=k, observed=counts, dims="row")
