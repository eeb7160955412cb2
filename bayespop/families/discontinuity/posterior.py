"""From draws of the model to its likelihood, and the variances that its mechanism gives.

Treatments are compared at the same loads and plant size, as the paper's M and V(m) are the same in
both. Every plot's mean load is spread over plants as unevenly as in each treatment's own plots.
"""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.draws import Draws, Quantities, in_parts
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings, combinations
from bayespop.families.discontinuity import equations
from bayespop.families.discontinuity.data import Data
from bayespop.families.reproduction.equations import left_by

_MOST = 64  # plots, and plants of a treatment, beyond which quantiles of their loads stand in


def size(rows: pd.DataFrame, draws: Draws) -> np.ndarray:
    """What each plant would give with no herbivore, as (draw, row)."""
    of_block = draws["block_size"] - draws["block_size"].mean(1, keepdims=True)
    of_plot = draws["plot_sd"][:, None] * draws["plot_score"]
    logs = of_block[:, rows["block_index"]] + of_plot[:, rows["plot_index"]]
    return np.asarray(draws["c"][:, rows["treatment_index"]] * np.exp(logs))


def felt(rows: pd.DataFrame, draws: Draws) -> np.ndarray:
    sharing = draws["sharing"][:, rows["treatment_index"]]
    load, plot_load = rows[["load", "plot_load"]].to_numpy().T
    return np.asarray(equations.felt(load, plot_load, sharing))


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    return _left(data, draws, size(rows, draws), felt(rows, draws))


def _left(data: Data, draws: Draws, size: np.ndarray, load: Any) -> Likelihood:
    values = {name: draws[name][:, None] for name in ("a", "b", "phi", "cv")}
    share = equations.kept(np.asarray(load), values["a"], values["b"])
    return left_by("lognormal", size, share, values, data.limit)


def typical_size(draws: Draws) -> np.ndarray:
    return np.asarray(np.exp(np.log(draws["c"]).mean(1)))


def unevenness(data: Data, treatment: int) -> np.ndarray:
    """The loads of a treatment's plants, each over its plot's mean."""
    rows = data.frame.query("treatment_index == @treatment and plot_load > 0")
    return _fewer(np.asarray(rows["load"] / rows["plot_load"]))


def _fewer(values: np.ndarray) -> np.ndarray:
    if len(values) <= _MOST:
        return values
    return np.asarray(np.quantile(values, (np.arange(_MOST) + 0.5) / _MOST))


def of_plots(data: Data, draws: Draws, treatment: int, loads: np.ndarray) -> np.ndarray:
    """The mean g and the variance within a plot, at these mean loads, as (2, draw, load)."""
    uneven, parts = unevenness(data, treatment), []
    for some in in_parts(draws, len(loads) * len(uneven)):
        spread = equations.felt(uneven, 1, some["sharing"][:, treatment, None, None])
        a, b, c = (x[:, None, None] for x in (some["a"], some["b"], typical_size(some)))
        left = c * equations.kept(loads[:, None] * spread, a, b)
        parts.append([left.mean(-1), left.var(-1)])
    return np.concatenate(parts, axis=1)


def quantities(data: Data, draws: Draws) -> Quantities:
    loads, each = data.plot_loads, range(len(data.treatments))
    a, b, c = draws["a"], draws["b"], typical_size(draws)
    g, within = np.stack([of_plots(data, draws, i, _fewer(loads)) for i in each], axis=-1)
    h = (loads.mean() * (1 - draws["sharing"])) ** 2 * [unevenness(data, i).var() for i in each]
    slope = c[:, None] * equations.approximate_slope(loads.mean(), h, a[:, None], b[:, None])
    plants = data.frame.groupby("treatment_index")["plot_index"]
    as_sampled = np.asarray(plants.size() / (plants.size() - plants.nunique()))  # divides by n - 1
    by_treatment = {
        "sharing": draws["sharing"],
        "load_variance": h,
        "resource_mean": g.mean(1),
        "variance_within": within.mean(1) * as_sampled,
        "variance_between": g.var(1),
        "variance_between_approx": slope**2 * loads.var(),
        "c": draws["c"],
    }
    derived: Quantities = {}
    for name in ("between", "within"):
        variance = by_treatment[f"variance_{name}"] + 1e-300
        derived[f"{name}_ratio"] = ("compared",), variance[:, 1:] / variance[:, :1]
    derived |= {name: (("treatment",), values) for name, values in by_treatment.items()}
    derived["x_threshold"] = (), equations.threshold(a, b)
    return derived | {name: ((), draws[name]) for name in data.priors if "[" not in name}


def predict(data: Data, draws: Draws, intervals: Intervals, *, load: Any = None) -> pd.DataFrame:
    """The fitted plants; or in each treatment, a typical plant that bears this `load`."""
    if load is None:
        rows = data.table.frame.drop(columns="resource")
        return intervals.around(rows, likelihood(data, data.frame, draws))
    loads = Settings({"load": load}).many("load", 0, zero=True)
    rows = combinations(treatment=data.treatments, load=loads)
    return intervals.around(
        rows, _left(data, draws, draws["c"].repeat(len(loads), 1), rows["load"])
    )
