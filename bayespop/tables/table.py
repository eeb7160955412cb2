"""A checked table, and the declaration of the columns it should have."""

from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from bayespop.errors import InputError, counted, some


@dataclass(frozen=True)
class Column:
    """A column that a family reads.

    An ``amount`` is a number of 0 or more; a ``share`` is above 0 and at most 1; a ``time`` is
    all dates or all numbers. A row is skipped, with a note, when its `response` is blank.
    """

    name: str
    kind: Literal["time", "amount", "share", "label"]
    help: str
    required: bool = True
    response: bool = False


@dataclass(frozen=True)
class Table:
    """Rows under the family's column names, indexed by their row number in the source."""

    frame: pd.DataFrame
    source: str
    headers: dict[str, str]  # the family's name for a column -> the user's
    notes: tuple[str, ...] = ()

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, note))

    def error(self, problem: str, column: str | None = None) -> InputError:
        where = f", column {self.headers[column]!r}" if column else ""
        return InputError(f"{self.source}{where}: {problem}")


def cell_error(source: str, header: str, rows: list[int], problem: str) -> InputError:
    """Report the first bad cell of a column, and where the others are."""
    others = f" The same goes for {rows_named(rows[1:])}." if rows[1:] else ""
    return InputError(f"{source}, row {rows[0]}, column {header!r}: {problem}{others}")


def rows_named(rows: list[int]) -> str:
    if len(rows) == 1:
        return f"row {rows[0]}"
    return f"rows {some(rows)}" if len(rows) <= 6 else f"{counted(len(rows), 'row')} ({some(rows)})"
