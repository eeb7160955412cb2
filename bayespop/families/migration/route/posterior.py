"""From draws of a route to its likelihood and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.draws import Draws
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prediction import Intervals
from bayespop.families.migration import equations, posterior
from bayespop.families.migration.route.data import Route


def present(data: Route, rows: pd.DataFrame, draws: Draws) -> np.ndarray:
    """Each flock's birds at each row's site and time, as (draw, row, flock)."""
    time, stop = rows[["time"]].to_numpy(), rows[["stop"]].to_numpy()
    flocks = posterior.by_season(data, draws)
    return np.asarray(equations.present(time, flocks, data.shape, further=stop))


def mean(data: Route, rows: pd.DataFrame, draws: Draws) -> np.ndarray:
    birds = draws["background_by_site"][:, data.site_of(rows)] + present(data, rows, draws).sum(-1)
    return np.asarray(birds * (data.exposure(rows) * data.conditions(rows, draws)))


def likelihood(data: Route, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    return posterior.in_series(data, rows, draws, mean, "stop")


def predict(
    data: Route, draws: Draws, intervals: Intervals, *, time: Any = None, season: Any = None
) -> pd.DataFrame:
    """New times are predicted at every site."""
    rows = data.rows_at(time, season)
    if time is not None:
        rows = pd.DataFrame({"site": data.sites, "stop": data.stops}).merge(rows, how="cross")
    return intervals.around(rows.drop(columns="stop"), likelihood(data, rows, draws))
