"""An experiment in words: the answer, the tables and the methods."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.base.messages import estimate, estimates, in_prose, percent, share
from bayespop.families.experiment import eggs, findings
from bayespop.families.problem import Draws

if TYPE_CHECKING:
    from bayespop.families.experiment.problem import ExperimentProblem

_LAWS = {
    "negbin": "Counts were negative binomial, with a linear model for the log mean",
    "lognormal": "Measurements were lognormal, with a linear model for the log mean",
    "trials": "Successes were beta-binomial, with a linear model for the log odds",
}


def answer(problem: "ExperimentProblem", draws: Draws) -> list[str]:
    sentences = _ratios(problem, draws) if "ratio" in draws else []
    if problem.layout.kind == "planted":
        sentences.append(_planting(problem, draws))
    elif problem.layout.kind:
        sentences.append(_dependence(problem, draws))
    if "egg_share" in draws:
        shares = _each(eggs.COMPONENTS, draws["egg_share"])
        sentences.append(
            f"The shares of the differences in log {_eggs(problem)} between treatments are "
            f"{shares}. An attempt to lay succeeds "
            f"{estimate(draws['laying_probability'], share)} of the time."
        )
    return sentences


def _each(labels: Iterable[str], draws: np.ndarray) -> str:
    return some(f"{estimate(v)} for {label}" for label, v in zip(labels, draws.T, strict=True))


def _clear(draws: np.ndarray, null: float) -> np.ndarray:
    """Per column, -1 or 1 if the 95% interval lies below or above `null`, else 0."""
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    return np.asarray(1 * (low > null) - (high < null))


def _ratios(problem: "ExperimentProblem", draws: Draws) -> list[str]:
    layout, subject = problem.layout, problem.subject
    column, reference = problem.table.headers["treatment"], layout.treatments[0]
    others = np.array(in_prose(column, layout.treatments[1:]))
    if layout.kind == "counted":
        subject = "survival at the same density"
    elif layout.law == "trials":
        subject = f"the share of {subject}"
    sides, words = (
        _clear(draws["ratio"], 1),
        ("Clearly lower", "Not clearly different", "Clearly higher"),
    )
    verdicts = [
        f"{word}: {some(others[sides == side])}."
        for side, word in enumerate(words, -1)
        if side in sides
    ]
    text = (
        f"Against {column} {reference}, the ratio of {subject} is {_each(others, draws['ratio'])}."
    )
    if "ratio_by_season" in draws:
        unusual = _clear(draws["ratio_by_season"] / draws["ratio"][:, None], 1).any(0)
        text += " These are averages over the seasons"
        text += f", between which it differs for {some(others[unusual])}." if unusual.any() else "."
    return [text, " ".join(verdicts)]


def _planting(problem: "ExperimentProblem", draws: Draws) -> str:
    slope, area, levels = draws["density_slope"], draws["per_area"], problem.levels
    verdict = (
        "which shows resource diffusion",
        "so it is undecided",
        "which shows resource concentration",
    )
    last = ("falls", "is not clearly changed", "still rises")[
        _clear(area[:, -1] / area[:, -2], 1) + 1
    ]
    return (
        f"Doubling the density multiplies {problem.subject} per plant by {estimate(2**slope)}, and "
        f"per area by {estimate(2 ** (slope + 1))}, on average. The chance of resource "
        f"concentration is {percent(draws['p_concentration'].mean())} and of diffusion "
        f"{percent(draws['p_diffusion'].mean())}, {verdict[_clear(slope, 0) + 1]}. "
        f"From a density of {levels[-2]:g} to {levels[-1]:g}, the amount per area {last}."
    )


def _dependence(problem: "ExperimentProblem", draws: Draws) -> str:
    slope, counted = draws["density_slope"], problem.layout.kind == "counted"
    if counted and findings.unrelated(draws):
        return "These counts cannot show whether survival depends on density."
    verdict = ("falls as density rises", "does not clearly depend on density", "rises with density")
    text = (
        f"{'Survival' if counted else 'The share'} {verdict[_clear(slope, 0) + 1]}: the slope on "
        f"log scales is {estimate(slope)}, and the chance that it is below 0 is "
        f"{percent(draws['p_density_dependent'].mean())}."
    )
    if counted:
        text += (
            " This allows for error in the counted density, whose size rests on the prior "
            f"error_share. Ignoring that error would give {estimate(draws['apparent_slope'])}."
        )
    return text


def tables(problem: "ExperimentProblem", draws: Draws) -> dict[str, pd.DataFrame]:
    if "ratio" not in draws:
        return {}
    labels = problem.layout.treatments

    def lower(ratios: np.ndarray) -> list[str]:
        return ["", *map(percent, (ratios < 1).mean(0))]

    columns = {
        "Treatment": labels,
        "Mean": estimates(draws["mean"]),
        f"Ratio to {labels[0]}": ["", *estimates(draws["ratio"])],
        "Chance that it is lower": lower(draws["ratio"]),
    }
    found = {"Treatments": pd.DataFrame(columns)}
    if problem.layout.sampled:
        columns = {"Treatment": labels}
        for part in ("within", "between"):
            variance = draws[f"variance_{part}"]
            columns[f"{part.capitalize()} plots"] = estimates(variance)
            columns[f"Chance of less {part}"] = lower(variance[:, 1:] / variance[:, :1])
        found[f"Variances, and the chance that they are less than in {labels[0]}"] = pd.DataFrame(
            columns
        )
    return found


def methods(problem: "ExperimentProblem") -> str:
    layout = problem.layout
    terms = ["treatment"] * (len(layout.treatments) > 1)
    if "per_doubling" in layout.terms:
        terms.append("a quadratic in log density" if "curvature" in layout.terms else "log density")
    text = f"{_LAWS[layout.law]} in {' and '.join(terms)}."
    if sources := [*layout.sources(layout.frame), *["plots"] * layout.sampled]:
        text += f" It also had effects of {_listed(sources)}."
    if pooled := problem.sources[:-1]:
        which = "These" if _listed(pooled) == _listed(sources) else f"Those of {_listed(pooled)}"
        text += f" {which} were normal random effects."
    if layout.sampled:
        text += " The scatter within and between plots could differ between treatments."
    if layout.law == "lognormal" and not problem.values.all():
        text += " Zeros were censored at half the smallest positive value."
    if layout.kind == "counted":
        text += (
            " We corrected the slope on density, and the treatment ratios, for error in the "
            "counted density, whose share of the residual variance was given a prior."
        )
    if "bends" in problem.frame:
        text += (
            " Following Yamamura, we wrote eggs as entries times bends per entry (negative "
            "binomial) times the laying probability (binomial), and split the variance of log "
            f"{_eggs(problem)} between treatments by its covariance with each."
        )
    return text


def _eggs(problem: "ExperimentProblem") -> str:
    return "eggs per area" if problem.layout.nested else "eggs"


def _listed(sources: list[str]) -> str:
    return ", ".join(source.removeprefix("between_").replace("_", " ") for source in sources)
