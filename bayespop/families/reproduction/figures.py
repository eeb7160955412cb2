"""Plots of a reproduction fit."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.families import style
from bayespop.families.problem import Draws, Plot, thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayespop.families.reproduction.problem import ReproductionProblem

_GENERATIONS = 25
_UNIFORM, _AGGREGATED = style.SERIES[:2]


def plots(problem: "ReproductionProblem", draws: Draws) -> dict[str, Plot]:
    caption = (
        "The data and the fitted curve, in total and per head. About 95% of the values should lie "
        "in the pale band."
    )
    found = {"fit": Plot(caption, partial(_fit, problem, draws))}
    if problem.competitor:
        caption = (
            "The data and the fitted surface, cut along each species' density, with 95% bands. "
            "Each dot has the colour of the nearest cut."
        )
        found["fit"] = Plot(caption, partial(_surface, problem, draws))
    caption = (
        f"The mean over patches, uniform or aggregated under {problem.dispersion}. Bands are 95%. "
        "The dashed line is the paper's approximation, which fails under strong aggregation."
    )
    if problem.competitor:
        caption += f" The competitor's mean density is {problem.competitor:g}."
    found["aggregation"] = Plot(caption, partial(_aggregation, problem, draws))
    if problem.multiplier:
        caption = (
            "The population's course from a low density, without noise: 95% bands, and five "
            "posterior draws as lines."
        )
        found["trajectories"] = Plot(caption, partial(_trajectories, problem, draws))
    return found


def _finish(axes: Any, xlabel: str, ylabel: str, top: float | None = None) -> None:
    axes.set(xlabel=xlabel, ylabel=ylabel, ylim=(0, top))
    if axes.get_xscale() == "linear":
        axes.set_xlim(left=0)
    style.plain_numbers(axes.xaxis)
    style.plain_numbers(axes.yaxis)


def _grid(problem: "ReproductionProblem") -> np.ndarray:
    low, high = problem.frame["density"].agg(["min", "max"])
    grid = np.append(np.geomspace(low, high, 50), np.linspace(low, high, 50))
    return np.unique(grid.round() if problem.law == "survivors" else grid)


def _fit(problem: "ReproductionProblem", draws: Draws, figure: "Figure") -> None:
    from scipy.ndimage import gaussian_filter1d

    figure.set_size_inches(9, 3.8)
    x, seen = _grid(problem), problem.frame["density"].to_numpy()
    noise = problem.noise(draws, pd.DataFrame({"density": x}))
    edges = np.quantile(noise.draw(np.random.default_rng(0)), [0.025, 0.975], axis=0)
    curve = np.median(noise.mean, axis=0)
    # The filter evens out Monte Carlo jitter between neighbouring grid points.
    edges = gaussian_filter1d(edges / curve, 2) * curve
    if problem.law == "survivors":
        edges = np.minimum(edges, x)
    total, each = figure.subplots(1, 2)
    if x[-1] > 20 * x[0]:
        each.set_xscale("log")
        each.minorticks_off()
    per_head = "Share surviving" if problem.law == "survivors" else f"{problem.subject} per head"
    for axes, per, name in ((total, 1, problem.subject), (each, x, per_head)):
        axes.fill_between(
            x, *edges / per, color=style.WIDE_BAND, linewidth=0, label="95% of values"
        )
        style.band(axes, x, noise.mean / per, style.BAND, "95% interval of the curve")
        axes.plot(x, curve / per, color=style.INK, label="Fitted curve")
        values = problem.values / (1 if axes is total else seen)
        axes.plot(seen, values, "o", color=style.INK, markersize=3.5, clip_on=False, label="Data")
        _finish(axes, problem.table.headers["density"], name)
    figure.legend(*total.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _surface(problem: "ReproductionProblem", draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 4.4)
    frame, headers, draws = problem.frame, problem.table.headers, thinned(draws, 1000)
    cuts = (("density", "competitor"), ("competitor", "density"))
    for axes, (along, across) in zip(figure.subplots(1, 2), cuts, strict=True):
        x = _grid(problem) if along == "density" else np.linspace(0, frame[along].max(), 100)
        tried = frame[across].unique()
        levels = np.unique(np.quantile(tried, np.linspace(0, 1, 4), method="nearest"))
        nearest = np.abs(np.sqrt(frame[[across]].to_numpy()) - np.sqrt(levels)).argmin(1)
        for i, (level, color) in enumerate(zip(levels, style.SERIES, strict=False)):
            mean = problem.noise(draws, pd.DataFrame({along: x, across: level})).mean
            style.curve(axes, x, mean, color, f"{level:,.4g}")
            rows = frame[nearest == i]
            left = rows[problem.observed]
            axes.plot(rows[along], left, "o", color=color, markersize=3, clip_on=False)
        _finish(axes, headers[along], problem.subject)
        axes.legend(title=headers[across], loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)


def _aggregation(problem: "ReproductionProblem", draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 3.8)
    population = problem.population(thinned(draws, 300))
    top = max(problem.frame["density"].max(), problem.means.max())
    m = top * np.linspace(0.03, 1, 60) ** 2
    rates = [each.total_rate(m, problem.competitor) for each in (population.uniform(), population)]
    approximate = np.median(population.approximate_rate(m, problem.competitor), axis=0)
    total, each = figure.subplots(1, 2)
    names = f"Mean {problem.subject} per patch", "Total reproductive rate"
    for axes, times, name in zip((total, each), (m, 1), names, strict=True):
        style.curve(axes, m, times * rates[0], _UNIFORM, "Uniform")
        style.curve(axes, m, times * rates[1], _AGGREGATED, "Aggregated")
        highest = axes.get_ylim()[1]
        axes.plot(m, times * approximate, "--", color=_AGGREGATED, label="Approximation", lw=1)
        if problem.multiplier:
            level = times / problem.multiplier + 0 * m
            axes.plot(m, level, ":", color=style.INK, linewidth=1, label="Replacement")
        _finish(axes, f"Mean {problem.table.headers['density']} per patch", name, highest)
    figure.legend(*total.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _trajectories(problem: "ReproductionProblem", draws: Draws, figure: "Figure") -> None:
    assert problem.multiplier
    figure.set_size_inches(9, 3.2)
    population, time = problem.population(thinned(draws, 400)), np.arange(_GENERATIONS + 1)
    cases = (population.uniform(), _UNIFORM, "Uniform"), (population, _AGGREGATED, "Aggregated")
    start, top = problem.frame["density"].min(), 0.0
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (each, color, title) in zip(panels, cases, strict=True):
        course = each.course(start, problem.multiplier, _GENERATIONS)
        style.band(axes, time, course, color, alpha=0.18)
        axes.plot(time, course[:: len(course) // 5 + 1].T, color=color, linewidth=0.9)
        axes.set_title(title, loc="left")
        top = max(top, 1.05 * np.quantile(course, 0.975, axis=0).max())
    _finish(panels[0], "Generation", f"Mean {problem.table.headers['density']} per patch", top)
    _finish(panels[1], "Generation", "", top)
