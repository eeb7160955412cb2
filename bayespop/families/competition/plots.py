"""Plots of a competition fit, and of what harvest would do."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.families.competition import outcomes, posterior
from bayespop.families.competition.data import Data
from bayespop.families.competition.equations import rates
from bayespop.families.competition.outcomes import Community

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTCOMES = (style.SERIES[2], *style.SERIES[:2], style.GREY)
MOST_PLANES = 6


def plots(data: Data, draws: Draws, community: Community) -> dict[str, Plot]:
    tested = data.tested_levels
    caption = (
        "The counts and the fitted populations. The darker band is the 95% interval of the "
        "population; about 95% of counts should lie in the paler one."
    )
    if data.design.tested.any():
        caption += " Grey steps show the harvest, on the right-hand scale."
    seen = _seen_by_level(data)
    return {
        "fit": Plot(caption, partial(_fit, data, thinned(draws, 1000))),
        "harvest": against_harvest(
            community, outcomes.ASSURANCE, max(community.reach, *tested), tested
        ),
        "phase": phase_plane(community, list(seen) or [0], seen),
    }


def _seen_by_level(data: Data) -> dict[float, np.ndarray]:
    """(count, species) pairs of counts, under the commonest levels of harvest."""
    design = data.design
    pairs = design.paired.dropna()
    pairs = pairs[np.isin(design.of_node[pairs.index], design.mixed)]
    level = pd.Series(design.harvest[pairs.index] * bool(data.response.removes))
    common = sorted(level.value_counts().index[:MOST_PLANES])
    return {each: pairs.to_numpy()[level == each] for each in common}


def _panels(figure: "Figure", count: int, columns: int, height: float) -> list[Any]:
    rows = math.ceil(count / columns)
    figure.set_size_inches(9, 0.7 + rows * height)
    return [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def _legend(figure: "Figure", columns: int = 4) -> None:
    # Drawn from the artists themselves, as matplotlib would skip a name that starts with "_".
    marked = {a.get_gid(): a for axes in figure.axes for a in axes.get_children() if a.get_gid()}
    for artist in (a for axes in figure.axes for a in axes.get_children()):
        artist.set_gid(None)
    style.legend_above(figure, list(marked.values()), list(map(str, marked)), columns)


def _harvest_steps(axes: Any, times: np.ndarray, harvest: np.ndarray, top: float) -> None:
    right = axes.twinx()
    right.step(times, harvest, where="post", color=style.GREY, linewidth=1, gid="Harvest H")
    right.set_ylim(0, 3 * top)
    right.set_yticks([0, top], ["0", f"{top:g}"], color=style.GREY)


def _fit(data: Data, draws: Draws, figure: "Figure") -> None:
    from scipy.ndimage import gaussian_filter1d

    design, states, rng = data.design, posterior.states(data, draws), np.random.default_rng(0)
    n, rows = len(design.series), design.rows
    columns = 1 if n == 1 else 2 if n in (2, 4) else 3
    for s, axes in enumerate(_panels(figure, n, columns, 3.8 if n == 1 else 2.9)):
        nodes = design.of_node == s
        times = design.times[nodes]
        if not data.process_noise:
            times = np.union1d(times, np.linspace(times[0], times[-1], 150 // columns))
        path = posterior.path(data, draws, states, s, times)
        for i in np.flatnonzero(design.present[s]).tolist():
            name, color = design.species[i], style.SERIES[i]
            counts = posterior.counting(data, draws, path[..., i], np.full(len(times), i)).draw(rng)
            edges = np.quantile(counts, [0.025, 0.975], axis=0).astype(float)
            if not data.process_noise:  # evens out Monte Carlo jitter, but not the curve
                middle = np.median(path[..., i], axis=0)
                edges = middle + gaussian_filter1d(edges - middle, 1.5)
            axes.fill_between(times, *edges, color=color, alpha=0.12, linewidth=0)
            _population(axes, times, path[..., i], i, name)
            seen = rows[(rows["series"] == design.series[s]) & (rows["species"] == name)]
            dots = {"markersize": 4.5 - 0.6 * columns, "clip_on": False}
            axes.plot(seen["time"], seen["count"], "o", color=color, **dots)
        axes.set_ylim(bottom=0)
        axes.locator_params(axis="x", nbins=9 // columns + 2, steps=[1, 2, 5, 10])
        style.plain_numbers(axes.yaxis)
        if n > 1:
            axes.set_title(design.series[s], loc="left")
        if design.tested.any():
            _harvest_steps(axes, design.times[nodes], design.harvest[nodes], design.levels[-1])
    figure.supxlabel(data.table.headers["time"])
    figure.supylabel("Population")
    _legend(figure)


def _population(axes: Any, x: np.ndarray, draws: np.ndarray, i: int, name: str) -> None:
    style.band(axes, x, draws, style.SERIES[i], alpha=0.3)
    axes.plot(x, np.median(draws, axis=0), color=style.SERIES[i], linewidth=1.6, gid=name)


def against_harvest(
    community: Community, assurance: float, top: float, tested: np.ndarray | None
) -> Plot:
    def draw(figure: "Figure") -> None:
        figure.set_size_inches(9, 5.8)
        upper, lower = figure.subplots(2, sharex=True, height_ratios=[3, 2])
        levels = np.linspace(0, top, 1000 if community.certain else 200)
        for i, ends in enumerate(outcomes.settled(community.at(levels))):
            _population(upper, levels, ends, i, community.species[i])
        names = community.outcome_names
        probabilities = community.probabilities(levels).T
        areas = lower.stackplot(levels, probabilities, colors=_OUTCOMES, alpha=0.55, linewidth=0)
        for area, name, probability in zip(areas, names, probabilities, strict=True):
            area.set_gid(name if probability.any() else None)
        for low, high in community.safe(assurance):
            upper.axvspan(low, min(high, top), color=_OUTCOMES[0], alpha=0.1, linewidth=0)
        if not community.certain:
            lower.axhline(assurance, color=style.INK, linewidth=0.8, linestyle=":")
        if tested is not None and tested.any():
            marks = {"color": style.INK, "clip_on": False, "gid": "levels in the data"}
            lower.plot(tested, 0 * tested, "^", **marks)
        upper.set(ylabel="Population at equilibrium", xlim=(0, top), ylim=(0, None))
        lower.set(ylabel="Probability", xlabel=f"Harvest H of {community.species[1]}", ylim=(0, 1))
        style.plain_numbers(upper.yaxis)
        _legend(figure)

    return Plot(
        f"Where a constant harvest leads ({community.responses} response). Above: the "
        f"final populations with 95% intervals, if {community.species[1]} starts plentiful; in any "
        f"green range both persist with probability {100 * assurance:g}% or more. Below: the "
        "probability of each outcome.",
        draw,
    )


def phase_plane(
    community: Community, levels: Sequence[float], seen: Mapping[float, np.ndarray]
) -> Plot:
    def draw(figure: "Figure") -> None:
        columns = 2 if len(levels) == 4 else min(len(levels), 3)
        height = (4.8, 3.9, 2.9)[columns - 1]
        panels = _panels(figure, len(levels), columns, height)
        for axes, level in zip(panels, levels, strict=True):
            _plane(axes, community, level, seen.get(level, np.empty((0, 2))))
            axes.set_title(f"H = {level:g}" if level else "No harvest", loc="left")
        figure.supxlabel(community.species[0])
        figure.supylabel(community.species[1])
        _legend(figure, 3)

    return Plot(
        "The phase plane. Each species holds steady along its own line (isocline), drawn for 40 "
        "draws to show the uncertainty. Arrows show which way the populations move; they end at "
        "a stable equilibrium.",
        draw,
    )


def _plane(axes: Any, community: Community, level: float, seen: np.ndarray) -> None:
    every = community.at(level)
    c = type(every)(*thinned(every._asdict(), 40).values())
    alone = np.median(every.r_x / every.beta_x), np.median(every.r_y / every.beta_y)
    least = np.median(community.values["capacity"], axis=0) / 2
    right, top = 1.4 * np.vstack([alone, least, seen]).max(0)
    y = np.linspace(top / 400, top, 120 if c.quota.any() else 2)
    faint = {"alpha": 1.0 if community.certain else 0.22, "linewidth": 1.2}
    for i, x in enumerate(outcomes.isoclines(c._replace(alpha_yx=c.alpha_yx + 1e-9 * c.beta_x), y)):
        axes.plot(x.T, y, color=style.SERIES[i], **faint)
        axes.plot([], [], color=style.SERIES[i], gid=f"{community.species[i]} steady")
    grid = np.meshgrid(*(np.linspace(0.04, 0.96, 11) * end for end in (right, top)))
    dx, dy = rates(0, grid, np.median(every, axis=(1, 2)))
    length = 25 * np.hypot(dx / right, dy / top) + 1e-300
    arrows = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.003, "pivot": "middle"}
    axes.quiver(*grid, dx / length, dy / length, color=style.BAND, **arrows)
    x, y, stable = np.reshape(np.swapaxes(outcomes.equilibria(c), 0, 1), (3, -1))
    shown = (x <= right) & (y <= top)
    size = {"markersize": 8 if community.certain else 4, "clip_on": False, "color": style.INK}
    for which, face, name in ((0, "white", "unstable"), (1, style.INK, "stable")):
        at = shown & (stable == which)
        axes.plot(x[at], y[at], "o", markerfacecolor=face, gid=f"{name} equilibrium", **size)
    if len(seen):
        axes.plot(*seen.T, "+", color=style.SERIES[2], gid="counts")
    axes.set(xlim=(0, right), ylim=(0, top))
    axes.locator_params(nbins=5)
    style.plain_numbers(axes.xaxis)
    style.plain_numbers(axes.yaxis)


def forecast(table: pd.DataFrame) -> Plot:
    def draw(figure: "Figure") -> None:
        [axes] = _panels(figure, 1, 1, 3.8)
        for color, (name, rows) in zip(
            style.SERIES, table.groupby("species", sort=False), strict=False
        ):
            time = rows["time"].to_numpy()
            axes.fill_between(time, rows["lower"], rows["upper"], color=color, alpha=0.25, lw=0)
            axes.plot(time, rows["median"], color=color, linewidth=1.6, gid=name)
        axes.set(xlabel="Time", ylabel="Population", xlim=(time[0], time[-1]), ylim=(0, None))
        axes.locator_params(axis="x", integer=time[-1] - time[0] >= 5)
        style.plain_numbers(axes.yaxis)
        if rows["harvest"].any():
            _harvest_steps(axes, time, rows["harvest"].to_numpy(), rows["harvest"].max())
        _legend(figure)

    return Plot("The forecast, with 95% intervals.", draw)
