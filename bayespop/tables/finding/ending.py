"""Find where a table ends: at another table, a footer or notes."""

import re

import numpy as np

from bayespop.base.errors import InputError, some
from bayespop.tables import cells
from bayespop.tables.finding.usage import Body
from bayespop.tables.grid import BLANK, VALUE, WORD
from bayespop.tables.summaries import is_total, summary_word

_FOOTNOTE = re.compile(r"# |[*※†]|(notes?|sources?|注\d*|備考|出典) ?[:.)]")
_LONGEST_FOOTER = 10  # rows, where no column of dates shows the end


def without_later_tables(body: Body, whole: bool) -> Body:
    """Stop at another table's header. The same header again may only start a new page.

    If the user marked the table out as `whole`, nothing is cut off.
    """
    titles = ((body.sorts != BLANK).sum(axis=1) == 1) & (body.sorts == WORD).any(axis=1)
    titles &= (body.sorts != BLANK).sum() > 1.5 * len(body)
    again, other = _headers(body, body.after_gap | np.r_[False, titles][:-1])
    starts = np.flatnonzero((again | other) & ~np.r_[False, again[:-1]])
    for row, end in zip(starts.tolist(), np.r_[starts[1:], len(body)].tolist(), strict=False):
        first = row
        while first and titles[first - 1]:
            first -= 1
        book, apart = body.block.grid.book, first < row or body.after_gap[row]
        apart = apart or any(map(is_total, book.distinct(body.codes[max(row - 1, 0)])))
        if other[row] and (whole or not apart):
            grid = body.block.grid
            raise InputError(
                f"{grid.source}, row {body.rows[row]}: a second table with other headers starts "
                f"here. Choose the first with --range {_extent(body, 0, row)}, or this one with "
                f"--range {grid.extent(body.block.at[row:end])}."
            )
        if not whole and apart and row and (other[row] or _starts_over(body, first, row, end)):
            later = np.arange(len(body)) >= first
            how = f"--range {body.block.grid.extent(body.block.at[row:end])} reads the next"
            kept = body.noting(f"Read the first table, in {_extent(body, 0, first)}; {how}.")
            return without_later_tables(kept.skipping(later, "another table"), whole)
        again[first:row] = True
    return body.skipping(again, "the header again")


def _extent(body: Body, start: int, stop: int) -> str:
    return body.block.grid.extent(np.r_[body.block.header, body.block.at[start:stop]])


