"""Counts that come with a standard error of their own."""

import numpy as np
import pandas as pd

from bayespop.tables.rows import rows_named
from bayespop.tables.table import Table

_WILD = 3  # a standard error of this many times its count


def tidy(table: Table, count: str, se: str) -> Table:
    counts, errors = table.frame[count], table.frame[se]
    ratios = (errors / counts)[counts > 0]
    if not (ratios > 0).any():
        raise table.error("no count has a standard error above 0. Fill it in, or drop --se.", se)
    if ratios.median() > _WILD:
        raise table.error(
            "most values are several times their count. Give standard errors in the units of the "
            "counts, not variances or percentages.",
            se,
        )
    if (blank := counts.notna() & errors.isna()).any():
        return table.noting(
            f"{table.headers[se]!r} is blank in {rows_named(sorted(counts.index[blank]))}, so it "
            f"was taken as the usual {ratios.median():.0%} of the count."
        )
    return table


def log_variance(counts: pd.Series, errors: pd.Series) -> pd.Series:
    """Of a lognormal count with this standard error; the median, where either is lacking."""
    variance = np.log1p((errors / counts.where(counts > 0)) ** 2)
    return pd.Series(variance.fillna(variance.median()))
