"""Rows of a text file with more cells than the header, or with a stray quotation mark.

A value split at its comma shifts the rest of its row, which must not pass unseen. Each place at
which it may have split is tried, and the row is read if the used columns come out one way only.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from bayespop.base.errors import InputError
from bayespop.tables import cells
from bayespop.tables.finding.usage import Usage
from bayespop.tables.grid import BLANK, VALUE, WORD, Block, Codebook, Grid
from bayespop.tables.rows import rows_named


def unshifted(grid: Grid, block: Block, usage: Usage) -> Grid:
    """`grid`, of which `block` may be only a part, with its split text joined again."""
    if not grid.delimiter or not len(block.at):
        return grid
    at = np.searchsorted(grid.rows, block.grid.rows[block.at])
    at = at[(grid.book.sorts[grid.codes[at][:, usage.used]] == VALUE).any(axis=1)]
    _check_quotes(grid, at, usage)
    width, widths = int(block.grid.widths[block.header].max()), grid.widths[at]
    if width == grid.codes.shape[1]:
        return grid
    usual = max(width, np.bincount(widths, minlength=1).argmax())
    edge = np.flatnonzero(block.grid.codes[block.header].any(axis=0))[-1] + 1
    beside = (grid.codes[at, edge] == 0) & grid.codes[at, edge:].any(axis=1)  # past an empty column
    over = at[((grid.codes[at, width] > 0) | (widths > usual)) & ~beside]
    if len(over) == len(at) and _numbered(grid, at):
        over, width = at[:1], 0  # R writes row numbers, and no header for them
    codes, joined, rows = grid.codes.copy(), list(grid.book.cells), []
    readings = cache(lambda sorts, extra: _readings(sorts, extra, width, usage, grid.delimiter))
    for row in over.tolist():
        extra = int(grid.widths[row] - (usual if grid.widths[row] > usual else width))
        splits = readings(tuple(grid.book.sorts[codes[row]].tolist()), extra) if width else []
        if len(splits) != 1:
            raise InputError(
                f"{grid.source}, row {grid.rows[row]}: the row has more cells than the header. Put "
                f"quotation marks around any value that contains {grid.delimiter!r}, or give every "
                "column a header."
            )
        if (split := splits[0]) < width:
            pieces = [cells.text(joined[code]) for code in codes[row, split : split + extra + 1]]
            if (text := f"{grid.delimiter} ".join(pieces)) not in joined[-50:]:
                joined.append(text)
            code = joined.index(text, max(len(joined) - 50, 0))
            codes[row, split:] = np.r_[code, codes[row, split + extra + 1 :], [0] * extra]
            rows.append(int(grid.rows[row]))
    if not rows:
        return grid
    note = f"In {rows_named(rows)}, text with {grid.delimiter!r} in it was read as one cell."
    return replace(grid, book=Codebook(tuple(joined)), codes=codes, notes=(*grid.notes, note))


def _readings(sorts: tuple[int, ...], extra: int, width: int, usage: Usage, mark: str) -> list[int]:
    """A column that may have split, for each way in which the used columns could come out.

    `width` stands for the row as it is.
    """
    last_used = int(np.flatnonzero(usage.used[:width]).max(initial=-1))
    numeric = (usage.numeric & usage.used)[:width]
    splits = set()
    for split in range(width + 1):
        pieces = sorts[split : split + extra + 1]
        row = np.array((*sorts[:split], *sorts[split + extra :]) if split < width else sorts)
        if split == width:
            likely = sorts[width] != VALUE
        elif usage.numeric[split]:
            likely = mark == "," and set(pieces) == {VALUE}
            row[split] = VALUE
        else:
            likely = BLANK not in (pieces[0], pieces[-1])
        if likely and not (row[:width][numeric] == WORD).any():
            splits.add(split if split <= last_used else width)
    # A number that seems to have split could as well be a number and a stray one.
    return [] if any(usage.numeric[:width][s : s + 1].any() for s in splits) else list(splits)


def _numbered(grid: Grid, at: np.ndarray) -> bool:
    first = grid.book.each(cells.number_or_nan, grid.codes[at, 0], float)
    return len(at) > 1 and bool((np.diff(first) > 0).all()) and first[0] == 1


def _check_quotes(grid: Grid, at: np.ndarray, usage: Usage) -> None:
    at = at[np.isin(grid.rows[at], grid.misquoted)]
    opened = grid.book.each(lambda cell: str(cell)[:1] == '"', grid.codes[at][:, usage.used])
    if opened.any():
        raise InputError(
            f"{grid.source}, row {grid.rows[at[opened.any(axis=1).argmax()]]}: the row cannot be "
            "read. Look for a stray quotation mark."
        )
