"""The life table and its projection. Every array has the draws on its first axis.

`survival[:, j]` leads from age j to j + 1, starting at hatching. `daughters[j]` is the number of
females hatched per female of age j + 1. Nobody outlives the last age, unless `survival` has a
further column for those that stay in it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval


def raised_log_sd(mean: Any, k: Any, raising: Any, xp: Any = np) -> Any:
    """That of a negative binomial count of aged animals, each of which stands for `raising`."""
    return xp.sqrt(xp.log1p(1 / k + raising / mean))


def adult_survival(survival: np.ndarray, plus: bool) -> np.ndarray:
    """The share of a steady stock of these ages that is alive a year later."""
    alive = survival.cumprod(-1) / survival
    if plus:
        alive[:, -1] /= 1 - survival[:, -1]
    return np.asarray(np.average(survival, -1, alive))


def log_lambda(net: Any, staying: Any, xp: Any = np) -> Any:
    """The growth, at least 0, at which stable ages lay lambda times the eggs behind the sample.

    `net` is each age's daughters for one of those eggs if numbers were level. The log of their
    discounted sum is convex, so Newton's steps from 0 rise steadily to its root.
    """
    age, x = xp.arange(1, net.shape[0] + 1), 0.0
    for _ in range(6):
        kept = (age >= net.shape[0]) * staying * xp.exp(-x)
        terms = net * xp.exp(-x * age) / (1 - kept)
        mean_age = (terms * (age + kept / (1 - kept))).sum() / terms.sum()
        x = xp.maximum(x + xp.log(terms.sum()) / mean_age, 0)
    return x


def life_table(survival: np.ndarray, daughters: np.ndarray) -> dict[str, np.ndarray]:
    age, plus = np.arange(1, len(daughters) + 1), survival.shape[-1] > len(daughters)
    staying = survival[..., -1] * (plus and daughters[-1] > 0)
    survivorship = survival[..., : len(age)].cumprod(-1)
    net = survivorship * daughters

    def discounted(r: Any) -> tuple[np.ndarray, np.ndarray]:
        """Each age's term of the Euler-Lotka sum, and what a plus group adds to terms @ age."""
        terms, kept = net * np.exp(-r[..., None] * age), staying * np.exp(-r)
        terms[..., -1] /= 1 - kept
        return terms, terms[..., -1] * kept / (1 - kept)

    terms, older = discounted(np.zeros(staying.shape))
    r0 = terms.sum(-1)
    generation = (terms @ age + older) / r0
    approx = np.log(r0) / generation
    r = _euler_lotka(net, staying, approx)
    terms, older = discounted(r)
    scale = (terms @ age + older)[..., None]
    by_survival = [terms[..., ::-1].cumsum(-1)[..., ::-1], *[older[..., None]] * plus]
    return {
        "survivorship": survivorship,
        "r0": r0,
        "generation_time": generation,
        "r": r,
        "r_approx": approx,
        "elasticity_fecundity": terms / scale,
        "elasticity_survival": np.concatenate(by_survival, -1) / scale,
    }


def _euler_lotka(net: np.ndarray, staying: np.ndarray, approx: np.ndarray) -> np.ndarray:
    """The r at which the sum over ages of `net` exp(-r age) is 1, with a geometric tail."""
    from scipy.optimize.elementwise import find_root

    by_age, staying = net.reshape(-1, net.shape[-1]).T, staying.ravel()

    def log_sum(r: np.ndarray, i: np.ndarray) -> np.ndarray:
        terms = by_age[:, i]
        terms[-1] /= 1 - staying[i] * np.exp(-r)
        return np.asarray(np.log(polyval(np.exp(-r), terms, tensor=False)) - r)

    # Neither of these is above r, and the log of the sum falls with a slope of at least 1.
    low = np.maximum(approx.ravel() - 1e-9, np.log(staying + 1e-300) + 1e-13)
    each = np.arange(approx.size)
    bracket = low, low + log_sum(low, each) + 1e-9
    root = find_root(log_sum, bracket, args=(each,), tolerances={"fatol": 1e-12})
    return np.asarray(np.where(bracket[1] > low, root.x, low).reshape(approx.shape))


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
        state = [hatched, *state][: survival.shape[1]]
        for j, each in enumerate(state):
            if j < len(ages):  # a plus group shares the luck of those that join it
                luck = sds[j > 0][:, None] * rng.standard_normal(shape, np.float32)
            each *= np.minimum(survival[:, j, None] * np.exp(luck), 1)
        if len(state) > len(ages):
            state[-2:] = [state[-2] + state[-1]]
        total = np.maximum(sum(state), 1e-30)
        for each in state:
            each /= total
        growth = growth + np.log(total)
        yield growth
