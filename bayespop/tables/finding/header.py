"""Find the rows that head a table, below any title."""

import re
from dataclasses import dataclass

import numpy as np

from bayespop.base.errors import InputError
from bayespop.tables.cells import key
from bayespop.tables.dates import is_value
from bayespop.tables.grid import MISSING, VALUE, WORD, Block, Grid
from bayespop.tables.request import Request
from bayespop.tables.rows import LeftOut, rows_named

_SEARCHED, _TALLEST = 60, 6  # rows


def likeliest_header(grid: Grid, request: Request) -> int:
    """The position of the row that holds most of the names asked for."""
    if len(grid.codes) < 2:
        raise InputError(
            f"{grid.source}: the table is empty. It needs a header and rows below it."
            + grid.elsewhere
        )
    wanted = request.wanted
    # A measure's name beside numbers may label a row of a sheet turned on its side.
    sure = {key(name) for name in (*request.headers, *filter(is_value, request.measures))} - {""}
    words = np.flatnonzero(grid.book.sorts == WORD)
    named = words[grid.book.each(lambda cell: key(cell) in wanted, words)]
    lower = np.flatnonzero(np.isin(grid.codes[:-1], named).any(axis=1))[:_SEARCHED]
    rows = np.union1d(np.arange(min(len(grid.codes), _SEARCHED) - 1), lower)
    top = _Top.of(grid, wanted, rows)
    filled = top.filled.sum(axis=1)
    width = max(filled.max(), (grid.codes[rows[-1] + 1] > 0).sum())

    def likeness(i: int) -> tuple[int, int, bool]:
        names = wanted.intersection(top.keys[i])
        if top.valued[i].any() and not _over_numbers(grid, rows[i], top.keys[i], names - sure):
            names &= sure
        heads = len(names) > 1 or _over_numbers(grid, rows[i], top.keys[i], names)
        wide = heads and request.reading.across is not None and top.valued[i].sum() > 1
        return len(names), 2 if heads else int(filled[i] > 0.6 * width), bool(wide)

    return int(rows[max(range(len(rows)), key=likeness)])


def _over_numbers(grid: Grid, row: int, keys: np.ndarray, names: set[str]) -> bool:
    below = grid.book.sorts[grid.codes[row + 1 : row + 1 + _TALLEST, np.isin(keys, list(names))]]
    mostly = (below == VALUE).sum(axis=0) > (below == WORD).sum(axis=0)
    return bool((mostly & (below[0] != WORD)).any())


def header_at(grid: Grid, position: int, request: Request) -> Block:
    """The header that includes this row, and every row below it."""
    first = max(position - _TALLEST, 0)
    rows = np.arange(first, min(position + _SEARCHED, len(grid.codes)))
    top, numbers, start = _Top.of(grid, request.wanted, rows), grid.rows[rows], position - first
    stop = start + 1
    while stop < len(rows) - 1 and stop - start < _TALLEST and top.continues(start, stop):
        stop += 1
    while start and numbers[start - 1] + 1 == numbers[start] and top.heads(start, stop):
        start -= 1
    header, notes = range(first + start, first + stop), grid.notes
    if header.start:
        notes += (LeftOut("Skipped", grid.rows[: header.start], " above the header."),)
    if len(header) > 1:
        notes += (f"Read {rows_named(list(grid.rows[header]))} as the header.",)
    return Block(grid, header, np.arange(header.stop, len(grid.codes)), notes)


@dataclass(frozen=True)
class _Top:
    """Some rows of a grid, each array by (row, column)."""

    wanted: set[str]
    keys: np.ndarray
    filled: np.ndarray
    valued: np.ndarray
    dashes: np.ndarray  # and other marks of a missing value

    @classmethod
    def of(cls, grid: Grid, wanted: set[str], rows: np.ndarray) -> "_Top":
        codes = grid.codes[rows]
        sorts, keys = grid.book.sorts[codes], grid.book.each(key, codes, object)
        return cls(wanted, keys, codes > 0, np.isin(sorts, (VALUE, MISSING)), sorts == MISSING)

    def continues(self, start: int, row: int) -> bool:
        """Whether `row` belongs to the header above it. In doubt it is data, and so is checked."""
        named, filled = self.filled[start:row].any(axis=0), self.filled[row]
        first, later = named.argmax(), self.filled[row + 1 :].sum(axis=0)
        indented = later[first] and not filled[first]
        units = indented and (self.valued[row] == self.dashes[row]).all()  # as in: -, cm, %
        if self.valued[row].any() and not units:  # such as quadrats 1, 2, 3 under one heading
            nameless = (~named | self._repeated(start, row)) & self.valued[row]
            # The corner of a row of years may name the dates below it.
            corner = filled & ~named & ~self.valued[row] & self.valued[row + 1]
            return bool((indented or corner[:first].any()) and nameless[first + 1 :].any())
        over_numbers = filled & ~self.valued[row] & (2 * self.valued[row + 1 :].sum(axis=0) > later)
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
