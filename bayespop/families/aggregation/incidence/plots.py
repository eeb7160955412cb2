"""Plots of a fit of incidence."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.core.panels import panels
from bayespop.families.aggregation.incidence.data import Incidence
from bayespop.families.aggregation.incidence.equations import NAMES, correlation
from bayespop.families.aggregation.incidence.posterior import law_of, likelihood

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 4
_MOST_BARS = 15


def plots(data: Incidence, draws: Draws) -> dict[str, Plot]:
    draws = thinned(draws, 500)
    units = Plot(
        "Bars are the number of units with each share affected. The orange marks are what the "
        "model expects, with 95% intervals, and the dotted line is a random spread.",
        partial(_units, data, draws),
    )
    if len(data.samples) <= _MOST_PANELS:
        return {"fit": units, "units": units}
    caption = (
        "Each sample's variance over that of a random spread, with the law and its 95% interval. "
        "Samples with under two affected, or under two not, cannot show it."
    )
    return {"fit": Plot(caption, partial(_law, data, draws)), "units": units}


def _units(data: Incidence, draws: Draws, figure: "Figure") -> None:
    rows, rng = data.checked, np.random.default_rng(0)
    n, fitted = rows["out_of"].to_numpy(), likelihood(data, rows, draws)
    counts = (
        rows["count"].to_numpy()[None],
        fitted.draw(rng),
        rng.binomial(n.astype(int), fitted.mean / n),
    )
    apart = 1 < len(data.samples) <= _MOST_PANELS
    panel = rows["group"].to_numpy() * apart
    for i, axes in enumerate(panels(figure, data.samples["sample"] if apart else [""]).values()):
        shares = [each[:, panel == i] / n[panel == i] for each in counts]
        step = max(1 / data.size, shares[0].max(initial=0) / _MOST_BARS)
        bars = min(round(shares[0].max(initial=0) / step) + 1, round(1 / step)) + 1
        seen, simulated, random = (
            np.array([np.bincount(own, minlength=bars) for own in places])
            for places in (np.round(each / step).astype(int).clip(max=bars - 1) for each in shares)
        )
        x, (low, high) = (
            100 * step * np.arange(bars),
            np.quantile(simulated, [0.025, 0.975], axis=0),
        )
        axes.bar(x, seen[0], 80 * step, color=style.BAND)
        axes.vlines(x, low, high, color=style.DATA, linewidth=1.2)
        axes.plot(x, simulated.mean(0), "o", color=style.DATA, markersize=4)
        axes.plot(x, random.mean(0), ":", color=style.INK)
    figure.set_size_inches(9, 3.4)
    figure.supxlabel(f"{data.table.headers['count']}, as a percentage of the unit")
    figure.supylabel("Units")


def _law(data: Incidence, draws: Draws, figure: "Figure") -> None:
    samples = data.samples[data.samples["usable"]]
    figure.set_size_inches(9, 3.8)
    axes, grid = figure.subplots(), np.linspace(samples["share"].min(), samples["share"].max(), 100)
    rho = np.atleast_2d(correlation(data.law, law_of(data, draws), grid, data.size))
    style.curve(axes, 100 * grid, 1 + (data.size - 1) * rho, style.DATA, NAMES[data.law])
    axes.axhline(1, color=style.GREY, linestyle=":", label="Random")
    style.dots(axes, 100 * samples["share"], samples["dispersion"], "Samples")
    axes.set(xlabel="Incidence, %", ylabel="Variance over the binomial's", ylim=(0, None))
    style.legend_above(figure, *axes.get_legend_handles_labels())
