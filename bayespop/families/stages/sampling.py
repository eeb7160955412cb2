"""Hints for sampling the stages model. Nearly all of a fit's time goes on the waves."""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from bayespop.backend import counts, vector
from bayespop.backend.kernel import Kernel, scalar
from bayespop.core.sampling import Sampling
from bayespop.families.stages import equations
from bayespop.families.stages.data import Data
from bayespop.families.stages.equations import EASING, SLICES

_FAR = 8.5  # sds, beyond which a normal distribution function is 0 or 1 to a float's precision
_STEP = 1 / 128
_GRID = np.arange(-_FAR, _FAR + _STEP, _STEP)
_SHARES, _HEIGHTS = special.ndtr(_GRID), np.exp(-(_GRID**2) / 2) / math.sqrt(2 * math.pi)


def sampling(data: Data, model: pm.Model) -> Sampling:
    if data.options["wave"] != "gamma":
        return Sampling()
    generation = equations.arranged({name: model[name] for name in equations.PARAMETERS}, pt)
    slices = pt.stack(pt.broadcast_arrays(*equations.slices(generation, data.wave, pt)), axis=-1)
    noise = 1 / model["k"], model["clumping"] if data.clumped else 0.0
    surveys = [model[name] for name in ("count_observed", "time", "row_stage", "effort")]
    strays = equations.STRAYS * model["recruits"]
    fused = {"count": _COUNTS.value(slices, strays, *noise, *surveys)}
    # Survivals trade off along bent ridges, which jumps cross sooner than trajectories do.
    return Sampling(modes="several", fused=fused)


@scalar
def _normal(z: float) -> tuple[float, float]:
    """The distribution function and density, by Taylor's series from the nearest of `_GRID`."""
    if not abs(z) < _FAR:
        return 1.0 * (z > 0), 0.0
    at = int((z + _FAR) / _STEP + 0.5)
    near, height = _GRID[at], _HEIGHTS[at]
    h = z - near
    first, second, third = -near * h, (near * near - 1) * h * h, near * (3 - near * near) * h**3
    share = _SHARES[at] + height * h * (1 + first / 2 + second * (1 / 6) + third * (1 / 24))
    return share, height * (1 + first + second / 2 + third * (1 / 6))


@scalar
def _scores(x: Any, skew: Any) -> Any:
    """The gamma wave's normal score z at each x = lag / spread, and its derivatives in both."""
    z, by_x, by_skew = np.empty(len(x)), np.empty(len(x)), np.empty(len(x))
    for i in range(len(x)):
        cube = 1 + skew[i] * x[i]
        eased = math.sqrt(cube * cube + EASING)
        root = vector.cube_root((cube + eased) / 2)
        per_sum = 1 / (root * root + root + 1)
        by_cube = -x[i] * (2 * root + 1) * root * per_sum * per_sum / eased
        z[i] = 3 * x[i] * per_sum + skew[i] * (1 / 3)
        by_x[i], by_skew[i] = 3 * per_sum + by_cube * skew[i], by_cube * x[i] + 1 / 3
    return z, by_x, by_skew


def _log_likelihood(slices: Any, strays: Any, variance: Any, clumping: Any, *surveys: Any) -> Any:
    """Of all the counts. `slices` is (stage, slice, field of `Slices`), and `variance` 1 / k."""
    count, time, stage, effort = surveys
    per_spread = 1 / slices[:, :, 3]
    # For each row and slice in turn, at the slice's start and at its end.
    x, skew = np.empty(2 * SLICES * len(count)), np.empty(2 * SLICES * len(count))
    for i in range(len(count)):
        for s in range(SLICES):
            j, start = stage[i], 2 * (i * SLICES + s)
            x[start] = (time[i] - slices[j, s, 1]) * per_spread[j, s]
            x[start + 1] = x[start] - slices[j, s, 2] * per_spread[j, s]
            skew[start] = skew[start + 1] = slices[j, s, 4]
    z, by_x, by_skew = _scores(x, skew)

    mean, slopes = np.empty(len(count)), np.empty((len(count), SLICES, 5))
    for i in range(len(count)):
        j, present = stage[i], strays.item()
        for s in range(SLICES):
            start, end, alive = 2 * (i * SLICES + s), 2 * (i * SLICES + s) + 1, slices[j, s, 0]
            (entered, at_start), (left, at_end) = _normal(z[start]), _normal(z[end])
            entering = alive * per_spread[j, s] * at_start * by_x[start]
            leaving = alive * per_spread[j, s] * at_end * by_x[end]
            present += alive * (entered - left)
            slopes[i, s, 0], slopes[i, s, 1] = entered - left, leaving - entering
            slopes[i, s, 2], slopes[i, s, 3] = leaving, leaving * x[end] - entering * x[start]
            slopes[i, s, 4] = alive * (at_start * by_skew[start] - at_end * by_skew[end])
        mean[i] = effort[i] * present
    variances = np.full(len(count), variance.item())
    total, by_mean, by_variance, by_clumping = counts.clumped(
        mean, variances, clumping.item(), count
    )

    by_slices, by_strays = np.zeros(slices.shape), 0.0
    for i in range(len(count)):
        by_strays += effort[i] * by_mean[i]
        for s in range(SLICES):
            for field in range(5):
                by_slices[stage[i], s, field] += effort[i] * by_mean[i] * slopes[i, s, field]
    by_noise = np.array(by_variance.sum()), np.array(by_clumping)
    return (np.array(total), by_slices, np.array(by_strays), *by_noise)


_COUNTS = Kernel(_log_likelihood, varying=4, ndim=0)
