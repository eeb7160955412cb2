"""Partial pooling that samples well whether a group has few data or many.

A centred group forms a funnel when its data are few, and a non-centred one when they are many.
Each group here lies between the two by its own `centring`, from 0 to 1 (Gorinova et al. 2020).
The posterior is the same for any centring.
"""

from typing import Any

import numpy as np


def centring(spread: float, error: Any) -> Any:
    """From rough guesses at the spread between groups and each group's standard error."""
    return spread**2 / (spread**2 + np.square(error))


def pooled(name: str, centre: Any, spread: Any, share: np.ndarray, dim: str) -> Any:
    """Values that are Normal(centre, spread), through a free variable `name` in the PyMC model."""
    import pymc as pm

    share = pm.Data(f"{name}_centring", share, dims=dim)
    free = pm.Normal(name, share * centre, spread**share, dims=dim)
    return centre + spread ** (1 - share) * (free - share * centre)


def free_value(values: Any, centre: Any, spread: Any, share: np.ndarray) -> Any:
    """What `pooled`'s free variable must be to give `values`."""
    return share * centre + (values - centre) / spread ** (1 - share)
