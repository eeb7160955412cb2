"""Plots of a reproduction fit."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.families.reproduction.data import Data
from bayespop.families.reproduction.posterior import likelihood, population_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GENERATIONS = 25
_UNIFORM, _AGGREGATED = style.SERIES[:2]


def plots(data: Data, draws: Draws) -> dict[str, Plot]:
    caption = (
        "The data and the fitted curve, in total and per head. About 95% of the values should lie "
        "in the pale band."
    )
    figures = {"fit": Plot(caption, partial(_fit, data, draws))}
    if data.competitor:
        caption = (
            "The data and the fitted surface, cut along each species' density, with 95% bands. "
            "Each dot has the colour of the nearest cut."
        )
        figures["fit"] = Plot(caption, partial(surface, data, draws))
    caption = (
        f"The mean over patches, uniform or aggregated under {data.dispersion}. Bands are 95%. "
        "The dashed line is the paper's approximation, which fails under strong aggregation."
    )
    if data.competitor:
        caption += f" The competitor's mean density is {data.competitor:g}."
    figures["aggregation"] = Plot(caption, partial(_aggregation, data, draws))
    if data.multiplier:
        caption = (
            "The population's course from a low density, without noise: 95% bands, and five "
            "posterior draws as lines."
        )
        figures["trajectories"] = Plot(caption, partial(_trajectories, data, draws))
    return figures


def _finish(axes: Any, xlabel: str, ylabel: str, top: float | None = None) -> None:
    axes.set(xlabel=xlabel, ylabel=ylabel, ylim=(0, top))
    if axes.get_xscale() == "linear":
        axes.set_xlim(left=0)
    style.plain_numbers(axes.xaxis)
    style.plain_numbers(axes.yaxis)


def _grid(data: Data) -> np.ndarray:
    low, high = data.frame["density"].agg(["min", "max"])
    grid = np.append(np.geomspace(low, high, 50), np.linspace(low, high, 50))
    return np.unique(grid.round() if data.noise == "survivors" else grid)


def _fit(data: Data, draws: Draws, figure: "Figure") -> None:
    from scipy.ndimage import gaussian_filter1d

    figure.set_size_inches(9, 3.8)
    x, seen = _grid(data), data.frame["density"].to_numpy()
    fitted = likelihood(data, pd.DataFrame({"density": x}), draws)
    edges = np.quantile(fitted.draw(np.random.default_rng(0)), [0.025, 0.975], axis=0)
    curve = np.median(fitted.mean, axis=0)
    # The filter evens out Monte Carlo jitter between neighbouring grid points.
    edges = gaussian_filter1d(edges / curve, 2) * curve
    if data.noise == "survivors":
        edges = np.minimum(edges, x)
    total, each = figure.subplots(1, 2)
    if x[-1] > 20 * x[0]:
        each.set_xscale("log")
        each.minorticks_off()
    per_head = "Share surviving" if data.noise == "survivors" else f"{data.subject} per head"
    for axes, per, name in ((total, 1, data.subject), (each, x, per_head)):
        axes.fill_between(
            x, *edges / per, color=style.WIDE_BAND, linewidth=0, label="95% of values"
        )
        style.band(axes, x, fitted.mean / per, style.BAND, "95% interval of the curve")
        axes.plot(x, curve / per, color=style.INK, label="Fitted curve")
        values = data.values / (1 if axes is total else seen)
        axes.plot(seen, values, "o", color=style.INK, markersize=3.5, clip_on=False, label="Data")
        _finish(axes, data.table.headers["density"], name)
    figure.legend(*total.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def surface(data: Data, draws: Draws, figure: Any) -> None:
    figure.get_figure(root=True).set_size_inches(9, 4.4)
    frame, headers, draws = data.frame, data.table.headers, thinned(draws, 1000)
    cuts = (("density", "competitor"), ("competitor", "density"))
    for axes, (along, across) in zip(figure.subplots(1, 2), cuts, strict=True):
        x = _grid(data) if along == "density" else np.linspace(0, frame[along].max(), 100)
        tried = frame[across].unique()
        levels = np.unique(np.quantile(tried, np.linspace(0, 1, 4), method="nearest"))
        nearest = np.abs(np.sqrt(frame[[across]].to_numpy()) - np.sqrt(levels)).argmin(1)
        for i, (level, color) in enumerate(zip(levels, style.SERIES, strict=False)):
            mean = likelihood(data, pd.DataFrame({along: x, across: level}), draws).mean
            style.curve(axes, x, mean, color, f"{level:,.4g}")
            rows = frame[nearest == i]
            left = rows[data.observed]
            axes.plot(rows[along], left, "o", color=color, markersize=3, clip_on=False)
        _finish(axes, headers[along], data.subject)
        axes.legend(title=headers[across], loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)


def _aggregation(data: Data, draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 3.8)
    population = population_of(data, thinned(draws, 300))
    top = max(data.frame["density"].max(), data.means.max())
    m = top * np.linspace(0.03, 1, 60) ** 2
    rates = [each.total_rate(m, data.competitor) for each in (population.uniform(), population)]
    approximate = np.median(population.approximate_rate(m, data.competitor), axis=0)
    total, each = figure.subplots(1, 2)
    names = f"Mean {data.subject} per patch", "Total reproductive rate"
    for axes, times, name in zip((total, each), (m, 1), names, strict=True):
        style.curve(axes, m, times * rates[0], _UNIFORM, "Uniform")
        style.curve(axes, m, times * rates[1], _AGGREGATED, "Aggregated")
        highest = axes.get_ylim()[1]
        axes.plot(m, times * approximate, "--", color=_AGGREGATED, label="Approximation", lw=1)
        if data.multiplier:
            level = times / data.multiplier + 0 * m
            axes.plot(m, level, ":", color=style.INK, linewidth=1, label="Replacement")
        _finish(axes, f"Mean {data.table.headers['density']} per patch", name, highest)
    figure.legend(*total.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _trajectories(data: Data, draws: Draws, figure: "Figure") -> None:
    assert data.multiplier
    figure.set_size_inches(9, 3.2)
    population, time = population_of(data, thinned(draws, 400)), np.arange(_GENERATIONS + 1)
    cases = (population.uniform(), _UNIFORM, "Uniform"), (population, _AGGREGATED, "Aggregated")
    start, top = data.frame["density"].min(), 0.0
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (each, color, title) in zip(panels, cases, strict=True):
        course = each.course(start, data.multiplier, _GENERATIONS)
        style.band(axes, time, course, color, alpha=0.18)
        axes.plot(time, course[:: len(course) // 5 + 1].T, color=color, linewidth=0.9)
        axes.set_title(title, loc="left")
        top = max(top, 1.05 * np.quantile(course, 0.975, axis=0).max())
    _finish(panels[0], "Generation", f"Mean {data.table.headers['density']} per patch", top)
    _finish(panels[1], "Generation", "", top)
