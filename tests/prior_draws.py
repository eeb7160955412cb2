"""Exercise a PyMC model without the half minute that compiling its gradient takes."""

import numpy as np
import pymc as pm
from pytensor.compile import Mode


def drawn_from_the_prior(model, table, draws=400):
    """The model's one candidate, and prior draws of all its variables."""
    [problem] = model._problems(*model._candidates(model._read(table, {})))
    variables = problem.pymc_model.free_RVs + problem.pymc_model.deterministics
    drawn = pm.draw(variables, draws, random_seed=1, mode=Mode("py", None))
    return problem, {v.name: np.asarray(each) for v, each in zip(variables, drawn, strict=True)}
