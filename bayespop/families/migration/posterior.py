"""From draws of the migration model to its likelihood and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core import clumps, serial
from bayespop.core.draws import Draws
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prediction import Intervals
from bayespop.families.migration import equations
from bayespop.families.migration.data import Data
from bayespop.families.migration.equations import Flocks


def by_season(data: Data, draws: Draws) -> Flocks:
    """Each as (draw, season, flock)."""
    if data.pooled:
        return Flocks(*(draws[f"{name}_by_season"] for name in data.names))
    return Flocks(*(draws[name][:, None] for name in data.names))


def present(data: Data, rows: pd.DataFrame, draws: Draws) -> np.ndarray:
    """Each flock's curve, averaged over the time of each count, as (draw, row, flock)."""
    season = data.season_of(rows)
    if len(set(season)) == 1:  # broadcasting spares a copy of the draws for each row
        season = season[:1]
    flocks = Flocks(*(values[:, season] for values in by_season(data, draws)))
    shape, nodes = data.shape_in(draws, 3), data.effort.times(rows).T
    each = zip(data.effort.weights, nodes, strict=True)
    return np.asarray(sum(w * equations.present(t[:, None], flocks, shape) for w, t in each))


def mean(data: Data, rows: pd.DataFrame, draws: Draws) -> np.ndarray:
    birds = draws["background"][:, None] + present(data, rows, draws).sum(-1)
    return np.asarray(birds * (data.exposure(rows) * data.conditions(rows, draws)))


def _noise(data: Data, draws: Draws) -> tuple[Any, Any]:
    spread = draws[data.noise.spread][:, None] if data.noise.spread else None
    return spread, draws["clumping"][:, None] if data.clumped else 0.0


def around(data: Data, expected: np.ndarray, draws: Draws) -> Likelihood:
    """That of counts with these means, of which nothing else is known."""
    spread, clumping = _noise(data, draws)
    spread = clumps.k_of(expected, spread, clumping) if data.clumped else spread
    return data.noise.likelihood(expected, spread, data.limit)


def serial_noise(data: Data, draws: Draws) -> serial.Serial:
    spread, clumping = _noise(data, draws)
    carried = draws["serial_share"][:, None], draws["serial_time"][:, None]
    return serial.Serial.of(data.options["noise"], spread, *carried, clumping)


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    return in_series(data, rows, draws, mean, "season")


def in_series(data: Data, rows: pd.DataFrame, draws: Draws, mean: Any, series: str) -> Likelihood:
    """With serial noise, a fitted ``survey`` is given the earlier counts of its `series`."""
    if not data.serial or "survey" not in rows:
        return around(data, mean(data, rows, draws), draws)
    frame = data.frame
    last = rows.groupby(series)["survey"].max()
    known = frame[frame["survey"] <= frame[series].map(last)]
    return serial.given_earlier(
        serial_noise(data, draws),
        mean(data, known, draws),
        serial.gaps(known["time"].to_numpy(), pd.factorize(known[series])[0]),
        known["count"].to_numpy(float),
        data.limit,
        np.searchsorted(known["survey"], rows["survey"]),
    )


def predict(
    data: Data, draws: Draws, intervals: Intervals, *, time: Any = None, season: Any = None
) -> pd.DataFrame:
    rows = data.rows_at(time, season)
    return intervals.around(rows, likelihood(data, rows, draws))
