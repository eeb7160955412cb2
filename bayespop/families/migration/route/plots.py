"""The plot of a route."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.families.migration import effects
from bayespop.families.migration.days import time_axis
from bayespop.families.migration.plots import passage
from bayespop.families.migration.priors import rates
from bayespop.families.migration.route import posterior
from bayespop.families.migration.route.data import Route

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots(data: Route, draws: Draws) -> dict[str, Plot]:
    caption = (
        "The counts at each site, in the route's order, and the same flocks moving through them. "
        "About 95% of counts should lie in the pale band. Open circles are partial surveys, "
        "scaled up."
    )
    return {"fit": Plot(caption, partial(_fit, data, draws))} | effects.plots(data, draws)


def _fit(data: Route, draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 0.8 + 1.6 * len(data.sites))
    frame, draws = data.frame, thinned(draws, 1000)
    margin = 0.04 * np.ptp(frame["time"])
    time = np.linspace(frame["time"].min() - margin, frame["time"].max() + margin, 300)
    panels = figure.subplots(len(data.sites), sharex=True)
    for axes, site, stop in zip(panels, data.sites, data.stops, strict=True):
        grid = pd.DataFrame({"time": time, "stop": stop, "coverage": 1.0})
        fitted = posterior.likelihood(data, grid, draws), posterior.present(data, grid, draws)
        passage(data, axes, time, *fitted, rates(frame[frame["stop"] == stop], data.effort))
        axes.set_title(site, loc="left")
    time_axis(data, panels[-1].xaxis, 0, 10)
    figure.supylabel(data.table.headers["count"])
    if not data.dated:
        figure.supxlabel(data.table.headers["time"])
    style.legend_above(figure, *panels[0].get_legend_handles_labels())
