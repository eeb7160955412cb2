"""Find the rectangle that holds the table: the one given, or the one with the named columns."""

import re
from dataclasses import replace

import numpy as np

from bayespop.base.errors import InputError
from bayespop.tables import cells
from bayespop.tables.cells import key
from bayespop.tables.grid import VALUE, WORD, Grid
from bayespop.tables.request import Request
from bayespop.tables.rows import LeftOut, column_letters, column_number

_CORNER = r"\$?([A-Za-z]{1,3})?\$?(\d{1,7})?"
_RANGE = re.compile(rf"{_CORNER}(?::{_CORNER})?")
_NEAR = 4  # rows either side of the header in which to look for its other levels
_COMPARED = 200  # rows


def within_range(grid: Grid, given: object) -> Grid:
    """The cells in A4:T92. Any part may be left out, as in A:T, 4:92 or A4."""
    if given is None:
        return grid
    match = _RANGE.fullmatch(cells.text(given).replace(" ", ""))
    if not match or not any(match.groups()):
        raise InputError(
            f"--range cannot be {given!r}. Give the table's corners, header included, as in A4:T92."
        )
    left, top, right, bottom = match.groups()
    first, last = sorted((int(top or 0), int(bottom or 10**8)))
    start, stop = sorted((column_number(left or "A"), column_number(right or "ZZZZ")))
    rows, places = (first <= grid.rows) & (grid.rows <= last), np.arange(grid.codes.shape[1])
    inside = grid.only(rows, (start <= places) & (places <= stop))
    if len(inside.rows) < 2:
        filled = f" The sheet fills {grid.extent()}." if len(grid.rows) else ""
        raise InputError(f"{grid.source}: --range {given} holds no header with rows below.{filled}")
    notes: tuple[str, ...] = (f"Read {inside.extent()}, as --range says.",)
    if not rows.all():
        notes += (LeftOut("Left out", grid.rows[~rows], ": outside --range."),)
    return replace(inside, notes=(*grid.notes, *notes))


def table_columns(grid: Grid, header: int, request: Request) -> np.ndarray:
    """Mark the columns of the table whose header is at this position.

    Empty columns divide a sheet into bands. The table runs over the bands that hold the named
    columns, and on over any next to them whose rows line up with theirs.
    """
    keys = grid.book.each(key, grid.codes[header], object)
    wanted = request.wanted
    named = np.isin(keys, list(wanted))
    near = grid.codes[max(header - _NEAR, 0) : header + _NEAR]
    on_other_levels = np.isin(grid.book.each(key, near, object), list(wanted - set(keys)))
    named |= (on_other_levels & (grid.book.sorts[near] == WORD)).any(axis=0)
    bands = _bands(named | _first_rows(grid, header).any(axis=0))
    if len(bands) < 2:
        return np.ones(len(keys), bool)
    body = grid.codes[header + 1 : header + 1 + _COMPARED] > 0
    measures = {key(name) for name in request.measures}

    valued = grid.book.sorts[grid.codes[header]] == VALUE

    def claim(band: slice) -> tuple[int, int, bool, int]:
        names = set(keys[band][named[band]])
        wide = request.reading.across is not None and valued[band].sum() > 1
        return len(names), len(names & measures), wide, 0 if names else int(body[:, band].sum())

    first = last = bands.index(max(bands, key=claim))
    for i in sorted(range(len(bands)), key=lambda i: abs(i - first)):
        taken = set(keys[bands[first].start : bands[last].stop]) - {""}
        if any(name not in taken for name in keys[bands[i]][named[bands[i]]]):
            first, last = min(first, i), max(last, i)

    def belongs(band: slice) -> bool:
        table = slice(bands[first].start, bands[last].stop)
        names = [name for name in keys[band] if name]
        if set(names) & set(keys[table]):
            return False
        ours, theirs = body[:, table].any(axis=1), body[:, band].any(axis=1)
        dated = valued[band].all()
        lone = band.stop - band.start == 1 and bool(names)
        return bool(dated or lone or (ours != theirs).sum() <= 0.1 * ours.sum())

    while first and belongs(bands[first - 1]):
        first -= 1
    while last + 1 < len(bands) and belongs(bands[last + 1]):
        last += 1
    places = np.arange(len(keys))
    return np.asarray((bands[first].start <= places) & (places < bands[last].stop))


def without_side_tables(grid: Grid, header: int, columns: np.ndarray) -> tuple[Grid, int]:
    """The grid with only these `columns` filled, and the header's new position."""
    beside = np.flatnonzero(~columns & grid.codes[header:].any(axis=0))
    if not len(beside):
        return grid, header
    table = grid.only(columns=columns)
    sides = np.split(beside, [np.searchsorted(beside, columns.argmax())])
    letters = [dict.fromkeys(map(column_letters, side[[0, -1]])) for side in sides if len(side)]
    position = int(np.searchsorted(table.rows, grid.rows[header]))
    note = (
        f"Read the table in {table.extent(slice(position, None))}, and not what stands beside it "
        f"in {' and '.join(map(' to '.join, letters))}. --range chooses other cells."
    )
    return replace(table, notes=(*grid.notes, note)), position


def _first_rows(grid: Grid, header: int) -> np.ndarray:
    """Which cells are filled in the header and just below it, short of any empty row."""
    rows = grid.rows[header + 1 : header + _NEAR]
    unbroken = (rows - rows[0] == np.arange(len(rows))).sum()
    return np.asarray(grid.codes[header : header + 1 + unbroken] > 0)


def _bands(filled: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.r_[False, filled, False]))
    return [slice(*pair) for pair in edges.reshape(-1, 2).tolist()]
