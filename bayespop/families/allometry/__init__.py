"""Power laws between two measurements that both have error (Yamamura, chapter IV)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from bayespop.families.declaration import Family, Option
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.tables.table import Column, Table, rows_named

FEWEST = 5  # rows: a line has as many parameters


def _prepare(table: Table) -> Table:
    blank = table.frame[["x", "y"]].isna().any(axis=1)
    if blank.all():
        raise table.error("no row has both measurements. Fill in the table first.")
    if blank.any():
        table = replace(table, frame=table.frame[~blank]).noting(
            f"Skipped {rows_named(list(blank.index[blank]))}: a measurement is missing."
        )
    for name in ("x", "y"):
        table.refuse(
            table.frame[name] <= 0,
            name,
            "{} has no logarithm. Give raw measurements above 0, not their logs, and leave blank "
            "one that was too small to measure.",
        )
    return table


def _require(table: Table, options: Mapping[str, Any]) -> None:
    grouped = "group" in table.frame
    for label, rows in table.frame.groupby("group") if grouped else [("", table.frame)]:
        whose = f"group {label!r}" if grouped else "the table"
        if len(rows) < FEWEST:
            raise table.error(
                f"a line needs {FEWEST} rows, and {whose} has only {rows_named(list(rows.index))}. "
                f"Add rows{', or leave the group out with --where' if grouped else ''}."
            )
        for name in ("x", "y"):
            if rows[name].nunique() < 2:
                raise table.error(f"every value in {whose} is the same. Check the column.", name)
        if abs(np.corrcoef(np.log(rows[["x", "y"]]).T)[0, 1]) > 1 - 1e-10:
            raise table.error(
                f"the points of {whose} lie exactly on a line. Check that one column was not "
                "calculated from the other."
            )


@dataclass(frozen=True, kw_only=True)
class Allometry(Model):
    """How does one measurement scale with another, and do groups share a slope?

    Parameters
    ----------
    line : {"sma", "ols"}, default "sma"
        The standardised major axis, which describes how the two scale, or the ordinary
        regression, which predicts y from x.
    priors : dict, optional
        By name, a plausible range such as ``(0.5, 1)`` or text such as ``"normal(0.75, 0.1)"``.

    Examples
    --------
    >>> list(Allometry().simulate(seed=1, slope=[0.7, 0.8]))
    ['x', 'y', 'group']
    """

    line: str | Sequence[str] | None = None

    _family: ClassVar[Family] = Family(
        name="allometry",
        question="How does one measurement scale with another, and do groups share a slope?",
        columns=(
            Column("x", "number", "a raw measurement, not its log", gaps=True),
            Column("y", "number", "another of the same individual", gaps=True),
            Column("group", "label", "the species, site or treatment", required=False),
        ),
        options=(
            Option(
                "line",
                ("sma", "ols"),
                ("sma",),
                "the standardised major axis, or the ordinary regression of y on x",
                always_named=True,
            ),
        ),
        parameters=(
            Parameter("ols_slope", "real", "slope of the regression of log y on log x", "group"),
            Parameter("level", "real", "log10 y at the group's average log10 x", "group"),
            Parameter("scatter", "positive", "sd of log10 y around the regression", "group"),
            Parameter("x_mean", "real", "mean of log10 x", "group"),
            Parameter("x_sd", "positive", "sd of log10 x", "group"),
        ),
        settings={
            "slope": "the line's slope; several values make groups",
            "intercept": "log10 y at x = 1; several values make groups",
            "r_squared": "the squared correlation of the logs (default: 0.9)",
            "x_mean": "mean of log10 x",
            "x_sd": "sd of log10 x",
            "individuals": "rows in each group (default: 40)",
        },
        template={"x": [None] * FEWEST, "y": [None] * FEWEST},
        problem="bayespop.families.allometry.problem:AllometryProblem",
        prepare=_prepare,
        require=_require,
    )
