"""Lengths as counts in bins. A raw length is a bin as wide as its rounding."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, suggest
from bayespop.base.messages import rounded
from bayespop.core.family import Input
from bayespop.core.observations import Observations
from bayespop.core.settings import one_positive
from bayespop.tables.table import Table

MOST_FISH = 10_000_000
_MOST_BINS = 250
_NAMED = {"lower": 0.0, "midpoint": 0.5, "upper": 1.0}  # where in its bin a length lies


def _named_by(given: object) -> str:
    if (word := str(given).strip().lower()) not in _NAMED:
        raise InputError(f"--bins cannot be {given!r}. {suggest(word, _NAMED)}")
    return word


INPUTS = (
    Input(
        "bins",
        "whether a length names its bin's edge or midpoint (default: midpoint)",
        _named_by,
        "|".join(_NAMED),
    ),
    Input(
        "bin_width",
        "the bins' width, or what raw lengths were rounded to (default: from the lengths)",
        one_positive("bin_width"),
        "X",
    ),
)


@dataclass(frozen=True)
class Bins:
    """The first and last bins are open-ended; `edges` gives them a width for drawing."""

    edges: np.ndarray
    of_row: np.ndarray  # the bin of each row of the table
    note: str  # how the lengths were understood

    @property
    def middles(self) -> np.ndarray:
        return np.asarray((self.edges[1:] + self.edges[:-1]) / 2)

    @property
    def limits(self) -> np.ndarray:
        """The edges, with the outer two so far out that nothing lies beyond."""
        far = 1e4 * self.edges[-1]
        return np.r_[-far, self.edges[1:-1], far]

    def index(self, lengths: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.edges[1:-1], lengths, side="right")


def bins_of(table: Table, options: Mapping[str, Any]) -> Bins:
    """Raises InputError for lengths that cannot be bins."""
    frame = table.frame
    length, tallied = frame["length"], "frequency" in frame
    endless = np.isinf(length)
    named = options["bins"] or (
        "lower" if "upper" in frame else "upper" if endless.any() else "midpoint"
    )
    table.refuse(
        (length == 0) & (named != "lower"),
        "length",
        "a length must be above 0. Leave it blank if it was not measured, or give --bins lower "
        "if it is a bin's lower edge.",
    )
    table.refuse(
        endless & (named != "upper" or not tallied),
        "length",
        "inf can only be the upper edge of a last bin, with --frequency and --bins upper.",
    )
    values = np.unique(length[~endless].to_numpy().round(9))
    if len(values) < 4:
        raise table.error(f"there are only {len(values)} different lengths. Measure more finely.")
    if "upper" in frame:
        return _from_both_edges(table)
    if (
        not tallied
        and len(values) > 5
        and length.value_counts().nunique() == 1
        and np.ptp(np.diff(values)) < 1e-6
    ):
        raise table.error(
            "the lengths are evenly spaced and each occurs equally often, as in a list of bins. "
            "Name the column of numbers caught with --frequency.",
            "length",
        )
    width, step = options["bin_width"], _step(values)
    if tallied and width and (close := np.diff(values) < 0.99 * width).any():
        table.refuse(
            length.round(9).isin(values[1:][close]),
            "length",
            f"the bin at {{}} overlaps the one before, as bins are {width:g} wide. Correct the "
            "length, or --bin-width.",
        )
    what = "midpoint" if named == "midpoint" else f"{named} edge"
    if tallied and len(values) <= _MOST_BINS and not width and step < 0.99 * np.diff(values).min():
        edges = _unequal(values, named, endless.any())
        of_row = np.searchsorted(values, length.round(9))
        return Bins(edges, of_row, f"Each length was read as the {what} of a bin of unequal width.")
    # With a width, raw lengths are grouped into bins that start from 0.
    origin = values[0] if tallied or not width else 0.0
    width, at = width or step, _NAMED[named]
    start = origin - at * width
    place = (length.to_numpy() - start) / width + (1e-6 if at < 1 else -1e-6)
    number = np.floor(np.where(endless, place[~endless].max() + 1, place))
    note = f"Each length was read as the {what} of a bin {rounded(width)} wide; see --bins."
    if (merged := math.ceil((np.ptp(number) + 1) / _MOST_BINS)) > 1:
        number, width = number // merged, width * merged
        note += f" For speed, bins were merged to {rounded(width)}."
    # Empty bins beyond raw lengths keep the shortest and longest fish out of the open ends.
    spare = 0 if tallied else int(np.ptp(number) / 2) + 1
    first = max(number.min() - spare, min(number.min(), math.ceil(-start / width)))
    edges = start + width * np.arange(first, number.max() + spare + 2)
    return Bins(edges, (number - first).astype(int), note)


def _step(values: np.ndarray) -> float:
    """The largest step that all values are whole multiples of apart."""
    gaps = np.diff(values)
    multiples = gaps / gaps.min()
    if np.abs(multiples - multiples.round()).max() < 0.01:
        return float(gaps.sum() / multiples.round().sum())
    return max(float(np.gcd.reduce((gaps * 1e6).round().astype(np.int64))), 1) / 1e6


def _unequal(values: np.ndarray, named: str, endless: bool) -> np.ndarray:
    outer = np.r_[2 * values[0] - values[1], values, 2 * values[-1] - values[-2]]
    if named == "midpoint":
        return np.asarray((outer[1:] + outer[:-1]) / 2)
    return outer[1:] if named == "lower" else outer if endless else outer[:-1]


def _from_both_edges(table: Table) -> Bins:
    lower, upper = table.frame["length"].round(9), table.frame["upper"].round(9)
    table.refuse(upper <= lower, "upper", "the upper edge, {}, is not above the lower. Correct it.")
    starts = np.unique(lower)
    following = np.append(starts, np.inf)[np.searchsorted(starts, lower, side="right")]
    table.refuse(
        (upper > following) | (upper != upper.groupby(lower).transform("min")),
        "upper",
        "the bin up to {} overlaps another. Bins may touch, but each length belongs to only one.",
    )
    # A bin written 10 to 14, followed by 15 to 19, holds the lengths that round into it.
    gap = float((following - upper)[np.isfinite(following)].min())
    ends = np.unique(np.r_[starts - gap / 2, upper + gap / 2].round(8))
    edges = np.where(np.isinf(ends), 2 * starts[-1] - starts[-2], ends)
    of_row = np.searchsorted(edges, lower, side="right") - 1
    return Bins(edges, of_row, "Each row was read as a bin from its length to its upper edge.")


def ages_in(table: Table) -> list[int]:
    """The age that each --aged column is named after."""
    matches = (re.search(r"\d+", label) for label in table.labels("aged"))
    return [int(digits[0]) for digits in matches if digits]


def fish_of(table: Table, bins: Bins, group: Any = 0) -> Observations:
    """Each fish's year (`group`), bin, age (-1 if not aged) and length (its bin's middle)."""
    frame = table.frame
    rows = pd.DataFrame(
        {
            "group": group,
            "bin": bins.of_row,
            "age": frame["age"].fillna(-1) if "age" in frame else -1,
            "weight": frame.get("frequency", 1),
        },
        frame.index,
    )
    aged = frame.filter(like="aged[").fillna(0)
    parts = [rows.assign(weight=rows["weight"] - aged.sum(axis=1))] + [
        rows.assign(age=age, weight=aged[n]) for age, n in zip(ages_in(table), aged, strict=True)
    ]
    in_table_order = np.arange(len(parts) * len(rows)).reshape(len(parts), -1).T.ravel()
    rows = pd.concat(parts).iloc[in_table_order].rename_axis("row")
    rows = rows[rows["weight"] > 0].astype(int)
    rows = rows.assign(length=bins.middles[rows["bin"]])
    return Observations(rows, "length", alike=("group", "bin", "age"))


def measured(
    mean: np.ndarray, sd: np.ndarray, options: Mapping[str, Any], rng: np.random.Generator
) -> np.ndarray:
    """Normal lengths, written down to the bin width, or to two or three digits."""
    width = options["bin_width"] or 10 ** np.floor(np.log10(mean.max() / 20))
    cut = {"lower": np.floor, "upper": np.ceil}.get(options["bins"], np.round)
    return np.asarray((np.maximum(cut(rng.normal(mean, sd) / width), 1) * width).round(9))
