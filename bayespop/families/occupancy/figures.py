"""The plot of an occupancy fit."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.families import style
from bayespop.families.occupancy import laws
from bayespop.families.problem import Draws, Plot, thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from bayespop.families.occupancy.problem import OccupancyProblem


def plots(problem: "OccupancyProblem", draws: Draws) -> dict[str, Plot]:
    caption = (
        "The share of units occupied against the mean. About 95% of samples of "
        f"{problem.usual_units:,} units should lie in the pale band."
    )
    return {"fit": Plot(caption, partial(_curve, problem, thinned(draws, 4000)))}


def _curve(problem: "OccupancyProblem", draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 4.2)
    axes, x, units = figure.subplots(), problem.frame["density"], problem.usual_units
    grid = np.geomspace(x.min() / 1.3, x.max() * 1.3, 120)
    noise = problem.noise(draws, pd.DataFrame({"density": grid, "units": units}))
    style.scatter_band(axes, grid, noise.draw(np.random.default_rng(0)) / units)
    style.band(axes, grid, noise.mean / units, style.BAND)
    curve = np.median(noise.mean, axis=0) / units
    axes.plot(grid, curve, color=style.INK, linewidth=1.8, label=laws.NAMES[problem.law])
    for (options, medians), line in zip(problem.rival_medians(), style.RIVALS, strict=False):
        law = options["law"]
        axes.plot(grid, laws.occupied(law, medians, grid), label=laws.NAMES[law], **line)
    axes.plot(grid, -np.expm1(-grid), ":", color=style.GREY, label="Random")
    style.dots(axes, x, problem.frame["occupied"] / problem.frame["units"], "Samples")
    style.log_axis(axes, "x")
    axes.set(xlabel="Mean per unit", ylabel="Share of units occupied", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=6)
