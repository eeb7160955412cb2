"""Hints for sampling the network model."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph.traversal import get_var_by_name

from bayespop.backend import shifts
from bayespop.core.draws import Draws, in_parts
from bayespop.core.reparameterisation import near_estimate, standardised, unconstrained
from bayespop.core.sampling import Reparameterisation, Sampling, near
from bayespop.families.migration.network import posterior
from bayespop.families.migration.network.data import Network, contrasts
from bayespop.families.migration.network.equations import (
    SHIFTS,
    STEPS,
    Waves,
    curve,
    shift_log_chances,
)

_USUAL_K = 2


def sampling(data: Network, model: pm.Model) -> Sampling:
    name, dim = ("series_level", "series") if data.pooled else ("site_level", "site")
    estimate, error = _own_levels(data)
    own = pm.Data("own_level", estimate, dims=dim), pm.Data("own_error", error, dims=dim)
    return Sampling(
        modes="known",
        starts=partial(_starts, data),
        reparameterisations=[
            _moving_together(data, error),
            _by_mean_date("peak_time_by_season" if data.pooled else "peak_time", model),
            *(_about_the_seasons(data, model) if data.pooled else ()),
            near_estimate(name, *own),
        ],
        fused={"count": _fused(data, model, model[name])},
        summed_out={"site_step": partial(_steps, data)},
    )


def _moving_together(data: Network, error: np.ndarray) -> Reparameterisation:
    """All peaks can be later and all sites earlier, so the peaks' mean is far less sure than each.

    The sampler's peaks have that mean shrunk, by as much as sites half a width apart would need.
    """
    by_series, share = error**-2, data.guess.by_season.share
    by_season = np.bincount(data.season_of(data.series), by_series)[:, None] * share
    name, dims = "peak_time_by_season", ["season", "flock"]
    if not data.pooled:
        name, dims, by_season = "peak_time", dims[1:], by_season[0]
    weights = pm.Data("peak_weights", by_season / by_season.sum(), dims=dims)
    stretch = pm.Data("peak_stretch", np.sqrt(1 + by_series.sum() / len(data.sites) / 4))
    value = unconstrained(name)
    mean = (weights * value).sum()
    return Reparameterisation(
        to_model={value: value + (stretch - 1) * mean},
        to_sampler={value: value + (1 / stretch - 1) * mean},
        log_jacobian=pt.log(stretch),
    )


def _by_mean_date(name: str, model: pm.Model) -> Reparameterisation:
    """The counts fix a wave's mean date, and its peak then moves with the lean."""
    gap = -4 / np.sqrt(2 * np.pi) * pt.tanh(model["lean"])
    return standardised(name, gap * model[name.replace("peak_time", "width")])


def _about_the_seasons(data: Network, model: pm.Model) -> list[Reparameterisation]:
    """What is typical, as its distance from the seasons' mean in standard errors.

    Otherwise it forms a funnel with the spread between seasons, when they are much alike.
    A user's prior may put it on another scale, so it is then left as it is.
    """
    given = {name.partition("[")[0] for name in data.replaced}
    root, steps = pt.sqrt(pt.cast(model.dim_lengths["season"], "float64")), []
    for name, spread in {
        "peak_time": "timing_sd",
        "width": "width_sd",
        "balance": "share_sd",
    }.items():
        if name in model and name not in given:
            seasons = model[f"{name}_by_season"]
            mean = (pt.log(seasons) if name == "width" else seasons).mean(0)
            steps.append(standardised(name, mean, model[spread] / root))
    return steps


def _own_levels(data: Network) -> tuple[np.ndarray, np.ndarray]:
    """Each series' log level from its own counts alone, and the standard error of that."""
    rows, series = data.frame, data.series_of(data.frame)
    waves = Waves(*(each[data.season_of(rows)] for each in data.guess.by_season))
    height = curve(data.time_of(rows), waves, np.zeros(1), 0.01, data.length)
    counted = np.bincount(series, rows["count"]) + 0.5
    variance = 1 / counted + 1 / (_USUAL_K * np.bincount(series, height))
    return np.log(counted / np.bincount(series, height * data.exposure(rows))), np.sqrt(variance)


