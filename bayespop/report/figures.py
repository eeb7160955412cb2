"""Render a figure, for a notebook or as SVG."""

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from bayespop.base.errors import InputError, some, suggest
from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.core.result import Result
from bayespop.report import diagnostics

_NARROW, _MOST_STACKED = 4.4, 9  # inches; panels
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


class _Narrow(_Figure):
    """For a phone. Whatever size a plot asks for, it gets this width, so that text stays large."""

    def set_size_inches(self, w: Any, h: Any = None, forward: bool = True) -> None:
        super().set_size_inches(_NARROW, h, forward)

    def legend(self, *entries: Any, **style: Any) -> Any:
        return super().legend(*entries, **style | {"ncols": min(style.get("ncols", 1), 2)})

    def stack_panels(self) -> None:
        """Twin axes share a place, and keep doing so."""
        places = {axes: at for axes in self.axes if (at := axes.get_subplotspec())}
        old = list(dict.fromkeys(places.values()))
        if any(place.colspan.start for place in old):
            grid = self.add_gridspec(len(old))
            self.set_size_inches(_NARROW, 0.6 + 2.5 * len(old))
            for axes, place in places.items():
                axes.set_subplotspec(grid[old.index(place)])
                axes.tick_params(labelbottom=True, labelleft=axes.yaxis.label_position == "left")
        for axes in places:
            labels = axes.get_xticklabels()
            if sum(len(label.get_text()) + 1 for label in labels) > 44:  # more than fit
                axes.tick_params("x", labelrotation=60)


@dataclass(frozen=True)
class Drawn:
    svg: str
    caption: str
    alternative: str  # for a reader who cannot see it
    narrow: str = ""  # the same for a phone


def render(plot: Plot, kind: type[_Figure] = _Figure) -> Any:
    with matplotlib.rc_context(_settings()):
        figure = kind(layout="constrained", dpi=110)
        plot.draw(figure)
    return figure


def render_named(plots: Mapping[str, Plot], kind: str) -> Figure:
    if kind not in plots:
        raise InputError(f"There is no plot {kind!r}. {suggest(kind, plots, 'plots')}")
    return render(plots[kind])


def drawn(plot: Plot, also_narrow: bool = False) -> Drawn:
    """The figure as inline SVG whose text the reader's browser draws, in any script."""
    with _measuring():
        figure, narrow = render(plot), ""
        if also_narrow and len(figure.axes) <= _MOST_STACKED and not figure.subfigs:
            small = render(plot, _Narrow)
            small.stack_panels()
            narrow = _svg(small)
        return Drawn(_svg(figure), plot.caption, _described(figure), narrow)


@contextmanager
def _measuring() -> Iterator[None]:
    with matplotlib.rc_context(_settings()), warnings.catch_warnings():
        # The font on this machine is used only to measure the text.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def _svg(figure: Figure) -> str:
    buffer = io.StringIO()
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    figure.savefig(buffer, format="svg", metadata=no_metadata)
    text = buffer.getvalue()
    return text[text.index("<svg") :]


def _described(figure: Figure) -> str:
    def listed(*labels: str) -> str:
        return some(dict.fromkeys(filter(None, labels)))

    up = listed(figure.get_supylabel(), *(axes.get_ylabel() for axes in figure.axes))
    along = listed(figure.get_supxlabel(), *(axes.get_xlabel() for axes in figure.axes))
    titles = listed(*(axes.get_title(at) for axes in figure.axes for at in ("left", "center")))
    shown = " against ".join(filter(None, (up, along)))
    return "A chart" + f" of {shown}" * bool(shown) + f", with panels for {titles}" * bool(titles)


def plots(result: Result) -> dict[str, Plot]:
    """The family's figures, then the shared ones."""
    return {**result.description.plots, **diagnostics.plots(result)}
