"""Plots of lengths and their classes."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.families.cohorts.binning import Bins
from bayespop.families.cohorts.data import Data
from bayespop.families.cohorts.posterior import by_year, membership

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLORS = (*style.SERIES, "#e69f00", "#56b4e9", "#7b3294", "#6b705c")
_MOST_PANELS = 24


def plots(data: Data, draws: Draws) -> dict[str, Plot]:
    draws, subject = thinned(draws, 1000), data.table.headers.get("length", "length")
    classes = by_year(data, draws)
    shown = {
        "fit": histograms(data.frame, data.bins, classes, data.years, data.class_names, subject)
    }
    if len(data.classes) > 1:
        shown["ages"] = _ages(data, draws, subject)
    return shown


def histograms(
    frame: pd.DataFrame,
    bins: Bins,
    classes: list[np.ndarray],
    years: list[str],
    names: list[str],
    subject: str,
) -> Plot:
    """`classes` holds shares, means and sds as (draw, year, class)."""
    first, last = frame["bin"].min(), frame["bin"].max() + 1
    step = math.ceil((last - first) / 45)
    cuts = np.unique(np.arange(first, last + step, step).clip(max=len(bins.edges) - 1))
    edges = bins.edges[cuts]
    width, x = np.median(np.diff(edges)), np.linspace(edges[0], edges[-1], 200)
    titles = years[:_MOST_PANELS] or [""]

    def draw(figure: "Figure") -> None:
        columns = 1 if len(titles) <= 2 else 2 if len(titles) <= 8 else 3
        rows = math.ceil(len(titles) / columns)
        figure.set_size_inches(9, 3.8 if len(titles) == 1 else 0.8 + 1.9 * rows)
        for i, title in enumerate(titles):
            axes, own = figure.add_subplot(rows, columns, i + 1), frame[frame["group"] == i]
            seen = np.histogram(own["length"], edges, weights=own["weight"])[0]
            heights = seen * width / np.diff(edges)
            axes.stairs(heights, edges, fill=True, color=style.WIDE_BAND)
            axes.stairs(heights, edges, color=style.GREY, linewidth=0.9, zorder=1.5)
            share, mean, sd = (values[:, i, None] for values in classes)
            curves = share * np.exp(-0.5 * ((x[:, None] - mean) / sd) ** 2) / sd
            curves *= seen.sum() * width / math.sqrt(2 * math.pi)
            style.band(axes, x, curves.sum(-1), style.BAND, alpha=0.7)
            axes.plot(x, curves.sum(-1).mean(0), color=style.INK, linewidth=1.6, label="All")
            for j, name in enumerate(names if len(names) > 1 else []):
                color = _COLORS[j % len(_COLORS)]
                axes.plot(x, curves[..., j].mean(0), "--", color=color, linewidth=1.3, label=name)
            axes.set_title(title, loc="left")
            axes.set_ylim(bottom=0)
            style.plain_numbers(axes.yaxis)
        figure.supxlabel(subject)
        figure.supylabel(f"Individuals per bin of {width:.3g}")
        handles = figure.axes[0].get_legend_handles_labels()
        figure.legend(*handles, loc="outside upper center", ncols=9)

    caption = "The lengths, their classes, and the 95% interval of the classes' sum."
    if len(years) > _MOST_PANELS:
        caption += f" The first {_MOST_PANELS} samples are shown."
    return Plot(caption, draw)


def _ages(data: Data, draws: Draws, subject: str) -> Plot:
    def draw(figure: "Figure") -> None:
        length = np.linspace(data.values.min(), data.values.max(), 150)
        p = membership(draws, length, None)
        figure.set_size_inches(9, 3)
        axes = figure.subplots()
        for j, name in enumerate(data.class_names):
            style.band(axes, length, p[..., j], _COLORS[j], alpha=0.18)
            axes.plot(length, p[..., j].mean(0), color=_COLORS[j], label=name)
        axes.set(xlabel=subject, ylabel="Probability", ylim=(0, 1.02))
        figure.legend(loc="outside upper center", ncols=8)

    return Plot("The probability that a length belongs to each class, with 95% intervals.", draw)
