"""Plots of an experiment."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bayespop.families import style
from bayespop.families.experiment import effects
from bayespop.families.problem import Draws, Plot, thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayespop.families.experiment.problem import ExperimentProblem


def plots(problem: "ExperimentProblem", draws: Draws) -> dict[str, Plot]:
    layout, found = problem.layout, {}
    shown = "Each dot is a plot's mean." if layout.sampled else "Each dot is a row."
    if "ratio" in draws:
        caption = f"Each treatment's mean and ratio, with 95% intervals. {shown}"
        found["fit"] = Plot(caption, partial(_treatments, problem, draws))
    name = "density" if found else "fit"
    if layout.kind == "counted":
        caption = (
            "Survival against density, each as a multiple of what is usual for its treatment, "
            "block and season. Error in the density alone tilts the dots downwards. Bands are 95%."
        )
        found[name] = Plot(caption, partial(_survival, problem, draws))
    elif layout.kind:
        caption = (
            f"The effect of density, averaged over blocks and seasons, with 95% bands. {shown}"
        )
        found[name] = Plot(caption, partial(_density, problem, draws))
    return found


def _points(problem: "ExperimentProblem") -> tuple[np.ndarray, ...]:
    """Each plot's treatment, density and mean response."""
    layout, frame = problem.layout, problem.layout.frame
    rows = np.broadcast_arrays(
        layout.treatment_of(frame),
        frame.get("density", 1),
        frame["response"] / frame.get("trials", 1),
    )
    return tuple(layout.by_plot(np.column_stack(rows)).T)


def _response(problem: "ExperimentProblem") -> str:
    return f"Share of {problem.subject}" if problem.layout.law == "trials" else problem.subject


def _treatments(problem: "ExperimentProblem", draws: Draws, figure: "Figure") -> None:
    labels, (member, _, values) = problem.layout.treatments, _points(problem)
    figure.set_size_inches(9, 1.4 + 0.4 * len(labels))
    means, ratios = figure.subplots(1, 2, sharey=True)
    jitter = np.random.default_rng(0).uniform(0.12, 0.36, len(member))
    style.dots(means, values, member + jitter)
    style.intervals(means, draws["mean"], style.DATA)
    means.set(xlabel=_response(problem), ylim=(len(labels) - 0.5, -0.5))
    means.set_ylabel(problem.table.headers["treatment"])
    means.set_yticks(range(len(labels)), labels)
    style.plain_numbers(means.xaxis)
    ratios.axvline(1, color=style.GREY, linewidth=0.8)
    style.intervals(ratios, np.insert(draws["ratio"], 0, 1, axis=1), style.DATA)
    if ratios.get_xlim()[1] > 4 or np.quantile(draws["ratio"], 0.025, axis=0).min() < 0.1:
        style.log_axis(ratios, "x")
    survival = " of survival" if problem.layout.kind == "counted" else ""
    ratios.set_xlabel(f"Ratio{survival} to {labels[0]}")


def _density(problem: "ExperimentProblem", draws: Draws, figure: "Figure") -> None:
    layout, (member, seen, values) = problem.layout, _points(problem)
    if layout.nested:
        x, curves = problem.levels, effects.by_level(problem, effects.cells(layout, draws))
        member = np.zeros_like(member)
    else:
        x = np.geomspace(problem.levels[0], problem.levels[-1], 40)
        curves = effects.cells(layout, thinned(draws, 500), x)
    panels = {_response(problem): 0}
    if layout.kind == "planted":
        area = int(problem.options["per"] == "area")
        panels = {f"{problem.subject} per plant": -area, f"{problem.subject} per area": 1 - area}
    figure.set_size_inches(9, 3.8)
    for axes, (name, power) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
    ):
        handles: list[Any] = []
        for i, curve in enumerate(curves.mean(2).swapaxes(0, 1)):
            style.curve(axes, x, curve * x**power, style.colour(i))
            at, y = seen[member == i], values[member == i]
            handles += axes.plot(
                at, y * at**power, "o", color=style.colour(i), markersize=3.5, clip_on=False
            )
        axes.set(xlabel=problem.table.headers["density"], ylabel=name, ylim=(0, None))
        style.plain_numbers(axes.yaxis)
    if len(handles) > 1:
        style.legend_above(figure, handles, layout.treatments)


def _survival(problem: "ExperimentProblem", draws: Draws, figure: "Figure") -> None:
    layout = problem.layout
    figure.set_size_inches(9, 3.8)
    axes, density = figure.subplots(), 2 ** layout.doublings(problem.frame)
    usual = problem.noise(thinned(draws, 500), problem.frame.drop(columns="density")).mean
    # On the log scale, a plot without survivors is shown at the detection limit.
    survival = np.maximum(problem.values, problem.limit) / np.median(usual, axis=0) / density
    style.dots(axes, density, survival)
    x = np.geomspace(density.min(), density.max(), 30)
    lines = {"density_slope": "Allowing for error", "apparent_slope": "Ignoring it"}
    style.log_axis(axes, "xy")
    limits = axes.get_ylim()
    for (name, label), color in zip(lines.items(), style.SERIES, strict=False):
        style.curve(axes, x, x ** draws[name][:, None], color, label)
    axes.set(
        xlabel=f"Relative {problem.table.headers['density']}",
        ylabel="Relative survival",
        ylim=limits,
    )
    style.legend_above(figure, *axes.get_legend_handles_labels())
