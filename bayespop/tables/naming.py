"""Cut a block into columns, each named by its header."""

import numpy as np

from bayespop.tables import cells
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.grid import Block, Codebook, Grid


def name_fields(block: Block) -> Sheet:
    grid = block.grid
    rows, codes = grid.rows[block.at], _without_dittos(grid.book, grid.codes[block.at])
    shared = codes.copy() if grid.merged else codes
    for merged, columns in grid.merged:
        first, stop = np.searchsorted(rows, [merged.start, merged.stop])
        if first < stop and rows[first] == merged.start and columns[0] < codes.shape[1]:
            shared[first:stop, columns[0]] = codes[first, columns[0]]
    fields = []
    for place, levels in enumerate(_levels(grid, block.header).T):
        name = " ".join(dict.fromkeys(filter(None, levels)))
        if name or codes[:, place].any():
            own, repeated = codes[:, place], shared[:, place]
            fields.append(Field(name, grid.book, own, repeated, place, tuple(levels)))
    return Sheet(grid.source, rows, tuple(fields), grid.delimiter, grid.elsewhere, block.notes)


def _levels(grid: Grid, header: range) -> np.ndarray:
    """The (row, column) text of the header, with a heading repeated over the columns it spans."""
    levels = grid.book.each(cells.text, grid.codes[header], object)
    upper = {int(number): level for level, number in enumerate(grid.rows[header][:-1])}
    spans = [(upper[rows[0]], columns) for rows, columns in grid.merged if rows[0] in upper]
    for level, columns in spans:
        if columns[0] < levels.shape[1]:
            levels[level, columns.start : columns.stop] = levels[level, columns[0]]
    if not any(len(columns) > 1 for _, columns in spans):
        # A text file has lost its merges, so a heading is taken to run until the next.
        for level in range(len(levels) - 1):
            below = (levels[level + 1 :] != "").any(axis=0)
            for column in np.flatnonzero(below[1:] & below[:-1]) + 1:
                same_group = (levels[:level, column] == levels[:level, column - 1]).all()
                if same_group and not levels[level, column]:
                    levels[level, column] = levels[level, column - 1]
    return levels


def _without_dittos(book: Codebook, codes: np.ndarray) -> np.ndarray:
    marks = [code for code, cell in enumerate(book.cells) if cells.is_ditto(cell)]
    if not marks:
        return codes
    source = np.where(np.isin(codes, marks), 0, np.arange(len(codes))[:, None])
    return np.take_along_axis(codes, np.maximum.accumulate(source), axis=0)
