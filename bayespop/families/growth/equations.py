"""The life table and its projection. Every array has the draws on its first axis.

`survival[:, j]` leads from age j to j + 1, starting at hatching. `daughters[j]` is the number of
females hatched per female of age j + 1. Nobody outlives the last age.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial.polynomial import polyval


def life_table(survival: np.ndarray, daughters: np.ndarray) -> dict[str, np.ndarray]:
    survivorship, age = survival.cumprod(-1), np.arange(1, len(daughters) + 1)
    net = survivorship * daughters
    r0 = net.sum(-1)
    generation = net @ age / r0
    approx = np.log(r0) / generation
    r = _euler_lotka(net, approx)
    terms = net * np.exp(-r[..., None] * age)
    by_fecundity = terms / (terms @ age)[..., None]
    return {
        "survivorship": survivorship,
        "r0": r0,
        "generation_time": generation,
        "r": r,
        "r_approx": approx,
        "elasticity_fecundity": by_fecundity,
        "elasticity_survival": by_fecundity[..., ::-1].cumsum(-1)[..., ::-1],
    }


def _euler_lotka(net: np.ndarray, approx: np.ndarray) -> np.ndarray:
    """The r at which the sum over ages of `net` exp(-r age) is 1."""
    from scipy.optimize.elementwise import find_root

    by_age = net.reshape(-1, net.shape[-1]).T

    def log_sum(r: np.ndarray, i: np.ndarray) -> np.ndarray:
        return np.asarray(np.log(polyval(np.exp(-r), by_age[:, i], tensor=False)) - r)

    # `approx` is never above r, and the log of the sum falls with a slope of at least 1.
    low, each = approx.ravel() - 1e-9, np.arange(approx.size)
    bracket = low, low + log_sum(low, each) + 1e-9
    root = find_root(log_sum, bracket, args=(each,), tolerances={"fatol": 1e-12})
    return np.asarray(root.x.reshape(approx.shape))


def project(
    numbers: np.ndarray,
    survival: np.ndarray,
    daughters: np.ndarray,
    sds: tuple[np.ndarray, np.ndarray],
    years: int,
    runs: int,
    rng: np.random.Generator,
) -> Iterator[np.ndarray]:
    """Yield each year's ln(N_t / N_0) over ages 1 and up, as (draw, run).

    Survival is lognormal around its median, up to 1, with one log sd for the first year of life
    and one for later years. Only the present year is held, so memory does not grow with time.
    """
    shape, ages = (len(numbers), runs), range(len(daughters))
    shares = (numbers / numbers.sum(-1, keepdims=True)).astype(np.float32)
    state = [np.repeat(shares[:, j, None], runs, 1) for j in ages]
    growth = np.zeros(shape)
    for _ in range(years):
        hatched = np.zeros(shape, np.float32)
        for j in ages:
            hatched += float(daughters[j]) * state[j]
        state = [hatched, *state[:-1]]
        for j in ages:
            luck = sds[j > 0][:, None] * rng.standard_normal(shape, np.float32)
            state[j] *= np.minimum(survival[:, j, None] * np.exp(luck), 1)
        total = np.maximum(sum(state), 1e-30)
        for each in state:
            each /= total
        growth = growth + np.log(total)
        yield growth
