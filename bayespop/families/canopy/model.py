"""How a plant's leaves, masses and cover scale with its size (Yamamura, ch. IV).

For a plant with N leaves, let x be log10 N less its mean over the plants. Each plant gives the
variance of its leaves between 10 cm quadrats, and the dry mass of each organ. Each quadrat with
n leaves gives a percentage cover:

    log10 variance ~ Normal(level[variance] + s x + edge, sqrt(scatter[variance]^2 + error^2))
    log10 mass ~ Normal(level[organ] + exponent[organ] x, scatter[organ])        eq. 4.5 to 4.7
    log10 cover ~ Normal(log10(100 (1 - exp(-shade n))), scatter[cover])         eq. 4.8

Both edge, which the coarse grid adds to a small plant's variance, and error, from where single
leaves fall, are worked out from the counts. Leaf density grows as the plant's width to the power
p = 2 (b - 1) / (2 - b), eq. 4.3. But a plant with twice the leaves at one width has four times the
variance, so differences in vigour pull the slope s from b towards 2:

    s = b + (2 - b) v / (v + (2 - b)^2 var(x)),    v = vigour_share scatter[variance]^2

The counts cannot tell vigour_share, so its doubt is carried into b. All these values are rows of
one observed variable.
"""

import math

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.variables import PriorOf, observed
from bayespop.families.canopy.data import Data
from bayespop.families.canopy.equations import log10_value

_LN10 = math.log(10)


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    values = {name: prior(name) for name in ("b", "level", "exponent", "shade", "scatter")}
    if "vigour_share" in data.priors:
        values["vigour_share"] = prior("vigour_share")
    known = {name: pm.Data(name, array, dims="row") for name, array in data.arrays(rows).items()}
    mean, sd = log10_value(values, known, pt)
    pm.LogNormal("value", _LN10 * mean, _LN10 * sd, observed=observed(rows, "value"), dims="row")
