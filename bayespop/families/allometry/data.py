"""From pairs of measurements to the allometry model's rows and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, gamma, normal
from bayespop.tables.rows import rows_named
from bayespop.tables.table import Table

FEWEST = 5  # rows: a line has as many parameters


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    logs: pd.DataFrame  # per group: the mean, std and size of log10 x and y

    @property
    def groups(self) -> list[str]:
        return list(self.logs.index)

    @property
    def centres(self) -> np.ndarray:
        """Each group's mean log10 x."""
        return np.asarray(self.logs["x", "mean"])

    def group_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(self.logs.index.get_indexer(rows["group"]))


def tidy(table: Table) -> Table:
    blank = table.frame[["x", "y"]].isna().any(axis=1)
    if blank.all():
        raise table.error("no row has both measurements. Fill in the table first.")
    table = table.skipping(blank, ": a measurement is missing.")
    for name in ("x", "y"):
        table.refuse(
            table.frame[name] <= 0,
            name,
            "{} has no logarithm. Give raw measurements above 0, not their logs, and leave blank "
            "one that was too small to measure.",
        )
    return table


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    _require_lines(table)
    rows = table.frame if "group" in table.frame else table.frame.assign(group="all")
    logs = (
        np.log10(rows[["x", "y"]]).groupby(rows["group"], sort=False).agg(["mean", "std", "size"])
    )
    return Data(
        table=table,
        options=options,
        observations=Observations(rows, "y"),
        priors=_default_priors(logs),
        coords={"group": list(logs.index)},
        logs=logs,
    )


def _default_priors(logs: pd.DataFrame) -> dict[str, Prior]:
    # The two gammas make the axis of x on y nearly the inverse of that of y on x.
    priors: dict[str, Prior] = {}
    for group, row in logs.iterrows():
        x, y = row["x"], row["y"]
        priors |= {
            f"ols_slope[{group}]": normal(0, 2 * y["std"] / x["std"]),
            f"level[{group}]": normal(y["mean"], 2 * y["std"]),
            f"scatter[{group}]": gamma(y["std"], 0.5),
            f"x_mean[{group}]": normal(x["mean"], 2 * x["std"]),
            f"x_sd[{group}]": gamma(3 * x["std"], 2),
        }
    return priors


def _require_lines(table: Table) -> None:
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
