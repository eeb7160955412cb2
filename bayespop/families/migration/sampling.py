"""Hints for sampling the migration model."""

import math
from dataclasses import fields
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph.traversal import get_var_by_name

from bayespop.backend import counts, serial
from bayespop.backend.kernel import Kernel, scalar
from bayespop.core.sampling import Sampling
from bayespop.core.serial import Serial
from bayespop.families.migration.data import Data
from bayespop.families.migration.equations import Shape


def sampling(data: Data, model: pm.Model) -> Sampling:
    # Flocks can share out the surveys in several ways, and each season does so on its own.
    blocks = ("season", data.season_of(data.frame)) if data.pooled else None
    has_kernel = data.serial or data.options["noise"] in ("negbin", "poisson")
    fused = {"count": _fused(data, model)} if has_kernel else {}
    return Sampling(modes="several", blocks=blocks, fused=fused)


def _fused(data: Data, model: pm.Model) -> Any:
    flocks = [model[f"{n}_by_season"] if data.pooled else model[n][None] for n in data.names]
    base = Shape(**{each.name: model[f"curve_{each.name}"] for each in fields(Shape)})
    peak_time, peak_count, mean_stay = flocks
    own = base
    if data.options["curve"] == "power":  # the flocks that have the same x under `base`
        own = base.to_the(model["power"], model["rise"], model["lean"], pt)
        peak_time = peak_time - (own.peak_at - base.peak_at) * mean_stay / own.area
        mean_stay = mean_stay * base.area / own.area
    form = pt.stack([own.power, own.transit, own.lean])
    [exposure] = get_var_by_name([model["count"]], "exposure")
    birds = peak_time, peak_count, mean_stay, model["background"], form, exposure
    times, weights = model["time"][:, None], np.ones(1)
    if data.effort.is_flow:
        times, weights = times + model["node_offsets"], model["node_weights"]
    surveys = [model["count_observed"], model["time"], model["season_index"], times, weights]
    shape = base.choice, base.peak_at, base.area, base.corner
    if data.serial:
        return _SERIAL.value(*birds, *serial_arguments(data, model), *surveys, *shape)
    spread = model[data.noise.spread] if data.noise.spread else pt.constant(np.inf)
    clumping = model["clumping"] if data.clumped else 0.0
    return _INDEPENDENT.value(*birds, 1 / spread, clumping, *surveys, *shape)


def serial_arguments(data: Data, model: pm.Model) -> tuple[Any, Any]:
    """The noise and the detection limit, as `backend.serial` takes them."""
    carried = model["serial_share"], model["serial_time"]
    clumping = model["clumping"] if data.clumped else 0.0
    noise = Serial.of(data.options["noise"], model[data.noise.spread], *carried, clumping)
    return pt.stack(noise[:4]), pt.constant(0.0) if noise.counted else model["count_limit"]


@scalar
def _share_of_peak(
    x: float, curve: int, power: float, n: float, corner: float
) -> tuple[float, float, float, float]:
    """`equations.present` over the peak count, and its derivatives in x, the power and n."""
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
    elif curve == 2:
        progress = math.exp(min(x, 300.0)) - 1 if x > 0.01 else math.expm1(x)
        slope *= progress + 1
    else:
        log = math.log(x)
        bent = math.exp(min(max(power * log, -300.0), 300.0))
        per_n = max(power * log, -300.0) + 1 - bent
        share = math.exp(n * per_n)
        by_log = share * n * (1 - bent)
        return share, by_log * power * slope / x, by_log * log, share * per_n
    if progress > 600 + 10 * n:
        return 0.0, 0.0, 0.0, 0.0
    if n == 1:
        tail = math.exp(1 - progress)
        share, by_progress = progress * tail, (1 - progress) * tail
    else:
        share = math.exp(n * math.log(progress / n) + n - progress)
        by_progress = share * (n / progress - 1)
    return share, by_progress * slope, 0.0, 0.0


