"""What the covariates do: as quantities, in words and in plots."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayespop.base.messages import estimate, percent
from bayespop.core import style
from bayespop.core.covariates import Contrast
from bayespop.core.description import KeyFigure, Plot
from bayespop.core.draws import Draws, Quantities
from bayespop.families.migration.days import ratio, signed
from bayespop.families.migration.surveys import Surveys

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def quantities(data: Surveys, draws: Draws) -> Quantities:
    derived: Quantities = {}
    if data.on_counts:
        derived["effect"] = (("term",), data.on_counts.ratios(np.log(draws["sampled_effect"])))
    if data.on_timing:
        shifts = data.on_timing.effects(draws["sampled_timing_effect"])
        derived["timing_effect"] = (("timing_term",), shifts)
    return derived


def _contrasts(data: Surveys, draws: Draws) -> tuple[Iterator[Contrast], Iterator[Contrast]]:
    """Each covariate's shift: in the log of the counts, and in timing."""
    return (
        data.on_counts.contrasts(np.log(draws.get("effect", np.ones(1)))),
        data.on_timing.contrasts(draws.get("timing_effect", np.ones(1))),
    )


def sentences(data: Surveys, draws: Draws) -> list[str]:
    def sure(shift: np.ndarray, more: str) -> str:
        return f"the probability that {more} is {percent(float((shift > 0).mean()))}"

    said, (on_counts, on_timing) = [], _contrasts(data, draws)
    for words, shift in on_counts:
        times = estimate(np.exp(shift), ratio, " times")
        said.append(f"Counts are {times} as high {words}; {sure(shift, 'they are higher')}.")
    for words, shift in on_timing:
        later = estimate(shift, signed, f" {data.words.units}")
        said.append(f"Timing moves by {later} {words}; {sure(shift, 'it is later')}.")
    return said


def figures(data: Surveys, draws: Draws) -> list[KeyFigure]:
    on_counts, on_timing = _contrasts(data, draws)
    later = f"{data.words.units.capitalize()} later"
    return [
        *(KeyFigure.of(f"Ratio of counts {words}", np.exp(by), ratio) for words, by in on_counts),
        *(KeyFigure.of(f"{later} {words}", by, signed) for words, by in on_timing),
    ]


def plots(data: Surveys, draws: Draws) -> dict[str, Plot]:
    drawn = {}
    if data.on_counts:
        caption = "Effects on the count, with 95% intervals. A category is against the average."
        drawn["effects"] = Plot(caption, partial(_effects, data, draws))
    if data.on_timing:
        caption = "Effects on timing, with 95% intervals. A category is against the average."
        drawn["timing_effects"] = Plot(caption, partial(_timing_effects, data, draws))
    return drawn


def _effects(data: Surveys, draws: Draws, figure: "Figure") -> None:
    data.on_counts.plot(np.log(draws["effect"]), np.exp, figure)
    style.log_axis(figure.axes[0], "x")
    figure.axes[0].set_xlabel("Ratio of counts")


def _timing_effects(data: Surveys, draws: Draws, figure: "Figure") -> None:
    data.on_timing.plot(draws["timing_effect"], np.asarray, figure)
    figure.axes[0].set_xlabel(f"{data.words.units.capitalize()} later")
