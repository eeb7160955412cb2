"""A sheet's cells before any is interpreted.

Long tables repeat a few values, so a cell is held as a code, and each distinct value is read once.
"""

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayespop.tables.cells import Cell, tidy
from bayespop.tables.limits import check_size
from bayespop.tables.table import rows_named


@dataclass(frozen=True)
class Codebook:
    """The cell that each code stands for. Code 0 is a blank."""

    cells: tuple[Cell, ...]

    def each(self, read: Callable[[Any], Any], codes: np.ndarray, kind: Any = bool) -> np.ndarray:
        """`read` of every cell in `codes`."""
        inverse, distinct = pd.factorize(codes.ravel())
        results = np.array([read(self.cells[code]) for code in distinct.tolist()], kind)
        return results[inverse].reshape(codes.shape)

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
    elsewhere: str = ""  # where else to look for a column that is not here
    notes: tuple[str, ...] = ()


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
        skipped = rows_named(list(self.grid.rows[self.at[unwanted]]))
        return replace(self, at=self.at[~unwanted]).noting(f"Skipped {skipped}: {reason}.")


def grid_of(name: str, rows: Iterable[Sequence[Cell]], first: int = 1) -> Grid:
    coder, flat, lengths = _Coder(), array("i"), array("i")
    code = coder.__getitem__
    for row in rows:
        flat.extend(map(code, row))
        lengths.append(len(row))
    widths = np.asarray(lengths)
    width = int(widths.max(initial=0))
    check_size(name, len(widths), width)
    codes = np.zeros((len(widths), width), np.int32)
    codes[np.arange(width) < widths[:, None]] = flat
    filled = np.flatnonzero(codes.any(axis=1))
    return Grid(name, coder.book(), codes[filled], filled + first, widths[filled])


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
