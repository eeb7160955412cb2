"""Plots of a canopy fit."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.families.canopy import equations, survey
from bayespop.families.canopy.data import Data
from bayespop.families.canopy.posterior import growing_plant, likelihood

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = {
    ("variance",): ("Leaves on the plant", "Variance of leaves per quadrat"),
    survey.ORGANS: ("Leaves on the plant", "Dry mass (g)"),
    ("cover",): ("Leaves in the quadrat", "Cover (%)"),
}


def plots(data: Data, draws: Draws) -> dict[str, Plot]:
    caption = (
        "The measurements and their fitted curves, with 95% bands. The variances are corrected "
        "for the coarse grid, and their slope is b."
    )
    figures = {"fit": Plot(caption, partial(_fit, data, draws))}
    if not np.isnan(draws["optimal_spread"]).all():
        caption = (
            "First: the ground that each form would cover, against the observed form. Then: how "
            "the best form changes as the plant grows, with jumps where it reaches new quadrats. "
            "Bands are 95%; grey is the observed p."
        )
        figures["optimum"] = Plot(caption, partial(_optimum, data, draws))
    return figures


def _fit(data: Data, draws: Draws, figure: "Figure") -> None:
    panels = {k: names for k, names in _PANELS.items() if not set(k) <= set(data.borrowed)}
    figure.set_size_inches(9, 3.4)
    row = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (measures, (xlabel, ylabel)) in zip(row, panels.items(), strict=True):
        for measure, color in zip(measures, style.SERIES, strict=False):
            if measure not in data.borrowed:
                rows = data.rows_of(measure)
                x = np.geomspace(rows["leaves"].min(), rows["leaves"].max(), 40)
                mean = likelihood(data, pd.DataFrame({"measure": measure, "leaves": x}), draws).mean
                style.curve(axes, x, mean, color, measure)
                seen = rows["value"] / 10 ** rows["edge"]
                axes.plot(rows["leaves"], seen, "o", color=color, markersize=2.5, alpha=0.7)
        style.log_axis(axes, "xy")
        axes.set(xlabel=xlabel, ylabel=ylabel)
        if len(measures) > 1:
            axes.legend()


def _optimum(data: Data, draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 3.8)
    covers, course = figure.subplots(1, 2)
    few = thinned(draws, 200)
    plant, mass = growing_plant(data, few), few["mass"][:, None]
    low, high = np.quantile(draws["spread"], [0.025, 0.975])
    widest = np.nanquantile([draws["optimal_spread"], draws["optimal_spread_time"]], 0.975)
    shown = max(3, 1.5 * widest, 1.5 * high) >= equations.SPREADS
    top = 2 * np.median(mass)
    masses = np.geomspace(max(top / 30, 2 * np.median(plant.start_masses.sum(0))), top, 16)
    contests = [plant.contest(each) for each in masses]
    for i, label in enumerate(("For the same mass", "In the same time")):
        color, optima = style.SERIES[i], np.array([equations.best(each[i]) for each in contests]).T
        style.curve(
            covers, equations.SPREADS[shown], plant.contest(mass)[i][:, shown], color, label
        )
        style.curve(course, masses, optima, color)
    covers.axvspan(low, high, color=style.BAND, linewidth=0, zorder=0)
    covers.axhline(1, color=style.GREY, linewidth=0.8)
    covers.set(xlabel="p", ylabel="Cover over the observed form's", ylim=(0, None))
    course.axhspan(low, high, color=style.BAND, linewidth=0, zorder=0)
    course.set(
        xlabel="Dry mass of the observed form (g)", ylabel="Best p", ylim=(min(low, 0), None)
    )
    style.log_axis(course, "x")
    style.legend_above(figure, *covers.get_legend_handles_labels())
