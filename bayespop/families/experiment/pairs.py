"""Every treatment against every other, as a table and a plot."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.messages import estimates, percent, rounded
from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LISTED = 45  # treatments, which make 990 pairs
_MOST_WRITTEN = 12  # in the plot's squares


def _with_reference(ratios: np.ndarray) -> np.ndarray:
    return np.insert(ratios, 0, 1, axis=1)


def tables(labels: list[str], draws: Draws) -> dict[str, pd.DataFrame]:
    if not 2 < len(labels) <= _MOST_LISTED:
        return {}
    second, first = np.triu_indices(len(labels), 1)
    ratios = _with_reference(draws["ratio"])
    ratios = ratios[:, first] / ratios[:, second]
    columns = {
        "Treatment": np.array(labels)[first],
        "Against": np.array(labels)[second],
        "Ratio": estimates(ratios),
        "Chance that it is lower": list(map(percent, (ratios < 1).mean(0))),
    }
    caption = "Every pair. About one in 20 of those that do not differ will seem to"
    return {caption: pd.DataFrame(columns)}


def plot(labels: list[str], draws: Draws) -> Plot:
    caption = (
        "Each row's treatment over each column's. Orange is higher and blue is lower, and a square "
        "is grey if the 95% interval of its ratio includes 1."
    )
    return Plot(caption, partial(_squares, labels, draws))


def _squares(labels: list[str], draws: Draws, figure: "Figure") -> None:
    from matplotlib.colors import to_rgba

    ratios = _with_reference(thinned(draws, 4000)["ratio"])
    each = [np.quantile(own[:, None] / ratios, [0.025, 0.5, 0.975], axis=0) for own in ratios.T]
    low, median, high = np.swapaxes(each, 0, 1)
    shades = [
        to_rgba(style.SERIES[0], 0.4),
        to_rgba(style.WIDE_BAND),
        to_rgba(style.SERIES[1], 0.4),
    ]
    colours = np.array(shades)[1 + (low > 1) - (high < 1)]
    colours[np.diag_indices(len(labels))] = 1
    figure.set_size_inches(9, min(1.4 + 0.5 * len(labels), 9))
    axes = figure.subplots()
    axes.imshow(colours, aspect="auto")
    axes.grid(False)
    at = np.arange(len(labels))[:: 1 + len(labels) // _MOST_LISTED]
    axes.set_yticks(at, np.array(labels)[at])
    axes.set_xticks(at, np.array(labels)[at], rotation=90 * (sum(map(len, labels)) > 70))
    for (row, column), ratio in np.ndenumerate(median) if len(labels) <= _MOST_WRITTEN else ():
        if row != column:
            text = rounded(ratio, 2)
            if len(labels) <= _MOST_WRITTEN / 2:
                text += f"\n({rounded(low[row, column], 2)} to {rounded(high[row, column], 2)})"
            axes.text(column, row, text, ha="center", va="center", fontsize=9)
