"""What a growth table says about numbers at each age, in each of its three readings."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import Message
from bayespop.core.likelihoods import detection_limit
from bayespop.core.observations import Observations
from bayespop.families.cohorts import binning
from bayespop.families.cohorts import data as cohorts
from bayespop.families.growth.catches import Catches, catches_of, rises
from bayespop.families.growth.gear import Gear
from bayespop.tables.table import Table

_MOST_YEARS, _MOST_FROM_LENGTHS = 100, 8
_FEMALE_SHARE = _HATCHING = 0.5


@dataclass(frozen=True)
class Census:
    observations: Observations  # counts by year (`group`) and age, or binned lengths
    years: list[int]  # every year from the first to the last
    ages: range
    plus: bool  # whether the last age holds all older ones too
    fecund: bool  # whether fecundities were given
    daughters: np.ndarray  # females hatched per female, by age; or else 1
    gear: Gear
    limit: float  # a raised catch below this is written as 0; 0 for plain counts
    scattered: bool  # whether one sample's year classes may differ in size
    rough: np.ndarray  # (year, age) catches at the mean effort, for scaling the priors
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
        ages, gear = range(1, len(eggs) + 1), Gear(np.ones(len(eggs)), 0)
        read = Catches(seen.tally, ages, eggs, False, gear, False, False, [])
    else:
        read = catches_of(table, options, group)
        # No two rows are alike: the tally only puts them in order of year and age.
        seen = Observations(read.rows, "count", alike=("group", "age"))
        messages = [Message("note", text) for text in read.notes]
    if read.eggs is not None and not read.eggs.any():
        raise table.error("every fecundity is 0, so nothing is born. Give the eggs per female.")
    if bins is None and len(years) == 1 and not (read.scattered or read.raised):
        full = read.ages[read.gear.partial] if read.gear.partial else 0
        messages += rises(
            table, seen.tally[seen.tally["age"].between(full, read.ages[-1] - read.plus)]
        )
    limit = detection_limit(seen.tally["count"].to_numpy()) if read.raised else 0.0
    return Census(
        observations=seen,
        years=years,
        ages=read.ages,
        plus=read.plus,
        fecund=read.eggs is not None,
        daughters=np.ones(len(read.ages))
        if read.eggs is None
        else daughters_of(read.eggs, options),
        gear=read.gear,
        limit=limit,
        scattered=read.scattered or read.raised,
        rough=_rough(seen.tally, len(years), read.ages, limit or 0.5),
        bins=bins,
        messages=messages,
    )


def _stated_fecundities(table: Table, options: Mapping[str, Any]) -> np.ndarray:
    eggs, split = options["fecundities"], options["split"]
    if options.get("selectivity") or "effort" in table.frame:
        raise table.error("--selectivity and --effort go with --count, not --length.")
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


def _rough(rows: pd.DataFrame, years: int, ages: range, least: float) -> np.ndarray:
    if "count" not in rows:
        centres = cohorts.rough_classes(rows, len(ages))
        nearest = np.abs(rows["length"].to_numpy()[:, None] - centres).argmin(1) + 1
        rows = rows.assign(age=nearest, count=rows["weight"])
    rows = rows.assign(count=rows["count"] / rows.get("effort", 1))
    counts = rows.pivot_table("count", "group", "age", "sum")
    logs = np.log(counts + least).reindex(index=range(years), columns=ages)
    logs = logs.interpolate(limit_direction="both").T.interpolate(limit_direction="both").T
    return np.asarray(np.exp(logs))
