"""The figures that every family gets: predictive checks, residuals and the prior's reach."""

from functools import partial
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import betaincinv, ndtri

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.draws import flatten
from bayespop.core.result import Result

_FEW, _MOST_DOTS = 6, 3000
_LABEL_WIDTH = 28  # the letters that fit beside a low figure
_EDGES = (0.025, 0.975, 0.25, 0.75)


def plots(result: Result) -> dict[str, Plot]:
    checks = {
        "checks": Plot(
            "Each statistic in the real data (orange) and in tables simulated from the fit "
            "(grey). They should overlap.",
            partial(_checks, result),
        )
    }
    against = result.description.axis
    if against and len(set(against[1])) > 1:
        few = " So few rows can show little." if result.data.weights.sum() < _FEW else ""
        return checks | {
            "residuals": Plot(
                "How far each row lies from what the other rows predict, in standard units. About "
                f"95% should fall in the band, with no pattern.{few}",
                partial(_residuals_against, result, *against),
            ),
            "prior": Plot(
                "What the priors allow before the fit: 95% and 50% of simulated values at each "
                "row. They should cover the data with room to spare.",
                partial(_prior_against, result, *against),
            ),
        }
    return checks | {
        "residuals": Plot(
            "The residuals in order, less what a right model expects at each place, in standard "
            "units. They should stay near 0, and mostly in the band.",
            partial(_residuals_in_order, result),
        ),
        "prior": Plot(
            "What the priors allow before the fit: 95% and 50% of simulated samples. They should "
            "cover the real sample (line) with room to spare.",
            partial(_prior_in_order, result),
        ),
    }


def _checks(result: Result, figure: Figure) -> None:
    checks = result.group("predictive_checks")
    figure.set_size_inches(9, 2.1)
    figure.set_layout_engine("constrained", w_pad=0.12)
    panels = figure.subplots(1, checks.sizes["check"], squeeze=False)[0]
    for axes, name in zip(panels, checks["check"].values, strict=True):
        real, simulated = (
            checks[part].sel(check=name).values for part in ("observed", "simulated")
        )
        low, high = np.quantile([real, simulated], [0.005, 0.99], axis=1)
        low, high = low.min(), high.max()
        whole = high - low < 30 and not (simulated % 1).any()
        bins = (
            np.arange(round(low) - 1.5, round(high) + 2)
            if whole
            else np.linspace(low, high + 1e-9, 30)
        )
        axes.hist(simulated, bins, color=style.BAND, histtype="stepfilled")
        if np.ptp(real):
            axes.hist(real, bins, color=style.DATA, histtype="step", linewidth=1.4)
        else:
            axes.axvline(real[0], color=style.DATA, linewidth=2)
        axes.set(title=name, yticks=[])
        axes.spines["left"].set_visible(False)
        axes.locator_params(axis="x", nbins=3, integer=whole)
        style.plain_numbers(axes.xaxis)


