"""A family's PyMC model of a table: as users get it, and as the sampler does."""

from functools import partial

import pandas as pd
import pymc as pm

from bayespop.backend.target import Target
from bayespop.core.family import Family
from bayespop.core.observations import row_labels
from bayespop.core.prepared import Prepared
from bayespop.core.variables import prior_variable


def plain_model(family: Family, data: Prepared) -> pm.Model:
    """With one row for each observation, and no hints."""
    return _built(family, data, data.observations.singles)


def target_of(family: Family, data: Prepared) -> Target:
    """The same model on the tally, with the family's hints."""
    with _built(family, data, data.frame) as model:
        hints = family.sampling(data, model)
    return Target(model, hints, data.weights if "weight" in data.frame else None)


def _built(family: Family, data: Prepared, rows: pd.DataFrame) -> pm.Model:
    parameters = {parameter.name: parameter for parameter in family.parameters}
    with pm.Model(coords={"row": row_labels(rows).tolist(), **data.coords}) as model:
        family.build(data, rows, partial(prior_variable, parameters, data.priors))
    return model
