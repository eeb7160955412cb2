"""What the aggregation and occupancy families share: tables of quadrat counts, and two laws."""

import numpy as np
import pandas as pd

from bayespop.core.observations import Observations
from bayespop.core.priors import Parameter, lognormal, normal
from bayespop.tables.rows import rows_named
from bayespop.tables.table import Column, Table

MOST_UNITS = 10_000_000
SAMPLE = Column(
    "sample",
    "label",
    "the field and date that a unit belongs to; may list several columns",
    required=False,
)
COUNTS = (
    Column("count", "count", "the number in one unit", response=True, form="counts"),
    Column(
        "frequency",
        "count",
        "the number of units with that count",
        required=False,
        response=True,
        form="counts",
    ),
)
MEAN = Column(
    "mean", "amount", "a sample's mean per unit", response=True, form="summaries", adds=False
)
UNITS = Column(
    "units", "count", "the number of units in the sample", predictor=True, form="summaries"
)

TAYLOR = (
    Parameter("a", "positive", "Taylor's a: the variance at a mean of 1"),
    Parameter("b", "real", "Taylor's b: how fast the variance grows with the mean"),
)
IWAO = (
    Parameter("c", "positive", "Iwao's variance / mean at very low density"),
    Parameter("d", "positive", "Iwao's growth of variance / mean with the mean"),
)
K_COL = Parameter("k_col", "positive", "k of the colonies' spread; small means clumped")
# Counts have no unit, so these priors can follow what is known across species.
LAW_PRIORS = {
    "a": lognormal(2, 1.25),
    "b": normal(1.5, 0.5),
    "c": lognormal(1.5, 1),
    "d": lognormal(0.3, 1.75),
    "k_col": lognormal(2, 1.75),
}


def tidy(table: Table) -> Table:
    """Check what both layouts share, and note a frequency table read as single units."""
    frame = table.frame
    if "count" not in frame:
        table.refuse(frame["units"] < 1, "units", "a sample needs at least 1 unit, not {}.")
        if "sample" in frame and frame.duplicated([*frame.filter(["species", "sample"])]).any():
            table = table.noting("Some sample names repeat. Each row counts as its own sample.")
    elif "frequency" in frame:
        if not 0 < frame["frequency"].sum() <= MOST_UNITS:
            raise table.error(
                f"the frequencies add up to {frame['frequency'].sum():,.0f} units, and from 1 to "
                f"{MOST_UNITS:,} can be fitted. Check the column.",
                "frequency",
            )
    elif looks_tallied(frame):
        table = table.noting(UNTALLIED)
    return table


UNTALLIED = (
    "Each sample's counts run 0, 1, 2, ... without a repeat, as in a frequency table, but each row "
    "was read as one unit. If a column says how many units had each count, name it with "
    "--frequency."
)


def looks_tallied(frame: pd.DataFrame) -> bool:
    if "count" not in frame or "frequency" in frame:
        return False
    counts = frame["count"].groupby(_names(frame), sort=False)
    in_order = (counts.diff().fillna(1) > 0).all() and (
        counts.cumcount() == frame["count"]
    ).mean() > 0.7
    return bool(in_order and counts.size().max() > 3)


def unit_counts(frame: pd.DataFrame) -> Observations:
    """The count in each unit, with its sample's name and number, ``group``."""
    rows = frame.filter(["count", "species"])
    rows = rows.assign(sample=_names(frame), weight=frame.get("frequency", 1))
    rows = rows[rows["weight"] > 0]
    rows["group"] = pd.factorize(rows["sample"])[0]
    return Observations(rows, "count", alike=("group", "count"))


def samples(frame: pd.DataFrame) -> pd.DataFrame:
    """One row per sample, from either layout: its units, total, mean and what else is known."""
    if "count" not in frame:
        rows = pd.Series([rows_named([row]) for row in frame.index], frame.index)
        names = _names(frame) if "sample" in frame else rows
        names = names.where(~names.duplicated(keep=False), names + " (" + rows + ")")
        return frame.assign(sample=names, total=(frame["mean"] * frame["units"]).round())
    return samples_of(unit_counts(frame))


def samples_of(counts: Observations) -> pd.DataFrame:
    pairs = counts.tally
    group, count, weight = (pairs[name].to_numpy() for name in ("group", "count", "weight"))
    units, total = np.bincount(group, weight), np.bincount(group, weight * count)
    squares = np.bincount(group, weight * (count - (total / units)[group]) ** 2)
    return (
        pairs.drop_duplicates("group")
        .filter(["sample", "species"])
        .assign(
            units=units,
            total=total,
            mean=total / units,
            variance=squares / np.where(units > 1, units - 1, np.nan),
            occupied=np.bincount(group, weight * (count > 0)),
        )
    )


def require_individuals(table: Table, samples: pd.DataFrame) -> None:
    column = "count" if "count" in table.frame else "mean"
    if not samples["mean"].any():
        raise table.error(
            f"every {column} is 0, so there is nothing to fit. Check the column and any --where.",
            column,
        )


def _names(frame: pd.DataFrame) -> pd.Series:
    parts = [frame[name] for name in ("species", "sample") if name in frame]
    if len(parts) == 2:
        return parts[0] + " / " + parts[1]
    return parts[0] if parts else pd.Series("all", frame.index)
