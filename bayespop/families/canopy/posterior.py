"""From draws of the canopy model to its likelihood, quantities and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import Likelihood, LogNormal
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings, chosen_labels, combinations
from bayespop.families.allometry.equations import regression, sma_slope
from bayespop.families.canopy import equations
from bayespop.families.canopy.data import OPTIMA, Data
from bayespop.families.canopy.survey import MEASURES


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    return LogNormal.of_log10(*equations.log10_value(draws, data.arrays(rows)))


def growing_plant(data: Data, draws: Draws) -> equations.Plant:
    """The growing plant that has these draws' Taylor line, masses and shade."""
    shape, plants = data.options["shape"], data.plants
    spread = equations.spread_of(draws["b"].clip(0.5, 1.9))
    # At given leaves, the variance falls as the area grows: this is the typical plant's size.
    above = draws["level"][:, 0] - np.log10(data.rows_of("variance")["value"]).mean()
    start = data.centre - (2 + spread) * (data.sizes.mean() / np.log(10) - above / 2)

    sd = np.log10(plants["leaves"]).std()
    slopes = sma_slope(draws["exponent"], draws["scatter"][:, 1:-1], sd)
    # The major axis crosses the regression at the typical plant.
    masses = 10 ** regression(start[:, None], data.centre, draws["level"][:, 1:], slopes)
    fields = spread, 10**start, draws["shade"], masses.T, slopes.T
    return equations.Plant(shape, *(values[..., None] for values in fields))


def quantities(data: Data, draws: Draws) -> Quantities:
    plant = growing_plant(data, draws)
    largest = np.log(data.plants["leaves"].max() / plant.start_leaves) / (2 + plant.spread)
    mass = plant.mass(largest, plant.spread)[0]
    if data.options["mass"]:
        mass = np.full_like(mass, data.options["mass"])
    by_mass, by_time = plant.contest(mass)
    shares = (np.minimum(1 / covers.max(1), 1) for covers in (by_mass, by_time))
    grown = mass[:, 0] > plant.start_masses.sum(0)[:, 0]
    optima = zip(OPTIMA, (equations.best(by_mass), equations.best(by_time), *shares), strict=True)
    single = {"spread": equations.spread_of(draws["b"])}
    single |= {name: np.where(grown, values, np.nan) for name, values in optima}
    single |= {
        "p_below_optimum": np.where(grown, single["spread"] < single["optimal_spread"], np.nan),
        "mass": mass[:, 0],
        "b": draws["b"],
        "start_leaves": plant.start_leaves[:, 0],
        "shade": draws["shade"],
    }
    derived: Quantities = {name: ((), values) for name, values in single.items()}
    return derived | {"mass_slope": (("organ",), plant.exponents[..., 0].T)}


def predict(
    data: Data, draws: Draws, intervals: Intervals, *, leaves: Any = None, measure: Any = None
) -> pd.DataFrame:
    measures = chosen_labels("measure", measure, MEASURES)
    if leaves is None:
        rows = data.frame[data.frame["measure"].isin(measures)]
    else:
        rows = combinations(measure=measures, leaves=Settings({"leaves": leaves}).many("leaves", 1))
    shown = rows.filter(["plant", "measure", "leaves"])
    return intervals.around(shown, likelihood(data, rows, draws))
