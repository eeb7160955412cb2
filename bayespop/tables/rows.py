"""Number a file's rows and cells, name them in messages, and account for those left out.

A number is the row that a spreadsheet shows. A wide sheet's cell has its column as the fraction,
and a row from one of several sheets, or from the list of visits, has that part's number in front.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, Self

import numpy as np

from bayespop.base.errors import counted

_PER_ROW = 100_000  # more than a sheet has columns
_PER_PART = 10_000_000  # more than a sheet has rows
VISITS = 4000  # the first part after the sheets; each species' zeros have their own
_SHOWN = 6


def cell_number(row: Any, column: Any) -> Any:
    """A row's number, with a column (from 0) as its fraction."""
    return row + (column + 1) / _PER_ROW


def in_part(rows: Any, part: int) -> Any:
    return rows + part * _PER_PART


def part_of(rows: Any) -> Any:
    return rows // _PER_PART


def own_row(row: Any) -> Any:
    """The number within its own sheet."""
    return row % _PER_PART


def column_of(cell: float) -> int:
    """That of a `cell_number`, from 0; -1 for a whole row."""
    return round(cell % 1 * _PER_ROW) - 1


def column_letters(column: int) -> str:
    """A for 0, B for 1, AA for 26."""
    letters, column = "", column + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def column_number(letters: str) -> int:
    return sum((ord(c) - ord("A") + 1) * 26**i for i, c in enumerate(letters.upper()[::-1])) - 1


def address(row: float) -> str:
    """Write "5", "D5" or "5 of sheet 2"."""
    return _place(row) + _whose(row)


def rows_named(rows: Sequence[float]) -> str:
    """Write "rows 5, 7", or for the cells of a wide sheet "cells B5, D5". Long lists are cut."""
    noun = _noun(rows)
    if len(rows) <= _SHOWN:
        return f"{noun}{'s' * (len(rows) > 1)} {_listed([(row, row) for row in rows])}"
    firsts, lasts = _runs(rows)
    shown = list(zip(firsts[:_SHOWN].tolist(), lasts[:_SHOWN].tolist(), strict=True))
    rest = len(np.unique(rows)) - sum(round(last - first) + 1 for first, last in shown)
    return f"{counted(len(rows), noun)} ({_listed(shown)}{f' and {rest:,} more' * (rest > 0)})"


def every_row(rows: Sequence[float]) -> str:
    """Write "5, 9 to 12", however long it gets."""
    firsts, lasts = _runs(rows)
    return _listed(zip(firsts.tolist(), lasts.tolist(), strict=True))


class LeftOut(str):
    """A note that some rows were left out, which still knows them all.

    The note is `before`, the rows, and `after`, unless it has its own `text`.
    """

    before: str
    after: str
    rows: np.ndarray

    def __new__(cls, before: str, rows: Any, after: str, text: str = "") -> Self:
        numbers = np.asarray(rows)
        note = super().__new__(cls, text or f"{before} {rows_named(numbers.tolist())}{after}")
        note.before, note.rows, note.after = before, numbers, after
        return note

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.before, self.rows, self.after, str(self)

    @property
    def names_all(self) -> bool:
        named = rows_named(self.rows.tolist())
        return named in self and not named.endswith(" more)")

    def account(self) -> dict[str, Any]:
        rows = self.rows.tolist()
        reason = self.after.lstrip(":, ").partition(". ")[0].removesuffix(".")
        return {"count": len(rows), "unit": _noun(rows), "rows": every_row(rows), "reason": reason}


def _noun(rows: Sequence[float]) -> str:
    return "cell" if len(rows) and rows[0] % 1 else "row"


def _runs(rows: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """The first and last of each run of three or more rows down a column, and each other row."""
    numbers = np.unique(rows)
    column = np.round(numbers % 1 * _PER_ROW)
    order = np.lexsort((numbers, column, part_of(numbers)))
    numbers, column = numbers[order], column[order]
    follows = np.r_[False, (np.round(np.diff(numbers)) == 1) & (np.diff(column) == 0), False]
    inner = follows[:-1] & follows[1:]
    joined = np.r_[inner | np.r_[False, inner[:-1]], False]  # to the row before
    return numbers[~joined[:-1]], numbers[~joined[1:]]


def _listed(runs: Iterable[tuple[float, float]]) -> str:
    return "; ".join(
        ", ".join(_place(a) if a == b else f"{_place(a)} to {_place(b)}" for a, b in own) + whose
        for whose, own in groupby(runs, lambda run: _whose(run[0]))
    )


def _place(row: float) -> str:
    return f"{column_letters(column_of(row))}{int(own_row(row))}"


def _whose(row: float) -> str:
    part = int(part_of(row))
    return " of the visits" if part >= VISITS else f" of sheet {part}" if part else ""
