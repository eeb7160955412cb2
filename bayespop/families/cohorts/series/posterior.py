"""From draws of a length series to its likelihood, quantities and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.draws import Draws, Quantities, in_parts, thinned
from bayespop.core.likelihoods import Likelihood, NegativeBinomial
from bayespop.core.prediction import Intervals
from bayespop.families.cohorts.series import equations
from bayespop.families.cohorts.series.data import Series


def likelihood(data: Series, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    samples, at = np.unique(rows["sample"], return_inverse=True)
    layout = data.layout.at(samples)
    parts = in_parts(
        {**draws, "tilt": draws["tilt"][:, samples]}, layout.cohort.size * len(data.edges)
    )
    share = np.concatenate([equations.shares(part, layout)[:, at, rows["bin"]] for part in parts])
    return NegativeBinomial(rows["measured"].to_numpy() * share, draws["k"][:, None])


def quantities(data: Series, draws: Draws) -> Quantities:
    derived = {name: draws[name] for name in ("growth_k", "l_infinity", "mortality")}
    derived["phi_prime"] = np.log10(draws["growth_k"] * draws["l_infinity"] ** 2)
    if data.seasonal:
        derived["seasonal_amplitude"] = np.hypot(*equations.swing_of(draws).T)
    derived |= {name: draws[name] for name in data.priors if "[" not in name}
    return {name: ((), values) for name, values in derived.items()}


def predict(
    data: Series, draws: Draws, intervals: Intervals, *, length: Any = None, year: Any = None
) -> pd.DataFrame:
    """The number in each bin of each sample."""
    if length is not None or year is not None:
        raise InputError("A fit with --time predicts its own samples. Leave out length and year.")
    fitted = likelihood(data, data.frame, thinned(draws, 1000))
    return intervals.around(data.frame[["time", "length"]], fitted)
