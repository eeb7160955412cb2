"""Colours and marks shared by all figures."""

from typing import Any

import numpy as np

INK, GREY, DATA = "#1f2d3a", "#8795a1", "#c2410c"
BAND, WIDE_BAND = "#aebfcd", "#e3e9ee"
# Okabe and Ito's palette, which people with colour blindness can tell apart.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")


def band(
    axes: Any, x: Any, draws: np.ndarray, color: str, label: str | None = None, **style: Any
) -> None:
    """Shade the central 95% of (draw, x) values."""
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    axes.fill_between(x, low, high, color=color, linewidth=0, label=label, **style)


def plain_numbers(axis: Any) -> None:
    """Write 1,000,000 in full, as a factor in the corner is easily missed."""
    axis.set_major_formatter(lambda value, position: f"{value:,.10g}")
