"""A development fit in words: the answer, the warnings and the methods."""

from typing import TYPE_CHECKING

import numpy as np

from bayespop.base.messages import Message, estimate, rounded
from bayespop.families.problem import Draws

if TYPE_CHECKING:
    from bayespop.families.development.problem import DevelopmentProblem


def findings(problem: "DevelopmentProblem", draws: Draws) -> list[Message]:
    found, coldest = [], problem.temperature.min()
    threshold = float(np.median(draws["threshold"]))
    if (gap := coldest - threshold) > np.ptp(problem.temperature):
        text = (
            f"The threshold is extrapolated {rounded(gap, 2)} degrees below the coldest "
            "rearing, further than the temperatures span. Add a colder one."
        )
        found.append(Message("warning", text))
    if (cold := problem.frame["temperature"] < threshold).any():
        text = (
            "Development was completed below the threshold, in "
            f"{problem.where(problem.frame[cold])}. Real rates curve upwards in the cold, so "
            "degree-days understate development near the threshold."
        )
        found.append(Message("note", text))
    if np.mean(draws.get("upper_threshold", -np.inf) > problem.temperature.max()) > 0.2:
        text = "The rate may still be rising at the hottest rearing: upper_threshold is a guess."
        found.append(Message("note", text))
    return found


def answer(problem: "DevelopmentProblem", draws: Draws) -> list[str]:
    def each(name: str) -> str:
        values = zip(problem.stages, draws[name].T, strict=True)
        named = "stage" in problem.table.headers
        return "; ".join(f"{stage} " * named + estimate(v) for stage, v in values)

    threshold = each("threshold") if problem.separate else estimate(draws["threshold"])
    found = [
        f"The threshold of development, in degrees: {threshold}.",
        f"Degree-days needed above it: {each('degree_days')}.",
    ]
    if "upper_threshold" in draws:
        upper = estimate(draws["upper_threshold"], unit=" degrees")
        found.append(f"The rate stops rising at {upper}.")
    return found


def methods(problem: "DevelopmentProblem") -> str:
    whose = "for each stage" if problem.separate else "common to all stages"
    plateau = ", and constant above an upper threshold" * (problem.options["curve"] == "plateau")
    return (
        "We modelled the rate of development, the inverse of its duration, as linear in "
        f"temperature above a threshold {whose}{plateau}. "
        "Rates were normal, with a variance that had a constant part and a part proportional "
        "to the squared rate."
    )
