"""Plots of an experiment."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.core.panels import panels
from bayespop.families.experiment import pairs, posterior
from bayespop.families.experiment.data import Data
from bayespop.families.experiment.review import quotes_totals

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 12


def plots(data: Data, draws: Draws, blended: Draws) -> dict[str, Plot]:
    """Those of means and ratios show the `blended` ones, which the answer quotes."""
    layout, figures = data.layout, {}
    several = layout.sampled or "lasting_plot" in layout.frame
    shown = "Each dot is a plot's mean." if several else "Each dot is a row."
    if "ratio" in draws:
        caption = f"Each treatment's mean and ratio, with 95% intervals. {shown}"
        if quotes_totals(data, blended):
            caption += (
                f" In these ratios every {data.repeat} counts alike, so they differ from those "
                f"over all {data.repeat}s together."
            )
        figures["fit"] = Plot(caption, partial(_treatments, data, blended))
    if len(layout.treatments) > 2:
        figures["pairs"] = pairs.plot(layout.treatments, blended)
    if "ratio_by_season" in draws:
        caption = f"Each {data.repeat}'s own ratios, with 95% intervals."
        figures["seasons"] = Plot(caption, partial(_seasons, data, blended))
    name = "density" if figures else "fit"
    if layout.kind == "counted":
        caption = (
            "Survival against density, each as a multiple of what is usual for its treatment, "
            "block and season. Error in the density alone tilts the dots downwards. Bands are 95%."
        )
        figures[name] = Plot(caption, partial(_survival, data, draws))
    elif layout.kind:
        caption = (
            f"The effect of density, averaged over blocks and seasons, with 95% bands. {shown}"
        )
        figures[name] = Plot(caption, partial(_density, data, draws))
    return figures


def _points(data: Data) -> tuple[np.ndarray, ...]:
    """Each plot's treatment, density and mean response."""
    layout, frame = data.layout, data.layout.frame
    rows = np.broadcast_arrays(
        layout.treatment_of(frame),
        frame.get("density", 1),
        frame["response"] / frame.get("trials", frame.get("effort", 1)),
    )
    after = ~layout.is_before(frame)
    each = pd.DataFrame(np.column_stack(rows)[after]).groupby(layout.replicates[after])
    return tuple(each.mean().to_numpy().T)


def _response(data: Data) -> str:
    return f"Share of {data.subject}" if data.layout.law == "trials" else data.rate


def _treatments(data: Data, draws: Draws, figure: "Figure") -> None:
    labels, (member, _, values) = data.layout.treatments, _points(data)
    figure.set_size_inches(9, 1.4 + 0.4 * len(labels))
    means, ratios = figure.subplots(1, 2, sharey=True)
    jitter = np.random.default_rng(0).uniform(0.12, 0.36, len(member))
    style.dots(means, values, member + jitter)
    style.intervals(means, draws["mean"], style.DATA)
    means.set(xlabel=_response(data), ylim=(len(labels) - 0.5, -0.5))
    means.set_ylabel(data.table.headers["treatment"])
    means.set_yticks(range(len(labels)), labels)
    style.plain_numbers(means.xaxis)
    ratios.axvline(1, color=style.GREY, linewidth=0.8)
    style.intervals(ratios, np.insert(draws["ratio"], 0, 1, axis=1), style.DATA)
    if ratios.get_xlim()[1] > 4 or np.quantile(draws["ratio"], 0.025, axis=0).min() < 0.1:
        style.log_axis(ratios, "x")
    survival = " of survival" if data.layout.kind == "counted" else ""
    ratios.set_xlabel(f"Ratio{survival} to {labels[0]}")


def _seasons(data: Data, draws: Draws, figure: "Figure") -> None:
    labels, seasons = data.layout.treatments, data.layout.seasons
    each = panels(figure, labels[1 : 1 + _MOST_PANELS], sharex=True, sharey=True)
    figure.set_figheight(0.8 + (0.7 + 0.2 * len(seasons)) * (1 + (len(each) - 1) // 4))
    for i, axes in enumerate(each.values()):
        axes.axvline(1, color=style.GREY, linewidth=0.8)
        style.intervals(axes, draws["ratio_by_season"][..., i], style.DATA)
    axes.set_yticks(range(len(seasons)), seasons)
    axes.set_ylim(len(seasons) - 0.5, -0.5)
    style.log_axis(axes, "x")
    figure.supxlabel(f"Ratio to {labels[0]}")
    figure.supylabel(data.table.headers["season"])


def _density(data: Data, draws: Draws, figure: "Figure") -> None:
    layout, (member, seen, values) = data.layout, _points(data)
    if layout.nested:
        x, curves = data.levels, posterior.by_level(data, posterior.cells(layout, draws))
        member = np.zeros_like(member)
    else:
        x = np.geomspace(data.levels[0], data.levels[-1], 40)
        curves = posterior.cells(layout, thinned(draws, 500), x)
    powers = {_response(data): 0}
    if layout.kind == "planted":
        area = int(data.options["per"] == "area")
        powers = {f"{data.subject} per plant": -area, f"{data.subject} per area": 1 - area}
    figure.set_size_inches(9, 3.8)
    for axes, (name, power) in zip(
        figure.subplots(1, len(powers), squeeze=False)[0], powers.items(), strict=True
    ):
        handles: list[Any] = []
        for i, curve in enumerate(curves.mean(2).swapaxes(0, 1)):
            style.curve(axes, x, curve * x**power, style.colour(i))
            at, y = seen[member == i], values[member == i]
            handles += axes.plot(
                at, y * at**power, "o", color=style.colour(i), markersize=3.5, clip_on=False
            )
        axes.set(xlabel=data.table.headers["density"], ylabel=name, ylim=(0, None))
        style.plain_numbers(axes.yaxis)
    if len(handles) > 1:
        style.legend_above(figure, handles, layout.treatments)


def _survival(data: Data, draws: Draws, figure: "Figure") -> None:
    layout = data.layout
    figure.set_size_inches(9, 3.8)
    axes, density = figure.subplots(), 2 ** layout.doublings(data.frame)
    usual = posterior.likelihood(data, data.frame.drop(columns="density"), thinned(draws, 500)).mean
    # On the log scale, a plot without survivors is shown at the detection limit.
    survival = np.maximum(data.values, data.limit) / np.median(usual, axis=0) / density
    style.dots(axes, density, survival)
    x = np.geomspace(density.min(), density.max(), 30)
    lines = {"density_slope": "Allowing for error", "apparent_slope": "Ignoring it"}
    style.log_axis(axes, "xy")
    limits = axes.get_ylim()
    for (name, label), color in zip(lines.items(), style.SERIES, strict=False):
        style.curve(axes, x, x ** draws[name][:, None], color, label)
    axes.set(
        xlabel=f"Relative {data.table.headers['density']}",
        ylabel="Relative survival",
        ylim=limits,
    )
    style.legend_above(figure, *axes.get_legend_handles_labels())
