"""The figures that every family gets, and how any figure is rendered."""

import io
import warnings
from collections.abc import Mapping
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.figure import Figure
from scipy.special import ndtri

from bayespop.errors import InputError, suggest
from bayespop.families import style
from bayespop.families.problem import Plot, flatten

if TYPE_CHECKING:
    from bayespop.fit import Fit

_MOST_DOTS = 3000
_JAPANESE = (
    "Yu Gothic",
    "Meiryo",
    "MS Gothic",
    "Hiragino Sans",
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "IPAexGothic",
    "IPAGothic",
    "TakaoGothic",
)


class _Figure(Figure):
    """Shows itself in a notebook without pyplot, whose global state scripts should not share."""

    def draw(self, renderer: Any) -> None:
        # Tick labels are made as late as this, and must not be parsed as mathematics either.
        with matplotlib.rc_context(_settings()):
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


@cache
def _settings() -> dict[Any, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "font.family": [
            "DejaVu Sans",
            *(name for name in _JAPANESE if name in installed),
            "sans-serif",
        ],
        "font.size": 9.5,
        "figure.labelsize": 10,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": style.GREY,
        "axes.formatter.useoffset": False,
        "legend.frameon": False,
        "legend.columnspacing": 1.2,
        "text.parse_math": False,  # a $ in a column's name is a dollar sign
        "text.usetex": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "bayespop",
    }


def render(plot: Plot) -> Figure:
    with matplotlib.rc_context(_settings()):
        figure = _Figure(layout="constrained", dpi=110)
        plot.draw(figure)
    return figure


def render_named(plots: Mapping[str, Plot], kind: str) -> Figure:
    if kind not in plots:
        raise InputError(f"There is no plot {kind!r}. {suggest(kind, plots, 'plots')}")
    return render(plots[kind])


def svg(plot: Plot) -> str:
    """The figure as inline SVG whose text the reader's browser draws, in any script."""
    buffer = io.StringIO()
    with matplotlib.rc_context(_settings()), warnings.catch_warnings():
        # The font on this machine is used only to measure the text.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        render(plot).savefig(buffer, format="svg", metadata=no_metadata)
    text = buffer.getvalue()
    return text[text.index("<svg") :]


def plots(fit: "Fit") -> dict[str, Plot]:
    """The family's figures, then the shared ones."""
    return fit._problem.plots(fit._draws) | {
        "checks": Plot(
            "Each statistic in the real data (orange) and in tables simulated from the fit "
            "(grey). They should overlap.",
            partial(_checks, fit),
        ),
        "residuals": Plot(
            "How far each row lies from what the other rows predict, in standard units. About "
            "95% should fall in the band, with no pattern.",
            partial(_residuals, fit),
        ),
        "prior": Plot(
            "What the priors allow before the fit: 95% and 50% of simulated values at each row. "
            "They should cover the data with room to spare.",
            partial(_prior, fit),
        ),
    }


def _checks(fit: "Fit", figure: Figure) -> None:
    checks = fit._group("predictive_checks")
    figure.set_size_inches(9, 2.1)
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
        axes.locator_params(axis="x", nbins=3, integer=whole, min_n_ticks=1)
        style.plain_numbers(axes.xaxis)


def _residuals(fit: "Fit", figure: Figure) -> None:
    pointwise = fit._group("pointwise_loo")
    below, above = pointwise["cdf_below"].values, pointwise["cdf_above"].values
    rng, weight = np.random.default_rng(0), pointwise["weight"].values
    shown = _some(np.repeat(np.arange(len(weight)), weight), rng)
    # Randomising within each count's step makes a right model's residuals normal.
    pit = below[shown] + rng.random(len(shown)) * (above - below)[shown]
    name, x = fit._problem.against()
    x = x[shown]
    figure.set_size_inches(9, 2.6)
    axes = figure.subplots()
    axes.axhspan(-1.96, 1.96, color=style.WIDE_BAND, linewidth=0)
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    axes.plot(x, ndtri(np.clip(pit, 1e-6, 1 - 1e-6)), "o", color=style.INK, markersize=_dot(x))
    axes.set(xlabel=name, ylabel="Residual")


def _prior(fit: "Fit", figure: Figure) -> None:
    problem = fit._problem
    name, x = problem.against()
    rng = np.random.default_rng(0)
    shown = _some(np.arange(len(x)), rng)
    x, y = x[shown], problem.values[shown]
    simulated = problem.noise(flatten(fit._group("prior")), problem.frame.iloc[shown]).draw(rng)
    places = np.unique(x)
    edges = np.array(
        [np.quantile(simulated[:, x == at], [0.025, 0.975, 0.25, 0.75]) for at in places]
    ).T
    figure.set_size_inches(9, 2.8)
    axes = figure.subplots()
    axes.fill_between(places, *edges[:2], color=style.WIDE_BAND, linewidth=0)
    axes.fill_between(places, *edges[2:], color=style.BAND, linewidth=0)
    axes.plot(x, y, "o", color=style.INK, markersize=_dot(x), clip_on=False)
    if (y >= 0).all() and y.any():
        smallest = y[y > 0].min()
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(smallest)), linscale=0.5)
        axes.set_ylim(bottom=0)
    style.plain_numbers(axes.yaxis)
    axes.set(xlabel=name, ylabel=problem.subject)


def _some(rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """All rows, or a random sample of as many as a plot can show."""
    return rows if len(rows) <= _MOST_DOTS else np.sort(rng.choice(rows, _MOST_DOTS, replace=False))


def _dot(x: np.ndarray) -> float:
    return 4 if len(x) < 150 else 1.8
