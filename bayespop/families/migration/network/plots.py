"""Plots of a network's fit."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, in_parts, thinned
from bayespop.families.migration.days import time_axis
from bayespop.families.migration.network import posterior
from bayespop.families.migration.network.data import Network

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BINS = 30


def plots(data: Network, draws: Draws) -> dict[str, Plot]:
    figures = {}
    if data.pooled:
        caption = "The index, with 95% intervals. Its geometric mean over the seasons is 1."
        figures["index"] = Plot(caption, partial(_index, data, draws))
    caption = (
        "The mean count per visit, and what the model expects of the same visits. About 95% of the "
        "means should lie in the band. Both jump where other sites were visited."
    )
    figures["fit"] = Plot(caption, partial(_fit, data, draws))
    caption = (
        "Each site's timing against the average, with 95% intervals. The earliest and the latest "
        "are named."
    )
    return figures | {"sites": Plot(caption, partial(_sites, data, draws))}


def _index(data: Network, draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 3.6)
    axes, index = figure.add_subplot(), draws["index_by_season"]
    by_year = data.years is not None and len(set(data.years)) == len(data.seasons)
    x = np.asarray(data.years if by_year else range(len(data.seasons)))
    if by_year and "abundance_trend" in draws:
        growth = np.log1p(np.median(draws["abundance_trend"]) / 100)
        axes.plot(x, np.exp(growth * (x - x.mean())), "--", color=style.GREY, label="Trend")
        axes.legend()
    low, median, high = np.quantile(index, [0.025, 0.5, 0.975], axis=0)
    axes.vlines(x, low, high, color=style.SERIES[0], linewidth=2)
    axes.plot(x, median, "o-", color=style.SERIES[0], linewidth=1)
    axes.set(ylabel="Index", ylim=(0, None))
    axes.set_xticks(x[:: 1 + len(x) // 14], data.seasons[:: 1 + len(x) // 14])


def _fit(data: Network, draws: Draws, figure: "Figure") -> None:
    n, rng, few = len(data.seasons), np.random.default_rng(0), thinned(draws, 200)
    columns = 1 if n == 1 else 2 if n <= 8 else 3
    figure.set_size_inches(9, 0.7 + math.ceil(n / columns) * (3.8 if n == 1 else 2.1))
    for s, (name, rows) in enumerate(data.frame.groupby("season", sort=False)):
        rows = rows[np.digitize(data.effort.middle(rows), data.window) == 1]
        time = data.effort.middle(rows)
        step = max(data.length / _BINS, np.median(np.diff(np.unique(data.frame["time"]))))
        bins = np.round((time - data.origin) / step)
        members = bins[:, None] == np.unique(bins)
        members = members / members.sum(0)
        expected, simulated = [], []
        for part in in_parts(few, len(rows)):
            likelihood = posterior.likelihood(data, rows, part)
            expected.append(likelihood.mean @ members)
            simulated.append(likelihood.draw(rng) @ members)
        axes, x = figure.add_subplot(math.ceil(n / columns), columns, s + 1), time @ members
        style.band(axes, x, np.vstack(simulated), style.BAND, "95% of means")
        axes.plot(x, np.vstack(expected).mean(0), color=style.INK, linewidth=1.4, label="Fitted")
        style.dots(axes, x, rows["count"].to_numpy() @ members, "Counted")
        axes.set(xlim=data.window, ylim=(0, None))
        time_axis(data, axes.xaxis, s, 10 if n == 1 else 5)
        style.plain_numbers(axes.yaxis)
        if data.pooled or data.dated:
            axes.set_title(name, loc="left")
    figure.supylabel(f"Mean {data.table.headers['count']}")
    if not data.dated:
        figure.supxlabel(data.table.headers["time"])
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)


def _sites(data: Network, draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 3.8)
    shifts = data.shifts_of(thinned(draws, 500))
    (low, high), middle = np.quantile(shifts, [0.025, 0.975], axis=0), shifts.mean(0)
    axes, x = figure.add_subplot(), middle.argsort().argsort() + 1.0
    axes.set(xlabel="Sites, earliest first", ylabel=f"{data.words.units.capitalize()} later")
    for i, term in enumerate(data.on_timing.terms):
        if data.of_sites[i] and term.level is None:
            x = data.timing_designs[1][:, i] + term.mean
            ends = np.array([x.min(), x.max()])
            line = draws["timing_effect"][:, [i]] * (ends - term.mean)
            style.curve(axes, ends, line, style.DATA)
            axes.set_xlabel(term.header)
            break
    axes.axhline(0, color=style.GREY, linewidth=1)
    axes.vlines(x, low, high, color=style.BAND, linewidth=0.8, zorder=1)
    style.dots(axes, x, middle)
    style.plain_numbers(axes.xaxis)
    for site in {middle.argmin(), middle.argmax()}:
        offset, side = (-6, "right") if x[site] > (x.min() + x.max()) / 2 else (6, "left")
        at = x[site], middle[site]
        axes.annotate(data.sites[site], at, (offset, 0), textcoords="offset points", ha=side)
