"""Flocks passing through a stopover site (Sasaki, Hironaka & Nakata 1991, eq. 1 and 13).

A flock of U birds sets off at time a along a chain of stopovers, and leaves each at a rate whose
integral is L. At stopover n, the `transit`, the birds present at time t are

    present(t) = U L^n exp(-L) / n!

    L = b (t - a)             exponential curve
        b (t - a)^2           normal curve
        exp(b (t - a)) - 1    Gompertz curve

and 0 before a. To round that corner, t - a becomes c log(1 + exp((t - a) / c)), with c a fiftieth
of the mean stay, or a tenth under the rounded onset. The curve and n are options. The priors are
not on U, a and b but on what is seen:

    peak_time  = the t at which L = n
    peak_count = U n^n exp(-n) / n!
    mean_stay  = the area under the unrounded present(t), divided by U

The power curve, which the paper does not have, keeps these meanings of U and mean_stay. It frees
both ends of the wave: with x = (t - a) / (peak_time - a),

    present(t) = peak_count x^rise exp((rise / power) (1 - x^power))

Counts show a wave's flanks better than its top, so that form alone is too sure of peak_time. Its
time since the peak is therefore multiplied by exp(lean) before the peak, and divided by it after.
U takes up the change in area.

Flocks add, and a survey sees a known share of the site, its `coverage`:

    mean = coverage (background + sum over flocks of present(time))
    count ~ NegativeBinomial(mean, k), Poisson(mean), Normal(mean, sigma), or
            lognormal with that mean and log_sigma; this last is 0 below a detection limit

Of animals that pass, the same curve at transit 1 is the number that go by in a unit of time, and
its mean_stay is called `width`. A count of those, or of a trap's catch, takes the curve's integral
over the time counted (core/effort.py). Effort and covariates (core/covariates.py) multiply it:

    mean = coverage (effort / whole) (the covariates' factor) integral of (background + flocks)

Birds come in parties, so negative binomial counts have the variance mean (1 + clumping) +
mean^2 / k (core/clumps.py). With serial noise, part of the scatter of those or of lognormal counts
carries over from one survey of a season to the next, as core/serial.py sets out.

Several seasons are pooled: each has its own flocks, drawn around the typical ones. Fewer than
three years have no trends. With y = year - mean year:

    shift[season] ~ Normal(peak_trend y + timing covariates . timing_effect, timing_sd / sqrt(2))
    peak_time[season, flock] ~ Normal(peak_time[flock] + shift[season], timing_sd / sqrt(2))
    peak_count[season, flock] ~ LogNormal(log peak_count[flock] + size_trend y, size_sd)
    mean_stay[season, flock] ~ LogNormal(log mean_stay[flock], stay_sd)

With several flocks, the soft wall `apart` multiplies the prior of the typical flocks and of each
season's. If seasons are pooled or the animals pass, so does `_in_view`, for the typical peaks. The
default priors are in priors.py.
"""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core import covariates
from bayespop.core.clumps import k_of
from bayespop.core.serial import Serial, gaps
from bayespop.core.variables import PriorOf, column, observe_counts, observe_serial_counts
from bayespop.families.migration.data import Data
from bayespop.families.migration.equations import Flocks, Shape, present
from bayespop.families.migration.priors import LENGTHS
from bayespop.families.migration.surveys import Surveys


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    shape = shape_of(data)
    if data.options["curve"] == "power":
        power, rise = prior("power"), prior("rise")
        shape = shape.to_the(power, rise, prior("lean"), pt)
        if data.passing and "rise" not in data.replaced:
            # Far below 1, the wave is a long plateau that hides animals before the first count.
            pm.Potential("gradual_rise", -0.5 * (pt.minimum(pt.log(rise), 0) / 0.3) ** 2)
    flocks = Flocks(*map(prior, data.names))
    pm.Potential("flocks_apart", apart(flocks, shape))

    season = pm.Data("season_index", data.season_of(rows), dims="row")
    if data.pooled or data.passing:
        pm.Potential("flocks_in_view", _in_view(data, flocks.peak_time))
    if data.pooled:
        by_season = _by_season(data, flocks, prior)
        pm.Potential("flocks_apart_by_season", apart(by_season, shape))
        flocks = Flocks(*(values[season, None] for values in by_season))

    time = column(rows, "time")
    times, weights = _nodes(data, rows, time)
    birds = (present(times[..., None], flocks, shape, pt).sum(-1) * weights).sum(-1)
    mean = exposure_of(data, rows, prior) * (prior("background") + birds)
    observe(data, rows, prior, mean, time, season)


def shape_of(data: Data) -> Shape:
    return Shape(**{name: pm.Data(f"curve_{name}", x) for name, x in asdict(data.shape).items()})


