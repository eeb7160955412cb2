"""From draws of the occupancy model to its likelihood, quantities and predictions."""

from typing import Any

import pandas as pd

from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings
from bayespop.families.aggregation.quadrats import MOST_UNITS
from bayespop.families.occupancy import equations
from bayespop.families.occupancy.data import Data


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    values = {name: draws[name][:, None] for name in data.priors}
    density, units = rows["density"].to_numpy(), rows["units"].to_numpy()
    return equations.occupied_units(data.law, values, density, units)


def quantities(data: Data, draws: Draws) -> Quantities:
    dispersion = 1 + (data.frame["units"].mean() - 1) * draws["rho"]
    return {name: ((), draws[name]) for name in data.priors} | {"dispersion": ((), dispersion)}


def predict(
    data: Data, draws: Draws, intervals: Intervals, *, mean: Any = None, units: Any = None
) -> pd.DataFrame:
    rows = data.frame.drop(columns="occupied")
    if given := Settings({"mean": mean, "units": units}):
        n = len(given.setdefault("mean", rows["density"].to_numpy()))
        units = given.counts("units", data.usual_units, MOST_UNITS, n, "mean")
        rows = pd.DataFrame({"density": given.many("mean", 1, n), "units": units})
    return intervals.around(rows, likelihood(data, rows, draws))
