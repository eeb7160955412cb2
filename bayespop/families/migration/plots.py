"""Plots of a migration fit."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.core.likelihoods import Likelihood
from bayespop.families.migration import effects, posterior
from bayespop.families.migration.data import Data
from bayespop.families.migration.days import time_axis
from bayespop.families.migration.priors import rates
from bayespop.families.migration.review import partly_surveyed
from bayespop.families.migration.runs import run_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots(data: Data, draws: Draws) -> dict[str, Plot]:
    caption = "The counts and the fitted passage. About 95% of counts should lie in the pale band."
    if {"effort", "span"} & set(data.frame):
        caption = (
            f"The counts per {data.words.unit} at full effort, and the fitted passage. The pale "
            "band is for counts of that size, so smaller ones can lie outside it."
        )
    if data.on_counts:
        caption += " The curve is an average over the covariates, so counts stray further from it."
    if (data.frame["coverage"] < 1).any():
        caption += " Open circles are partial surveys, scaled up to the whole site."
    if data.pooled:
        caption += " Each season has its own vertical scale, and is faded outside its surveys."
    figures = {"fit": Plot(caption, partial(_fit, data, draws))}
    if len(data.seasons) > 2:
        caption = (
            "Timing and size of the passage by season, with 95% intervals. Open marks are "
            "seasons whose surveys missed a peak or much of the passage."
        )
        figures["seasons"] = Plot(caption, partial(_seasons, data, draws))
    if data.unfinished:
        caption = (
            f"The running total of {data.amount} in {data.seasons[-1]}, with 50% and 95% "
            "intervals. Grey lines are the earlier seasons."
        )
        figures = {"forecast": Plot(caption, partial(_forecast, data, draws))} | figures
    return figures | effects.plots(data, draws)


def _forecast(data: Data, draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 4.5)
    axes, last, few = figure.add_subplot(), len(data.seasons) - 1, thinned(draws, 50)
    for season in range(last):
        edges, passed = run_of(data, few, season)
        axes.plot(edges, np.median(passed, axis=0), color=style.GREY, linewidth=0.7, alpha=0.7)
    edges, passed = run_of(data, draws, last)
    colour, now = style.SERIES[0], data.effort.ends(data.frame)[1][-1]
    style.band(axes, edges, passed, colour, "95% interval", alpha=0.18)
    middle = np.quantile(passed, [0.25, 0.75], axis=0)
    axes.fill_between(edges, *middle, color=colour, alpha=0.3, linewidth=0, label="50% interval")
    median, past = np.median(passed, axis=0), edges <= now + 1e-6
    axes.plot(edges[past], median[past], color=style.INK, linewidth=2, label="So far")
    axes.plot(edges, median, color=style.INK, linewidth=1.4, linestyle="--", label="Forecast")
    axes.axvline(now, color=style.DATA, linewidth=1, label="Last count")
    time = data.frame["time"]
    axes.set(xlim=(time.min(), time.max()), ylim=(0, None), ylabel=data.amount.capitalize())
    axes.set_xlabel("" if data.dated else data.table.headers["time"])
    time_axis(data, axes.xaxis, last, 10)
    style.plain_numbers(axes.yaxis)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=5)


def _fit(data: Data, draws: Draws, figure: "Figure") -> None:
    n = len(data.seasons)
    columns = 1 if n <= 2 else 2 if n <= 8 else 3
    rows = math.ceil(n / columns)
    figure.set_size_inches(9, 0.7 + rows * (3.8 if n == 1 else 3.0 - 0.45 * columns))
    frame, draws = rates(data.frame, data.effort), thinned(draws, 2000 if n <= 8 else 500)
    margin = 0.04 * np.ptp(frame["time"])
    time = np.linspace(frame["time"].min() - margin, frame["time"].max() + margin, 300 // columns)
    for s, name in enumerate(data.seasons):
        axes = figure.add_subplot(rows, columns, s + 1)
        grid = pd.DataFrame({"season": name, "time": time, "coverage": 1.0})
        fitted = posterior.likelihood(data, grid, draws), posterior.present(data, grid, draws)
        passage(data, axes, time, *fitted, frame[frame["season"] == name])
        time_axis(data, axes.xaxis, s, 10 if columns == 1 else 5)
        if data.pooled or data.dated:
            axes.set_title(name, loc="left")
    figure.supylabel(data.table.headers["count"] + f" per {data.words.unit}" * data.effort.is_flow)
    if not data.dated:
        figure.supxlabel(data.table.headers["time"])
    handles = figure.axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=6 if len(handles[0]) <= 6 else 4)


def passage(
    data: Data, axes: Any, time: Any, likelihood: Likelihood, flocks: Any, seen: pd.DataFrame
) -> None:
    """One panel: the counts `seen`, and the fit with its (draw, time, flock) `flocks`."""
    simulated = likelihood.draw(np.random.default_rng(0))
    style.scatter_band(axes, time, simulated, "95% of counts")
    style.band(axes, time, likelihood.mean, style.BAND, "95% interval of the curve")
    curve = np.median(likelihood.mean, axis=0)
    axes.plot(time, curve, color=style.INK, linewidth=1.6, label="Fitted curve")
    if len(data.flocks) > 1:
        for i, flock in enumerate(np.median(flocks, axis=0).T):
            line = {"color": style.SERIES[i], "linewidth": 1.4, "linestyle": "--"}
            axes.plot(time, flock, label=f"{data.wave.title()} {i + 1}", **line)
    counts, full = seen["rate"], seen["coverage"] == 1
    dots = {
        "color": style.INK,
        "markersize": 4.5 if len(data.seasons) <= 2 else 2.5,
        "clip_on": False,
        "zorder": 3,
    }
    axes.plot(seen["time"][full], counts[full], "o", label="Counts", **dots)
    if not full.all():
        axes.plot(seen["time"][~full], counts[~full], "o", markerfacecolor="white", **dots)
    if data.pooled:
        for unsurveyed in ((time.min(), seen["time"].min()), (seen["time"].max(), time.max())):
            axes.axvspan(*unsurveyed, color="white", alpha=0.6, linewidth=0, zorder=2.2)
    top = max(counts.max(), curve.max())
    top = np.clip(np.quantile(simulated, 0.975, axis=0).max(), top, 1.6 * top)
    axes.set(xlim=(time.min(), time.max()), ylim=(0, 1.05 * top))
    style.plain_numbers(axes.yaxis)


def _seasons(data: Data, draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 6)
    timing, size = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    by_year = data.years is not None and len(set(data.years)) == len(data.seasons)
    x = data.years if by_year and data.years is not None else np.arange(len(data.seasons))
    partly = partly_surveyed(data, thinned(draws, 500))

    def points(axes: Any, values: np.ndarray, color: str, label: str, shift: float = 0) -> None:
        low, median, high = np.quantile(values, [0.025, 0.5, 0.975], axis=0)
        axes.vlines(x + shift, low, high, color=color, linewidth=1)
        for which, face, name in ((~partly, color, label), (partly, "white", None)):
            marks = {"color": color, "markerfacecolor": face, "markersize": 5, "label": name}
            axes.plot(x[which] + shift, median[which], "o", **marks)

    several = len(data.flocks) > 1
    for i in range(len(data.flocks)):
        if "trend" in draws and by_year:
            line = draws["peak_time"][:, i, None] + draws["peak_trend"][:, None] * (x - x.mean())
            style.band(timing, x, line, style.SERIES[i], alpha=0.15)
            label = None if i else "Trend in peak date"
            timing.plot(x, np.median(line, axis=0), color=style.SERIES[i], linewidth=1, label=label)
        label = f"Peak of {data.wave} {i + 1}" if several else "Peak"
        points(timing, draws["peak_time_by_season"][..., i], style.SERIES[i], label, -0.12)
    points(timing, draws["passage_50_by_season"], style.INK, "Median passage", 0.12)
    time_axis(data, timing.yaxis, None, 8)
    totals = draws[f"{data.total}_by_season"]
    points(size, totals, style.INK, data.amount)
    if "abundance_trend" in draws and by_year:
        level = np.log(np.maximum(totals, data.limit)).mean(1, keepdims=True)
        growth = np.log1p(draws["abundance_trend"][:, None] / 100)
        style.curve(size, x, np.exp(level + growth * (x - x.mean())), style.GREY)
    size.set(ylabel=data.amount.capitalize(), ylim=(0, None))
    style.plain_numbers(size.yaxis)
    step = 1 + len(x) // 14
    size.set_xticks(x[::step], data.seasons[::step])
    figure.legend(*timing.get_legend_handles_labels(), loc="outside upper center", ncols=4)
