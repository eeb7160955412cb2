"""From draws of the migration model to its likelihood, quantities and predictions.

With several seasons, ``peak_time`` and its like describe the typical season.
"""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, suggest
from bayespop.core import clumps, serial
from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prediction import Intervals
from bayespop.core.settings import chosen_labels, combinations, numbers
from bayespop.families.migration import equations
from bayespop.families.migration.data import Data
from bayespop.families.migration.equations import Flocks
from bayespop.tables.dates import parse as parse_date

PASSAGE = {"passage_05": 0.05, "passage_50": 0.5, "passage_95": 0.95}


def by_season(data: Data, draws: Draws) -> Flocks:
    """Each as (draw, season, flock)."""
    if data.pooled:
        return Flocks(*(draws[f"{name}_by_season"] for name in Flocks._fields))
    return Flocks(*(draws[name][:, None] for name in Flocks._fields))


def present(data: Data, rows: pd.DataFrame, draws: Draws) -> np.ndarray:
    """Each flock's birds at the site, as (draw, row, flock)."""
    season = data.season_of(rows)
    if len(set(season)) == 1:  # broadcasting spares a copy of the draws for each row
        season = season[:1]
    flocks = Flocks(*(values[:, season] for values in by_season(data, draws)))
    return np.asarray(
        equations.present(rows["time"].to_numpy()[:, None], flocks, data.shape_in(draws, 3))
    )


def _mean(data: Data, rows: pd.DataFrame, draws: Draws) -> np.ndarray:
    birds = draws["background"][:, None] + present(data, rows, draws).sum(-1)
    return np.asarray(birds * rows["coverage"].to_numpy())


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    """With serial noise, a fitted ``survey`` is given the season's earlier counts."""
    spread = draws[data.noise.spread][:, None] if data.noise.spread else None
    clumping = draws["clumping"][:, None] if data.clumped else 0.0
    if not data.serial or "survey" not in rows:
        mean = _mean(data, rows, draws)
        spread = clumps.k_of(mean, spread, clumping) if data.clumped else spread
        return data.noise.likelihood(mean, spread, data.limit)
    frame = data.frame
    last = rows.groupby("season")["survey"].max()
    known = frame[frame["survey"] <= frame["season"].map(last)]
    carried = draws["serial_share"][:, None], draws["serial_time"][:, None]
    return serial.given_earlier(
        serial.Serial.of(data.options["noise"], spread, *carried, clumping),
        _mean(data, known, draws),
        serial.gaps(known["time"].to_numpy(), data.season_of(known)),
        known["count"].to_numpy(float),
        data.limit,
        np.searchsorted(known["survey"], rows["survey"]),
    )


def quantities(data: Data, draws: Draws) -> Quantities:
    derived = _of_flocks(data, draws, Flocks(*(draws[name] for name in Flocks._fields)), ())
    derived |= {name: ((), draws[name]) for name in data.priors if "[" not in name}
    if data.pooled:
        each = _of_flocks(data, draws, by_season(data, draws), ("season",))
        if "peak_trend" in data.priors:
            derived["trend"] = ((), _passage_trend(data, draws, each["passage_50"][1]))
        derived |= {f"{name}_by_season": entry for name, entry in each.items()}
        for name in ("passage_50", "peak_time", "total_bird_days", "flock_size", "mean_stay"):
            dims, values = each[name]
            later, earlier = values[:, 1:], values[:, :-1]
            timing = name in ("passage_50", "peak_time")
            derived[f"{name}_change" if timing else f"{name}_ratio"] = (
                ("later_season", *dims[1:]),
                later - earlier if timing else later / earlier,
            )
    return derived


def _passage_trend(data: Data, draws: Draws, passage: np.ndarray) -> np.ndarray:
    """The trend in median passage, which also moves when birds shift between flocks.

    It is the slope through the seasons' dates, plus the error of having seen only these
    seasons. The model gives that error for the peaks; it is rescaled to the passage's scatter.
    """
    assert data.years is not None
    year = data.years - data.years.mean()

    def line(dates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slope = dates @ year / (year @ year)
        squares = (dates - np.outer(slope, year)).var(1) * len(year)
        # Two seasons' worth of the pooled spread steadies the scatter of a short series.
        return slope, np.sqrt(squares + 2 * draws["timing_sd"] ** 2)

    slope, scatter = line(passage)
    peak_slope, peak_scatter = line(draws["peak_time_by_season"].mean(-1))
    return np.asarray(slope + (draws["peak_trend"] - peak_slope) * scatter / peak_scatter)


def _of_flocks(data: Data, draws: Draws, flocks: Flocks, dims: tuple[str, ...]) -> Quantities:
    shape = data.shape_in(draws, 2 + len(dims))
    each = equations.characteristics(flocks, shape)
    derived = {name: ((*dims, "flock"), values) for name, values in each.items()}
    derived["total_bird_days"] = (dims, each["bird_days"].sum(-1))
    areas = each["onset"], each["bird_days"], each["mean_stay"]
    for name, share in PASSAGE.items():
        derived[name] = dims, equations.passage(share, *areas, shape)
    return derived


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
