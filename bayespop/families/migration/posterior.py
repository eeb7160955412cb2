"""From draws of the migration model to its likelihood and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, suggest
from bayespop.core import clumps, serial
from bayespop.core.draws import Draws
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prediction import Intervals
from bayespop.core.settings import chosen_labels, combinations, numbers
from bayespop.families.migration import equations
from bayespop.families.migration.data import Data
from bayespop.families.migration.equations import Flocks
from bayespop.tables.dates import parse as parse_date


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


def conditions(data: Data, rows: pd.DataFrame, draws: Draws) -> Any:
    """The (draw, row) factor that the covariates put on each count."""
    return data.on_counts.factors(rows, np.log(draws.get("sampled_effect", 1)))


def exposure(data: Data, rows: pd.DataFrame) -> np.ndarray:
    return np.asarray(rows["coverage"] * data.effort.exposure(rows))


def mean(data: Data, rows: pd.DataFrame, draws: Draws) -> np.ndarray:
    birds = draws["background"][:, None] + present(data, rows, draws).sum(-1)
    return np.asarray(birds * (exposure(data, rows) * conditions(data, rows, draws)))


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
    """With serial noise, a fitted ``survey`` is given the season's earlier counts."""
    if not data.serial or "survey" not in rows:
        return around(data, mean(data, rows, draws), draws)
    frame = data.frame
    last = rows.groupby("season")["survey"].max()
    known = frame[frame["survey"] <= frame["season"].map(last)]
    return serial.given_earlier(
        serial_noise(data, draws),
        mean(data, known, draws),
        serial.gaps(known["time"].to_numpy(), data.season_of(known)),
        known["count"].to_numpy(float),
        data.limit,
        np.searchsorted(known["survey"], rows["survey"]),
    )


def predict(
    data: Data, draws: Draws, intervals: Intervals, *, time: Any = None, season: Any = None
) -> pd.DataFrame:
    seasons = chosen_labels("season", season, data.seasons)
    surveys = data.frame[data.frame["season"].isin(seasons)]
    if time is None:
        rows = surveys.drop(columns=["count", "survey"])
    elif data.dated and np.ravel(time).dtype.kind in "MOU":
        rows = _dated_rows(np.ravel(time), surveys, seasons)
    else:
        rows = combinations(season=seasons, time=numbers("time", np.ravel(time)))
        rows["coverage"] = 1.0
    return intervals.around(rows, likelihood(data, rows, draws))


def _dated_rows(given: np.ndarray, surveys: pd.DataFrame, seasons: list[str]) -> pd.DataFrame:
    """Place each date in the season whose surveys are nearest."""
    try:
        dates = pd.Series([parse_date(cell, None) for cell in given]).astype("datetime64[s]")
    except ValueError:
        raise InputError("Give time as dates like '1991-04-22', or as day numbers.") from None
    days = (dates.to_numpy()[:, None] - surveys["date"].to_numpy()) / np.timedelta64(1, "D")
    nearest = np.abs(days).argmin(1)
    offset = days[np.arange(len(dates)), nearest]
    if (far := np.abs(offset) > 183).any():
        raise InputError(
            f"{dates[far].iloc[0].date()} is in no fitted season. "
            + suggest("", seasons, "seasons")
        )
    rows = surveys.iloc[nearest][["season", "date", "time"]].reset_index(drop=True)
    return rows.assign(date=dates, time=rows["time"] + offset, coverage=1.0)
