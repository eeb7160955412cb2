"""A canopy fit in words."""

from typing import TYPE_CHECKING

import numpy as np

from bayespop.base.messages import Message, estimate, percent, rounded, share
from bayespop.families.canopy import survey
from bayespop.families.problem import Draws

if TYPE_CHECKING:
    from bayespop.families.canopy.problem import CanopyProblem


def answer(problem: "CanopyProblem", draws: Draws) -> list[str]:
    observed = (
        f"As a plant widens, the density of its leaves grows as the width to the power "
        f"p = {estimate(draws['spread'])}. At 0 it would only spread; the higher p is, the more it "
        "piles its leaves up."
    )
    if np.isnan(draws["optimal_spread"]).all():
        return [observed]
    below = np.nanmean(draws["p_below_optimum"])
    return [
        observed,
        f"For a dry mass of {rounded(np.median(draws['mass']))} g, the p that covers most ground "
        f"is {estimate(draws['optimal_spread'])}, and the observed form reaches "
        f"{estimate(draws['efficiency'], share)} of that cover. The chance that the plant spreads "
        f"more thinly than is best is {percent(below)}.",
        "In the time it takes to reach that mass, the best p is "
        f"{estimate(draws['optimal_spread_time'])}, and the observed form reaches "
        f"{estimate(draws['efficiency_time'], share)} of its cover.",
    ]


def _borrowed(problem: "CanopyProblem") -> str:
    return ", ".join(name if name == "cover" else f"{name} mass" for name in problem.borrowed)


def findings(problem: "CanopyProblem", draws: Draws) -> list[Message]:
    found = []
    if problem.borrowed:
        text = (
            f"The table has no {_borrowed(problem)}, so Yamamura's values for purslane stand in. "
            "The observed p does not depend on them, but the best p does: for another species, "
            "measure them too."
        )
        found.append(Message("warning" if "stem" in problem.borrowed else "note", text))
    if np.isnan(draws["optimal_spread"]).mean() > 0.025:
        text = (
            "The forms are compared at a mass that a plant may have before it is 10 cm wide, when "
            "they do not differ yet. Give a larger --mass."
        )
        found.append(Message("warning", text))
    if not 0.55 < np.median(draws["b"]) < 1.85:
        text = (
            "Taylor's b is at the edge of what this model of growth can give. Check that the "
            "quadrats are 10 cm wide, and that the plants differ in width."
        )
        found.append(Message("warning", text))
    if np.ptp(np.log10(problem.plants["leaves"])) < 1:
        text = (
            "The largest plant has under ten times the leaves of the smallest. Differences in "
            "vigour then pass for growth, and inflate p. Add smaller or larger plants."
        )
        found.append(Message("warning", text))
    return found


def methods(problem: "CanopyProblem") -> str:
    text = (
        "Following Yamamura, we regressed the log variance of leaves per 10 cm quadrat on the log "
        f"mean, over {survey.grid_size(problem.table.frame)} quadrats around each plant, corrected "
        "for the quadrats at its edge, and took "
        "p = 2(b \u2212 1)/(2 \u2212 b) from the slope b. Leaf, root and stem masses were power "
        "functions of the number of leaves (standardised major axes), and cover a saturating one, "
        f"with lognormal errors. In each draw we grew a {problem.options['shape']} of leaves from "
        "a width of 10 cm under values of p from 0 to 20, and found the one that covered most "
        "ground at a given dry mass, and at a given time if growth is proportional to cover."
    )
    if problem.borrowed:
        text += (
            f" For {_borrowed(problem)}, priors from Yamamura's purslane took the place of data."
        )
    return text
