"""Hints for sampling the migration model."""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayespop.backend import counts
from bayespop.backend.kernel import Kernel, scalar
from bayespop.core.sampling import Sampling
from bayespop.families.migration.data import Data
from bayespop.families.migration.equations import ROUNDING, Flocks


def sampling(data: Data, model: pm.Model) -> Sampling:
    # Flocks can share out the surveys in several ways, and each season does so on its own.
    blocks = ("season", data.season_of(data.frame)) if data.pooled else None
    counted = data.options["noise"] in ("negbin", "poisson")
    fused = {"count": _fused(data, model)} if counted else {}
    return Sampling(modes="several", blocks=blocks, fused=fused)


def _fused(data: Data, model: pm.Model) -> Any:
    if data.pooled:
        flocks = [model[f"{name}_by_season"] for name in Flocks._fields]
        season = model["season_index"]
    else:
        flocks = [model[name][None] for name in Flocks._fields]
        season = pm.Data("season_index", data.season_of(data.frame), dims="row")
    k = model["k"] if data.noise.spread else pt.constant(np.inf)
    surveys = model["count_observed"], model["time"], model["coverage"], season
    shape = (model[f"curve_{name}"] for name in ("choice", "transit", "peak_at", "area"))
    return _LOG_LIKELIHOOD.value(*flocks, model["background"], k, *surveys, *shape)


@scalar
def _share_of_peak(x: float, curve: int, n: float, corner: float) -> tuple[float, float]:
    """`equations.present` over the peak count, and its derivative in x."""
    z, slope = x / corner, 1.0
    if z < -40:
        x, slope = corner * math.exp(-40.0), 0.0
    elif z < 37:  # beyond that, the rounding is below a float's precision
        grown = math.exp(z)
        x, slope = corner * counts.log1p(grown), grown / (1 + grown)
    if curve == 0:
        progress = x
    elif curve == 1:
        progress, slope = x * x, 2 * x * slope
    else:
        progress = math.exp(min(x, 300.0)) - 1 if x > 0.01 else math.expm1(x)
        slope *= progress + 1
    if progress > 600 + 10 * n:
        return 0.0, 0.0
    if n == 1:
        tail = math.exp(1 - progress)
        return progress * tail, (1 - progress) * tail * slope
    share = math.exp(n * math.log(progress / n) + n - progress)
    return share, share * (n / progress - 1) * slope


def _log_likelihood(
    peak_time: Any,
    peak_count: Any,
    mean_stay: Any,
    background: Any,
    k: Any,
    count: Any,
    time: Any,
    coverage: Any,
    season: Any,
    choice: Any,
    transit: Any,
    peak_at: Any,
    area: Any,
) -> Any:
    """Of all the counts. The flocks are (season, flock), and an infinite k means Poisson."""
    background, k, transit = background.item(), k.item(), transit.item()
    peak_at, area = peak_at.item(), area.item()
    rows, flocks = len(count), peak_time.shape[1]
    curve, corner = 0 if choice[0] else 1 if choice[1] else 2, ROUNDING * area
    present = np.empty((rows, flocks, 4))  # the birds, and their derivatives in the flock's three
    for i in range(rows):
        for j in range(flocks):
            height, per_stay = peak_count[season[i], j], 1 / mean_stay[season[i], j]
            rate = area * per_stay
            past_peak = (time[i] - peak_time[season[i], j]) * rate
            share, slope = _share_of_peak(peak_at + past_peak, curve, transit, corner)
            present[i, j, 0], present[i, j, 1] = height * share, -height * slope * rate
            present[i, j, 2], present[i, j, 3] = share, -height * slope * past_peak * per_stay

    by_flock, of_k = np.zeros((3, *peak_time.shape)), counts.log_gamma(k)
    total = by_background = by_k = 0.0
    for i in range(rows):
        birds = background
        for j in range(flocks):
            birds += present[i, j, 0]
        mean = coverage[i] * birds
        logs = counts.shared_logs(mean, k)
        value, by_mean, in_k = counts.negative_binomial(count[i], mean, k, of_k, logs)
        by_birds = by_mean * coverage[i]
        total, by_background, by_k = total + value, by_background + by_birds, by_k + in_k
        for j in range(flocks):
            for which in range(3):
                by_flock[which, season[i], j] += by_birds * present[i, j, 1 + which]
    by_time, by_count, by_stay = by_flock[0], by_flock[1], by_flock[2]
    return np.array(total), by_time, by_count, by_stay, np.array(by_background), np.array(by_k)


_LOG_LIKELIHOOD = Kernel(_log_likelihood, varying=5, ndim=0)
