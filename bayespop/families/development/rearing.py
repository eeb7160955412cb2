"""A rearing sheet: who died, which temperatures were too hot, and each group's mean rate."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayespop.tables.table import Table

DEATHS = ("died", "dead", "death", "d", "x", "\u2020", "lost", "\u6b7b\u4ea1")
CELL = ["stage", "temperature"]
_MANY = 10  # insects in a group, from which its mean is known better than any curve fits it
_SLOWER, _FAR_SLOWER = np.log(0.9), np.log(0.75)


def tidy(table: Table) -> Table:
    """Adds ``completed``, the share of each row's group that did, and ``too_hot``, if they vary."""
    frame = table.frame if "stage" in table.frame else table.frame.assign(stage="all")
    zero = frame["duration"] == 0
    table.refuse(
        zero & ~frame.duplicated(CELL, keep=False),
        "duration",
        "a stage cannot last 0 days. Leave the cell blank if development was not completed.",
    )
    if zero.any():
        table = table.noting("A duration of 0 was taken to mean that the insect died.")
    frame = frame.assign(duration=frame["duration"].mask(zero))
    if (blank := frame["duration"].isna()).all():
        raise table.error("every duration is blank. Fill in the table first.", "duration")
    if blank.any() and frame.duplicated(CELL).any():
        frame = frame.assign(completed=_completed(frame))
    table = replace(table, frame=frame).skipping(
        blank,
        ", with no duration. If the insects died or did not develop there, the fit does not apply "
        "at those temperatures."
        if "completed" not in frame
        else ", with no duration: those insects were taken to have died. "
        + _wiped_out(table, frame),
    )
    if (hot := _too_hot(table.frame)).any():
        table = replace(table, frame=table.frame.assign(too_hot=hot))
    return table


def _completed(frame: pd.DataFrame) -> pd.Series:
    """In a sheet with a row per insect, one that died in an earlier stage never entered this."""
    blank, insect = frame["duration"].isna(), np.floor(frame.index.to_numpy(float))
    in_order = blank.sort_index()
    died_before = in_order.groupby(np.sort(insect)).cumsum() - in_order > 0
    entered = ~blank | ~died_before[frame.index]
    did = (1.0 - blank).where(entered)
    return did.groupby([frame[name] for name in CELL]).transform("mean")


def _wiped_out(table: Table, frame: pd.DataFrame) -> str:
    cells = frame.loc[frame["completed"] == 0, CELL].drop_duplicates()
    if cells.empty:
        return "The rates are those of the survivors."
    named = "stage" in table.headers
    where = ", ".join(f"{stage} " * named + f"at {heat:g}" for stage, heat in cells.to_numpy())
    return f"None completed {where}, so the fit does not apply there."


def _too_hot(frame: pd.DataFrame) -> np.ndarray:
    """Marks the hottest temperatures, as long as development is slower there than at a cooler one.

    No curve here falls, so those would pull the threshold down and the degree-days up.
    """
    logs = np.log(frame.assign(rate=1 / frame["duration"]).pivot_table("rate", *CELL[::-1]))
    against_best = logs - logs.cummax().ffill().shift()
    together = (against_best.max(axis=1) < 0) & (against_best.mean(axis=1) < _SLOWER)
    slower = (against_best < _FAR_SLOWER).mask(together, True, axis=0) | logs.isna()
    hot = slower[::-1].cummin()[::-1]
    # A line needs two temperatures. With fewer, the refusal says that there is no rise.
    hot &= (~hot & logs.notna()).sum() > 1
    return np.asarray(hot.T.stack()[pd.MultiIndex.from_frame(frame[CELL])], bool)


def has_many(rows: pd.DataFrame) -> bool:
    return bool(rows.groupby(CELL).size().median() >= _MANY)


def averaged(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each group, with its mean ``rate`` and the relative ``error`` of that.

    ``insect_cv`` is the scatter of single rates in that stage. It steadies a small group's own.
    """
    groups = rows.groupby(CELL, sort=False)["rate"]
    each = rows.assign(rate=groups.transform("mean"), insects=groups.transform("size"))
    each["squares"] = (
        ((rows["rate"] / each["rate"] - 1) ** 2).groupby(groups.ngroup()).transform("sum")
    )
    each = each.drop_duplicates(CELL)
    stage = each.assign(freedom=each["insects"] - 1).groupby("stage")[["squares", "freedom"]]
    squares, freedom = stage.transform("sum").to_numpy().T
    usual = squares / np.maximum(freedom, 1)
    own = (each["squares"] + 3 * usual) / (each["insects"] + 2)
    return each.drop(columns="squares").assign(
        duration=1 / each["rate"], error=np.sqrt(own / each["insects"]), insect_cv=np.sqrt(usual)
    )
