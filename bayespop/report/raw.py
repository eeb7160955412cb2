"""A plot of a table as it was read, before any fit. It follows from the columns' declarations."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayespop.core import style
from bayespop.core.description import Plot
from bayespop.tables.table import Column, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DOTS, _MOST_COLOURS, _MOST_LABELS = 3000, 6, 12


def plot(columns: Sequence[Column], table: Table) -> Plot:
    present = [c for c in columns if c.name in table.frame or table.labels(c.name)]
    needed = [column for column in present if column.required]
    y = ([c for c in needed if c.response or c.many] or needed)[-1]
    if y.kind == "length":
        return Plot("The lengths, as read.", partial(_histogram, table, y.name))
    along = [c for c in needed + present if c is not y and not c.many]
    x = next((c.name for c in along if c.required or c.is_key or c.predictor), None)
    labels = [c.name for c in present if c.kind == "label" and not c.many and c.name != x]
    group = next((n for n in labels if 1 < table.frame[n].nunique() <= _MOST_COLOURS), None)
    some = f" Only {_MOST_DOTS:,} rows, picked at random, are shown."
    caption = "The data, as read." + some * (len(table.frame) > _MOST_DOTS)
    return Plot(caption, partial(_dots, table, x, y, group))


def _histogram(table: Table, name: str, figure: "Figure") -> None:
    figure.set_size_inches(7, 2.8)
    frame = table.frame[table.frame[name].abs() < float("inf")]
    axes, lengths = figure.subplots(), np.unique(frame[name])
    step = np.diff(lengths).min(initial=np.ptp(lengths) or 1)
    width = step * max(1, np.ceil(np.ptp(lengths) / step / 50))  # whole steps, or bars would comb
    bins = np.arange(lengths[0] - step / 2, lengths[-1] + width, width).tolist()
    axes.hist(frame[name], bins, weights=frame.get("frequency"), color=style.SERIES[0])
    axes.set(xlabel=table.headers.get(name, name), ylabel="Individuals")


def _dots(table: Table, x: str | None, y: Column, group: str | None, figure: "Figure") -> None:
    figure.set_size_inches(7, 2.8)
    frame = table.frame.sample(min(len(table.frame), _MOST_DOTS), random_state=0).sort_index()
    axes = figure.subplots()
    frame = frame.assign(_x=_positions(axes, frame, x))
    series = {label: (frame["_x"], frame[f"{y.name}[{label}]"]) for label in table.labels(y.name)}
    if not series:
        groups = frame.groupby(group, sort=False) if group else [("", frame)]
        series = {str(label): (rows["_x"], rows[y.name]) for label, rows in groups}
    for i, points in enumerate(series.values()):
        size = 4 if len(frame) < 300 else 2
        axes.plot(*points, "o^sDvP"[i % 6], color=style.colour(i), ms=size, alpha=0.7, mew=0)
    if len(series) > 1:
        style.legend_above(figure, list(axes.lines), list(series))
    axes.set(
        xlabel=table.headers.get(x, x) if x else "Rows, in order",
        ylabel=table.headers.get(y.name, ""),
    )
    style.plain_numbers(axes.yaxis)


def _positions(axes: Any, frame: pd.DataFrame, x: str | None) -> Any:
    from matplotlib.dates import ConciseDateFormatter

    if x == "time" and "date" in frame and frame["date"].notna().all():
        axes.xaxis_date()
        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
        return frame["date"]
    if x is None or pd.api.types.is_numeric_dtype(frame[x]):
        return frame[x] if x else np.arange(1, len(frame) + 1)
    places, labels = pd.factorize(frame[x])
    shown = range(0, len(labels), 1 + (len(labels) - 1) // _MOST_LABELS)
    axes.set_xticks(shown, [str(labels[i])[:20] for i in shown], rotation=20, ha="right")
    return places + (pd.RangeIndex(len(places)) * 0.618 % 1 - 0.5) * 0.4  # equal values part