@scalar
def _means(birds: Any, surveys: Any, shape: Any) -> Any:
    """Each count's mean, and by flock the curve's slopes in the flock's three and the form's."""
    peak_time, peak_count, mean_stay, background, (power, n, lean), exposure = birds
    _, _, season, times, weights = surveys
    peak_at, area, corner = shape[1].item(), shape[2].item(), shape[3].item()
    curve, stray = shape[0].argmax(), background.item()
    mean, slopes = np.empty(len(times)), np.zeros((len(times), peak_time.shape[1], 6))
    fast = math.exp(lean)
    share = slope = by_power = by_n = 0.0
    for i in range(len(times)):
        mean[i] = stray
    for j in range(peak_time.shape[1]):
        last = math.nan
        for node in range(len(weights)):
            for i in range(len(times)):
                height, per_stay = peak_count[season[i], j], 1 / mean_stay[season[i], j]
                rate = area * per_stay
                past_peak = (times[i, node] - peak_time[season[i], j]) * rate
                x = peak_at + past_peak
                if x != last:  # the hours of one day share their curve
                    pace = fast if x < 1 else 1 / fast  # only the power curve leans, around 1
                    leant = x + (x - 1) * (pace - 1)
                    share, slope, by_power, by_n = _share_of_peak(leant, curve, power, n, corner)
                    slope, last = slope * pace, x
                height *= weights[node]
                mean[i] += height * share
                slopes[i, j, 0] -= height * slope * rate
                slopes[i, j, 1] += weights[node] * share
                slopes[i, j, 2] -= height * slope * past_peak * per_stay
                slopes[i, j, 3] += height * by_power
                slopes[i, j, 4] += height * by_n
                slopes[i, j, 5] -= height * slope * abs(x - 1)
    for i in range(len(times)):
        mean[i] *= exposure[i]
    return mean, slopes


@scalar
def _by_birds(by_mean: Any, mean: Any, slopes: Any, birds: Any, season: Any) -> Any:
    """From a gradient in the means, those in each of `birds`."""
    by_flock, by_shape = np.zeros((3, len(birds[0]), slopes.shape[1])), np.zeros(3)
    exposure, by_background, by_exposure = birds[5], 0.0, np.empty(len(mean))
    for i in range(len(by_mean)):
        by_present, by_exposure[i] = by_mean[i] * exposure[i], by_mean[i] * mean[i] / exposure[i]
        by_background += by_present
        for j in range(slopes.shape[1]):
            for which in range(3):
                by_shape[which] += by_present * slopes[i, j, 3 + which]
                by_flock[which, season[i], j] += by_present * slopes[i, j, which]
    return by_flock[0], by_flock[1], by_flock[2], np.array(by_background), by_shape, by_exposure


def _independent(*arguments: Any) -> Any:
    """The log likelihood of all the counts. Their `variance` is 1 / k, or 0 for Poisson counts."""
    birds, (variance, clumping), surveys = arguments[:6], arguments[6:8], arguments[8:13]
    mean, slopes = _means(birds, surveys, arguments[13:])
    total, by_mean, by_variance, by_clumping = counts.clumped(
        mean, np.full(len(mean), variance.item()), clumping.item(), surveys[0]
    )
    by_noise = np.array(by_variance.sum()), np.array(by_clumping)
    return (np.array(total), *_by_birds(by_mean, mean, slopes, birds, surveys[2]), *by_noise)


def _serial(*arguments: Any) -> Any:
    """The same under serial noise."""
    birds, (noise, limit), surveys = arguments[:6], arguments[6:8], arguments[8:13]
    mean, slopes = _means(birds, surveys, arguments[13:])
    count, time, season = surveys[:3]
    total, by_mean, by_noise = serial.log_likelihood(mean, noise, count, time, season, limit.item())
    return (np.array(total), *_by_birds(by_mean, mean, slopes, birds, season), by_noise)


_INDEPENDENT, _SERIAL = Kernel(_independent, varying=8, ndim=0), Kernel(_serial, varying=7, ndim=0)
