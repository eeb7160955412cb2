"""Plots of a transmission fit: the paper's figures 3.1 to 3.5, with bands."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import Draws, thinned
from bayespop.families.transmission import equations, forecast
from bayespop.families.transmission.data import Data
from bayespop.families.transmission.posterior import likelihood

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = {"infective": "Vectors infective", "diseased": "Plants diseased"}
_COLUMNS, _MOST_REGIONS = 4, 12
_DOTS: dict[str, Any] = {"color": style.INK, "markersize": 4, "clip_on": False, "zorder": 3}


def plots(data: Data, draws: Draws) -> dict[str, Plot]:
    more = len(data.regions) > _MOST_REGIONS
    first = f" Only the first {_MOST_REGIONS} regions are shown." if more else ""
    drawn = {
        "fit": (
            _fit,
            "The surveys, the fitted epidemic and, past the dotted line, next year. About 95% of "
            f"surveys should lie in the pale band.{first}",
        ),
        "counterfactual": (
            _counterfactual,
            "The epidemic run on from the first year with the surveyed densities and no yearly "
            f"noise, and the same if the vectors were spread at random. Bands are 95%.{first}",
        ),
        "response": (
            _response,
            "What this year's infective share brings, at three vector densities, with 95% bands. "
            "The virus gains ground where a curve is above the dotted line.",
        ),
        "equilibria": (
            _equilibria,
            "Where the epidemic settles at three vector densities, against the vectors' "
            "aggregation, with 95% bands. Dots mark the fitted aggregation.",
        ),
        "joint": (
            _joint,
            "The two routes of transmission trade off against each other, so read them together. "
            "The virus persists in a region above its line, drawn for the median crowding there.",
        ),
    }
    if data.variance_law.random:
        del drawn["counterfactual"]
    return {name: Plot(text, partial(draw, data, draws)) for name, (draw, text) in drawn.items()}


def _percent(axis: Any) -> None:
    axis.set_major_formatter(lambda value, position: f"{100 * value:.4g}%")


def _panels(data: Data, figure: "Figure") -> Iterator[tuple[Any, str, str]]:
    """Yield the axes of each region and measure, then add the surveys and the labels."""
    regions, kinds = data.regions[:_MOST_REGIONS], len(data.measures)
    columns = min(len(regions), _COLUMNS)
    rows = kinds * -(-len(regions) // columns)
    figure.set_size_inches(9, 0.7 + 2.1 * rows)
    for i, region in enumerate(regions):
        for j, measure in enumerate(data.measures):
            place = (i // columns * kinds + j) * columns + i % columns + 1
            axes = figure.add_subplot(rows, columns, place)
            yield axes, region, measure
            seen = data.frame[data.measures[measure] & (data.frame["region"] == region)]
            axes.plot(seen["year"], seen["count"] / seen["out_of"], "o", label="Surveys", **_DOTS)
            axes.set(ylim=(0, None), ylabel="" if i % columns else _TITLES[measure])
            axes.locator_params(axis="x", nbins=4, integer=True, min_n_ticks=1)
            _percent(axes.yaxis)
            if not j and "region" in data.table.headers:
                axes.set_title(region, loc="left")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _fit(data: Data, draws: Draws, figure: "Figure") -> None:
    rng = np.random.default_rng(0)
    for axes, region, measure in _panels(data, figure):
        surveyed = data.cells["year"][data.cells["region"] == region]
        years, rows = np.arange(surveyed.min(), surveyed.max() + 2), data.frame
        rows = rows[data.measures[measure]]
        own = rows[rows["region"] == region].set_index("year")["out_of"]
        size = own.reindex(years).fillna(round(rows["out_of"].median())).to_numpy()
        grid = pd.DataFrame({"region": region, "year": years, "measure": measure, "out_of": size})
        fitted = likelihood(data, grid, draws)
        style.band(axes, years, fitted.draw(rng) / size, style.WIDE_BAND, "95% of surveys")
        style.band(axes, years, fitted.mean / size, style.BAND, "95% interval of the true share")
        axes.plot(years, np.median(fitted.mean, 0) / size, color=style.INK, label="Fitted share")
        axes.axvline(surveyed.max(), color=style.GREY, linestyle=":", linewidth=1)


def _counterfactual(data: Data, draws: Draws, figure: "Figure") -> None:
    runs = {
        "Aggregated vectors": forecast.replay(data, draws, random=False),
        "Random vectors": forecast.replay(data, draws, random=True),
    }
    for axes, region, measure in _panels(data, figure):
        cells = (data.cells["region"] == region).to_numpy()
        for (label, shares), color in zip(runs.items(), style.SERIES, strict=False):
            style.curve(axes, data.cells["year"][cells], shares[measure][:, cells], color, label)


def _densities(data: Data, draws: Draws) -> Iterator[tuple[np.ndarray, str, str]]:
    """Yield vectors per patch, a colour and a label for a low, a middling and a high density."""
    seen = data.cells["vectors"]
    low, middle, high = seen[seen > 0].quantile([0.05, 0.5, 0.95])
    chosen = min(low, middle / 2), middle, max(high, middle * 2)
    for each, color in zip(chosen, style.SERIES, strict=False):
        each = float(f"{each:.2g}")
        yield each * draws["w"][:, None], color, f"{each:,.10g} vectors per survey unit"


def _pair(figure: "Figure", xlabel: str, *titles: str) -> Any:
    figure.set_size_inches(9, 3.5)
    panels = figure.subplots(1, 2)
    for axes, title in zip(panels, titles, strict=True):
        axes.set(xlabel=xlabel, ylabel=title)
        _percent(axes.yaxis)
    return panels


def _response(data: Data, draws: Draws, figure: "Figure") -> None:
    draws = thinned(draws, 1000)
    left, right = _pair(
        figure, "Vectors infective this year", "Vectors infective next year", _TITLES["diseased"]
    )
    top = min(1.3 * np.median(draws["infective_share"], axis=0).max(), 1)
    q = np.linspace(0, top, 80)
    for m, color, label in _densities(data, draws):
        excess, rates = data.variance_law.excess(draws, m), (draws["alpha"], draws["beta"])
        following = equations.next_infective(q, m, excess, *(r[:, None] for r in rates))
        style.curve(left, q, following, color, label)
        style.curve(right, q, equations.diseased(q, m, excess), color, label)
    left.plot(q, q, ":", color=style.INK, linewidth=1)
    for axes in (left, right):
        axes.set(xlim=(0, top), ylim=(0, None))
        _percent(axes.xaxis)
    figure.legend(*left.get_legend_handles_labels(), loc="outside upper center", ncols=3)


def _equilibria(data: Data, draws: Draws, figure: "Figure") -> None:
    draws = thinned(draws, 500)
    panels = _pair(figure, "Aggregation (1/k)", *(f"{t} at equilibrium" for t in _TITLES.values()))
    clumping = np.geomspace(0.01, 1000, 70)
    for m, color, label in _densities(data, draws):
        q = equations.equilibrium(m, m * clumping, draws["alpha"][:, None], draws["beta"][:, None])
        fitted = np.median(data.variance_law.excess(draws, m) / m)
        for axes, values in zip(panels, (q, equations.diseased(q, m, m * clumping)), strict=True):
            style.curve(axes, clumping, values, color, label)
            if clumping[0] < fitted < clumping[-1]:
                height = np.interp(fitted, clumping, np.median(values, axis=0))
                axes.plot(fitted, height, "o", **_DOTS | {"color": color, "markersize": 6})
    for axes in panels:
        axes.set(xscale="log", xlim=(clumping[0], clumping[-1]), ylim=(0, None))
        style.plain_numbers(axes.xaxis)
        axes.minorticks_off()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)


def _joint(data: Data, draws: Draws, figure: "Figure") -> None:
    from matplotlib.patches import Rectangle

    figure.set_size_inches(9, 4)
    axes, few = figure.subplots(), thinned(draws, 1000)
    (left, right), (low, high) = (data.priors[n].interval("share") for n in ("alpha", "beta"))
    box: dict[str, Any] = {
        "color": style.WIDE_BAND,
        "linewidth": 0,
        "label": "95% range of each prior",
    }
    axes.add_patch(Rectangle((left, low), right - left, high - low, **box))
    dots: dict[str, Any] = {
        "color": style.INK,
        "markersize": 2.5,
        "alpha": 0.4,
        "markeredgewidth": 0,
    }
    axes.plot(few["alpha"], few["beta"], "o", label="Posterior draws", **dots)
    axes.set(xlabel="alpha: from mother to young", ylabel="beta: from diseased plants")
    axes.set(xlim=axes.get_xlim(), ylim=(0, axes.get_ylim()[1]))
    rates = draws["invasion_rate"] - draws["alpha"][:, None]
    crowding = np.median(rates / draws["beta"][:, None], axis=0)
    order = np.argsort(crowding)
    shown = order if len(order) <= len(style.SERIES) else order[[0, -1]]
    for i, color in zip(shown, style.SERIES, strict=False):
        label = f"Threshold in {data.regions[i]}" if len(order) > 1 else "Threshold"
        axes.plot([0, 1], [1 / crowding[i], 0], color=color, linewidth=1.3, label=label)
    figure.legend(loc="outside right upper", markerscale=2)
