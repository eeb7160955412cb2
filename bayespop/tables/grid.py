"""A sheet's cells before any is interpreted.

Long tables repeat a few values, so a cell is held as a code, and each distinct value is read once.
"""

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from bayespop.tables.cells import Cell, is_missing, tidy
from bayespop.tables.dates import is_value
from bayespop.tables.limits import check_size
from bayespop.tables.rows import LeftOut, column_letters

BLANK, MISSING, VALUE, WORD = range(4)


@dataclass(frozen=True)
class Codebook:
    """The cell that each code stands for. Code 0 is a blank."""

    cells: tuple[Cell, ...]

    def each(self, read: Callable[[Any], Any], codes: np.ndarray, kind: Any = bool) -> np.ndarray:
        """`read` of every cell in `codes`."""
        inverse, distinct = pd.factorize(codes.ravel())
        results = np.array([read(self.cells[code]) for code in distinct.tolist()], kind)
        return results[inverse].reshape(codes.shape)

    @cached_property
    def sorts(self) -> np.ndarray:
        """For each code, whether it is BLANK, MISSING (such as NA), a VALUE or a WORD."""
        sorts = (MISSING if is_missing(c) else VALUE if is_value(c) else WORD for c in self.cells)
        return np.array([BLANK, *islice(sorts, 1, None)], np.int8)

    def distinct(self, codes: np.ndarray) -> list[Cell]:
        """The filled cells among `codes`, in order of first appearance."""
        return [self.cells[code] for code in pd.unique(codes.ravel()).tolist() if code]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty."""

    source: str
    book: Codebook
    codes: np.ndarray  # (row, column)
    rows: np.ndarray  # the numbers that a spreadsheet would show
    widths: np.ndarray  # how many cells each row was written with
    delimiter: str = ""
    merged: tuple[tuple[range, range], ...] = ()  # row numbers and columns
    misquoted: tuple[int, ...] = ()  # the rows with a stray quotation mark
    elsewhere: str = ""  # where else to look for a column that is not here
    notes: tuple[str, ...] = ()

    def only(self, rows: Any = True, columns: Any = True) -> "Grid":
        """With the cells outside these masks blank, so that the others keep their addresses."""
        codes = self.codes * columns
        kept = codes.any(axis=1) & rows
        return replace(self, codes=codes[kept], rows=self.rows[kept], widths=self.widths[kept])

    def extent(self, at: Any = slice(None)) -> str:
        """The rectangle that these rows fill, as in A4:T92."""
        rows, columns = self.rows[at], np.flatnonzero(self.codes[at].any(axis=0))
        return f"{column_letters(columns[0])}{rows[0]}:{column_letters(columns[-1])}{rows[-1]}"


@dataclass(frozen=True)
class Block:
    """A table within a grid, by the positions of its rows."""

    grid: Grid
    header: range
    at: np.ndarray  # the rows of data
    notes: tuple[str, ...]

    def noting(self, note: str) -> "Block":
        return replace(self, notes=(*self.notes, note))

    def skipping(self, unwanted: np.ndarray, reason: str) -> "Block":
        if not unwanted.any():
            return self
        note = LeftOut("Skipped", self.grid.rows[self.at[unwanted]], f": {reason}.")
        return replace(self, at=self.at[~unwanted]).noting(note)


def grid_of(name: str, rows: Iterable[tuple[int, Sequence[Cell]]]) -> Grid:
    """From rows and their numbers."""
    coder, flat, lengths, numbers = _Coder(), array("i"), array("i"), array("q")
    code = coder.__getitem__
    for number, row in rows:
        if row.count("") < len(row):
            flat.extend(map(code, row))
            lengths.append(len(row))
            numbers.append(number)
    widths = np.asarray(lengths)
    width = int(widths.max(initial=0))
    check_size(name, len(widths), width)
    codes = np.zeros((len(widths), width), np.int32)
    codes[np.arange(width) < widths[:, None]] = flat
    return Grid(name, coder.book(), codes, np.asarray(numbers), widths).only()


def encode(column: Iterable[Cell]) -> tuple[Codebook, np.ndarray]:
    """Code cells that are in no grid, such as those joined from several columns."""
    coder = _Coder()
    codes = np.fromiter(map(coder.__getitem__, column), np.int32)
    return coder.book(), codes


class _Coder(dict[Cell, int]):
    """Gives each distinct cell a code on first sight."""

    def __init__(self) -> None:
        super().__init__({"": 0})
        self.cells: list[Cell] = [""]

    def __missing__(self, cell: Cell) -> int:
        clean = tidy(cell) if isinstance(cell, str) else cell
        if clean == cell:
            clean = cell  # shares the memory
        code = self[cell] = self.setdefault(clean, len(self.cells))
        if code == len(self.cells):
            self.cells.append(clean)
        return code

    def book(self) -> Codebook:
        return Codebook(tuple(self.cells))
