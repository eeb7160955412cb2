"""Figures of a length series' fit."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.families.cohorts.series import equations, posterior
from bayespop.families.cohorts.series.data import Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots(data: Series, draws: Draws) -> dict[str, Plot]:
    histograms = (
        "Each sample's lengths, on a scale of square roots, with the fitted outline in black. The "
        "curves are the cohorts' mean lengths, with 95% bands, and should pass through the modes."
    )
    joint = "Draws of K and L-infinity. Any point of the cloud fits, but its far corners do not."
    return {
        "fit": Plot(histograms, partial(_histograms, data, thinned(draws, 200))),
        "growth": Plot(joint, partial(_joint, thinned(draws, 2000))),
    }


def _histograms(data: Series, draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(10, 5)
    axes, layout = figure.subplots(), data.layout
    room, widths = 0.85 * np.quantile(np.diff(layout.time), 0.25), np.diff(data.edges)
    fitted = posterior.likelihood(data, data.frame, draws).mean.mean(0).reshape(data.counts.shape)
    for time, seen, expected in zip(layout.time + data.origin, data.counts, fitted, strict=True):
        seen, expected = np.sqrt(np.array([seen, expected]) / widths)
        scale = room / max(seen.max(), expected.max())
        outline = {"edges": data.edges, "orientation": "horizontal", "baseline": time}
        axes.stairs(time + scale * seen, **outline, fill=True, color=style.BAND)
        axes.plot(time + scale * expected, layout.middle, color=style.INK, linewidth=0.6)
    grid = np.linspace(layout.time[0], layout.time[-1] + room, 200)
    born = layout.due + draws["birth"][:, None] + draws["lateness"]
    means = equations.mean_length(draws, grid, born[..., None]) * np.exp(draws["size"])[..., None]
    numbers, mean, _ = (np.median(each, axis=0) for each in equations.cohorts(draws, layout))
    numbers = numbers * (mean > data.edges[0])
    for cohort in np.unique(layout.cohort[numbers > 0.02 * numbers.sum(1, keepdims=True)]):
        style.curve(axes, grid + data.origin, means[:, cohort], style.DATA)
    axes.set(xlabel="Year", ylabel=data.table.headers["length"], ylim=(0, data.edges[-1]))
    axes.xaxis.set_major_formatter(lambda value, position: f"{value:.10g}")


def _joint(draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(7, 4)
    axes = figure.subplots()
    points = draws["l_infinity"], draws["growth_k"]
    axes.plot(*points, ".", color=style.SERIES[0], alpha=0.25, markersize=4, rasterized=True)
    axes.plot(*map(np.median, points), "o", color=style.DATA, markersize=7)
    axes.set(xlabel="L-infinity", ylabel="K, a year")
