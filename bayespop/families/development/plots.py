"""The plot of a development fit."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.core.panels import panels
from bayespop.families.development.data import Data
from bayespop.families.development.posterior import likelihood

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots(data: Data, draws: Draws) -> dict[str, Plot]:
    caption = (
        "Rate of development against temperature. The line meets zero at the threshold. "
        "About 95% of the values should lie in the pale band."
    )
    caption += " Dots are single insects, and diamonds their means." * data.averaged
    caption += " Crosses were too hot for the curve, and were not fitted." * bool(len(data.too_hot))
    return {"fit": Plot(caption, partial(_lines, data, thinned(draws, 1000)))}


def _lines(data: Data, draws: Draws, figure: "Figure") -> None:
    low = min(data.temperature.min(), np.quantile(draws["threshold"], 0.025))
    grid, rng = np.linspace(low - 1, data.temperature.max() + 1, 80), np.random.default_rng(0)
    shown = data.table.frame.drop(data.too_hot.index), data.too_hot, data.frame
    for stage, axes in panels(figure, data.stages).items():
        rates = likelihood(data, pd.DataFrame({"stage": stage, "temperature": grid}), draws)
        style.scatter_band(axes, grid, rates.draw(rng))
        style.band(axes, grid, rates.mean, style.BAND)
        axes.plot(grid, np.median(rates.mean, axis=0), color=style.SERIES[0])
        rows, hot, means = (each[each["stage"] == stage] for each in shown)
        style.dots(axes, rows["temperature"], 1 / rows["duration"])
        axes.plot(hot["temperature"], 1 / hot["duration"], "x", color=style.GREY)
        if data.averaged:
            axes.plot(means["temperature"], means["rate"], "D", color=style.DATA, markersize=4.5)
        axes.set(xlim=(grid[0], data.table.frame["temperature"].max() + 1), ylim=(0, None))
    figure.supxlabel(data.table.headers["temperature"])
    figure.supylabel(data.subject)
