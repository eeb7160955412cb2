"""Find the rows that head a table, below any title."""

import re
from dataclasses import dataclass

import numpy as np

from bayespop.base.errors import InputError
from bayespop.tables import cells
from bayespop.tables.cells import key
from bayespop.tables.dates import is_value
from bayespop.tables.grid import Block, Grid
from bayespop.tables.request import Request
from bayespop.tables.table import rows_named

_SEARCHED, _TALLEST = 60, 6  # rows


def find_header(grid: Grid, request: Request) -> Block:
    """The header, and every row below it."""
    if len(grid.codes) < 2:
        raise InputError(
            f"{grid.source}: the table is empty. It needs a header and rows below it."
            + grid.elsewhere
        )
    top = _Top.of(grid, {key(name) for name in request.headers | request.measures} - {""})
    # A measure's name beside numbers may label a row of a sheet turned on its side.
    sure = {key(name) for name in (*request.headers, *filter(is_value, request.measures))} - {""}
    filled = top.filled.sum(axis=1)

    def likeness(row: int) -> tuple[int, bool]:
        wanted = sure if top.valued[row].any() else top.wanted
        return len(wanted.intersection(top.keys[row])), filled[row] > 0.6 * filled.max()

    start = max(range(len(filled) - 1), key=likeness)
    stop = start + 1
    while stop < len(filled) - 1 and stop - start < _TALLEST and top.continues(start, stop):
        stop += 1
    while start and grid.rows[start - 1] + 1 == grid.rows[start] and top.heads(start, stop):
        start -= 1
    notes = grid.notes
    if start:
        notes += (f"Skipped {rows_named(list(grid.rows[:start]))} above the header.",)
    if stop - start > 1:
        notes += (f"Read {rows_named(list(grid.rows[start:stop]))} as the header.",)
    return Block(grid, range(start, stop), np.arange(stop, len(grid.codes)), notes)


@dataclass(frozen=True)
class _Top:
    """The first rows of a grid, each array by (row, column)."""

    wanted: set[str]
    keys: np.ndarray
    filled: np.ndarray
    valued: np.ndarray

    @classmethod
    def of(cls, grid: Grid, wanted: set[str]) -> "_Top":
        codes = grid.codes[:_SEARCHED]
        valued = grid.book.each(lambda cell: is_value(cell) or cells.is_missing(cell), codes)
        return cls(wanted, grid.book.each(key, codes, object), codes > 0, valued & (codes > 0))

    def continues(self, start: int, row: int) -> bool:
        """Whether `row` belongs to the header above it. In doubt it is data, and so is checked."""
        named, filled = self.filled[start:row].any(axis=0), self.filled[row]
        first, later = named.argmax(), self.filled[row + 1 :].sum(axis=0)
        indented = later[first] and not filled[first]
        if self.valued[row].any():  # such as quadrats 1, 2, 3 under one heading
            nameless = (~named | self._repeated(start, row)) & self.valued[row]
            return bool(indented and nameless[first + 1 :].any())
        over_numbers = filled & (2 * self.valued[row + 1 :].sum(axis=0) > later)
        words = [word for word in self.keys[row, over_numbers] if not re.search(r"\d", word)]
        return bool(over_numbers.any()) and bool(
            indented
            or len(words) > 1
            or (over_numbers & ~named).any()
            or self.wanted.intersection(self.keys[row, over_numbers])
            or all(re.fullmatch(r"\(.*\)|\[.*\]", unit) for unit in self.keys[row, over_numbers])
        )

    def heads(self, start: int, stop: int) -> bool:
        """Whether the row above a header is needed to name its columns, and so is no title."""
        row = start - 1
        filled, named = self.filled[row], self.filled[start:stop].any(axis=0)
        if stop - start == _TALLEST or not filled[1:].any():
            return False
        if (filled & ~named & self.filled[stop:].any(axis=0)).any():
            return True
        if (filled & self._repeated(start, stop)).sum() > 1:
            return True
        unmet = self.wanted.difference(self.keys[start:stop].ravel())
        return not self.valued[row].any() and any(
            name.startswith(word) for name in unmet for word in self.keys[row, filled]
        )

    def _repeated(self, start: int, stop: int) -> np.ndarray:
        """The columns that these rows give the same name as another."""
        names = self.keys[start:stop].sum(axis=0)
        _, inverse, counts = np.unique(names, return_inverse=True, return_counts=True)
        return np.asarray((counts[inverse] > 1) & (names != ""))