def _headers(body: Body, set_apart: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mark the rows that repeat the header, and those that head other columns."""
    usage, grid = body.usage, body.block.grid
    again, other = np.zeros((2, len(body)), bool)
    for row in grid.codes[body.block.header]:
        sorts, same = grid.book.sorts[row], body.codes == row
        words, values = sorts == WORD, (sorts == VALUE) & usage.measures
        if (words & usage.used).any():
            again |= same[:, usage.used].all(axis=1)
        if words.any():
            again |= same.all(axis=1)
        if words.any() and values.any():  # another table's years would pass for counts
            other |= same[:, words].all(axis=1)
        if values.sum() > 1 and np.nanmin(_numbers(body, row[values]), initial=np.inf) > 1000:
            other |= same[:, values].all(axis=1)
    over_numbers = body.sorts[:, usage.numeric]
    used = body.sorts[:, usage.numeric & usage.used]
    wordy = (used == WORD).any(axis=1) & ~(used == VALUE).any(axis=1)
    wordy |= set_apart & (over_numbers == WORD).any(axis=1) & ~(body.sorts == VALUE).any(axis=1)
    wordy &= (body.sorts == WORD).sum(axis=1) > 1
    wordy &= np.r_[(body.sorts[1:] == VALUE).any(axis=1), False]
    for row in np.flatnonzero(wordy & ~again & ((over_numbers == WORD).sum(axis=1) < 2))[:100]:
        # One word among numbers may be a slip, in a row with a name that the others have too.
        keys = body.codes[:, usage.keys]
        wordy[row] = set_apart[row] and not ((keys == keys[row]).sum(axis=0) > 1).any()
    return again, (other | wordy) & ~again


def _numbers(body: Body, codes: np.ndarray) -> np.ndarray:
    return body.block.grid.book.each(cells.number_or_nan, codes, float)


def _starts_over(body: Body, first: int, row: int, end: int) -> bool:
    """Whether the rows under a repeated header are the same surveys again, or under a new title."""
    usage, grid = body.usage, body.block.grid
    if not (grid.codes[body.block.header] == body.codes[row]).all(axis=1).any():
        return True
    titles = grid.codes[: body.block.header.start]
    if (
        not usage.strict.any()
        and not np.isin(body.codes[first:row], np.r_[0, titles.ravel()]).all()
    ):
        return True
    values = _numbers(body, body.codes[:end, usage.measures][:, :20])
    fractional = (values % 1 > 0).any(axis=1)
    if fractional[:first].mean() < 0.3 and fractional[row + 1 :].mean() > 0.5:
        return True  # shares or means, below counts
    always = (body.sorts[:first][body.has_numbers[:first]] != BLANK).mean(axis=0) > 0.8
    labels = np.flatnonzero(always & ~usage.measures)
    telling = usage.keys | (always & ~usage.numeric & ~usage.measures)
    telling[labels[:1]] |= not usage.keys.any()
    naming = body.codes[:, telling]
    below = naming[row + 1 : end][body.has_numbers[row + 1 : end]][:100]
    if not naming.any() or not len(below):
        return False
    above = naming[:first][np.isin(naming[:first], below).all(axis=1)]
    seen = set(map(bytes, above))
    return 2 * sum(bytes(each) in seen for each in below) > len(below)


def without_footnotes(body: Body) -> Body:
    book, codes = body.block.grid.book, body.codes
    footnotes = np.zeros(len(body), bool)
    for i in range(len(body) - 1, max(len(body) - 50, 0), -1):
        written = book.distinct(codes[i])
        if any(np.isfinite(cells.number_or_nan(cell)) for cell in written):
            break
        alone = len(written) == 1 < (codes[0] > 0).sum()
        out_of_place = body.usage.numeric[(codes[i] > 0).argmax()] or body.after_gap[i]
        wordy = alone and (body.sorts[i] == WORD).any()
        if _FOOTNOTE.match(cells.folded(written[0])) or (wordy and out_of_place):
            footnotes[i:] = True
        elif not wordy:
            break
    return body.skipping(footnotes, "notes below the table")


def without_footer(body: Body) -> Body:
    """Skip the rows after the last survey, if a label or a gap sets them apart."""
    usage = body.usage
    if usage.strict.any() and not body.undated.all():
        start = np.flatnonzero(~body.undated)[-1] + 1
        labels = (body.sorts == WORD) & usage.numeric & ~usage.measures
        labels[:start] = False
        # A word with a digit in it may be a date that was mistyped.
        labels[labels] = ~body.block.grid.book.each(_has_digit, body.codes[labels])
        starts = np.flatnonzero(labels.any(axis=1) | body.after_gap)
        start = min(starts[starts >= start].min(initial=len(body)), _quoting_footer(body))
    else:
        start = _named_footer(body)
    footer = np.arange(len(body)) >= start
    words = body.block.grid.book.distinct(body.codes[footer][body.sorts[footer] == WORD])
    return body.skipping(footer, "a footer" + f" ({some(map(repr, words), 3)})" * bool(words))


def _quoting_footer(body: Body) -> int:
    """Where a last, titled block starts that only quotes rows above, as "Peak count" does."""
    start = int(np.flatnonzero(body.after_gap).max(initial=0))
    if start and body.undated[start] and len(body) - start <= _LONGEST_FOOTER:
        used, dated = body.codes[:, body.usage.used], ~body.undated
        if all((used[:start] == row).all(axis=1).any() for row in used[start:][dated[start:]]):
            return start if dated[start:].any() else len(body)
    return len(body)


def _has_digit(cell: cells.Cell) -> bool:
    return bool(re.search(r"\d", str(cell)))


def _named_footer(body: Body) -> int:
    """Where a few last rows start that follow a gap, and have names that no survey has."""
    gaps = np.flatnonzero(body.after_gap)
    gaps = gaps[(gaps >= len(body) - _LONGEST_FOOTER) & (2 * gaps > len(body))]
    columns = np.flatnonzero(~body.usage.measures & body.codes.any(axis=0))
    for start in gaps.tolist() if len(columns) else ():
        above, below = np.split(body.codes[:, columns[0]], [start])
        words = body.block.grid.book.distinct(below)
        if (body.sorts[start:, columns[0]] != WORD).any() or np.isin(below, above).any():
            continue
        unlike = (body.sorts[:start, columns[0]] == VALUE).all() and start > 3
        unlike = unlike or 2 * len(set(above)) <= len(above)
        if len(words) == len(below) and (unlike or any(map(summary_word, words))):
            return int(start)
    return len(body)


def without_remarks(body: Body) -> Body:
    """Skip the rows that hold no survey: a heading, a remark, or only a table beside this one."""
    usage = body.usage
    if not (len(body) and usage.measures.any()):
        return body
    blank = body.sorts == BLANK
    empty = blank[:, usage.used].all(axis=1)
    if not (usage.used & ~usage.measures).any():  # a blank count alone may be a missed one
        first = (~blank[:1]).argmax()
        empty &= np.arange(len(body)) > np.flatnonzero(~blank[:, first]).max(initial=-1)
    worded = (body.sorts[:, usage.strict] == WORD).any(axis=1) & body.undated & ~body.has_numbers
    words = body.block.grid.book.distinct(body.codes[worded][:, usage.strict])
    reason = f"text where a survey would be ({some(map(repr, words), 3)})"
    return body.skipping(worded, reason).skipping(empty[~worded], "blank in the columns used")
