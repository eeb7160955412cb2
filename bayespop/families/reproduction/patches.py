"""Average over patches whose numbers are negative binomial."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayespop.core import special

_EXACT = np.arange(33.0)  # counts that are summed one by one
_GRID = np.linspace(0, 1, 96)


def average(function: Callable[[np.ndarray], Any], mean: Any, excess: Any) -> np.ndarray:
    """E function(X), where X has this `mean` and the variance mean (1 + excess).

    `function` gets counts along a new last axis. The sum can have millions of terms, so between
    about 8 and 24 it hands over smoothly to an integral on a log scale. For smooth terms the two
    agree far better than a cut-off sum would, and the result stays smooth in `mean`.
    """
    mean, excess = (values[..., None] for values in np.broadcast_arrays(mean, excess))
    excess = np.maximum(excess, 1e-7 * mean)  # log-gammas of a larger k lose their differences
    k, sd = mean / excess, np.sqrt(mean * (1 + excess))
    low = np.log(np.maximum(mean - 8 * sd, 3))
    span = np.log(mean + 8 * sd + 25 * (1 + excess)) - low
    large = np.exp(low + span * _GRID)
    x = np.concatenate([np.broadcast_to(_EXACT, (*large.shape[:-1], len(_EXACT))), large], -1)
    log_p = special.gammaln(x + k) - special.gammaln(x + 1) - x * np.log1p(1 / excess)
    weights = np.exp(log_p - log_p.max(-1, keepdims=True))
    weights[..., : len(_EXACT)] *= special.ndtr((16 - _EXACT) / 2.5)
    weights[..., len(_EXACT) :] *= special.ndtr((large - 16) / 2.5) * large * span * _GRID[1]
    return weighted(function(x), weights)


def weighted(values: np.ndarray, individuals: np.ndarray) -> np.ndarray:
    """The mean of `values` over the `individuals` that experience each; for f(x), eq. 2.1."""
    return np.asarray((individuals * values).sum(-1) / individuals.sum(-1))


def per_individual(function: Callable[[np.ndarray], Any], mean: Any, excess: Any) -> np.ndarray:
    """E[X function(X)] / mean: the average over individuals, not over patches (eq. 2.1)."""
    # An individual's companions are negative binomial too, with k + 1 in place of k.
    return average(lambda others: function(others + 1), mean + excess, excess)
