"""What a growth table says about numbers at each age, in each of its three readings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import Message
from bayespop.core import special
from bayespop.core.observations import Observations
from bayespop.families.cohorts import binning
from bayespop.families.cohorts import data as cohorts
from bayespop.tables.numbers import PLUS
from bayespop.tables.rows import LeftOut
from bayespop.tables.table import Table

OLDEST, _MOST_YEARS, _MOST_FROM_LENGTHS = 40, 100, 8
_FEMALE_SHARE = _HATCHING = 0.5


@dataclass(frozen=True)
class Census:
    observations: Observations  # counts by year (`group`) and age, or binned lengths
    years: list[int]  # every year from the first to the last
    daughters: np.ndarray  # females hatched per female, by age from 1
    rough: np.ndarray  # (year, age) numbers, for scaling the priors
    bins: binning.Bins | None  # if the ages are left to a mixture
    messages: list[Message]

    @property
    def hatched(self) -> float | None:
        """The count at age 0, if there is one."""
        rows = self.observations.rows
        at_0 = rows["count"][rows["age"] == 0] if self.bins is None else []
        return float(sum(at_0)) if len(at_0) else None


def daughters_of(eggs: np.ndarray, options: Mapping[str, Any]) -> np.ndarray:
    return eggs * (options["female_share"] or _FEMALE_SHARE) * (options["hatching"] or _HATCHING)


def tidy(table: Table) -> Table:
    table = cohorts.tidy(table)
    if "count" not in table.frame or "age" not in table.frame:
        return table
    reasons = (
        ": the plus group. The life table ends before it, which makes r too low.",
        ": age 0, which the fecundities give.",
    )
    for unused, reason in zip(_unused(table.frame), reasons, strict=True):
        if unused.any():
            table = table.noting(LeftOut("The fit leaves out", table.frame.index[unused], reason))
    return table


def _unused(frame: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The rows of a plus group, and those of age 0 if there are several years."""
    several = "year" in frame and frame["year"].nunique() > 1
    return frame.get(PLUS, frame["age"] < 0), (frame["age"] == 0) & several


def census_of(table: Table, options: Mapping[str, Any]) -> Census:
    """Raises InputError for a table that cannot be a life table."""
    frame = table.frame
    year = frame["year"].astype(int) if "year" in frame else pd.Series(0, frame.index)
    if np.ptp(year) >= _MOST_YEARS:
        raise table.error(f"the years span over {_MOST_YEARS}. Check for a mistyped one.", "year")
    years, group = list(range(year.min(), year.max() + 1)), year - year.min()
    if len(years) > 1 and not (np.diff(np.unique(year)) == 1).any():
        raise table.error(
            "no two years follow each other, so survival cannot be seen. Pick one with --where.",
            "year",
        )
    bins, messages = None, []
    if "length" in frame:
        eggs = _stated_fecundities(table, options)
        binned = binning.bins_of(table, options)
        if options["split"]:
            seen = Observations(_split(table, group, options["split"]), "count")
        else:
            seen = binning.fish_of(table, binned, group)
            cohorts.require_lengths(table, seen.tally, len(eggs))
            bins, messages = binned, [Message("note", binned.note)]
    else:
        rows, eggs, messages = _aged(table, options, group)
        # No two rows are alike: the tally only puts them in order of year and age.
        seen = Observations(rows, "count", alike=("group", "age"))
    if not eggs.any():
        raise table.error("every fecundity is 0, so nothing is born. Give the eggs per female.")
    if bins is None and len(years) == 1:
        messages += _rises(table, seen.tally)
    daughters = daughters_of(eggs, options)
    rough = _rough(seen.tally, len(years), len(eggs))
    return Census(seen, years, daughters, rough, bins, messages)


def _stated_fecundities(table: Table, options: Mapping[str, Any]) -> np.ndarray:
    eggs, split = options["fecundities"], options["split"]
    if not eggs:
        raise table.error(
            "lengths need --fecundities: the eggs per female at ages 1, 2 and so on, as in 400,900."
        )
    if len(eggs) > _MOST_FROM_LENGTHS:
        raise table.error(
            f"lengths can tell {_MOST_FROM_LENGTHS} ages apart at most. Shorten --fecundities."
        )
    if split and len(split) != len(eggs) - 1:
        raise table.error(
            f"{len(eggs)} fecundities need {counted(len(eggs) - 1, 'length')} in --split: one "
            "between each age and the next."
        )
    if "age" in table.frame:
        reason = "ages start at 1 here. Leave out the fish of this year with --where."
        table.refuse(table.frame["age"] == 0, "age", reason)
    return np.array(eggs)


