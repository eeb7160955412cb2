"""Plots of a stage-frequency fit."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.core.panels import panels
from bayespop.families.stages.data import Data
from bayespop.families.stages.posterior import likelihood

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots(data: Data, draws: Draws) -> dict[str, Plot]:
    return {
        "fit": Plot(
            "Each stage's counts and fitted waves, with a line for each site."
            if data.sites
            else "Each stage's counts and fitted wave. About 95% of the counts should lie in the "
            "pale band.",
            partial(_sites if data.sites else _waves, data, thinned(draws, 1000)),
        ),
        "survivorship": Plot(
            "The number entering each stage, with 95% intervals. The steeper the line, the lower "
            "the survival. Open circles mark stages without counts.",
            partial(_survivorship, data, draws),
        ),
    }


def _waves(data: Data, draws: Draws, figure: "Figure") -> None:
    time = data.frame["time"]
    grid, rng = np.linspace(time.min(), time.max(), 120), np.random.default_rng(0)
    for j, axes in enumerate(panels(figure, data.stages, sharex=True).values()):
        rows = data.frame[data.frame["stage"] == j]
        effort = rows["effort"].median() if len(rows) else 1.0
        counts = likelihood(data, pd.DataFrame({"time": grid, "stage": j, "effort": effort}), draws)
        if len(rows):
            style.scatter_band(axes, grid, counts.draw(rng) / effort)
        style.band(axes, grid, counts.mean / effort, style.BAND)
        axes.plot(grid, np.median(counts.mean, axis=0) / effort, color=style.SERIES[0])
        style.dots(axes, rows["time"], rows["count"] / rows["effort"])
        style.plain_numbers(axes.yaxis)
    figure.supxlabel(data.time_name)
    figure.supylabel("Number per unit" if "units" in data.table.frame else "Number")


def _sites(data: Data, draws: Draws, figure: "Figure") -> None:
    draws, frame = thinned(draws, 100), data.frame
    for j, axes in enumerate(panels(figure, data.stages, sharex=True).values()):
        for site, rows in frame[frame["stage"] == j].groupby("site"):
            grid, color = (
                np.linspace(rows["time"].min(), rows["time"].max(), 40),
                style.colour(site),
            )
            own = pd.DataFrame({"time": grid, "site": site, "stage": j, "effort": 1.0})
            wave = np.median(likelihood(data, own, draws).mean, axis=0)
            axes.plot(grid, wave, color=color, linewidth=0.9)
            axes.plot(rows["time"], rows["count"] / rows["effort"], "o", color=color, markersize=2)
        style.plain_numbers(axes.yaxis)
    figure.supxlabel(data.time_name)
    figure.supylabel("Number per unit" if "units" in data.table.frame else "Number")


def _survivorship(data: Data, draws: Draws, figure: "Figure") -> None:
    low, median, high = np.quantile(draws["entering"], [0.025, 0.5, 0.975], axis=0)
    x, color = np.arange(len(median)), style.SERIES[0]
    figure.set_size_inches(9, 2.8)
    axes = figure.subplots()
    axes.errorbar(x, median, [median - low, high - median], color=color, capsize=3)
    faces = [color if j in data.counted else "white" for j in x]
    axes.scatter(x, median, c=faces, edgecolors=color, zorder=3)
    axes.set_xticks(x, data.stages)
    axes.set_ylabel("Number entering")
    style.log_axis(axes, "y")
