"""The plot of an allometry fit."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayespop.families import style
from bayespop.families.problem import Draws, Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayespop.families.allometry.problem import AllometryProblem


def plots(problem: "AllometryProblem", draws: Draws) -> dict[str, Plot]:
    caption = "The data and the fitted line with its 95% band, on log scales."
    if len(problem.groups) > 1:
        caption += " Dashed lines have the common slope."
    return {"fit": Plot(caption, partial(_fit, problem, draws))}


def _fit(problem: "AllometryProblem", draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 4.8)
    axes, grouped, handles = figure.subplots(), len(problem.groups) > 1, []
    slope, intercept = (
        draws[f"{name}_by_group"] if grouped else draws[name][:, None]
        for name in ("slope", "intercept")
    )
    for i, (_, rows) in enumerate(problem.frame.groupby("group", sort=False)):
        color = style.colour(i) if grouped else style.INK
        x = np.geomspace(rows["x"].min(), rows["x"].max(), 40)
        style.curve(axes, x, 10 ** intercept[:, [i]] * x ** slope[:, [i]], color)
        marker = "os^D"[i // len(style.RIVALS) % 4]
        handles += axes.plot(rows["x"], rows["y"], marker, color=color, markersize=3.5)
        if grouped:
            common = 10 ** draws["elevation"][:, [i]] * x ** draws["slope"][:, None]
            axes.plot(x, np.median(common, axis=0), "--", color=color, linewidth=1)
    style.log_axis(axes, "xy")
    axes.set(xlabel=problem.table.headers["x"], ylabel=problem.subject)
    if grouped:
        style.legend_above(figure, handles, problem.groups)
