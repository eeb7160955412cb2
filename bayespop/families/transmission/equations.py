"""The epidemic's equations, for NumPy arrays or, with ``xp``, PyTensor tensors.

`m` is the mean number of vectors in a biological patch, and `q` the share that is infective.
`excess` is their variance over mean, less 1. It equals m / k, and near 0 it gives the equations
for random vectors (3.17, 3.18).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bayespop.core import special

_RAREST = 1e-100
_TOLERANCES = {"xrtol": 1e-10, "xatol": 1e-12}


def diseased(q: Any, m: Any, excess: Any, xp: Any = np) -> Any:
    """The share of patches that hold an infective vector (eq. 3.11)."""
    return -xp.expm1(-m / excess * xp.log1p(q * excess))


def next_infective(q: Any, m: Any, excess: Any, alpha: Any, beta: Any, xp: Any = np) -> Any:
    """Next year's infective share (eq. 3.10)."""
    # A vector's companions are negative binomial too, with k + 1 in place of k.
    return alpha * q + beta * (1 - q) * diseased(q, m + excess, excess, xp)


def step(q: Any, m: Any, excess: Any, alpha: Any, beta: Any, shock: Any) -> np.ndarray:
    """Next year's infective share, after a `shock` to its logit."""
    expected = next_infective(q, m, excess, alpha, beta)
    return np.asarray(special.expit(special.logit(expected) + shock).clip(_RAREST, 1 - 1e-12))


def run(
    initial: np.ndarray,
    previous: np.ndarray,
    m: np.ndarray,
    excess: np.ndarray,
    alpha: Any,
    beta: Any,
    shocks: np.ndarray,
) -> np.ndarray:
    """The infective share in every cell of a survey, from each region's `initial` one.

    `previous` and `shocks` concern the later cells, and `m` and `excess` the years before them.
    """
    regions = initial.shape[-1]
    q = np.concatenate([initial, np.zeros(shocks.shape)], axis=-1)
    done = 0
    while done < len(previous):
        now = slice(done, np.searchsorted(previous, regions + done))
        q[..., regions + done : regions + now.stop] = step(
            q[..., previous[now]], m[..., now], excess[..., now], alpha, beta, shocks[..., now]
        )
        done = now.stop
    return q


def invasion_rate(m: Any, excess: Any, alpha: Any, beta: Any) -> Any:
    """The yearly growth of a rare virus, which persists if this is above 1 (eq. 3.25)."""
    return alpha + beta * (m + excess)


def resistant_share(m: Any, excess: Any, alpha: Any, beta: Any) -> Any:
    """The share of fields without horizontal transmission that brings that rate down to 1."""
    return np.maximum(1 - (1 - alpha) / (invasion_rate(m, excess, alpha, beta) - alpha), 0)


def max_infective(alpha: Any, beta: Any) -> Any:
    """The equilibrium when every vector shares a patch with an infective one."""
    return beta / (1 - alpha + beta)


def threshold(excess: Callable[[np.ndarray], np.ndarray], alpha: Any, beta: Any) -> np.ndarray:
    """The `m` at which the invasion rate is 1, under any variance law; 0 if it is always above.

    Under Iwao's law this is eq. 3.26, times w. `alpha` and `beta` are numbers or (draw, 1).
    """
    from scipy.optimize.elementwise import find_root

    # Some laws also sustain the virus at the very lowest densities, so bracket from above.
    at_random = (1 - alpha) / beta
    halvings = at_random * 0.5 ** np.arange(33)
    dies_out = invasion_rate(halvings, excess(halvings), alpha, beta) <= 1
    low = np.take_along_axis(halvings, dies_out.argmax(-1, keepdims=True), -1)

    def growth(trial: np.ndarray, i: np.ndarray) -> np.ndarray:
        m = low.copy()  # `excess` takes all draws at once, and SciPy passes only the unsolved
        m.flat[i] = trial
        return np.asarray(invasion_rate(m, excess(m), alpha, beta).ravel()[i] - 1)

    bracket = low.ravel(), 2 * low.ravel()
    root = find_root(growth, bracket, args=(np.arange(low.size),), tolerances=_TOLERANCES)
    return np.where(root.success, root.x, 0).reshape(np.shape(at_random))


def equilibrium(m: Any, excess: Any, alpha: Any, beta: Any) -> np.ndarray:
    """The infective share at which the epidemic settles; 0 if the virus dies out."""
    from scipy.optimize.elementwise import find_root

    def growth(q: np.ndarray, *epidemic: np.ndarray) -> np.ndarray:
        return np.asarray(next_infective(q, *epidemic) / q - 1)

    # Just past the highest equilibrium, so that rounding cannot put the root outside.
    bracket = _RAREST, 1.001 * max_infective(alpha, beta) + _RAREST
    root = find_root(growth, bracket, args=(m, excess, alpha, beta), tolerances=_TOLERANCES)
    return np.where(root.success, root.x, 0)