def _starts(data: Network, prior: Draws, rng: np.random.Generator) -> Draws:
    level, (typical, own, _) = _own_levels(data)[0], data.guess
    guesses: dict[str, Any] = {"peak_time": typical.peak_time, "peak_time_by_season": own.peak_time}
    guesses |= {"width": typical.width, "width_by_season": own.width, "site_level": level}
    guesses |= {"balance": np.log(typical.share) @ contrasts(len(data.flocks)).T}
    guesses |= {"balance_by_season": np.log(own.share) @ contrasts(len(data.flocks)).T}
    if data.pooled:
        by_site = pd.Series(level).groupby(data.site_of(data.series)).mean()
        guesses |= {"series_level": level, "site_level": by_site.to_numpy()}
    return near(guesses, prior, 0.1)


def _times(data: Network) -> np.ndarray:
    """Those at which some shifted survey may meet the curve."""
    cells = np.arange(data.cell_of(data.frame).max() + STEPS)
    return np.asarray(data.origin + data.cell * (cells - SHIFTS[0]))


def _cells(data: Network, rows: pd.DataFrame) -> np.ndarray:
    """Positions among the `_times` of all seasons, end to end."""
    return np.asarray(data.season_of(rows) * len(_times(data)) + data.cell_of(rows))


def _fused(data: Network, model: pm.Model, log_level: Any) -> Any:
    waves = Waves(
        *(model[f"{n}_by_season"][:, None] if data.pooled else model[n] for n in Waves._fields)
    )
    times = pm.Data("times", _times(data))
    heights = curve(times, waves, model["lean"], model["background"], model["length"], pt)
    cells = _cells(data, data.frame)
    lookup = shifts.Lookup.of(cells, data.values)
    [exposure], [log_chances] = (
        get_var_by_name([model["count"]], name) for name in ("site_exposure", "log_chances")
    )
    return shifts.LOG_LIKELIHOOD.value(
        model["k"] * heights.ravel(),
        pt.exp(log_level) / model["k"],
        exposure,
        pt.broadcast_to(log_chances, (model.dim_lengths["site"], STEPS)),
        pm.Data("lookup_cells", lookup.cells),
        pm.Data("lookup_counts", lookup.counts),
        model["series_index"],
        model["count_observed"],
        pm.Data("cell_index", cells, dims="row"),
        pm.Data("lookup_index", lookup.of_row, dims="row"),
        model["site_index"],
    )


def _steps(data: Network, draws: Draws, fitted: np.ndarray) -> np.ndarray:
    rows, times, rng = data.frame[fitted], _times(data), np.random.default_rng(0)
    lookup = shifts.Lookup.of(_cells(data, data.frame), data.values)
    known = (
        rows["count"].to_numpy(int),
        _cells(data, rows),
        lookup.of_row[fitted],
        data.site_of(rows),
    )
    fixed = lookup.cells, lookup.counts, data.series_of(rows), *known
    steps, plain = [], None
    for part in in_parts(draws, len(data.sites) * STEPS // 8):
        waves = Waves(*(each[:, :, None] for each in posterior.by_season(data, part)))
        lean, background = (part[name][:, None, None] for name in ("lean", "background"))
        heights = curve(times, waves, lean, background, data.length)
        levels = np.exp(posterior.log_levels(data, part)) / part["k"][:, None]
        if plain is None or len(plain) > 1:
            plain = posterior.exposure(data, rows, part)
        centre = part.get("expected_shift", np.zeros((len(levels), 1)))
        chances = shift_log_chances(centre / data.cell, part["site_timing_sd"][:, None] / data.cell)
        for i, k in enumerate(part["k"]):
            own = np.ascontiguousarray(np.broadcast_to(chances[i], (len(data.sites), STEPS)))
            varying = k * heights[i].ravel(), levels[i], plain[i % len(plain)], own
            steps.append(shifts.drawn_steps(rng.random(len(data.sites)), *varying, *fixed))
    return np.array(steps)
