"""Hints for sampling the population model."""

from functools import partial

import numpy as np
import pymc as pm

from bayespop.core.draws import Draws
from bayespop.core.sampling import Sampling
from bayespop.families.population import posterior
from bayespop.families.population.data import Data


def sampling(data: Data, model: pm.Model) -> Sampling:
    return Sampling(adaptation="low_rank", starts=partial(_starts, data))


def _starts(data: Data, prior: Draws, rng: np.random.Generator) -> Draws:
    """The better tenth of the prior's draws: in many of the rest, the removals leave nothing."""
    fit = posterior.likelihood(data, data.frame, prior).log_density(data.values).sum(1)
    best = np.argsort(-fit)[: len(fit) // 10]
    return {name: values[np.resize(best, len(fit))] for name, values in prior.items()}
