"""The plot of an allometry fit."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws
from bayespop.families.allometry.data import Data

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots(data: Data, draws: Draws) -> dict[str, Plot]:
    caption = "The data and the fitted line with its 95% band, on log scales."
    if len(data.groups) > 1:
        caption += " Dashed lines have the common slope."
    return {"fit": Plot(caption, partial(_fit, data, draws))}


def _fit(data: Data, draws: Draws, figure: "Figure") -> None:
    figure.set_size_inches(9, 4.8)
    axes, grouped, handles = figure.subplots(), len(data.groups) > 1, []
    slope, intercept = (
        draws[f"{name}_by_group"] if grouped else draws[name][:, None]
        for name in ("slope", "intercept")
    )
    for i, (_, rows) in enumerate(data.frame.groupby("group", sort=False)):
        color = style.colour(i) if grouped else style.INK
        x = np.geomspace(rows["x"].min(), rows["x"].max(), 40)
        style.curve(axes, x, 10 ** intercept[:, [i]] * x ** slope[:, [i]], color)
        marker = "os^D"[i // len(style.RIVALS) % 4]
        handles += axes.plot(rows["x"], rows["y"], marker, color=color, markersize=3.5)
        if grouped:
            common = 10 ** draws["elevation"][:, [i]] * x ** draws["slope"][:, None]
            axes.plot(x, np.median(common, axis=0), "--", color=color, linewidth=1)
    style.log_axis(axes, "xy")
    axes.set(xlabel=data.table.headers["x"], ylabel=data.table.headers["y"])
    if grouped:
        style.legend_above(figure, handles, data.groups)
