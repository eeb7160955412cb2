"""A canopy fit in words."""

import numpy as np

from bayespop.base.messages import about, estimate, percent, rounded, share
from bayespop.core.blend import Blend
from bayespop.core.description import Description, Glance, KeyFigure
from bayespop.core.draws import Draws
from bayespop.families.canopy import survey
from bayespop.families.canopy.data import Data
from bayespop.families.canopy.plots import plots
from bayespop.families.canopy.review import unmeasured


def describe(data: Data, draws: Draws, blend: Blend) -> Description:
    return Description(
        answer=_answer(data, blend.draws),
        assumptions=[
            "Ground covered was taken to be all that matters, with no neighbours and one form "
            "through life."
        ],
        glance=_glance(blend.draws),
        methods=_methods(data),
        plots=plots(data, draws),
        subject="leaf spread, mass and cover",
        unit="measurement",
        axis=("Measure", data.frame["measure"].to_numpy(str)),
    )


def _glance(draws: Draws) -> Glance:
    observed = KeyFigure.of("Piling up of leaves, p; 0 only spreads", draws["spread"])
    if np.isnan(draws["optimal_spread"]).all():
        return Glance(f"Leaf density grows as width to the power of {observed.value}.", [observed])
    below = np.nanmean(draws["p_below_optimum"])
    form = "more thinly than" if below > 0.9 else "less thinly than" if below < 0.1 else "much as"
    cover = KeyFigure.of("Its cover, as a share of the best form's", draws["efficiency"], share)
    best = KeyFigure.of(f"The best p, at {about(draws['mass'])} g", draws["optimal_spread"])
    return Glance(
        f"The plant spreads its leaves {form} would cover most ground. For its mass, it reaches "
        f"about {cover.value} of the best form's cover.",
        [observed, best, cover],
        "optimum",
    )


def _answer(data: Data, draws: Draws) -> list[str]:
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


def _methods(data: Data) -> str:
    text = (
        "Following Yamamura, we regressed the log variance of leaves per 10 cm quadrat on the log "
        f"mean, over {survey.grid_size(data.table.frame)} quadrats around each plant, corrected "
        "for the quadrats at its edge, and took "
        "p = 2(b \u2212 1)/(2 \u2212 b) from the slope b. Leaf, root and stem masses were power "
        "functions of the number of leaves (standardised major axes), and cover a saturating one, "
        f"with lognormal errors. In each draw we grew a {data.options['shape']} of leaves from "
        "a width of 10 cm under values of p from 0 to 20, and found the one that covered most "
        "ground at a given dry mass, and at a given time if growth is proportional to cover."
    )
    if data.borrowed:
        text += f" For {unmeasured(data)}, priors from Yamamura's purslane took the place of data."
    return text
