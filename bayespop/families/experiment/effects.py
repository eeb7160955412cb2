"""What an experiment reports, per draw: ratios, the effect of density, and variances."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.families.experiment import attenuation, eggs, laws
from bayespop.families.experiment.layout import Layout
from bayespop.families.problem import Draws, Quantities
from bayespop.families.settings import combinations

if TYPE_CHECKING:
    from bayespop.families.experiment.problem import ExperimentProblem

_EACH = ("treatment",)


def cells(layout: Layout, draws: Draws, densities: np.ndarray | None = None) -> np.ndarray:
    """The (draw, treatment, season, density) mean of a typical plot, averaged over the blocks."""
    crossed = {"treatment": layout.treatments, "season": layout.seasons}
    crossed |= {} if densities is None else {"density": list(densities)}
    grid = combinations(**crossed)
    linear = draws["coefficient"] @ layout.design(grid).T
    blocks = layout.frame[layout.blocks].drop_duplicates() if layout.blocks else grid[:1][[]]
    blocks = blocks.assign(treatment=layout.treatments[0])
    shifts = (layout.design(blocks) - layout.design(blocks[["treatment"]])) @ draws["coefficient"].T
    total = sum(laws.expected(layout.law, linear + shift[:, None]) for shift in shifts)
    return np.reshape(
        total / len(shifts), (len(linear), len(layout.treatments), len(layout.seasons), -1)
    )


def quantities(problem: "ExperimentProblem", draws: Draws) -> Quantities:
    layout = problem.layout
    density: Quantities = {}
    curved = layout.kind in ("planted", "exact") and not layout.nested
    means = cells(layout, draws, problem.levels if curved else None)
    logs, mean = np.log(means).mean(-1), means.mean((2, 3))
    if layout.kind == "counted":
        density, from_density = _counted(problem, draws)
        logs -= from_density[..., None]
    elif layout.kind:
        density = _designed(problem, means)
    ratios = logs[:, 1:] - logs[:, :1]

    found: Quantities = {"ratio": (("treated",), np.exp(ratios.mean(-1)))} if ratios.size else {}
    found |= density | {"mean": (_EACH, mean)}
    if layout.seasonal:
        found["ratio_by_season"] = (("season", "treated"), np.exp(ratios).swapaxes(1, 2))
    if layout.sampled:
        found |= _variances(problem, draws, mean)
    if "bends" in problem.frame:
        per_plant = layout.nested and problem.options["per"] == "plant"
        found |= eggs.quantities(layout, draws, mean * (_density_of(layout) if per_plant else 1))
    return found | {"scatter": (("source",), draws["scatter"])}


def _density_of(layout: Layout) -> np.ndarray:
    """Of each treatment, where it has only one."""
    return np.asarray(layout.frame.groupby("treatment")["density"].first()[layout.treatments])


def by_level(problem: "ExperimentProblem", means: np.ndarray) -> np.ndarray:
    """`cells` of treatments that each have one density, as one treatment at every density."""
    members = _density_of(problem.layout)[:, None] == problem.levels
    return np.asarray(means[..., 0].swapaxes(1, 2) @ members / members.sum(0))[:, None]


def _slope(x: np.ndarray, logs: np.ndarray) -> np.ndarray:
    centred = np.log(x) - np.log(x).mean()
    return np.asarray(logs @ centred / (centred @ centred))


def _slopes(each: np.ndarray) -> Quantities:
    """From (draw, treatment) slopes."""
    found: Quantities = {"density_slope": ((), each.mean(1))}
    return found | ({"density_slope_by_treatment": (_EACH, each)} if each.shape[1] > 1 else {})


def _designed(problem: "ExperimentProblem", means: np.ndarray) -> Quantities:
    layout, levels = problem.layout, problem.levels
    if layout.nested:
        means = by_level(problem, means)
    if problem.options["per"] == "area":
        means = means / levels
    found = _slopes(_slope(levels, np.log(means)).mean(2))
    falls = 1.0 * (found["density_slope"][1] < 0)
    if layout.kind == "exact":
        return found | {"p_density_dependent": ((), falls)}
    per_plant = means.mean((1, 2))
    return found | {
        "p_concentration": ((), 1 - falls),
        "p_diffusion": ((), falls),
        "per_plant": (("density",), per_plant),
        "per_area": (("density",), per_plant * levels),
    }


def _counted(problem: "ExperimentProblem", draws: Draws) -> tuple[Quantities, np.ndarray]:
    """Also the part of each treatment's log survivors that is due to its density."""
    layout, fit = problem.layout, problem.layout.density_fit
    rows = pd.DataFrame({"treatment": layout.treatments})
    doubled = layout.design(rows.assign(density=2 - layout.offset))
    doubled -= layout.design(rows.assign(density=1 - layout.offset))
    apparent = draws["coefficient"] @ doubled.T / np.log(2)

    some = problem.frame.iloc[:: 1 + len(problem.frame) // 200]
    noise = problem.noise(draws, some)
    # Of the logs. A count's is at least its squared CV, and understating it would fake dependence.
    logged = noise.spread**2 if layout.law == "lognormal" else noise.variance() / noise.mean**2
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
    found = _slopes(slopes - 1)
    found["p_density_dependent"] = ((), 1.0 * (slopes.mean(1) < 1))
    return found | {"apparent_slope": ((), apparent.mean(1) - 1)}, due.clip(-100, 100)


def _variances(problem: "ExperimentProblem", draws: Draws, mean: np.ndarray) -> Quantities:
    """By Gauss-Hermite quadrature over the plots; with trials, on the scale of shares."""
    law, (nodes, weights) = problem.layout.law, np.polynomial.hermite_e.hermegauss(9)
    weights = weights / weights.sum()
    centre = np.log(mean / np.maximum(1 - mean, 1e-12) if law == "trials" else mean)
    sd = draws["scatter"][:, -2, None] * draws["between_factor"]
    cv = draws["scatter"][:, -1, None] * draws["within_factor"]
    plots = laws.expected(law, centre[..., None] + sd[..., None] * nodes)
    trials = problem.layout.frame["trials"].median() if law == "trials" else 1
    within = laws.scatter(law, plots, cv[..., None], trials, 0).variance() / trials**2
    return {
        "variance_within": (_EACH, within @ weights),
        "variance_between": (_EACH, (plots - (plots @ weights)[..., None]) ** 2 @ weights),
    }
