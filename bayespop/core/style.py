"""Colours and marks shared by all figures."""

import warnings
from typing import Any

import numpy as np

INK, GREY, DATA = "#1f2d3a", "#8795a1", "#c2410c"
BAND, WIDE_BAND = "#aebfcd", "#e3e9ee"
# Okabe and Ito's palette, which people with colour blindness can tell apart.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
RIVALS: tuple[dict[str, Any], ...] = tuple(
    {"color": color, "linewidth": 1.2, "linestyle": "--"}
    for color in (*SERIES, "#e69f00", "#56b4e9")
)


def band(
    axes: Any, x: Any, draws: np.ndarray, color: str, label: str | None = None, **style: Any
) -> None:
    """Shade the central 95% of (draw, x) values."""
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    axes.fill_between(x, low, high, color=color, linewidth=0, label=label, **style)


def plain_numbers(axis: Any) -> None:
    """Write 1,000,000 in full, as a factor in the corner is easily missed."""
    axis.set_major_formatter(lambda value, position: f"{value:,.10g}")


def scatter_band(axes: Any, x: Any, simulated: np.ndarray, label: str | None = None) -> None:
    """Shade the central 95% of simulated (draw, x) observations."""
    from scipy.ndimage import gaussian_filter1d

    # The filter evens out Monte Carlo jitter between neighbouring grid points.
    edges = gaussian_filter1d(np.quantile(simulated, [0.025, 0.975], axis=0), 1.2)
    axes.fill_between(x, *edges, color=WIDE_BAND, linewidth=0, label=label)


def dots(axes: Any, x: Any, y: Any, label: str | None = None) -> None:
    size = 4.5 if len(x) < 100 else 2.5
    axes.plot(x, y, "o", color=INK, markersize=size, alpha=0.75, markeredgewidth=0, label=label)


def log_axis(axes: Any, which: str) -> None:
    """Put "x", "y" or "xy" on a log scale, with plain numbers and enough of them."""
    from matplotlib.ticker import LogLocator, NullFormatter

    for name in which:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        decades = np.ptp(np.log10(axis.get_view_interval()))
        steps = (1,) if decades > 2.5 else (1, 3) if decades > 1.5 else (1, 2, 3, 5, 7)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_minor_formatter(NullFormatter())
        plain_numbers(axis)


def colour(number: int) -> str:
    """The colour of one of several groups; they repeat after six."""
    return str(RIVALS[number % len(RIVALS)]["color"])


def curve(axes: Any, x: Any, draws: np.ndarray, color: str, label: str | None = None) -> None:
    """The median of (draw, x) values, in their 95% band."""
    band(axes, x, draws, color, alpha=0.18)
    axes.plot(x, np.median(draws, axis=0), color=color, linewidth=1.5, label=label)


def intervals(axes: Any, draws: np.ndarray, color: str) -> None:
    """The median and central 95% of (draw, label) values, as level bars at 0, 1, 2 and so on."""
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
    axes.hlines(range(len(median)), low, high, color=color, linewidth=2)
    axes.plot(median, range(len(median)), "o", color=color, markersize=6)


def legend_above(figure: Any, handles: list[Any], labels: list[str], columns: int = 6) -> None:
    """Naming the labels keeps those that start with an underscore, which matplotlib would drop."""
    for ncols in range(min(len(labels), columns), 0, -1):  # fewer if long names would not fit
        legend = figure.legend(handles, labels, loc="outside upper center", ncols=ncols)
        with warnings.catch_warnings():
            # This only measures; drawing the figure still reports a missing glyph.
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
            if ncols == 1 or legend.get_window_extent().width < figure.bbox.width:
                return
        legend.remove()
