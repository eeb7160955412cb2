"""The plot of a development fit."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.families import style
from bayespop.families.panels import panels
from bayespop.families.problem import Draws, Plot, thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayespop.families.development.problem import DevelopmentProblem


def plots(problem: "DevelopmentProblem", draws: Draws) -> dict[str, Plot]:
    caption = (
        "Rate of development against temperature. The line meets zero at the threshold. "
        "About 95% of the values should lie in the pale band."
    )
    return {"fit": Plot(caption, partial(_lines, problem, thinned(draws, 1000)))}


def _lines(problem: "DevelopmentProblem", draws: Draws, figure: "Figure") -> None:
    low = min(problem.temperature.min(), np.quantile(draws["threshold"], 0.025))
    grid, rng = np.linspace(low - 1, problem.temperature.max() + 1, 80), np.random.default_rng(0)
    for stage, axes in panels(figure, problem.stages).items():
        noise = problem.noise(draws, pd.DataFrame({"stage": stage, "temperature": grid}))
        style.scatter_band(axes, grid, noise.draw(rng))
        style.band(axes, grid, noise.mean, style.BAND)
        axes.plot(grid, np.median(noise.mean, axis=0), color=style.SERIES[0])
        rows = problem.frame[problem.frame["stage"] == stage]
        style.dots(axes, rows["temperature"], rows["rate"])
        axes.set(xlim=grid[[0, -1]], ylim=(0, None))
    figure.supxlabel(problem.table.headers["temperature"])
    figure.supylabel(problem.subject)
