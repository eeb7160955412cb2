"""Plots of an aggregation fit."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayespop.core import style
from bayespop.core.description import Plot, Rival
from bayespop.core.draws import Draws, thinned
from bayespop.families.aggregation import equations
from bayespop.families.aggregation.data import Data
from bayespop.families.aggregation.posterior import law_of, likelihood

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 6
Curve = Callable[[str, Any, np.ndarray], np.ndarray]


def _variance(law: str, values: Any, mean: np.ndarray) -> np.ndarray:
    return np.asarray(mean * (1 + equations.excess(law, values, mean)))


def _crowding(law: str, values: Any, mean: np.ndarray) -> np.ndarray:
    return np.asarray(mean + equations.excess(law, values, mean))


def plots(data: Data, draws: Draws, rivals: Sequence[Rival]) -> dict[str, Plot]:
    samples, draws = data.samples, thinned(draws, 1000)
    mean, figures = samples["mean"].where(samples["mean"] > 0), {}
    rootogram = Plot(
        "A hanging rootogram. Each bar is the number of units with that count, hung from the "
        "number expected. Where the law fits, bars end in the band around 0.",
        partial(_rootograms, data, draws),
    )
    if len(samples) == 1:
        return {"fit": rootogram, "rootogram": rootogram}
    hidden = int((~(samples["variance"] > 0)).sum())
    caption = (
        "Each sample's variance against its mean, with the law and its 95% interval. Under strong "
        "clumping most dots lie below the law, as most samples miss the rare large counts."
    )
    if hidden:
        caption += f" Log axes cannot show the {hidden:,} with no variance, which were also fitted."
    if len(data.species) > _MOST_PANELS:
        caption += f" The first {_MOST_PANELS} species are shown."
    against = partial(_against_mean, data, draws, rivals)
    variance = samples["variance"].where(samples["variance"] > 0)
    figures["fit"] = Plot(caption, partial(against, _variance, variance, "Variance"))
    figures["crowding"] = Plot(
        "Mean crowding, the number of others in an individual's unit, against the mean.",
        partial(against, _crowding, mean + samples["variance"] / mean - 1, "Mean crowding"),
    )
    if "occupied" in samples:
        share = samples["occupied"] / samples["units"]
        figures["occupancy"] = Plot(
            "The share of units occupied, and the curve that the law implies.",
            partial(against, equations.occupied, share, "Share occupied"),
        )
        figures["rootogram"] = rootogram
    if "b_by_species" in draws:
        caption = "Taylor's b by species, with 50% and 95% intervals, and for a typical one (band)."
        figures["species"] = Plot(caption, partial(_species, data, draws))
    return figures


def _panels(figure: "Figure", titles: list[str], height: float) -> Iterator[tuple[int, Any]]:
    columns = min(len(titles), 2 if len(titles) == 4 else 3)
    rows = math.ceil(len(titles) / columns)
    figure.set_size_inches(9, height if len(titles) == 1 else 0.9 + 2.4 * rows)
    for i, title in enumerate(titles):
        axes = figure.add_subplot(rows, columns, i + 1)
        axes.set_title(title, loc="left")
        yield i, axes


def _against_mean(
    data: Data,
    draws: Draws,
    rivals: Sequence[Rival],
    curve: Curve,
    y: Any,
    name: str,
    figure: "Figure",
) -> None:
    samples, main = data.samples, curve is _variance
    for kind, axes in _panels(figure, data.species[:_MOST_PANELS] or [""], 3.2 + main):
        own = (samples["kind"] == kind) & (samples["mean"] > 0)
        x = samples["mean"][own] if own.any() else samples["mean"][samples["mean"] > 0]
        grid = np.geomspace(x.min() / 1.3, x.max() * 1.3, 120)
        values = np.atleast_2d(curve(data.law, law_of(data, draws, [kind]), grid))
        style.band(axes, grid, values, style.BAND)
        label = equations.NAMES[data.law]
        axes.plot(grid, np.median(values, 0), color=style.INK, linewidth=1.8, label=label)
        for rival, line in zip(rivals, style.RIVALS, strict=False):
            if (law := rival.options["law"]) != "poisson" and not data.species:
                axes.plot(grid, curve(law, rival.medians, grid), label=equations.NAMES[law], **line)
        if data.law != "poisson":
            axes.plot(grid, curve("poisson", {}, grid), ":", color=style.GREY, label="Random")
        style.dots(axes, samples["mean"][own], y[own], "Samples")
        if curve is _crowding:
            axes.set_xlim(left=0)
        else:
            style.log_axis(axes, "xy" if main else "x")
    figure.supxlabel(f"Mean {data.table.headers.get('count', 'count')} per unit")
    figure.supylabel(name)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)


def _rootograms(data: Data, draws: Draws, figure: "Figure") -> None:
    rows, samples = data.checked, data.samples
    if data.species:
        titles, panel = data.species[:_MOST_PANELS], samples["kind"].to_numpy()[rows["group"]]
    elif 1 < len(samples) <= _MOST_PANELS:
        titles, panel = list(samples["sample"]), rows["group"].to_numpy()
    else:
        titles, panel = [""], np.zeros(len(rows))
    simulated = likelihood(data, rows, thinned(draws, 500)).draw(np.random.default_rng(0))
    for i, axes in _panels(figure, titles, 3.2):
        if (panel == i).any():
            most = 30 if len(titles) == 1 else 14
            _rootogram(axes, rows["count"].to_numpy()[panel == i], simulated[:, panel == i], most)
    figure.supxlabel(f"{data.table.headers['count']} per unit")
    figure.supylabel("Square root of the number of units")


def _rootogram(axes: Any, seen: np.ndarray, simulated: np.ndarray, most: int) -> None:
    top = max(seen.max(), 2)
    # Classes widen with the count once there are too many to show singly.
    starts = np.unique(np.floor(top * np.linspace(0, 1, most + 1) ** 2))
    starts = np.arange(top + 1) if top <= most else starts
    edges, x = np.append(starts, np.inf), np.arange(len(starts))
    tallies = np.array([np.histogram(values, edges)[0] for values in simulated])
    expected, bars = np.sqrt(tallies.mean(0)), np.sqrt(np.histogram(seen, edges)[0])
    style.band(axes, x, expected - np.sqrt(tallies), style.WIDE_BAND, step="mid")
    axes.bar(x, bars, 0.7, expected - bars, color=style.BAND)
    axes.plot(x, expected, "o-", color=style.DATA, markersize=3, linewidth=1.2)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    labels = [
        f"{low:,.0f}" + ("+" if high == np.inf else "" if high == low + 1 else "\u2013")
        for low, high in zip(starts, edges[1:], strict=True)
    ]
    step = 1 + len(x) // (most // 2)
    axes.set_xticks(x[::step], labels[::step])
    axes.use_sticky_edges = False


def _species(data: Data, draws: Draws, figure: "Figure") -> None:
    ends = np.quantile(draws["b_by_species"], [0.025, 0.25, 0.5, 0.75, 0.975], axis=0)
    order = np.argsort(ends[2])
    ends, y = ends[:, order], np.arange(len(order))
    figure.set_size_inches(9, 1 + 0.28 * min(len(y), 40))
    axes = figure.subplots()
    axes.axvspan(*np.quantile(draws["b"], [0.025, 0.975]), color=style.WIDE_BAND, linewidth=0)
    axes.hlines(y, ends[0], ends[4], color=style.INK, linewidth=1)
    axes.hlines(y, ends[1], ends[3], color=style.INK, linewidth=3)
    axes.plot(ends[2], y, "o", color=style.DATA)
    step = 1 + (len(y) - 1) // 40
    axes.set_yticks(y[::step], [data.species[i] for i in order[::step]])
    axes.set(xlabel="Taylor's b", ylim=(-0.7, len(y) - 0.3))