def observe(
    data: Data, rows: pd.DataFrame, prior: PriorOf, mean: Any, time: Any, series: Any
) -> None:
    """The counts around their `mean`. Noise carries over only within a `series`."""
    spread = prior(data.noise.spread) if data.noise.spread else None  # k, sigma or log_sigma
    clumping = prior("clumping") if data.clumped else 0.0
    if data.serial:
        carried = prior("serial_share"), prior("serial_time")
        noise = Serial.of(data.options["noise"], spread, *carried, clumping)
        observe_serial_counts(rows, noise, mean, gaps(time, series, pt), data.limit)
    else:
        spread = k_of(mean, spread, clumping) if data.clumped else spread
        observe_counts(rows, data.options["noise"], mean, spread, data.limit)


def _nodes(data: Data, rows: pd.DataFrame, time: Any) -> tuple[Any, Any]:
    """The (row, node) times at which each count meets the curve, and their weights."""
    if not data.effort.is_flow:
        return time[:, None], 1.0
    offsets = data.effort.times(rows) - rows[["time"]].to_numpy()
    times = time[:, None] + pm.Data("node_offsets", offsets, dims=("row", "node"))
    return times, pm.Data("node_weights", data.effort.weights, dims="node")


def exposure_of(data: Surveys, rows: pd.DataFrame, prior: PriorOf) -> Any:
    exposure = column(rows, "coverage")
    if "effort" in rows or "span" in rows:
        exposure *= pm.Data("watched", data.effort.exposure(rows), dims="row")
    if data.on_counts:
        design = pm.Data("covariates", data.on_counts.design(rows), dims=("row", "term"))
        usual, shares = map(pm.Data, ("usual_covariates", "usual_shares"), data.on_counts.usual)
        exposure *= covariates.factors(design, usual, shares, pt.log(prior("effect")), pt)
    return exposure.copy(name="exposure")


def season_shifts(prior: PriorOf) -> tuple[Any, Any]:
    """How far each season's flocks move together, and the sd of what each moves besides.

    Each is half of the variance in timing, as a season's flocks share its weather.
    """
    half = prior("timing_sd") * math.sqrt(0.5)
    return half * pm.Normal("season_shift", 0, 1, dims="season"), half


def _by_season(data: Data, typical: Flocks, prior: PriorOf) -> Flocks:
    shift, half = season_shifts(prior)
    log_count, log_stay = pt.log(typical.peak_count), pt.log(typical.mean_stay)
    if "peak_trend" in data.priors and data.years is not None:  # given three years or more
        year = pm.Data("years_from_middle", data.years - data.years.mean(), dims="season")
        shift += prior("peak_trend") * year
        if "size_trend" in data.priors:
            log_count += prior("size_trend") * year[:, None]
    if data.on_timing:
        design = pm.Data("timing_covariates", data.timing_design, dims=("season", "timing_term"))
        shift += design @ prior("timing_effect")
    dims, (stay, stay_sd) = ("season", "flock"), LENGTHS[data.options["counted"]]
    return Flocks(
        pm.Normal("peak_time_by_season", typical.peak_time + shift[:, None], half, dims=dims),
        pm.LogNormal("peak_count_by_season", log_count, prior("size_sd"), dims=dims),
        pm.LogNormal(f"{stay}_by_season", log_stay, prior(stay_sd), dims=dims),
    )


def apart(flocks: Flocks, shape: Shape) -> Any:
    """Keep peaks in order and about one width apart, where width = U mean_stay / (e peak_count).

    That is about a wave's sd. Closer flocks are one wave, and would trade birds freely. A wall,
    unlike a first peak plus positive gaps, does not tie a well-known peak to a vague one.
    """
    peak_time, _, mean_stay = flocks
    widths = (mean_stay[..., 1:] + mean_stay[..., :-1]) / (2 * shape.stay_per_width)
    gaps = (peak_time[..., 1:] - peak_time[..., :-1]) / widths
    return -0.5 * (pt.minimum(gaps - 1, 0) / 0.2) ** 2


def _in_view(data: Data, peak_time: Any) -> Any:
    """Keep the typical peaks of several flocks near the surveyed dates.

    Otherwise a spare flock drifts far outside, fits a tail with its rising limb, and adds
    bird-days that nobody saw. A single flock, or a user's own prior, is left free.
    """
    time = data.frame["time"]
    free = len(data.flocks) == 1 or any(name.startswith("peak_time") for name in data.replaced)
    first, last = pm.Data("first_survey", time.min()), pm.Data("last_survey", time.max())
    stiffness = pm.Data("view_stiffness", 0.0 if free else 30 / np.ptp(time))
    outside = pt.maximum(0, pt.maximum(first - peak_time, peak_time - last))
    return -0.5 * (stiffness * outside) ** 2