def _residuals(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """The rows shown, and their residuals."""
    pointwise = result.group("pointwise_loo")
    below, above = pointwise["cdf_below"].values, pointwise["cdf_above"].values
    rng, weight = np.random.default_rng(0), pointwise["weight"].values
    shown = _some(np.repeat(np.arange(len(weight)), weight), rng)
    # Randomising within each count's step makes a right model's residuals normal.
    pit = below[shown] + rng.random(len(shown)) * (above - below)[shown]
    return shown, ndtri(np.clip(pit, 1e-6, 1 - 1e-6))


def _residuals_against(result: Result, name: str, x: np.ndarray, figure: Figure) -> None:
    shown, residuals = _residuals(result)
    figure.set_size_inches(9, 2.6)
    axes = figure.subplots()
    axes.axhspan(-1.96, 1.96, color=style.WIDE_BAND, linewidth=0)
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    axes.plot(x[shown], residuals, "o", color=style.INK, markersize=_dot(shown))
    axes.set(xlabel=name, ylabel="Residual")
    _whole_ticks(axes, x)


def _residuals_in_order(result: Result, figure: Figure) -> None:
    residuals = np.sort(_residuals(result)[1])
    place = np.arange(1, len(residuals) + 1)
    low, expected, high = ndtri(betaincinv(place, place[::-1], [[0.025], [0.5], [0.975]]))
    figure.set_size_inches(9, 2.6)
    axes = figure.subplots()
    axes.fill_between(expected, low - expected, high - expected, color=style.WIDE_BAND, linewidth=0)
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    axes.plot(expected, residuals - expected, "o", color=style.INK, markersize=_dot(place))
    axes.set(xlabel="Expected residual", ylabel="Departure")


def _from_prior(result: Result, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of `rows` that are shown, and (draw, row) values that the prior gives them."""
    data, rng = result.data, np.random.default_rng(0)
    shown, prior = _some(rows, rng), flatten(result.group("prior"))
    return shown, result.family.likelihood(data, data.frame.iloc[shown], prior).simulate(rng)


def _prior_against(result: Result, name: str, x: np.ndarray, figure: Figure) -> None:
    shown, simulated = _from_prior(result, np.arange(len(x)))
    x, y = x[shown], result.data.values[shown]
    places = np.array(list(dict.fromkeys(x))) if _is_labels(x) else np.unique(x)
    edges = np.array([np.quantile(simulated[:, x == at], _EDGES) for at in places]).T
    figure.set_size_inches(9, 2.8)
    axes = figure.subplots()
    for ends, color in ((edges[:2], style.WIDE_BAND), (edges[2:], style.BAND)):
        if _is_labels(x):
            axes.bar(places, ends[1] - ends[0], 0.5, ends[0], color=color)
        else:
            axes.fill_between(places, *ends, color=color, linewidth=0)
    axes.use_sticky_edges = False
    axes.plot(x, y, "o", color=style.INK, markersize=_dot(x), clip_on=False)
    if (y >= 0).all() and y.any():
        least = 10 ** np.floor(np.log10(y[y > 0].min()))
        # The linear part keeps a tenth of the height, so that 0 stands clear of the next tick.
        room = max(0.5, np.log10(max(edges.max(), y.max()) / least) / 10)
        axes.set_yscale("symlog", linthresh=least, linscale=room)
        axes.set_ylim(bottom=0)
    style.plain_numbers(axes.yaxis)
    axes.set(xlabel=name, ylabel=fill(result.description.subject, _LABEL_WIDTH))
    _whole_ticks(axes, x)


def _prior_in_order(result: Result, figure: Figure) -> None:
    data = result.data
    shown, simulated = _from_prior(result, np.repeat(np.arange(len(data.values)), data.weights))
    share = (np.arange(len(shown)) + 0.5) / len(shown)
    edges = np.quantile(np.sort(simulated), _EDGES, axis=0)
    figure.set_size_inches(9, 2.8)
    axes = figure.subplots()
    axes.fill_between(share, *edges[:2], color=style.WIDE_BAND, linewidth=0)
    axes.fill_between(share, *edges[2:], color=style.BAND, linewidth=0)
    axes.plot(share, np.sort(data.values[shown]), color=style.INK)
    style.plain_numbers(axes.yaxis)
    axes.set(
        xlabel="Share of the sample that is smaller",
        ylabel=fill(result.description.subject, _LABEL_WIDTH),
    )


def _is_labels(x: np.ndarray) -> bool:
    return x.dtype.kind in "OU"


def _whole_ticks(axes: Any, x: np.ndarray) -> None:
    if not _is_labels(x) and not (x % 1).any():
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)


def _some(rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """All rows, or a random sample of as many as a plot can show."""
    return rows if len(rows) <= _MOST_DOTS else np.sort(rng.choice(rows, _MOST_DOTS, replace=False))


def _dot(x: np.ndarray) -> float:
    return 4 if len(x) < 150 else 1.8
