"""Hints for sampling the growth model."""

from functools import partial
from typing import Any

import numpy as np

from bayespop.core.draws import Draws
from bayespop.core.reparameterisation import partly_centred
from bayespop.core.sampling import Sampling
from bayespop.families.cohorts.sampling import likely_classes
from bayespop.families.growth.data import Data


def sampling(data: Data, model: Any) -> Sampling:
    steps = []
    if data.catch_error:
        steps.append(partly_centred("catch_factor", np.full(len(data.census.years), 0.3)))
    return Sampling(
        starts=partial(_starts, data) if data.yearly else None, reparameterisations=steps
    )


def _starts(data: Data, prior: Draws, rng: np.random.Generator) -> Draws:
    """Near the catches, from which the prior's numbers stray further each year."""
    starts = {"numbers": data.census.rough * rng.lognormal(0, 0.5, prior["numbers"].shape)}
    # The user's own priors may forbid these values, and say where to look in any case.
    if data.census.bins and not any(n.startswith(("mean_length", "cv")) for n in data.replaced):
        classes = likely_classes(data.frame, len(data.ages), len(prior["cv"]), rng)
        _, starts["mean_length"], starts["cv"] = classes
    return starts
