"""How hard, and for how long, each count was made.

    expected count = (effort / whole) times the integral of a rate from time - span to time

`whole` is the effort that the rate is stated for. Without a span, a count of a flow covers the unit
of time around its own, and a count of those present covers an instant.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.base.messages import rounded
from bayespop.tables.table import Column, Table

_OPTIONAL: dict[str, Any] = {"required": False, "gaps": True, "only_if_named": True}
EFFORT = Column(
    "effort", "amount", "what scales a count, such as minutes watched", adds=True, **_OPTIONAL
)
SPAN = Column("span", "amount", "the time over which a trap gathered its catch", **_OPTIONAL)
_MOST_NODES = 8


def tidy(table: Table, count: str) -> Table:
    """Leave out the rows that took no effort or no time, and name any that have a count."""
    for name in table.frame.columns.intersection([EFFORT.name, SPAN.name]):
        header = table.headers[name]
        if header in (table.headers[count], table.headers.get("time")):
            raise table.error(f"this column already has another part. Check --{name}.", name)
        if not (table.frame[name] > 0).any():
            raise table.error(f"every value is 0 or blank. Fill it in, or drop --{name}.", name)
        missed = ~(table.frame[name] > 0) & (table.frame[count] == 0)
        table = table.skipping(missed, f": {header!r} is 0 or blank, so nobody was counting.")
        unexplained = ~(table.frame[name] > 0)
        lost = table.frame[count][unexplained].sum()
        table = table.skipping(
            unexplained,
            f": {header!r} is 0 or blank, yet {lost:,.10g} {'was' if lost == 1 else 'were'} "
            "counted. Fill it in, and they will be used.",
        )
    return _without_time_twice(table)


def _without_time_twice(table: Table) -> Table:
    if not {EFFORT.name, SPAN.name} <= set(table.frame):
        return table
    effort, span = np.log(table.frame[[EFFORT.name, SPAN.name]].to_numpy().T)
    if span.std() < 0.01 or (effort - span).std() > effort.std() / 2:
        return table
    raise table.error(
        f"it grows with {table.headers[SPAN.name]!r}, so the time would count twice. With --span, "
        "--effort is the effort at any one time, such as the number of traps. Give that, or drop "
        "--effort.",
        EFFORT.name,
    )


def whole(efforts: pd.Series | None, given: float | None) -> float:
    """As given, or else what only one in twenty exceeds, so that no freak sets the standard."""
    if efforts is not None:
        return given or float(efforts.quantile(0.95, interpolation="higher"))
    if given:
        raise InputError("--full-effort needs the column of each count's effort. Add --effort.")
    return 1.0


def nodes_for(rows: pd.DataFrame, width: float) -> int:
    """Enough points to integrate a wave of this sd over each row's time, to well within 1%."""
    return min(math.ceil(6 * Effort.length(rows).max() / width), _MOST_NODES)


@dataclass(frozen=True)
class Effort:
    whole: float = 1.0
    is_flow: bool = False  # whether a count is gathered over time
    nodes: int = 1  # of the Gauss-Legendre rule that integrates a flow

    @staticmethod
    def length(rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(rows[SPAN.name] if SPAN.name in rows else np.ones(len(rows)))

    def share(self, rows: pd.DataFrame) -> np.ndarray:
        """A new row, which has no effort, gets the whole."""
        given = EFFORT.name in rows
        return np.asarray(rows[EFFORT.name] / self.whole if given else np.ones(len(rows)))

    def exposure(self, rows: pd.DataFrame) -> np.ndarray:
        """The expected count over the mean rate."""
        return np.asarray(self.share(rows) * self.length(rows))

    def middle(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(rows["time"] - rows.get(SPAN.name, 0) / 2, float)

    def ends(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        half = self.is_flow * self.length(rows) / 2
        return self.middle(rows) - half, self.middle(rows) + half

    def times(self, rows: pd.DataFrame) -> np.ndarray:
        """The (row, node) times whose rates, times `weights`, add up to a row's mean rate."""
        start, end = self.ends(rows)
        places = (1 + self._rule[0]) / 2
        return np.asarray(start[:, None] + np.outer(end - start, places))

    @property
    def weights(self) -> np.ndarray:
        return np.asarray(self._rule[1] / 2)

    @cached_property
    def _rule(self) -> tuple[np.ndarray, np.ndarray]:
        return np.polynomial.legendre.leggauss(self.nodes)

    def stated(self, table: Table) -> str:
        return f"{rounded(self.whole)} in {table.headers[EFFORT.name]!r}"
