"""Render a figure, for a notebook or as SVG."""

import io
import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from bayespop.base.errors import InputError, suggest
from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.result import Result
from bayespop.report import diagnostics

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


def plots(result: Result) -> dict[str, Plot]:
    """The family's figures, then the shared ones."""
    return {**result.description.plots, **diagnostics.plots(result)}
