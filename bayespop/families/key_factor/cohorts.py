"""Follow each cohort across the rows of a table that is kept by calendar year."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted
from bayespop.core.settings import numbers
from bayespop.tables.rows import rows_named
from bayespop.tables.table import Table

_LONGEST = 3  # the further lag that is looked for
_GAIN = 1.25  # more than sampling error usually gives


def parse_lags(given: Any) -> tuple[int, ...]:
    lags = numbers("lags", given)
    if (lags % 1).any() or (np.diff(lags) < 0).any() or np.ptp(lags) > 100:
        raise InputError(
            "--lags needs a whole number of years for each stage, none less than the one before, "
            "as in 0,1,2."
        )
    return tuple(int(lag - lags[0]) for lag in lags)


def aligned(table: Table, given: Mapping[str, Any]) -> Table:
    """Each row keeps its first stage and its factors, and takes later stages from later years."""
    if not (lags := given["lags"]):
        return table
    frame, stages = table.frame, table.labels("stages")
    if len(lags) != len(stages):
        raise InputError(
            f"--lags has {counted(len(lags), 'value')} for {len(stages)} stages. Give one for each."
        )
    if "year" in frame:
        year = frame["year"]
    else:
        year = pd.Series(range(len(frame)), frame.index)
        table = table.noting(
            "No column of years was found, so the rows were taken as successive years. If any "
            "year has no row, add a column of years."
        )
    series = _series(table, year)
    later = {}
    for stage, lag in zip(stages, lags, strict=True):
        by_year = frame[f"stages[{stage}]"].set_axis(pd.MultiIndex.from_arrays([series, year]))
        later[by_year.name] = by_year.reindex(zip(series, year + lag, strict=True)).to_numpy()
    steps = ", ".join(
        f"{stage} {counted(lag, 'year')} later"
        for stage, lag in zip(stages, lags, strict=True)
        if lag
    )
    table = replace(table, frame=frame.assign(**later))
    return table.noting(f"Each row's {stages[0]} was followed to {steps}.") if steps else table


def _series(table: Table, year: pd.Series) -> np.ndarray:
    """Numbers the populations. Where years repeat, the factors must tell them apart."""
    frame, keys = table.frame.assign(year=year), ["year"]
    for name in table.labels("factors"):
        parted = frame.duplicated([*keys, f"factors[{name}]"]).sum() < frame.duplicated(keys).sum()
        keys += [f"factors[{name}]"] * bool(parted)
    if frame.duplicated(keys).any():
        table.refuse(
            frame.duplicated(keys),
            "year",
            "the year repeats, so a cohort cannot be followed. Name the site or population in "
            "--factors, or fit each with --by.",
        )
    return np.asarray(frame.groupby(keys[1:]).ngroup() if keys[1:] else np.zeros(len(frame)))


def misalignment(table: Table, lags: tuple[int, ...] | None) -> str:
    """A warning, if the stages of one row do not seem to be those of one cohort."""
    stages, frame = table.labels("stages"), table.frame
    logs = np.log(frame[[f"stages[{stage}]" for stage in stages]]).set_axis(stages, axis=1)
    year = frame.get("year", pd.Series(frame.index, frame.index))
    further = [0] * (len(stages) - 1)
    if year.is_unique and not table.labels("factors"):
        by_year = logs.set_axis(year)
        further = [_further_lag(by_year[a], by_year[b]) for a, b in pairwise(stages)]
    signs = [
        f"{b} follows {a} of {counted(lag, 'row')} earlier more closely than that of its own"
        for (a, b), lag in zip(pairwise(stages), further, strict=True)
        if lag
    ]
    for a, b in pairwise(stages) if not lags else ():
        gain = logs[b] - logs[a]
        if gain.median() < 0 and (gained := gain > np.log(_GAIN)).any():
            signs.append(f"{b} far exceeds {a} in {rows_named(list(frame.index[gained]))}")
    if not signs:
        return ""
    likely = np.add(lags or 0, np.cumsum([0, *further])) if any(further) else range(len(stages))
    return (
        f"The rows may not be cohorts, and the key stage would then be wrong: {'; '.join(signs)}. "
        "If a row is a calendar year, give the years from the first stage to each, as the life "
        f"cycle has them: perhaps --lags {','.join(map(str, likely))}, though counts do not show "
        "every lag. If not, check the numbers."
    )


def _further_lag(earlier: pd.Series, later: pd.Series) -> int:
    """The lag at which the two are clearly more alike than in one row, or else 0."""
    if len(later) < 8 + _LONGEST or not (np.ptp(earlier) and np.ptp(later)):
        return 0
    with np.errstate(all="ignore"):
        each = [earlier.corr(later.set_axis(later.index - lag)) for lag in range(_LONGEST + 1)]
    scores = np.arctanh(np.nan_to_num(each).clip(0, 0.999))
    is_clear = scores.max() - scores[0] > 2 * np.sqrt(2 / (len(later) - 3 - _LONGEST))
    return int(scores.argmax()) if is_clear else 0
