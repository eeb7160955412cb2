"""Figures of a population's fit, and of the quotas that might follow."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.core.panels import panels
from bayespop.families.population import posterior
from bayespop.families.population.data import Data

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 12


def plots(data: Data, draws: Draws, blended: Draws) -> dict[str, Plot]:
    draws = thinned(draws, 1000)
    scaled = " (an index at its median scale)" * ("detection" in draws)
    caption = f"The population with its 95% band, the counts{scaled}, and any removals."
    caption += " Grey bars are the counts' own 95% intervals." * ("se" in data.table.headers)
    figures = {"fit": Plot(caption, partial(_through_time, data, draws, blended))}
    if data.in_animals:
        caption = (
            "The removal that would hold each level, with its 95% band. Dots are the removals that "
            "were taken, the latest in orange: above the curve they lower the population."
        )
        figures["surplus"] = Plot(caption, partial(_surplus, data, draws))
    if data.covariates:
        caption = "Effects on growth, with 95% intervals. A category is against the average."
        figures["effects"] = Plot(caption, partial(_effects, data, draws))
    return figures


def _by_series(data: Data, figure: "Figure") -> list[Any]:
    if not data.by_series:
        return [figure.subplots()]
    return list(panels(figure, data.series[:_MOST_PANELS]).values())


def _through_time(data: Data, draws: Draws, blended: Draws, figure: "Figure") -> None:
    scales = np.median(posterior.detection(data, draws), axis=0)
    for s, axes in enumerate(_by_series(data, figure)):
        times, rows = (x[x["series"] == data.series[s]] for x in (data.times, data.frame))
        style.curve(axes, times["time"], draws["abundance"][:, times.index], style.SERIES[0], "fit")
        counts = rows["count"] / scales[s]
        reach = np.exp(1.96 * np.sqrt(rows["known_error"]))
        axes.vlines(rows["time"], counts / reach, counts * reach, color=style.GREY, linewidth=1)
        style.dots(axes, rows["time"], counts, "counted")
        if data.harvested:
            taken = times["time"] + times["length"] / 2, times["removed"].fillna(0)
            axes.bar(*taken, 0.7 * data.interval, color=style.DATA, alpha=0.6, label="removed")
        if data.crowded:
            level = np.atleast_1d(np.median(blended["capacity"], axis=0))[s]
            axes.axhline(level, color=style.GREY, linestyle="--", label="capacity (median)")
        _label(axes, data.table.headers["time"], _amount(data))
    style.legend_above(figure, *axes.get_legend_handles_labels())


def _surplus(data: Data, draws: Draws, figure: "Figure") -> None:
    year = posterior.usual_year(data, draws)
    for s, axes in enumerate(_by_series(data, figure)):
        times = data.times[data.times["series"] == data.series[s]]
        levels, crowding = np.median(draws["abundance"][:, times.index], 0), year.crowding[:, [s]]
        top = max(levels.max(), np.median(1 / crowding) if data.crowded else 0)
        grid = np.linspace(0, 1.1 * top, 100)
        steady = year._replace(crowding=crowding).steady_removal(grid) / data.interval
        style.curve(axes, grid, steady, style.SERIES[0])
        taken = (times["removed"] / times["length"]).to_numpy()
        levels, taken = (each[~np.isnan(taken)] for each in (levels, taken))
        axes.plot(levels, taken, color=style.GREY, linewidth=0.6)
        style.dots(axes, levels, taken)
        axes.plot(levels[-1:], taken[-1:], "o", color=style.DATA, markersize=7)
        _label(axes, _amount(data), f"Removal a {data.unit}")
        style.plain_numbers(axes.xaxis)


def _effects(data: Data, draws: Draws, figure: "Figure") -> None:
    data.covariates.plot(np.log(draws["effect"]), np.exp, figure)
    figure.axes[0].set_xlabel(f"Ratio of numbers a {data.unit} later")


def _amount(data: Data) -> str:
    return "Population" if data.in_animals else data.table.headers["count"]


def _label(axes: Any, x: str, y: str) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.set(xlabel=x, ylabel=y)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    style.plain_numbers(axes.yaxis)


def risk(outcomes: pd.DataFrame, level: str, assurance: float) -> Plot:
    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        for colour, name, label in zip(
            style.SERIES, ("p_below", "p_lost"), (f"falls below {level}", "is lost"), strict=False
        ):
            axes.plot(outcomes["harvest"], outcomes[name], ".-", color=colour, label=label)
        axes.axhline(1 - assurance, color=style.GREY, linestyle="--", label="accepted risk")
        axes.set(xlabel="Quota", ylabel="Probability", ylim=(0, 1))
        style.plain_numbers(axes.xaxis)
        style.legend_above(figure, *axes.get_legend_handles_labels())

    return Plot("The risks of each quota, by the end of the forecast.", draw)


def forecasts(paths: dict[str, pd.DataFrame], past: pd.DataFrame, level: float) -> Plot:
    """Each frame has the ``time``, ``median``, ``lower`` and ``upper``."""

    def draw(figure: "Figure") -> None:
        for name, axes in panels(figure, list(paths), sharey=True).items():
            for own, colour in (past, style.GREY), (paths[name], style.SERIES[0]):
                ends = own["lower"], own["upper"]
                axes.fill_between(own["time"], *ends, color=colour, alpha=0.2, linewidth=0)
                axes.plot(own["time"], own["median"], color=colour)
            axes.axhline(level, color=style.DATA, linestyle="--", linewidth=1)
            _label(axes, "", "")
        highest = max(past["median"].max(), *(own["upper"].max() for own in paths.values()))
        axes.set_ylim(top=1.1 * highest)
        figure.supylabel("Population")

    return Plot("Forecasts with their 95% bands. The dashed line is the level to stay above.", draw)
