"""From draws of the experiment model to its likelihood, quantities and predictions."""

from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.draws import Draws, Quantities
from bayespop.core.likelihoods import (
    Likelihood,
)
from bayespop.core.prediction import Intervals
from bayespop.core.settings import Settings, chosen_labels, combinations, keywords
from bayespop.families.experiment import attenuation, equations, factors
from bayespop.families.experiment.data import WATCHED, Data
from bayespop.families.experiment.layout import Layout

_EACH = ("treatment",)


def likelihood(data: Data, rows: pd.DataFrame, draws: Draws) -> Likelihood:
    """Rows that name no plot are from a typical one."""
    layout = data.layout
    linear, cv = draws["coefficient"] @ layout.design(rows).T, draws["scatter"][:, -1, None]
    if layout.sampled:
        cv = cv * draws["within_factor"][:, layout.treatment_of(rows)]
        if "plot" in rows:
            linear = linear + draws["plot_effect"][:, rows["plot"].to_numpy()]
    linear = linear + np.log(np.asarray(rows.get("effort", 1)))
    trials = rows["trials"].to_numpy() if "trials" in rows else None
    return equations.scatter(
        layout.law, equations.expected(layout.law, linear), cv, trials, data.limit
    )


def cells(layout: Layout, draws: Draws, densities: np.ndarray | None = None) -> np.ndarray:
    """The (draw, treatment, season, density) mean of a typical plot, averaged over the blocks."""
    crossed = {"treatment": layout.treatments, "season": layout.seasons}
    crossed |= {} if densities is None else {"density": list(densities)}
    grid = combinations(**crossed)
    linear = draws["coefficient"] @ layout.design(grid).T
    blocks = layout.frame[layout.blocks].drop_duplicates() if layout.blocks else grid[:1][[]]
    blocks = blocks.assign(treatment=layout.treatments[0])
    shifts = (layout.design(blocks) - layout.design(blocks[["treatment"]])) @ draws["coefficient"].T
    total = sum(equations.expected(layout.law, linear + shift[:, None]) for shift in shifts)
    return np.reshape(
        total / len(shifts), (len(linear), len(layout.treatments), len(layout.seasons), -1)
    )


def quantities(data: Data, draws: Draws) -> Quantities:
    layout = data.layout
    density: Quantities = {}
    curved = layout.kind in ("planted", "exact") and not layout.nested
    means = cells(layout, draws, data.levels if curved else None)
    logs, mean = np.log(means).mean(-1), np.average(means.mean(3), 2, _effort_by_season(layout))
    if layout.kind == "counted":
        density, from_density = _counted(data, draws)
        logs -= from_density[..., None]
    elif layout.kind:
        density = _designed(data, means)
    ratios = logs[:, 1:] - logs[:, :1]

    derived: Quantities = {"ratio": (("treated",), np.exp(ratios.mean(-1)))} if ratios.size else {}
    if ratios.size and layout.kind != "counted":
        derived["mean_ratio"] = (("treated",), mean[:, 1:] / mean[:, :1])
    effects = factors.contrasts(data.table, layout.treatments)
    for name, dim in factors.QUANTITIES.items():
        if dim in effects:
            derived[name] = ((dim,), np.exp(logs.mean(-1) @ effects[dim].to_numpy().T))
    derived |= density | {"mean": (_EACH, mean)}
    if layout.seasonal:
        derived["ratio_by_season"] = (("season", "treated"), np.exp(ratios).swapaxes(1, 2))
    if layout.sampled:
        derived |= _variances(data, draws, mean)
    if "bends" in data.frame:
        per_plant = layout.nested and data.options["per"] == "plant"
        derived |= _eggs(layout, draws, mean * (_density_of(layout) if per_plant else 1))
    return derived | {"scatter": (("source",), draws["scatter"])}


def _effort_by_season(layout: Layout) -> Any:
    if "effort" not in layout.frame:
        return None
    return layout.frame.groupby("season")["effort"].sum()[layout.seasons].to_numpy()


def _density_of(layout: Layout) -> np.ndarray:
    """Of each treatment, where it has only one."""
    return np.asarray(layout.frame.groupby("treatment")["density"].first()[layout.treatments])


def by_level(data: Data, means: np.ndarray) -> np.ndarray:
    """`cells` of treatments that each have one density, as one treatment at every density."""
    members = _density_of(data.layout)[:, None] == data.levels
    return np.asarray(means[..., 0].swapaxes(1, 2) @ members / members.sum(0))[:, None]


def _slope(x: np.ndarray, logs: np.ndarray) -> np.ndarray:
    centred = np.log(x) - np.log(x).mean()
    return np.asarray(logs @ centred / (centred @ centred))


def _slopes(each: np.ndarray) -> Quantities:
    """From (draw, treatment) slopes."""
    derived: Quantities = {"density_slope": ((), each.mean(1))}
    return derived | ({"density_slope_by_treatment": (_EACH, each)} if each.shape[1] > 1 else {})


def _designed(data: Data, means: np.ndarray) -> Quantities:
    layout, levels = data.layout, data.levels
    if layout.nested:
        means = by_level(data, means)
    if data.options["per"] == "area":
        means = means / levels
    derived = _slopes(_slope(levels, np.log(means)).mean(2))
    falls = 1.0 * (derived["density_slope"][1] < 0)
    if layout.kind == "exact":
        return derived | {"p_density_dependent": ((), falls)}
    per_plant = means.mean((1, 2))
    return derived | {
        "p_concentration": ((), 1 - falls),
        "p_diffusion": ((), falls),
        "per_plant": (("density",), per_plant),
        "per_area": (("density",), per_plant * levels),
    }


