"""From draws of the network model to its likelihood and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.draws import Draws, in_chunks, thinned
from bayespop.core.likelihoods import Likelihood, NegativeBinomial
from bayespop.core.prediction import Intervals
from bayespop.families.migration.network.data import Network
from bayespop.families.migration.network.equations import Waves, curve, lateness


def by_season(data: Network, draws: Draws) -> Waves:
    """Each as (draw, season, flock)."""
    if data.pooled:
        return Waves(*(draws[f"{name}_by_season"] for name in Waves._fields))
    return Waves(*(draws[name][:, None] for name in Waves._fields))


def log_levels(data: Network, draws: Draws) -> np.ndarray:
    """By (draw, series), which in a single season are the sites."""
    return draws["series_level" if data.pooled else "site_level"]


def exposure(data: Network, rows: pd.DataFrame, draws: Draws) -> np.ndarray:
    """With the covariates' factors, by draw if there are any."""
    factor = data.exposure(rows) * data.conditions(rows, draws)
    if "site_tilt" in draws and "site" in rows:
        tilt, later = (draws[n][:, data.site_of(rows)] for n in ("site_tilt", "expected_shift"))
        factor = factor * np.exp(tilt * lateness(data.time_of(rows) - later, data.between))
    return np.asarray(factor)


def likelihood(data: Network, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    """Rows without a site are of the typical one."""
    season = data.season_of(rows)
    if "site" in rows:
        time = data.time_of(rows) - data.shifts[draws["site_step"][:, data.site_of(rows)]]
        level = np.exp(log_levels(data, draws)[:, data.series_of(rows)])
    else:
        time, level = data.effort.middle(rows), draws["level"][:, None]
        level = level * np.exp(draws["season_level"][:, season]) if data.pooled else level
    waves = Waves(*(each[:, season] for each in by_season(data, draws)))
    height = curve(time, waves, draws["lean"][:, None], draws["background"][:, None], data.length)
    mean = level * exposure(data, rows, draws) * height
    return NegativeBinomial(mean, draws["k"][:, None] * height)


def predict(
    data: Network, draws: Draws, intervals: Intervals, *, time: Any = None, season: Any = None
) -> pd.DataFrame:
    rows, few = data.rows_at(time, season), thinned(draws, 1000)
    parts = (rows.iloc[part] for part in in_chunks(len(rows), len(few["k"])))
    return pd.concat([intervals.around(part, likelihood(data, part, few)) for part in parts])
