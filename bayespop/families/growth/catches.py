"""Read a table of catch at age."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import Message
from bayespop.core import effort, special
from bayespop.families.cohorts import data as cohorts
from bayespop.families.growth.gear import MANY_AGES, Gear, gear_of
from bayespop.tables.numbers import PLUS
from bayespop.tables.rows import LeftOut
from bayespop.tables.table import Table

OLDEST = 40
_RAISED = 20  # a least catch, beside zeros, that no plain count would have


class Catches(NamedTuple):
    rows: pd.DataFrame  # the year (`group`), age and count, and any `effort` over its mean
    ages: range
    eggs: np.ndarray | None  # per female, at each of them
    plus: bool  # whether the last holds all older ones too
    gear: Gear
    raised: bool  # whether they are estimates from an aged sample, and not plain counts
    scattered: bool  # whether one sample's year classes may differ in size
    notes: list[str]


def tidy(table: Table) -> Table:
    table = cohorts.tidy(table)
    if "count" not in table.frame or "age" not in table.frame:
        return table
    table = effort.tidy(table, "count")
    if (young := _young_of_many_years(table.frame)).any():
        reason = ": age 0, which is seldom caught in proportion. Any fecundities give it."
        table = table.noting(LeftOut("The fit leaves out", table.frame.index[young], reason))
    return table


def _young_of_many_years(frame: pd.DataFrame) -> pd.Series:
    return (frame["age"] == 0) & ("year" in frame and frame["year"].nunique() > 1)


def catches_of(table: Table, options: Mapping[str, Any], group: pd.Series) -> Catches:
    _require_ages(table, options)
    rows = table.frame.assign(group=group).astype({"age": int})
    adults, notes = rows[rows["age"] > 0], list[str]()
    if len(rows) < 2 or not adults["age"].max() >= 2 or not adults["count"].any():
        raise table.error("a life table needs counts at two or more ages, reaching age 2.")
    eggs = _eggs(table, options, notes)
    ages = range(adults["age"].min() if eggs is None else 1, adults["age"].max() + 1)
    if "effort" in rows:
        rows["effort"] /= rows["effort"].mean()
    plus = _has_plus_group(table)
    if eggs is None and len(ages) < 2 + plus:
        raise table.error("survival needs counts at two ages from 1, besides any plus group.")

    # Fits that were saved before there was a choice took every age as fully caught.
    chosen, yearly = "selectivity" in options, group.nunique() > 1
    scattered = chosen and not yearly and (len(ages) >= MANY_AGES or eggs is None)
    given = options.get("selectivity") or (None if chosen and (yearly or scattered) else (1,))
    hatched = rows["age"] == 0
    if hatched.any() and not yearly:
        notes.append(
            "Age 0 was left out, as it is seldom caught in proportion."
            if eggs is None
            else "The count at age 0 was read as the number hatched. If it is young fish caught "
            f'later, add --where "{table.headers["age"]}!=0".'
        )
    shown = rows if yearly or eggs is None else adults
    means = (shown["count"] / shown.get("effort", 1)).groupby(shown["age"]).mean() + 1e-9
    gear = gear_of(means.to_dict(), ages, given, plus)
    rows = rows[~hatched] if yearly or eggs is None else rows
    counts = rows["count"]
    raised = (counts - counts.round()).abs().max() > 1e-9
    raised |= chosen and yearly and counts.min() == 0 and counts[counts > 0].min() >= _RAISED
    kept = rows[["group", "age", "count", *["effort"] * ("effort" in rows)]]
    return Catches(kept, ages, eggs, plus, gear, bool(raised), scattered, notes)


def _require_ages(table: Table, options: Mapping[str, Any]) -> None:
    frame = table.frame
    if options["split"] or options["bins"] or options["bin_width"]:
        raise table.error("--split and the bins go with --length, not --count.")
    if "age" not in frame:
        raise table.error("there is no column 'age'. Name the right one with --age.")
    table.refuse(frame["age"].isna(), "age", "the cell is empty. Fill it in, or delete the row.")
    table.refuse(
        frame["age"] > OLDEST, "age", f"{{}} is over the {OLDEST} years that can be fitted."
    )
    table.refuse(
        frame.duplicated(frame.columns.intersection(["year", "age"])),
        "age",
        "age {} is repeated. Give one row per age and year, and name the years with --year.",
    )


def _has_plus_group(table: Table) -> bool:
    frame = table.frame
    if PLUS not in frame or not frame[PLUS].any():
        return False
    table.refuse(
        frame[PLUS] != (frame["age"] == frame["age"].max()),
        "age",
        "a plus group must be the oldest age, the same in every year. Add the older ones to it.",
    )
    return True


def _eggs(table: Table, options: Mapping[str, Any], notes: list[str]) -> np.ndarray | None:
    """Per female at each age from 1: from the flag, or else from the column, if there is one."""
    frame, stated, oldest = table.frame, options["fecundities"], int(table.frame["age"].max())
    if stated and "fecundity" in frame:
        raise table.error("--fecundities and this column say the same. Drop one.", "fecundity")
    if stated and len(stated) != oldest:
        raise table.error(
            f"the oldest age is {oldest}, so --fecundities needs {counted(oldest, 'number')}: one "
            "for each age from 1."
        )
    if stated:
        frame = frame.assign(fecundity=frame["age"].map(dict(enumerate((0.0, *stated)))))
    if "fecundity" not in frame:
        return None
    if not stated:
        laying = (frame["age"] == 0) & (frame["fecundity"] > 0)
        table.refuse(laying, "fecundity", "age 0 cannot lay eggs.")
    by_age = frame[frame["age"] > 0].astype({"age": int}).groupby("age")["fecundity"]
    eggs = by_age.mean().reindex(range(1, oldest + 1))
    if (youngest := min(by_age.groups)) > 1:
        eggs.iloc[: youngest - 1] = 0
        notes.append(f"Ages below {youngest} were taken as uncounted and as laying no eggs.")
    if stated:
        eggs = eggs.fillna(pd.Series(stated, eggs.index))
    if eggs.isna().any():
        raise table.error(
            f"age {eggs.index[eggs.isna()][0]} has no row with both a count and a fecundity. "
            "Add one, with 0 if it lays no eggs.",
            "fecundity",
        )
    if (by_age.nunique() > 1).any():
        notes.append("Fecundity differs between years; each age's average was used.")
    return np.asarray(eggs.to_numpy())


def rises(table: Table, rows: pd.DataFrame) -> list[Message]:
    """In one sample, more fish at an age than at the one before would mean survival above 1."""
    messages, (age, count) = [], rows[["age", "count"]].to_numpy(int).T
    for i in np.flatnonzero(np.diff(count) > 0):
        text = (
            f"{count[i + 1]:,} at age {age[i + 1]} is more than the {count[i]:,} at age {age[i]}, "
            "so survival would exceed 1."
        )
        if special.bdtr(count[i], count[i] + count[i + 1], 0.5) < 0.01:
            if "age" in table.headers and "count" in table.frame:
                fix = (
                    "Give the first fully caught age with --selectivity, or add years with --year."
                )
                table.refuse(
                    pd.Series(table.frame.index == rows.index[i + 1]), "count", f"{text} {fix}"
                )
            raise table.error(f"{text} Check --split, or add further years with --year.")
        messages.append(
            Message("warning", f"{text} That could be chance; survival was kept below 1.")
        )
    return messages