def _counted(data: Data, draws: Draws) -> tuple[Quantities, np.ndarray]:
    """Also the part of each treatment's log survivors that is due to its density."""
    layout, fit = data.layout, data.layout.density_fit
    rows = pd.DataFrame({"treatment": layout.treatments})
    doubled = layout.design(rows.assign(density=2 - layout.offset))
    doubled -= layout.design(rows.assign(density=1 - layout.offset))
    apparent = draws["coefficient"] @ doubled.T / np.log(2)

    some = data.frame.iloc[:: 1 + len(data.frame) // 200]
    fitted = likelihood(data, some, draws)
    # Of the logs. A count's is at least its squared CV, and understating it would fake dependence.
    logged = fitted.spread**2 if layout.law == "lognormal" else fitted.variance() / fitted.mean**2
    residual = logged.mean(1)
    sd = np.log(2) / np.sqrt(draws["density_precision"])
    real = attenuation.reliability(apparent.mean(1), sd**2, residual, draws["error_share"])
    slopes = apparent / real[:, None]

    count = len(layout.treatments)
    due = slopes.mean(1, keepdims=True) * np.log(2) * fit.coefficients[:count]
    # The treatment effects already hold the apparent slope's share of the density's error.
    error = sd[:, None] * fit.errors[:count] * draws["density_score"]
    due += (slopes - apparent).mean(1, keepdims=True) * error
    due[:, 0] = 0  # the first coefficient is the baseline, not a difference from it
    derived = _slopes(slopes - 1)
    derived["p_density_dependent"] = ((), 1.0 * (slopes.mean(1) < 1))
    return derived | {"apparent_slope": ((), apparent.mean(1) - 1)}, due.clip(-100, 100)


def _variances(data: Data, draws: Draws, mean: np.ndarray) -> Quantities:
    """By Gauss-Hermite quadrature over the plots; with trials, on the scale of shares."""
    law, (nodes, weights) = data.layout.law, np.polynomial.hermite_e.hermegauss(9)
    weights = weights / weights.sum()
    centre = np.log(mean / np.maximum(1 - mean, 1e-12) if law == "trials" else mean)
    sd = draws["scatter"][:, -2, None] * draws["between_factor"]
    cv = draws["scatter"][:, -1, None] * draws["within_factor"]
    plots = equations.expected(law, centre[..., None] + sd[..., None] * nodes)
    trials = data.layout.frame["trials"].median() if law == "trials" else 1
    effort = np.median(data.layout.frame.get("effort", 1))
    within = equations.scatter(law, plots * effort, cv[..., None], trials, 0).variance()
    within /= (trials * effort) ** 2
    return {
        "variance_within": (_EACH, within @ weights),
        "variance_between": (_EACH, (plots - (plots @ weights)[..., None]) ** 2 @ weights),
    }


def _eggs(layout: Layout, draws: Draws, eggs: np.ndarray) -> Quantities:
    """`eggs` is (draw, treatment). Where laying was not checked, the overall chance applies."""
    rows = layout.frame.query("laid >= 0")
    checked = np.bincount(layout.treatment_of(rows), rows["bends"].fillna(0), eggs.shape[1])
    overall = draws["laying"] @ checked / checked.sum()
    bends, laying = draws["bends_per_entry"], np.where(checked, draws["laying"], overall[:, None])
    entries = eggs / (bends * laying)
    logs = np.log([entries, bends, laying])
    logs -= logs.mean(-1, keepdims=True)
    covariances = (logs * logs.sum(0)).sum(-1)
    return {
        "entries": (_EACH, entries),
        "bends_per_entry": (_EACH, bends),
        "laying_probability": ((), overall),
        "laying_probability_by_treatment": (_EACH, laying),
        "egg_share": (("component",), (covariances / covariances.sum(0)).T),
    }


def predict(
    data: Data,
    draws: Draws,
    intervals: Intervals,
    *,
    treatment: Any = None,
    season: Any = None,
    density: Any = None,
    trials: Any = None,
    effort: Any = None,
) -> pd.DataFrame:
    layout = data.layout
    applies = {"density": "per_doubling" in layout.terms, "trials": layout.law == "trials"}
    applies["effort"] = "effort" in data.frame
    sized = [name for name in applies if applies[name]]
    asked = {"treatment": treatment, "season": season, "density": density, "trials": trials}
    asked["effort"] = effort
    given = {name: value for name, value in asked.items() if value is not None}
    if not keywords(given, ["treatment", "season", *sized]):
        hidden = ["response", *WATCHED, "allotted", "lasting_plot", "visit"]
        shown = layout.frame.drop(columns=hidden, errors="ignore")
        return intervals.around(shown, likelihood(data, data.observations.rows, draws))

    crossed: dict[str, Any] = {
        "treatment": chosen_labels("treatment", treatment, layout.treatments)
    }
    if season is not None:
        crossed["season"] = chosen_labels("season", season, layout.seasons)
    for name in sized:
        usual = data.frame[name].quantile(0.5, interpolation="higher")
        chosen = Settings({name: asked[name]})
        crossed[name] = chosen.many(name, usual, whole=name == "trials", below=1e12)
    rows = combinations(**crossed)
    return intervals.around(rows, likelihood(data, rows, draws))
