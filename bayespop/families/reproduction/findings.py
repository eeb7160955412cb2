"""Warnings and notes on a reproduction fit."""

from typing import TYPE_CHECKING

import numpy as np

from bayespop.base.messages import Message
from bayespop.families.problem import Draws
from bayespop.families.reproduction import curves

if TYPE_CHECKING:
    from bayespop.families.reproduction.problem import ReproductionProblem

_FEW = 3  # densities: as many as the full curve has parameters


def findings(problem: "ReproductionProblem", draws: Draws) -> list[Message]:
    density, found = problem.frame["density"], []
    top = density.max()
    if (reason := _shape_unknown(problem, draws)) is not None:
        text = (
            f"The data say little about b, and so about scramble or contest: {reason} Add "
            "densities, high enough for the total to level off or fall."
        )
        found.append(Message("warning", text))
    beyond = []
    if np.mean(draws["x_max"] > top) > 0.5:
        beyond.append("the peak (x_max)")
    if np.mean(draws["x_threshold"] > top) > 0.5:
        beyond.append("x_threshold")
    if far := problem.multiplier and (np.mean(~(draws["equilibrium"] <= top), 0) > 0.5).any():
        beyond.append("the equilibrium")
    if beyond:
        places = " and ".join(filter(None, [", ".join(beyond[:-1]), beyond[-1]]))
        text = (
            f"The highest density tried, {top:,.6g}, is probably below {places}. "
            "What is said of higher densities rests on the curve's form, not on data."
        )
        found.append(Message("warning" if far or len(beyond) > 1 else "note", text))
    if problem.options["aggregation"] is None:
        text = (
            "The aggregated results are an illustration with k = 1. Give your species' own k, or "
            "an aggregation fit to counts per patch, with --aggregation."
        )
        found.append(Message("note", text))
    if (density[density < 10] % 1 > 0).any():
        text = (
            "The densities are small and not whole, but the aggregated results count whole "
            "individuals in a patch. Give the density as individuals per patch before using them."
        )
        found.append(Message("warning", text))
    return found


def _shape_unknown(problem: "ReproductionProblem", draws: Draws) -> str | None:
    """Why the curve's shape is not known, whichever curve was fitted."""
    density = problem.frame["density"]
    if (levels := density.nunique()) <= _FEW:
        return f"there are only {levels} different densities, which many curves fit alike."
    if "b" in problem.priors:
        low, high = np.quantile(draws["b"], [0.025, 0.975])
        return f"it could be anywhere from {low:.2g} to {high:.2g}." if high > 5 * low else None
    left = np.median(np.exp(curves.log_crowding(density.max(), draws["a"], 1, problem.ricker)))
    if left > np.exp(-1):  # what is left at the Ricker curve's peak
        return "the total is still rising at the highest density."
    return None
