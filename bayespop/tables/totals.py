"""Tell observations from the other rows below a header: totals, footnotes, the header again."""

import re
from collections.abc import Collection

import numpy as np

from bayespop.base.errors import InputError, some
from bayespop.tables import cells
from bayespop.tables.dates import is_value
from bayespop.tables.grid import Block, Grid
from bayespop.tables.request import Request
from bayespop.tables.summaries import LIKELY, SURE, summary_word
from bayespop.tables.table import rows_named

_FOOTNOTE = re.compile(r"# |[*※†]|(notes?|sources?|注\d*|備考|出典) ?[:.)]")
_SAMPLED = 500  # rows that show what a column holds


def keep_observations(block: Block, request: Request) -> Block:
    block = _without_repeated_header(block)
    sample = block.grid.codes[block.at[:_SAMPLED]]
    numeric = 2 * block.grid.book.each(is_value, sample).sum(axis=0) > (sample > 0).sum(axis=0)
    block = _without_footnotes(block, numeric)
    block = _without_summaries(block, numeric, request.labels)
    return _without_bare_total(block, numeric)


def _without_repeated_header(block: Block) -> Block:
    grid, at = block.grid, block.at
    repeats, codes = np.zeros(len(at), bool), grid.codes[at]
    for row in grid.codes[block.header]:
        valued = grid.book.each(is_value, row)
        if (words := (row > 0) & ~valued).any():
            same = codes == row
            repeats |= same.all(axis=1)
            # Its years would otherwise pass for counts.
            if valued.any() and (other := same[:, words].all(axis=1) & ~repeats).any():
                raise InputError(
                    f"{grid.source}, row {grid.rows[at[other.argmax()]]}: a second table with "
                    "other headers starts here. Put it beside the first, or on a sheet of its own."
                )
    return block.skipping(repeats, "the header again")


def _without_footnotes(block: Block, numeric: np.ndarray) -> Block:
    grid, at = block.grid, block.at
    footnotes = np.zeros(len(at), bool)
    for i in range(len(at) - 1, max(len(at) - 50, 0), -1):
        row = grid.codes[at[i]]
        written = grid.book.distinct(row)
        if any(np.isfinite(cells.number_or_nan(cell)) for cell in written):
            break
        alone = len(written) == 1 < (grid.codes[at[0]] > 0).sum()
        out_of_place = numeric[(row > 0).argmax()] or grid.rows[at[i]] > grid.rows[at[i - 1]] + 1
        wordy = alone and not is_value(written[0]) and not cells.is_missing(written[0])
        if _FOOTNOTE.match(cells.folded(written[0])) or (wordy and out_of_place):
            footnotes[i:] = True
        elif not wordy:
            break
    return block.skipping(footnotes, "notes below the table")


def _without_summaries(block: Block, numeric: np.ndarray, asked: Collection[str]) -> Block:
    """Skip the rows labelled as summaries, unless the user `asked` for that label."""
    grid, at = block.grid, block.at
    book, codes = grid.book, grid.codes[at]
    ranks = np.array([0 if cell in asked else summary_word(cell) for cell in book.cells], np.int8)
    marks = ranks[codes] > 0
    marks &= 2 * marks.sum(axis=0) <= len(at)  # else the word is what the column records
    rows = np.flatnonzero(marks.any(axis=1))
    column = marks[rows].argmax(axis=1)
    # A label comes before its numbers; a remark comes after.
    ahead = np.arange(codes.shape[1]) > column[:, None]
    labelled = (book.each(is_value, codes[rows]) & ahead).any(axis=1)
    labelled |= (codes[rows] > 0).sum(axis=1) == 1
    rows, column = rows[labelled], column[labelled]
    if not len(rows):
        return block
    word, data = codes[rows, column], np.ones(len(at), bool)
    data[rows] = False
    rank, (_, same, times) = ranks[word], np.unique(word, return_inverse=True, return_counts=True)
    incomplete = ((codes[rows] == 0) & (codes[data] > 0).all(axis=0)).any(axis=1)
    last = (rows > np.flatnonzero(data).max(initial=-1)) & (times[same] == 1)
    evident = (rank == SURE) | (incomplete & last)
    evident |= (rank == LIKELY) & (numeric[column] | incomplete)
    if (doubtful := ~evident & (rank == LIKELY)).any():
        evident |= doubtful & (last | _add_up(grid, codes[:, numeric], rows, data))
    for i in np.flatnonzero(np.diff(rows) == 1):  # as SD follows Mean
        evident[i + 1] |= evident[i] and word[i] != word[i + 1]
    evident = (2 * np.bincount(same, evident) > times)[same]
    if (kept := ~evident & (rank == LIKELY)).any():
        block = block.noting(
            f"{book.cells[word[kept][0]]!r} was read as a name in "
            f"{rows_named(list(grid.rows[at[rows[kept]]]))}. If it marks totals, delete those rows."
        )
    summaries = np.zeros(len(at), bool)
    summaries[rows[evident]] = True
    words = some(map(repr, book.distinct(word[evident])), 3)
    return block.skipping(summaries, f"a summary of other rows ({words})")


def _add_up(grid: Grid, codes: np.ndarray, rows: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Whether each of `rows` holds a sum, or only means, of the run of data rows above it."""

    def over_run(values: np.ndarray) -> np.ndarray:
        return np.diff(np.cumsum(np.where(data, values, 0))[rows], prepend=0)

    summed, averaged, differs = np.zeros((3, len(rows)), bool)
    for column in codes.T:
        values = _numbers(grid, column)
        own, total, size = (
            values[rows],
            over_run(np.nan_to_num(values)),
            over_run(~np.isnan(values)),
        )
        summed |= (total != 0) & np.isclose(own, total, rtol=1e-9)
        is_mean = (size > 1) & np.isclose(own, total / size.clip(1), rtol=0.005, atol=0.051)
        averaged |= is_mean
        differs |= ~is_mean & ~np.isnan(own)
    return np.asarray(summed | (averaged & ~differs))


def _numbers(grid: Grid, codes: np.ndarray) -> np.ndarray:
    return grid.book.each(cells.number_or_nan, codes, float).clip(-1e15, 1e15)


def _without_bare_total(block: Block, numeric: np.ndarray) -> Block:
    """Skip the last row, if it is a row of totals without a label."""
    grid, at = block.grid, block.at
    if len(at) < 4:
        return block
    last, above = grid.codes[at[-1]], grid.codes[at[:-1]]
    columns = np.flatnonzero((last > 0) & (numeric | grid.book.each(is_value, last)))
    terms = 0
    for column in columns:
        values = _numbers(grid, grid.codes[at, column])
        if not np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-9):
            return block
        terms = max(terms, int((values[:-1] > 0).sum()))
    unlabelled = len(columns) == (last > 0).sum() and ((last == 0) & (above > 0).all(axis=0)).any()
    if unlabelled and terms > 1:
        return block.skipping(at == at[-1], "its numbers are the totals of the rows above")
    if terms > 3:
        return block.noting(
            f"Row {grid.rows[at[-1]]} equals the sum of the rows above. If it is their total, "
            "delete it."
        )
    return block
