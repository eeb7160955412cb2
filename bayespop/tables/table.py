"""A checked table, and the declaration of the columns it should have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal

import pandas as pd

from bayespop.base.errors import InputError, counted

_PER_ROW = 100_000  # more than a sheet has columns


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
    upper: str = ""  # lengths may be ranges such as 10-15, whose upper edges take this name

    @property
    def counted(self) -> bool:
        """Whether a blank can mean that none were seen, if the user says so."""
        if self.response and self.kind == "number":
            return True
        return (self.response or self.many) and self.kind in ("amount", "count")


@dataclass(frozen=True)
class Table:
    """Rows under the family's column names, indexed by their row number in the source.

    The index never repeats: the cells of a wide sheet's row differ in their `cell_number`.
    """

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

    def noting_disorder(self, time: str, group: str) -> "Table":
        """Mention the rows whose `time` is before that of the row above in their `group`."""
        frame = self.frame.sort_index(kind="stable")
        early = frame.index[frame.groupby(group)[time].diff() < 0]
        if not len(early):
            return self
        return self.noting(
            f"The rows were put in order of {self.headers[time]!r}, which goes back in "
            f"{rows_named(list(early))}. Check that nothing there is mistyped."
        )

    def error(self, problem: str, column: str | None = None) -> InputError:
        where = f", column {self.headers[column]!r}" if column else ""
        return InputError(f"{self.source}{where}: {problem}")


def cell_error(source: str, header: str, rows: Sequence[float], problem: str) -> InputError:
    """Report the first bad cell of a column, and where the others are."""
    others = f" The same goes for {rows_named(rows[1:])}." if rows[1:] else ""
    cell = f" ({rows_named(rows[:1])})" if rows[0] % 1 else ""
    return InputError(f"{source}, row {int(rows[0])}, column {header!r}{cell}: {problem}{others}")


def cell_number(row: Any, column: Any) -> Any:
    """A row's number, with a column (from 0) as its fraction."""
    return row + (column + 1) / _PER_ROW


def rows_named(rows: Sequence[float]) -> str:
    """Write "rows 5, 7", or for the cells of a wide sheet "cells B5, D5"."""
    noun = "cell" if len(rows) and rows[0] % 1 else "row"
    shown = ", ".join(map(_address, rows[:6]))
    if len(rows) > 6:
        return f"{counted(len(rows), noun)} ({shown} and {len(rows) - 6} more)"
    return f"{noun}{'s' * (len(rows) > 1)} {shown}"


def _address(row: float) -> str:
    letters, column = "", round(row % 1 * _PER_ROW)
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{int(row)}"
