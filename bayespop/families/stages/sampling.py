"""Hints for sampling the stages model. Nearly all of a fit's time goes on the waves."""

import math
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from bayespop.backend import counts, vector
from bayespop.backend.kernel import Kernel, scalar
from bayespop.core.draws import Draws
from bayespop.core.reparameterisation import near_estimate, standardised
from bayespop.core.sampling import Reparameterisation, Sampling, near
from bayespop.families.stages import equations
from bayespop.families.stages.data import Data
from bayespop.families.stages.equations import EASING

_FAR = 8.5  # sds, beyond which a normal distribution function is 0 or 1 to a float's precision
_STEP = 1 / 128
_GRID = np.arange(-_FAR, _FAR + _STEP, _STEP)
_SHARES, _HEIGHTS = special.ndtr(_GRID), np.exp(-(_GRID**2) / 2) / math.sqrt(2 * math.pi)


def sampling(data: Data, model: pm.Model) -> Sampling:
    fused = {"count": _fused(data, model)} if data.options["wave"] == "gamma" else {}
    if data.sites:
        steps, starts = _sites(data, model), partial(_starts, data)
        return Sampling(modes="known", starts=starts, reparameterisations=steps, fused=fused)
    # Survivals trade off along bent ridges, which jumps cross sooner than trajectories do.
    return Sampling(modes="several" if fused else "unknown", fused=fused)


def _fused(data: Data, model: pm.Model) -> Any:
    stage = model["row_stage"]
    if data.sites:
        each = equations.slices_at_sites(model.named_vars, data.wave, pt)
        stage = stage + model["site"] * model["duration"].shape[0]
    else:
        each = equations.slices(equations.arranged(model.named_vars, pt), data.wave, pt)
    slices = pt.stack(pt.broadcast_arrays(*each), axis=-1)
    slices = pt.join_dims(slices, 0, 2) if data.sites else slices
    noise = 1 / model["k"], model["clumping"] if data.clumped else 0.0
    surveys = model["count_observed"], model["time"], stage, model["effort"]
    return _COUNTS.value(slices, equations.STRAYS * model["recruits"], *noise, *surveys)


def _sites(data: Data, model: pm.Model) -> list[Reparameterisation]:
    """A site's counts fix its own level and timing, whatever the typical site's are."""
    level, time, error = (
        pm.Data(f"rough_{name}", values, dims="place")
        for name, values in zip(("level", "time", "error"), _rough(data), strict=True)
    )
    spread = model["entry_spread"]
    return [
        near_estimate("site_level", level - level.mean(), error),
        near_estimate("site_shift", time - time.mean(), error * spread),
        standardised("site_spread", 0, model["site_spread_sd"]),
        standardised("site_survival", 0, model["site_survival_sd"]),
    ]


def _rough(data: Data) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each site's log level, its mean time against that of each stage, and their relative error."""
    rows, sites = data.frame, len(data.sites)
    density = rows["count"] / rows["effort"]
    usual = (density * rows["time"]).groupby(rows["stage"]).transform("sum")
    late = rows["time"] - usual / (density.groupby(rows["stage"]).transform("sum") + 1e-12)
    total, effort, summed, lateness = (
        np.bincount(rows["site"], values, sites)
        for values in (rows["count"], rows["effort"], density, density * late)
    )
    level = np.log((total + 0.5) / np.maximum(effort, effort.max() / 100))
    return level, lateness / (summed + 1e-12), np.sqrt(1 / (total + 0.5) + 0.2**2)


def _starts(data: Data, prior: Draws, rng: np.random.Generator) -> Draws:
    level, time, _ = _rough(data)
    return near({"site_level": level - level.mean(), "site_shift": time - time.mean()}, prior, 0.2)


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
    per_spread, cuts = 1 / slices[:, :, 3], slices.shape[1]
    # For each row and slice in turn, at the slice's start and at its end.
    x, skew = np.empty(2 * cuts * len(count)), np.empty(2 * cuts * len(count))
    for i in range(len(count)):
        for s in range(cuts):
            j, start = stage[i], 2 * (i * cuts + s)
            x[start] = (time[i] - slices[j, s, 1]) * per_spread[j, s]
            x[start + 1] = x[start] - slices[j, s, 2] * per_spread[j, s]
            skew[start] = skew[start + 1] = slices[j, s, 4]
    z, by_x, by_skew = _scores(x, skew)

    mean, slopes = np.empty(len(count)), np.empty((len(count), cuts, 5))
    for i in range(len(count)):
        j, present = stage[i], strays.item()
        for s in range(cuts):
            start, end, alive = 2 * (i * cuts + s), 2 * (i * cuts + s) + 1, slices[j, s, 0]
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
        for s in range(cuts):
            for field in range(5):
                by_slices[stage[i], s, field] += effort[i] * by_mean[i] * slopes[i, s, field]
    by_noise = np.array(by_variance.sum()), np.array(by_clumping)
    return (np.array(total), by_slices, np.array(by_strays), *by_noise)


_COUNTS = Kernel(_log_likelihood, varying=4, ndim=0)
