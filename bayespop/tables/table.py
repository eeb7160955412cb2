"""A checked table, and the declaration of the columns it should have."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal

import pandas as pd

from bayespop.errors import InputError, counted, some


@dataclass(frozen=True)
class Column:
    """A column that a family reads.

    A ``number`` has any sign, an ``amount`` is 0 or more, a ``count`` is a whole amount, and a
    ``length`` is an amount or ``inf``. A ``share`` is above 0 and at most 1; a ``time`` is all
    dates or all numbers. A ``label`` may join several of the user's columns.
    """

    name: str
    kind: Literal["time", "number", "amount", "count", "length", "share", "label"]
    help: str
    required: bool = True
    response: bool = False  # a row is skipped, with a note, when this is blank
    gaps: bool = False  # a blank number is kept, as NaN
    many: bool = False  # the flag lists several headers, read as ``name[header]``
    form: str = ""  # of a family's alternative layouts, the only one that has this column


@dataclass(frozen=True)
class Table:
    """Rows under the family's column names, indexed by their row number in the source."""

    frame: pd.DataFrame
    source: str
    headers: dict[str, str]  # the family's name for a column -> the user's
    notes: tuple[str, ...] = ()

    def labels(self, name: str) -> list[str]:
        """The labels of the columns ``name[label]``, in order."""
        return [c[len(name) + 1 : -1] for c in self.frame if c.startswith(f"{name}[")]

    def refuse(self, bad: pd.Series, column: str, problem: str) -> None:
        """Raise an error naming the rows marked `bad`; `problem` may show the first, as {}."""
        if bad.any():
            values = self.frame[column][bad.to_numpy()].sort_index()
            first = values.iloc[0]
            shown = f"{first:,.10g}" if isinstance(first, Real) else repr(str(first))
            rows = list(values.index.unique())
            raise cell_error(self.source, self.headers[column], rows, problem.replace("{}", shown))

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
