"""The plot of an occupancy fit."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot, Rival
from bayespop.core.draws import Draws, thinned
from bayespop.families.occupancy import equations
from bayespop.families.occupancy.data import Data
from bayespop.families.occupancy.posterior import likelihood

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots(data: Data, draws: Draws, rivals: Sequence[Rival]) -> dict[str, Plot]:
    caption = (
        "The share of units occupied against the mean. About 95% of samples of "
        f"{data.usual_units:,} units should lie in the pale band."
    )
    return {"fit": Plot(caption, partial(_curve, data, thinned(draws, 4000), rivals))}


def _curve(data: Data, draws: Draws, rivals: Sequence[Rival], figure: "Figure") -> None:
    figure.set_size_inches(9, 4.2)
    axes, x, units = figure.subplots(), data.frame["density"], data.usual_units
    grid = np.geomspace(x.min() / 1.3, x.max() * 1.3, 120)
    counts = likelihood(data, pd.DataFrame({"density": grid, "units": units}), draws)
    style.scatter_band(axes, grid, counts.draw(np.random.default_rng(0)) / units)
    style.band(axes, grid, counts.mean / units, style.BAND)
    curve = np.median(counts.mean, axis=0) / units
    axes.plot(grid, curve, color=style.INK, linewidth=1.8, label=equations.NAMES[data.law])
    for rival, line in zip(rivals, style.RIVALS, strict=False):
        law = rival.options["law"]
        axes.plot(
            grid, equations.occupied(law, rival.medians, grid), label=equations.NAMES[law], **line
        )
    axes.plot(grid, -np.expm1(-grid), ":", color=style.GREY, label="Random")
    style.dots(axes, x, data.frame["occupied"] / data.frame["units"], "Samples")
    style.log_axis(axes, "x")
    axes.set(xlabel="Mean per unit", ylabel="Share of units occupied", ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=6)
