"""Plots of an aggregation fit."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayespop.families import style
from bayespop.families.aggregation import laws
from bayespop.families.problem import Draws, Plot, thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayespop.families.aggregation.problem import AggregationProblem

_MOST_PANELS = 6
Curve = Callable[[str, Any, np.ndarray], np.ndarray]


def _variance(law: str, values: Any, mean: np.ndarray) -> np.ndarray:
    return np.asarray(mean * (1 + laws.excess(law, values, mean)))


def _crowding(law: str, values: Any, mean: np.ndarray) -> np.ndarray:
    return np.asarray(mean + laws.excess(law, values, mean))


def plots(problem: "AggregationProblem", draws: Draws) -> dict[str, Plot]:
    samples, draws = problem.samples, thinned(draws, 1000)
    mean, found = samples["mean"].where(samples["mean"] > 0), {}
    rootogram = Plot(
        "A hanging rootogram. Each bar is the number of units with that count, hung from the "
        "number expected. Where the law fits, bars end in the band around 0.",
        partial(_rootograms, problem, draws),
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
    if len(problem.species) > _MOST_PANELS:
        caption += f" The first {_MOST_PANELS} species are shown."
    against = partial(_against_mean, problem, draws)
    variance = samples["variance"].where(samples["variance"] > 0)
    found["fit"] = Plot(caption, partial(against, _variance, variance, "Variance"))
    found["crowding"] = Plot(
        "Mean crowding, the number of others in an individual's unit, against the mean.",
        partial(against, _crowding, mean + samples["variance"] / mean - 1, "Mean crowding"),
    )
    if "occupied" in samples:
        share = samples["occupied"] / samples["units"]
        found["occupancy"] = Plot(
            "The share of units occupied, and the curve that the law implies.",
            partial(against, laws.occupied, share, "Share occupied"),
        )
        found["rootogram"] = rootogram
    if "b_by_species" in draws:
        caption = "Taylor's b by species, with 50% and 95% intervals, and for a typical one (band)."
        found["species"] = Plot(caption, partial(_species, problem, draws))
    return found


def _panels(figure: "Figure", titles: list[str], height: float) -> Iterator[tuple[int, Any]]:
    columns = min(len(titles), 2 if len(titles) == 4 else 3)
    rows = math.ceil(len(titles) / columns)
    figure.set_size_inches(9, height if len(titles) == 1 else 0.9 + 2.4 * rows)
    for i, title in enumerate(titles):
        axes = figure.add_subplot(rows, columns, i + 1)
        axes.set_title(title, loc="left")
        yield i, axes


def _against_mean(
    problem: "AggregationProblem", draws: Draws, curve: Curve, y: Any, name: str, figure: "Figure"
) -> None:
    samples, main = problem.samples, curve is _variance
    for kind, axes in _panels(figure, problem.species[:_MOST_PANELS] or [""], 3.2 + main):
        own = (samples["kind"] == kind) & (samples["mean"] > 0)
        x = samples["mean"][own] if own.any() else samples["mean"][samples["mean"] > 0]
        grid = np.geomspace(x.min() / 1.3, x.max() * 1.3, 120)
        values = np.atleast_2d(curve(problem.law, problem.law_of(draws, [kind]), grid))
        style.band(axes, grid, values, style.BAND)
        label = laws.NAMES[problem.law]
        axes.plot(grid, np.median(values, 0), color=style.INK, linewidth=1.8, label=label)
        for (options, medians), line in zip(problem.rival_medians(), style.RIVALS, strict=False):
            if (law := options["law"]) != "poisson" and not problem.species:
                axes.plot(grid, curve(law, medians, grid), label=laws.NAMES[law], **line)
        if problem.law != "poisson":
            axes.plot(grid, curve("poisson", {}, grid), ":", color=style.GREY, label="Random")
        style.dots(axes, samples["mean"][own], y[own], "Samples")
        if curve is _crowding:
            axes.set_xlim(left=0)
        else:
            style.log_axis(axes, "xy" if main else "x")
    figure.supxlabel(f"Mean {problem.subject if 'occupied' in samples else 'count'} per unit")
    figure.supylabel(name)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=7)


def _rootograms(problem: "AggregationProblem", draws: Draws, figure: "Figure") -> None:
    rows, samples = problem.checked, problem.samples
    if problem.species:
        titles, panel = problem.species[:_MOST_PANELS], samples["kind"].to_numpy()[rows["group"]]
    elif 1 < len(samples) <= _MOST_PANELS:
        titles, panel = list(samples["sample"]), rows["group"].to_numpy()
    else:
        titles, panel = [""], np.zeros(len(rows))
    simulated = problem.noise(thinned(draws, 500), rows).draw(np.random.default_rng(0))
    for i, axes in _panels(figure, titles, 3.2):
        if (panel == i).any():
            most = 30 if len(titles) == 1 else 14
            _rootogram(axes, rows["count"].to_numpy()[panel == i], simulated[:, panel == i], most)
    figure.supxlabel(f"{problem.subject} per unit")
    figure.supylabel("Square root of the number of units")


def _rootogram(axes: Any, seen: np.ndarray, simulated: np.ndarray, most: int) -> None:
    top = max(seen.max(), 2)
    # Classes widen with the count once there are too many to show singly.
    starts = np.unique(np.floor(top * np.linspace(0, 1, most + 1) ** 2))
    starts = np.arange(top + 1) if top <= most else starts
    edges, x = np.append(starts, np.inf), np.arange(len(starts))
    tallies = np.array([np.histogram(values, edges)[0] for values in simulated])
    expected, found = np.sqrt(tallies.mean(0)), np.sqrt(np.histogram(seen, edges)[0])
    style.band(axes, x, expected - np.sqrt(tallies), style.WIDE_BAND, step="mid")
    axes.bar(x, found, 0.7, expected - found, color=style.BAND)
    axes.plot(x, expected, "o-", color=style.DATA, markersize=3, linewidth=1.2)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    labels = [
        f"{low:,.0f}" + ("+" if high == np.inf else "" if high == low + 1 else "\u2013")
        for low, high in zip(starts, edges[1:], strict=True)
    ]
    step = 1 + len(x) // (most // 2)
    axes.set_xticks(x[::step], labels[::step])
    axes.use_sticky_edges = False


def _species(problem: "AggregationProblem", draws: Draws, figure: "Figure") -> None:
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
    axes.set_yticks(y[::step], [problem.species[i] for i in order[::step]])
    axes.set(xlabel="Taylor's b", ylim=(-0.7, len(y) - 0.3))