def _split(table: Table, group: pd.Series, split: tuple[float, ...]) -> pd.DataFrame:
    frame = table.frame
    upper = frame.get("upper", frame["length"]).replace(np.inf, np.nan).fillna(frame["length"])
    age = 1 + np.searchsorted(split, (frame["length"] + upper) / 2, side="right")
    if "age" in frame:
        age = (
            frame["age"].clip(upper=len(split) + 1).fillna(pd.Series(age, frame.index)).astype(int)
        )
    fish = pd.DataFrame({"group": group, "age": age, "count": frame.get("frequency", 1.0)})
    every = pd.MultiIndex.from_product(
        [np.unique(group), range(1, len(split) + 2)], names=["group", "age"]
    )
    rows = fish.reset_index().groupby(["group", "age"]).agg({"count": "sum", "row": "first"})
    rows = rows.reindex(every).fillna({"count": 0})
    rows["row"] = rows["row"].fillna(rows.groupby("group")["row"].transform("min"))
    rows = rows.astype({"row": frame.index.dtype})
    if rows["count"].groupby("age").sum().min() == 0:
        raise table.error("--split leaves an age with no fish. Check it against the lengths.")
    return rows.reset_index().set_index("row")


def _aged(
    table: Table, options: Mapping[str, Any], group: pd.Series
) -> tuple[pd.DataFrame, np.ndarray, list[Message]]:
    frame = table.frame
    notes: list[str] = []
    if options["split"] or options["bins"] or options["bin_width"]:
        raise table.error("--split and the bins go with --length, not --count.")
    if "age" not in frame:
        raise table.error("there is no column 'age'. Name the right one with --age.")
    table.refuse(frame["age"].isna(), "age", "the cell is empty. Fill it in, or delete the row.")
    table.refuse(
        frame["age"] > OLDEST, "age", f"{{}} is over the {OLDEST} years that can be fitted."
    )
    table.refuse(
        (frame["count"] - frame["count"].round()).abs() > 1e-9,
        "count",
        "{} is not a whole number. Give the numbers of animals that were aged.",
    )
    rows = frame.assign(group=group, fecundity=_fecundities(table, options)).astype({"age": int})
    plus_group, given_by_eggs = _unused(frame)
    rows = rows[~plus_group]
    table.refuse(
        rows.duplicated(["group", "age"]),
        "age",
        "age {} is repeated. Give one row per age and year, and name the years with --year.",
    )
    table.refuse(
        (rows["age"] == 0) & (rows["fecundity"] > 0), "fecundity", "age 0 cannot lay eggs."
    )
    rows = rows.drop(frame.index[given_by_eggs])
    if (rows["age"] == 0).any():
        notes.append(
            "The count at age 0 was read as the number hatched. If it is young fish caught "
            f'later, add --where "{table.headers["age"]}!=0".'
        )
    adults = rows[rows["age"] > 0]
    if len(rows) < 2 or adults["age"].max() < 2 or not adults["count"].any():
        raise table.error("a life table needs counts at two or more ages, reaching age 2.")
    by_age = adults.groupby("age")["fecundity"]
    eggs = by_age.mean().reindex(range(1, adults["age"].max() + 1))
    if (youngest := adults["age"].min()) > 1:
        eggs.iloc[: youngest - 1] = 0
        notes.append(f"Ages below {youngest} were taken as uncounted and as laying no eggs.")
    if eggs.isna().any():
        raise table.error(
            f"age {eggs.index[eggs.isna()][0]} has no row with both a count and a fecundity. "
            "Add one, with 0 if it lays no eggs.",
            "fecundity",
        )
    if (by_age.nunique() > 1).any():
        notes.append("Fecundity differs between years; each age's average was used.")
    return (
        rows[["group", "age", "count"]],
        eggs.to_numpy(),
        [Message("note", text) for text in notes],
    )


def _fecundities(table: Table, options: Mapping[str, Any]) -> pd.Series:
    """Each row's eggs per female, from the flag or else from the column."""
    frame, eggs = table.frame, options["fecundities"]
    if not eggs and "fecundity" not in frame:
        raise table.error(
            "a growth rate needs the eggs or young per female at each age. Name their column with "
            "--fecundity, or list them from age 1, as in --fecundities 0,900,2000."
        )
    if not eggs:
        return frame["fecundity"]
    if "fecundity" in frame:
        raise table.error("--fecundities and this column say the same. Drop one.", "fecundity")
    if len(eggs) != (oldest := int(frame["age"].max())):
        raise table.error(
            f"the oldest age is {oldest}, so --fecundities needs {counted(oldest, 'number')}: one "
            "for each age from 1."
        )
    return frame["age"].map(dict(enumerate((0.0, *eggs))))


def _rises(table: Table, rows: pd.DataFrame) -> list[Message]:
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
                    "Leave out ages that the gear catches badly, or add further years with --year."
                )
                table.refuse(
                    pd.Series(table.frame.index == rows.index[i + 1]), "count", f"{text} {fix}"
                )
            raise table.error(f"{text} Check --split, or add further years with --year.")
        messages.append(
            Message("warning", f"{text} That could be chance; survival was kept below 1.")
        )
    return messages


def _rough(rows: pd.DataFrame, years: int, ages: int) -> np.ndarray:
    if "count" not in rows:
        centres = cohorts.rough_classes(rows, ages)
        nearest = np.abs(rows["length"].to_numpy()[:, None] - centres).argmin(1) + 1
        rows = rows.assign(age=nearest, count=rows["weight"])
    counts = rows.pivot_table("count", "group", "age", "sum")
    logs = np.log(counts + 0.5).reindex(index=range(years), columns=range(1, ages + 1))
    logs = logs.interpolate(limit_direction="both").T.interpolate(limit_direction="both").T
    return np.asarray(np.exp(logs))
