"""Two species that breed in the same patches (Yamamura, spatial distribution, ch. VI).

Each has its own curve, its own response to the other, and its own scatter (eq. 6.4). With x of a
species and y of the other in a patch, it leaves on average

    x c / ((1 + (a x)^b) (1 + (a_competitor y)^b_competitor))

The other curves and the scatter are those of ../model.py. Whether they coexist follows from these
parameters and each species' spread over patches; see posterior.py.
"""

import pandas as pd

from bayespop.core.variables import PriorOf, column
from bayespop.families.reproduction.model import observe
from bayespop.families.reproduction.pair.data import Pair


def build(data: Pair, rows: pd.DataFrame, prior: PriorOf) -> None:
    first, species = data.each[0], column(rows, "kind")
    observe(first, rows, {name: prior(name)[species] for name in first.priors}, data.limits(rows))
