"""Plots of a growth fit: the data, then the paper's figures 2 to 4."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.families.cohorts.plots import histograms
from bayespop.families.growth import forecast
from bayespop.families.growth.data import Data
from bayespop.families.growth.posterior import classes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_AGES = 12  # panels


def plots(data: Data, draws: Draws, projection: pd.DataFrame | None) -> dict[str, Plot]:
    census, some = data.census, thinned(draws, 1000)
    is_cut = data.yearly and len(data.ages) > _MOST_AGES
    figures = {
        "fit": Plot(
            f"The catch{' at the mean effort' * ('effort' in data.frame)}, and a 95% band for its "
            "expected value." + f" Only the first {_MOST_AGES} ages are shown." * is_cut,
            partial(_catch, data, some),
        )
    }
    if census.bins:
        years = list(map(str, census.years)) if data.yearly else []
        names = [f"Age {age}" for age in data.ages]
        figures["fit"] = histograms(
            data.frame, census.bins, classes(some), years, names, data.subject
        )
    if data.has_catch_curve:
        caption = "Survival from each age to the next, with 95% intervals."
        figures["survival"] = Plot(caption, partial(_survival, data, some))
    if projection is None:
        return figures
    if data.unidentified:
        caption = (
            "What the egg number decides, with 95% intervals. The shading is 95% of its prior."
        )
        figures["sweep"] = Plot(caption, partial(_sweep, data, some))
    caption = (
        "First: 30 possible futures, and 95% of all, over a dotted threshold. Nothing limits "
        "growth here, so real numbers would level off. Then: the rate over each horizon. Good "
        "and bad years even out with time; doubt about the parameters does not."
    )
    return figures | {"projection": Plot(caption, partial(_projection, data, draws, projection))}


def _catch(data: Data, draws: Draws, figure: "Figure") -> None:
    frame, numbers = data.frame, draws["numbers"]
    frame = frame.assign(count=frame["count"] / frame.get("effort", 1))
    if not data.yearly:
        figure.set_size_inches(9, 2.8)
        axes, seen = figure.subplots(), frame[frame["age"] > 0]
        ends = np.quantile(numbers[:, 0], [0.025, 0.975], axis=0)
        axes.vlines(data.ages, *ends, color=style.BAND, linewidth=14)
        style.dots(axes, seen["age"], seen["count"])
        axes.set(xlabel="Age", ylabel=data.subject, ylim=(0, None), xticks=data.ages)
        axes.margins(x=0.15)
        return
    years, shown = np.array(data.census.years), data.ages[:_MOST_AGES]
    columns = min(len(shown), 3)
    figure.set_size_inches(9, 0.5 + 2.2 * math.ceil(len(shown) / columns))
    for i, age in enumerate(shown):
        axes, seen = (
            figure.add_subplot(math.ceil(len(shown) / columns), columns, i + 1),
            frame[frame["age"] == age],
        )
        style.band(axes, years, numbers[..., i], style.BAND)
        style.dots(axes, years[seen["group"]], seen["count"])
        axes.set_title(f"Age {age}" + "+" * (data.census.plus and age == data.ages[-1]), loc="left")
        axes.set_ylim(bottom=0)
        axes.locator_params(axis="x", nbins=4, integer=True)
        style.plain_numbers(axes.yaxis)
    figure.supxlabel("Year")
    figure.supylabel("Catch" if ".." in data.subject else data.subject)


def _survival(data: Data, draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 3.2)
    axes, ages = figure.subplots(), np.array(data.later_ages)
    low, median, high = np.quantile(draws["survival"][:, -len(ages) :], [0.025, 0.5, 0.975], axis=0)
    young = np.arange(len(ages)) < data.census.gear.partial
    for own, colour, label in (young, style.GREY, "caught in part"), (~young, style.INK, None):
        axes.vlines(ages[own], low[own], high[own], color=colour)
        axes.plot(ages[own], median[own], "o", color=colour, label=label if own.any() else None)
    style.band(
        axes,
        ages[~young][[0, -1]] + [-0.3, 0.3],
        draws["adult_survival"][:, None],
        style.BAND,
        "all fully caught ages",
        zorder=0,
    )
    axes.set(xlabel="From age", ylabel="Survival", ylim=(0, 1), xticks=ages)
    style.legend_above(figure, *axes.get_legend_handles_labels())


def _sweep(data: Data, draws: Draws, figure: "Figure") -> None:
    low, high = data.priors["eggs"].interval("positive")
    least = 1.01 * np.median(forecast.present(data, draws)[:, 0])
    eggs = np.geomspace(max(low / 2, least), max(1.5 * high, 4 * least), 40)
    if data.stable:
        eggs = np.linspace(*forecast.possible_eggs(data, draws), 40)
    table = forecast.sweep(data, draws, eggs, 0.95).set_index("quantity")
    figure.set_size_inches(9, 3.2)
    left, right = figure.subplots(1, 2)
    shown = [(left, f"survivorship[{age}]", f"Age {age}") for age in data.ages[:4]]
    shown += [(right, "r", "Euler-Lotka"), (right, "r_approx", "ln R0 / T")]
    for axes, name, label in shown:
        rows, color = table.loc[name], style.SERIES[len(axes.lines)]
        axes.fill_between(eggs, rows["lower"], rows["upper"], color=color, alpha=0.2, linewidth=0)
        axes.plot(eggs, rows["median"], color=color, label=label)
    right.axhline(0, color=style.GREY, linewidth=0.8)
    for axes, name, which in ((left, "Survivorship", "xy"), (right, "r", "x")):
        axes.axvspan(low, high, color=style.WIDE_BAND, linewidth=0, zorder=0)
        axes.set(xlabel="Eggs hatched", ylabel=name, xlim=eggs[[0, -1]])
        style.log_axis(axes, which)
        axes.legend()


def _projection(data: Data, draws: Draws, table: pd.DataFrame, figure: "Figure") -> None:
    years = table["horizon"].to_numpy()
    figure.set_size_inches(9, 3.6)
    left, right = figure.subplots(1, 2)
    time = np.r_[0, years]

    def powers(r: np.ndarray) -> np.ndarray:
        return np.insert(np.asarray(r) * years / np.log(10), 0, 0, axis=-1)

    left.fill_between(
        time, powers(table["lower"]), powers(table["upper"]), color=style.WIDE_BAND, linewidth=0
    )
    futures = forecast.paths(data, thinned(draws, 30)) / years
    left.plot(time, powers(futures).T, color=style.GREY, linewidth=0.5)
    left.plot(time, powers(table["median"]), color=style.INK, linewidth=1.8)
    left.axhline(np.log10(data.threshold), color=style.DATA, linewidth=0.8, linestyle=":")
    left.locator_params(integer=True)
    left.yaxis.set_major_formatter(lambda x, _: f"{10**x:,.10g}" if abs(x) <= 4 else f"1e{x:g}")
    left.set(xlabel="Years from the last sample", ylabel="Numbers relative to now")

    right.fill_between(
        years,
        table["lower"],
        table["upper"],
        color=style.WIDE_BAND,
        linewidth=0,
        label="95% of futures",
    )
    right.fill_between(
        years,
        table["parameters_lower"],
        table["parameters_upper"],
        color=style.BAND,
        linewidth=0,
        label="From the parameters alone",
    )
    right.plot(years, table["median"], color=style.INK, label="Median")
    right.plot(years, table["cautious"], color=style.DATA, label="Cautious r")
    right.axhline(0, color=style.GREY, linewidth=0.8)
    right.locator_params(axis="x", integer=True)
    right.set(xlabel="Horizon in years", ylabel="r(t)")
    figure.legend(loc="outside upper right", ncols=4)
