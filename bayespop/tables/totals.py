"""Tell observations from the other rows below a header: totals, footnotes, the header again."""

import re
from collections.abc import Collection

import numpy as np

from bayespop.base.errors import InputError, some
from bayespop.tables import cells
from bayespop.tables.cells import Cell
from bayespop.tables.dates import is_value
from bayespop.tables.grid import Grid
from bayespop.tables.table import rows_named

# A treatment may be named Total and a site SE, so such words need more evidence than 合計 does.
_SURE, _LIKELY, _POSSIBLE = 3, 2, 1
_SUMMARIES = {
    _SURE: re.compile(
        r"(grand |sub-? ?)totals?|.*([合小総累] ?計|[合总小]计|總計|합계|소계)"
        r"|(.*[\d 年月])?計|総数|итого|всего|รวม|gesamt"
    ),
    _LIKELY: re.compile(
        r"(.* )?totals?|totals? .*|sum|summe|somme|suma|totale|mean|average|avg|.*平均値?|평균"
    ),
    _POSSIBLE: re.compile(r"all|n|s\.?[de]|stdev|var|variance|median|max|min|標準[偏誤]差|分散"),
}
_FOOTNOTE = re.compile(r"# |[*※†]|(notes?|sources?|注\d*|備考|出典) ?[:.)]")
_SAMPLED = 500  # rows that show what a column holds


def summary_word(cell: Cell) -> int:
    """How surely a cell names a total or a statistic; 0 if it does not."""
    if not isinstance(cell, str) or len(cell) > 60 or cell[-1:].isdecimal():
        return 0
    word = cells.folded(cell).strip(" :.()[]<>【】*")
    return next((rank for rank, words in _SUMMARIES.items() if words.fullmatch(word)), 0)


def is_total(cell: Cell) -> bool:
    return summary_word(cell) >= _LIKELY


def observations(grid: Grid, header: range, asked: Collection[str]) -> np.ndarray:
    """The positions of the rows that hold data. `asked` are labels that the user wants kept."""
    at = np.arange(header.stop, len(grid.codes))

    def skip(unwanted: np.ndarray, reason: str) -> None:
        nonlocal at
        if unwanted.any():
            grid.notes.append(f"Skipped {rows_named(list(grid.rows[at[unwanted]]))}: {reason}.")
            at = at[~unwanted]

    skip(_header_again(grid, header, at), "the header again")
    sample = grid.codes[at[:_SAMPLED]]
    numeric = 2 * grid.book.each(is_value, sample).sum(axis=0) > (sample > 0).sum(axis=0)
    skip(_footnotes(grid, at, numeric), "notes below the table")
    summaries, words = _summaries(grid, at, numeric, asked)
    skip(summaries, f"a summary of other rows ({some(map(repr, words), 3)})")
    skip(_bare_total(grid, at, numeric), "its numbers are the totals of the rows above")
    return at


def _header_again(grid: Grid, header: range, at: np.ndarray) -> np.ndarray:
    found, codes = np.zeros(len(at), bool), grid.codes[at]
    for row in grid.codes[header]:
        valued = grid.book.each(is_value, row)
        if (words := (row > 0) & ~valued).any():
            same = codes == row
            found |= same.all(axis=1)
            # Its years would otherwise pass for counts.
            if valued.any() and (other := same[:, words].all(axis=1) & ~found).any():
                raise InputError(
                    f"{grid.name}, row {grid.rows[at[other.argmax()]]}: a second table with other "
                    "headers starts here. Put it beside the first, or on a sheet of its own."
                )
    return found


def _footnotes(grid: Grid, at: np.ndarray, numeric: np.ndarray) -> np.ndarray:
    found = np.zeros(len(at), bool)
    for i in range(len(at) - 1, max(len(at) - 50, 0), -1):
        row = grid.codes[at[i]]
        written = grid.book.distinct(row)
        if any(np.isfinite(cells.number_or_nan(cell)) for cell in written):
            break
        alone = len(written) == 1 < (grid.codes[at[0]] > 0).sum()
        out_of_place = numeric[(row > 0).argmax()] or grid.rows[at[i]] > grid.rows[at[i - 1]] + 1
        wordy = alone and not is_value(written[0]) and not cells.is_missing(written[0])
        if _FOOTNOTE.match(cells.folded(written[0])) or (wordy and out_of_place):
            found[i:] = True
        elif not wordy:
            break
    return found


def _summaries(
    grid: Grid, at: np.ndarray, numeric: np.ndarray, asked: Collection[str]
) -> tuple[np.ndarray, list[Cell]]:
    """Which rows are labelled as summaries, and by which words."""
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
    found = np.zeros(len(at), bool)
    if not len(rows):
        return found, []
    word, data = codes[rows, column], np.ones(len(at), bool)
    data[rows] = False
    rank, (_, same, times) = ranks[word], np.unique(word, return_inverse=True, return_counts=True)
    incomplete = ((codes[rows] == 0) & (codes[data] > 0).all(axis=0)).any(axis=1)
    last = (rows > np.flatnonzero(data).max(initial=-1)) & (times[same] == 1)
    evident = (rank == _SURE) | (incomplete & last)
    evident |= (rank == _LIKELY) & (numeric[column] | incomplete)
    if (doubtful := ~evident & (rank == _LIKELY)).any():
        evident |= doubtful & (last | _add_up(grid, codes[:, numeric], rows, data))
    for i in np.flatnonzero(np.diff(rows) == 1):  # as SD follows Mean
        evident[i + 1] |= evident[i] and word[i] != word[i + 1]
    evident = (2 * np.bincount(same, evident) > times)[same]
    if (kept := ~evident & (rank == _LIKELY)).any():
        grid.notes.append(
            f"{book.cells[word[kept][0]]!r} was read as a name in "
            f"{rows_named(list(grid.rows[at[rows[kept]]]))}. If it marks totals, delete those rows."
        )
    found[rows[evident]] = True
    return found, book.distinct(word[evident])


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


def _bare_total(grid: Grid, at: np.ndarray, numeric: np.ndarray) -> np.ndarray:
    """Marks the last row, if it is a row of totals without a label."""
    found = np.zeros(len(at), bool)
    if len(at) < 4:
        return found
    last, above = grid.codes[at[-1]], grid.codes[at[:-1]]
    columns = np.flatnonzero((last > 0) & (numeric | grid.book.each(is_value, last)))
    terms = 0
    for column in columns:
        values = _numbers(grid, grid.codes[at, column])
        if not np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-9):
            return found
        terms = max(terms, int((values[:-1] > 0).sum()))
    unlabelled = len(columns) == (last > 0).sum() and ((last == 0) & (above > 0).all(axis=0)).any()
    found[-1] = unlabelled and terms > 1
    if terms > 3 and not found[-1]:
        grid.notes.append(
            f"Row {grid.rows[at[-1]]} equals the sum of the rows above. If it is their total, "
            "delete it."
        )
    return found
