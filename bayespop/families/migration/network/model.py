"""Many sites that share each season's waves, each with its own level and shift in time.

A season's curve is a sum of bell curves, one for each brood or flock, that averages about 1:

    curve(t) = (background + length sum of share bell(t; peak_time, width)) / (1 + background)

Each bell is normal on either side of its peak, and wider after it by `lean`, as a brood that
emerges together dies off slowly.

A site sees that curve, shifted by one of 32 steps, at its own level:

    height = curve(time - shift[site])
    count ~ NegativeBinomial(mean = level[site, season] exposure height, k height)

As k follows the curve, counts add up like the animals themselves, and a level is close to the
site's total over the share of the curve that its visits met. The exposure is that of core/effort.py
and core/covariates.py.

    shift[site] ~ about Normal(site covariates . timing_effect, site_timing_sd)
    log level[site] ~ Normal(log level + turnover . turnover_effect, site_sd)
    log level[site, season] ~ Normal(log level[site] + season_level[season], site_season_sd)

`turnover` says when, and for how long, a site was in the scheme. Without it, poor sites that drop
out would be drawn towards the rest, and pass for a rise. The seasons' levels are not pooled. Their
peaks, widths and shares are, as for one site.

With several waves, a site's covariates may also favour the later ones or the earlier: the exposure
is multiplied by exp(covariates . tilt lateness), where that rises by 1 from the first wave to the
last. Otherwise a place with only one brood would be read as far earlier or later than it is.
"""

from typing import Any

import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.variables import PriorOf, observed
from bayespop.families.migration.model import exposure_of, season_shifts
from bayespop.families.migration.network.data import Network, contrasts
from bayespop.families.migration.network.equations import (
    SHIFTS,
    Waves,
    curve,
    lateness,
    shift_log_chances,
)


def build(data: Network, rows: pd.DataFrame, prior: PriorOf) -> None:
    season = pm.Data("season_index", data.season_of(rows), dims="row")
    site = pm.Data("site_index", data.site_of(rows), dims="row")
    time = pm.Data("time", data.time_of(rows), dims="row")
    cell = pm.Data("cell", data.cell)

    waves = Waves(prior("peak_time"), prior("width"), _shares(data))
    later = usual = pt.zeros(1)  # what covariates add to each site's timing, and each season's
    if data.on_timing:
        by_season, by_site = map(
            pm.Data, ("season_covariates", "site_covariates"), data.timing_designs
        )
        effect = prior("timing_effect")
        usual, later = by_season @ effect, by_site @ effect
    exposure = exposure_of(data, rows, prior)
    if any(name.startswith("tilt") for name in data.priors):
        design = pm.Data("tilt_covariates", data.timing_designs[1][:, data.of_sites])
        tilt = pm.Deterministic("site_tilt", design @ prior("tilt"), dims="site")
        late = lateness(time - later[site], pm.Data("between_waves", data.between), pt)
        exposure *= pt.exp(tilt[site] * late)
    exposure = exposure.copy(name="site_exposure")

    later = pm.Deterministic("expected_shift", later, dims="site") if data.on_timing else later
    chances = shift_log_chances(later / cell, prior("site_timing_sd") / cell, pt)
    step = pm.Categorical("site_step", pt.exp(chances.copy(name="log_chances")), dims="site")
    shift = cell * pt.as_tensor(SHIFTS)[step]

    if data.pooled:
        waves = Waves(*(each[season] for each in _by_season(data, waves, usual, prior)))
    length = pm.Data("length", data.length)
    height = curve(time - shift[site], waves, prior("lean"), prior("background"), length, pt)
    level = pt.exp(_log_levels(data, prior))[
        pm.Data("series_index", data.series_of(rows), dims="row")
    ]
    counts = observed(rows, "count", int)
    mean = level * exposure * height
    pm.NegativeBinomial("count", mu=mean, alpha=prior("k") * height, observed=counts, dims="row")


def _softmax(balance: Any) -> Any:
    weights = pt.exp(balance @ pm.modelcontext(None)["flock_contrasts"])
    return weights / weights.sum(-1, keepdims=True)


def _shares(data: Network) -> Any:
    if len(data.flocks) == 1:
        return pm.Deterministic("share", pt.ones(1), dims="flock")
    pm.Data("flock_contrasts", contrasts(len(data.flocks)))
    balance = pm.Normal("balance", 0, 1, dims="later_flock")
    return pm.Deterministic("share", _softmax(balance), dims="flock")


def _by_season(data: Network, typical: Waves, usual: Any, prior: PriorOf) -> Waves:
    dims, (shift, half) = ("season", "flock"), season_shifts(prior)
    centre = typical.peak_time + (usual + shift)[:, None]
    peak_time = pm.Normal("peak_time_by_season", centre, half, dims=dims)
    width = pm.LogNormal("width_by_season", pt.log(typical.width), prior("width_sd"), dims=dims)
    share = pt.ones_like(width)
    if len(data.flocks) > 1:
        centre, own = pm.modelcontext(None)["balance"], ("season", "later_flock")
        share = _softmax(pm.Normal("balance_by_season", centre, prior("share_sd"), dims=own))
    return Waves(peak_time, width, pm.Deterministic("share_by_season", share, dims=dims))


def _log_levels(data: Network, prior: PriorOf) -> Any:
    """By series, which in a single season are the sites."""
    centre = pt.log(prior("level"))
    if not data.pooled:
        return pm.Normal("site_level", centre, prior("site_sd"), dims="site")
    centre += pm.Data("turnover", data.turnover) @ pm.Normal(
        "turnover_effect", 0, 1, dims="turnover_term"
    )
    site_level = pm.Normal("site_level", centre, prior("site_sd"), dims="site")
    change = pm.Normal("season_contrast", 0, 1.5, dims="later_season")
    season_level = change @ pm.Data("season_contrasts", contrasts(len(data.seasons)))
    season_level = pm.Deterministic("season_level", season_level, dims="season")
    site = pm.Data("series_site", data.site_of(data.series), dims="series")
    season = pm.Data("series_season", data.season_of(data.series), dims="series")
    centre = site_level[site] + season_level[season]
    return pm.Normal("series_level", centre, prior("site_season_sd"), dims="series")
