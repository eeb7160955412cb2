"""The share of units that are occupied at each density (Yamamura, spatial distribution, ch. I).

In a sample with a mean of m individuals per unit, the expected share p of occupied units follows

    -ln(1 - p) = f m^g                                   kono-sugino, eq. 1.36
                 k_col ln(1 + m / (k_col mu_ind))        iwao-colony, eq. 1.27
                 m ln(c + d m) / (c + d m - 1)           iwao-negbin, eq. 1.39
                 m ln(a m^(b-1)) / (a m^(b-1) - 1)       wilson-room, eq. 1.40

    occupied ~ BetaBinomial(units, p, rho)

where rho is the correlation between a sample's units. As in the paper, m is the observed mean.
"""

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.likelihoods import beta_shapes
from bayespop.core.variables import PriorOf, column, observed
from bayespop.families.occupancy.data import Data
from bayespop.families.occupancy.equations import PARAMETERS, occupied


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    curve = {name: prior(name) for name in PARAMETERS[data.law]}
    share = occupied(data.law, curve, column(rows, "density"), pt)
    alpha, beta = beta_shapes(share, prior("rho"))
    pm.BetaBinomial(
        "occupied",
        n=column(rows, "units", int),
        alpha=alpha,
        beta=beta,
        observed=observed(rows, "occupied", int),
        dims="row",
    )
