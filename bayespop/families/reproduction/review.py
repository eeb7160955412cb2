"""The checks and warnings of a reproduction fit."""

import numpy as np
import pandas as pd

from bayespop.base.errors import listed
from bayespop.base.messages import Message
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.reproduction import equations
from bayespop.families.reproduction.data import Data

_FEW = 3  # densities: as many as the full curve has parameters


def review(data: Data, draws: Draws) -> Review:
    return Review(
        checks=[*checks.USUAL, *_on_shape(data)],
        advice="Try another --curve or --noise, or fit treatments apart with --where.",
        findings=_findings(data, draws),
    )


def _on_shape(data: Data) -> list[checks.Check]:
    density = data.frame["density"]
    groups = classes(density, 6)
    if data.competitor:
        groups = 3 * classes(density, 3) + classes(data.frame["competitor"], 3)
    shape = checks.bias(
        groups,
        "Shape of the curve",
        "The curve runs above the data at some densities and below at others. {advice}",
    )
    if density.nunique() <= 2:
        return [shape]
    # The bend is aimed at a missed peak, which the wider noise of a wrong curve hides from `shape`.
    return [shape, checks.bend(np.log(density.to_numpy()))]


def classes(values: pd.Series, count: int) -> np.ndarray:
    """Number the values by which of up to `count` classes they fall in."""
    rank = values.rank(method="dense").to_numpy(int) - 1
    return np.asarray(rank * count // (rank.max() + 1))


def _findings(data: Data, draws: Draws) -> list[Message]:
    density, messages = data.frame["density"], []
    top = density.max()
    if never_rises(data):
        header = data.table.headers[data.observed]
        text = (
            f"{header!r} does not rise with density, even among the lowest. If it is per parent "
            "or per plant, every figure here is wrong: give --per head. If it is a total, c and "
            "the peak are extrapolated: add lower densities."
        )
        messages.append(Message("warning", text))
    if (reason := shape_unknown(data, draws)) is not None:
        text = (
            f"The data say little about b, and so about scramble or contest: {reason} Add "
            "densities, high enough for the total to level off or fall."
        )
        messages.append(Message("warning", text))
    beyond = []
    if np.mean(draws["x_max"] > top) > 0.5:
        beyond.append("the peak (x_max)")
    if np.mean(draws["x_threshold"] > top) > 0.5:
        beyond.append("x_threshold")
    if far := data.multiplier and (np.mean(~(draws["equilibrium"] <= top), 0) > 0.5).any():
        beyond.append("the equilibrium")
    if beyond:
        places = listed(beyond)
        text = (
            f"The highest density tried, {top:,.6g}, is probably below {places}. "
            "What is said of higher densities rests on the curve's form, not on data."
        )
        messages.append(Message("warning" if far or len(beyond) > 1 else "note", text))
    if data.options["aggregation"] is None:
        text = (
            "The aggregated results are an illustration with k = 1. Give your species' own k, or "
            "an aggregation fit to counts per patch, with --aggregation."
        )
        messages.append(Message("note", text))
    if (density[density < 10] % 1 > 0).any():
        text = (
            "The densities are small and not whole, but the aggregated results count whole "
            "individuals in a patch. Give the density as individuals per patch before using them."
        )
        messages.append(Message("warning", text))
    return messages


def never_rises(data: Data) -> bool:
    """A total starts in proportion to density, but a value per head can only fall."""
    if data.observed == "survivors" or data.options["per"] == "head":
        return False
    density, levels = data.frame["density"].to_numpy(), np.unique(data.frame["density"])
    low = density <= levels[max(1, len(levels) // 3)]
    low |= low.sum() < 3
    logs = np.log(density[low]), np.log(data.values[low] + data.limit)
    (slope, _), covariance = np.polyfit(*logs, 1, cov=True)
    return bool(slope < 0.1 and slope + 2 * covariance[0, 0] ** 0.5 < 0.5)


def shape_unknown(data: Data, draws: Draws) -> str | None:
    """Why the curve's shape is not known, whichever curve was fitted."""
    density = data.frame["density"]
    if (levels := density.nunique()) <= _FEW:
        return f"there are only {levels} different densities, which many curves fit alike."
    if "b" in data.priors:
        low, high = np.quantile(draws["b"], [0.025, 0.975])
        return f"it could be anywhere from {low:.2g} to {high:.2g}." if high > 5 * low else None
    left = np.median(np.exp(equations.log_crowding(density.max(), draws["a"], 1, data.ricker)))
    if left > np.exp(-1):  # what is left at the Ricker curve's peak
        return "the total is still rising at the highest density."
    return None
