"""Plots of a key-factor/key-stage analysis."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.core.panels import panels
from bayespop.families.key_factor import posterior
from bayespop.families.key_factor.data import Data

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots(data: Data, draws: Draws) -> dict[str, Plot]:
    return {
        "shares": Plot(
            "Each part's share of var(K), with 50% and 95% intervals. A negative share means that "
            "the stage offsets mortality in the others.",
            partial(_shares, data, draws),
        ),
        "fit": Plot(
            "Mortality in each life table, about its mean and on one scale. The key stage follows "
            "K most closely. Bars are 95% intervals of what the factors explain.",
            partial(_k_values, data, thinned(draws, 1000)),
        ),
    }


def _shares(data: Data, draws: Draws, figure: "Figure") -> None:
    shares = 100 * draws["contribution"] / draws["variance"][:, None, None]
    titles, parts = ["All factors" * bool(data.design.factors)], [shares.sum(1)]
    if data.design.factors:
        titles, parts = [*titles, *data.design.sources], [*parts, *shares.transpose(1, 0, 2)]
    y = np.arange(len(data.stages))
    grid = panels(figure, titles, sharex=True, sharey=True)
    for axes, part in zip(grid.values(), parts, strict=False):
        low, lower, median, upper, high = np.quantile(part, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0)
        axes.axvline(0, color=style.GREY, linewidth=0.8)
        axes.hlines(y, low, high, color=style.SERIES[0], linewidth=1)
        axes.hlines(y, lower, upper, color=style.SERIES[0], linewidth=3.5)
        axes.plot(median, y, "o", color=style.INK)
        axes.set(ylim=(len(y) - 0.5, -0.5))
        axes.set_yticks(y, data.stages)
    figure.supxlabel("Share of var(K), %")


def _k_values(data: Data, draws: Draws, figure: "Figure") -> None:
    k, expected = data.design.k, posterior.expected(data, draws)
    seen = np.c_[k.sum(axis=1), k]
    expected = np.concatenate([expected.sum(-1, keepdims=True), expected], axis=-1) - seen.mean(0)
    seen = seen - seen.mean(0)
    grid = panels(figure, ["K, all stages", *data.stages], sharex=True, sharey=True)
    for j, axes in enumerate(grid.values()):
        ends = np.quantile(expected[..., j], [0.025, 0.975], axis=0)
        axes.vlines(k.index, *ends, color=style.BAND, linewidth=min(5, 90 / len(k)))
        axes.plot(k.index, seen[:, j], color=style.GREY, linewidth=0.7)
        style.dots(axes, k.index, seen[:, j])
        axes.locator_params(axis="x", integer=True, nbins=5)
    figure.supxlabel("Row")
    figure.supylabel("k, less its mean")
