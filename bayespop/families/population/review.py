"""Flag what a series of counts cannot settle, and counts that were read as the wrong kind."""

import re

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.base.messages import Message
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.population.data import Data

_ONE_WAY = 0.8  # the rank correlation of an index with time
_LOOSE = 0.5  # the sd of a log abundance, which is then unknown within a factor of 2.7
_INDEX = re.compile(r"(?i)cpue|index|indices|density|(?<![a-z])(per|ika|kai)(?![a-z])|/")
_SCALED = ("capacity", "sustainable_removal", "present_abundance")


def review(data: Data, draws: Draws) -> Review:
    series, scale = data.frame["series"].to_numpy(), _on_scale(data, draws)
    advice = "Name what drives good and bad years with --covariates, or fit periods apart."
    warnings = [data.guessed, _on_census(data), _on_one_stock(data)]
    return Review(
        checks=[checks.SCATTER, checks.runs(series[1:] == series[:-1], advice)],
        advice=advice,
        findings=[Message("warning", text) for text in warnings if text] + scale + _on_start(data),
        explained=_SCALED * bool(scale),
    )


def _on_scale(data: Data, draws: Draws) -> list[Message]:
    if "detection" not in draws:
        return []
    rows = data.frame.groupby("series", sort=False)
    trend = np.array([own["time"].rank().corr(own["count"].rank()) for _, own in rows])
    loose = np.atleast_1d(np.log(draws["detection"]).std(0)) > _LOOSE
    weak = loose | (np.abs(trend) > _ONE_WAY)
    if not weak.any():
        return []
    of = f" of {some(np.array(data.series)[weak])}" * bool(data.by_series)
    moved = "only fell" if (trend[weak] < -_ONE_WAY).all() else "only rose"
    moved = moved if (np.abs(trend[weak]) > _ONE_WAY).all() else "did not answer to the removals"
    text = (
        f"The index{of} {moved.replace('only', 'mostly')}, so it cannot tell a large population "
        "that grows slowly from a small one that grows fast. Its size, and what it can sustain, "
        "rest partly on the prior"
    )
    if any(key.startswith(("r", "capacity", "detection")) for key in data.replaced):
        return [Message("note", f"{text} that you gave.")]
    fix = "Say what you know of the species with --prior r=LOW..HIGH, or of capacity or detection."
    return [Message("warning", f"{text}. {fix}")]


def _on_census(data: Data) -> str:
    header = data.table.headers["count"]
    if data.options["counted"] == "index" or not data.harvested or not _INDEX.search(header):
        return ""
    return (
        f"{header!r} was taken as the whole population, in the units of the removals, but its name "
        "suggests an index. If it is one, every estimate is wrong: add --counted index."
    )


def _on_one_stock(data: Data) -> str:
    taken = data.times.pivot(index="time", columns="series", values="removed").dropna()
    if len(data.series) < 2 or taken.iloc[:, 0].nunique() < 3 or taken.nunique(axis=1).max() > 1:
        return ""
    return (
        "Every series has the same removals, yet each was taken as a population of its own. If "
        "they are several indices of one, the intervals are too narrow: fit each with --by."
    )


def _on_start(data: Data) -> list[Message]:
    frame = data.table.frame
    early = frame["time"] < frame["series"].map(data.times.groupby("series")["time"].min())
    if not (frame.get("removed", pd.Series(0, frame.index))[early] > 0).any():
        return []
    text = (
        "The removals before the first count were not used. If the population was unharvested "
        "before them, --start capacity uses them."
    )
    return [Message("note", text)]
