"""Skip the rows that sum up other rows, whether or not a word says so."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.tables import cells
from bayespop.tables.finding.adding_up import DIFFERS, EMPTY, STRONG, WEAK, Sums
from bayespop.tables.finding.usage import Body
from bayespop.tables.grid import BLANK, VALUE, WORD
from bayespop.tables.rows import rows_named
from bayespop.tables.summaries import LIKELY, SURE, summary_word

_MOST_KINDS = 12  # of odd rows that are tried as totals


def without_summaries(body: Body, asked: Collection[str]) -> Body:
    """Skip the rows labelled as summaries, unless the user `asked` for that label."""
    book, codes, usage = body.block.grid.book, body.codes, body.usage
    ranks = np.array([0 if cell in asked else summary_word(cell) for cell in book.cells], np.int8)
    marks = ranks[codes] > 0
    marks &= 2 * marks.sum(axis=0) <= len(body)  # else the word is what the column records
    rows = np.flatnonzero(marks.any(axis=1))
    column = marks[rows].argmax(axis=1)
    # A label comes before its numbers; a remark, or the label of a table beside, comes after.
    ahead = np.arange(codes.shape[1]) > column[:, None]
    labelled = ((body.sorts[rows] == VALUE) & ahead & usage.measures).any(axis=1)
    labelled |= usage.keys[column] | ((codes[rows] > 0).sum(axis=1) == 1)
    rows, column = rows[labelled], column[labelled]
    if not len(rows):
        return body
    word, data = codes[rows, column], np.ones(len(body), bool)
    data[rows] = False
    rank, kind = ranks[word], word.astype(int) * codes.shape[1] + column
    _, same, times = np.unique(kind, return_inverse=True, return_counts=True)
    always = (codes[data] > 0).all(axis=0)
    incomplete = ((codes[rows] == 0) & always).any(axis=1)
    last = (rows > np.flatnonzero(data).max(initial=-1)) & (times[same] == 1)
    adds_up = Sums(body).evidence(rows, data & ~body.undated) >= WEAK
    evident = (rank == SURE) | (
        last & (incomplete | (body.sorts[data] == VALUE).all(axis=0)[column])
    )
    evident |= (rank == LIKELY) & (usage.numeric[column] | incomplete | last | adds_up)
    # In a column that no flag uses, the word may belong to a table beside this one.
    surveyed = (codes[rows][:, usage.keys] > 0).all(axis=1) & ~body.undated[rows]
    foreign = ~usage.used[column] & ~adds_up & surveyed
    evident &= ~(foreign & np.where(usage.keys.any(), times[same] == 1, False))
    evident &= ~(foreign & ~last & ((codes[data] > 0).sum(axis=0)[column] < 0.9 * data.sum()))
    for i in np.flatnonzero(np.diff(rows) == 1):  # as SD follows Mean
        evident[i + 1] |= evident[i] and word[i] != word[i + 1]
    evident = (2 * np.bincount(same, evident) > times)[same]
    if (kept := ~evident & (rank >= LIKELY)).any():
        row, place = rows[kept][0], column[kept][0]
        header = cells.text(book.cells[body.block.grid.codes[body.block.header][-1, place]])
        name, where = body.text(row, place), rows_named(list(body.rows[rows[kept]]))
        remedy = f' If it marks totals, add --where "{header}!={name}".' if header else ""
        body = body.noting(f"{name!r} was read as a name in {where}.{remedy}")
    summaries = np.zeros(len(body), bool)
    summaries[rows[evident]] = True
    words = some(map(repr, book.distinct(word[evident])), 3)
    return body.skipping(summaries, f"a summary of other rows ({words})")


def without_sums(body: Body, whole: bool) -> Body:
    """Skip the rows that differ from the others in one way, and add up the rows above them.

    If the user marked the table out as `whole`, those that could be surveys are only mentioned.
    """
    if len(body) < 3 or not body.usage.measures.any():
        return body
    sums, numbered = Sums(body), _numbered_on(body)
    totals, inferred = np.zeros((2, len(body)), bool)
    for odd, needed in _odd_rows(body):
        rows = np.flatnonzero(odd & ~totals)
        data = ~odd & ~totals & ~body.undated
        if not len(rows) or len(rows) > _most_totals(data, bool(body.undated[rows].all())):
            continue
        evidence = sums.evidence(rows, data)
        strong, weak, differing = ((evidence == each).sum() for each in (STRONG, WEAK, DIFFERS))
        if needed:
            at_end = needed == 2 and rows[0] > np.flatnonzero(data).max(initial=0)
            enough = strong >= needed - (at_end or (needed == 2 and weak > 0))
            adds_up = enough and strong >= 4 * differing and not numbered[rows].any()
            totals[rows] = inferred[rows] = adds_up
        elif (strong or weak > 1) and strong + weak > differing:
            worded = (body.sorts[rows] == WORD).any(axis=1)
            totals[rows] = worded | (evidence >= EMPTY)
    if whole and inferred.any():
        totals &= ~inferred
        body = body.noting(
            f"The numbers in {rows_named(list(body.rows[inferred]))} look like the totals or means "
            "of other rows. They were kept, as --range includes them; --where can leave them out."
        )
    if not totals.any():
        return body if whole else _doubting_last(body, sums)
    labels = (body.sorts[totals] == WORD) & (body.usage.keys | body.usage.numeric)
    labels &= ~np.isin(body.codes[totals], body.codes[~totals])
    words = body.block.grid.book.distinct(body.codes[totals][labels])
    whose = "their" if totals.sum() > 1 else "its"
    named = f" ({some(map(repr, words), 2)})" if words else ""
    keep = f". If that is chance, add --range 1:{body.rows[-1]}" * bool((inferred & totals).any())
    reason = f"{whose} numbers are the totals or means of other rows{named}{keep}"
    return body.skipping(totals, reason)


def _most_totals(data: np.ndarray, unreadable: bool) -> float:
    return np.inf if unreadable else max(data.sum() // 2, min(data.sum() - 1, 6))


def _numbered_on(body: Body) -> np.ndarray:
    """The rows that go on with a numbering, as the fifth quadrat of a plot does."""
    columns = np.flatnonzero(body.usage.numeric & ~body.usage.measures)[:20]
    values = body.block.grid.book.each(cells.number_or_nan, body.codes[:, columns], float)
    steps = np.diff(values.clip(-1e15, 1e15), axis=0, prepend=np.nan)
    restarting = (2 * (steps == 1).sum(axis=0) > len(body)) & (steps < 0).any(axis=0)
    return np.asarray((steps[:, restarting] == 1).any(axis=1))


def _odd_rows(body: Body) -> Iterator[tuple[np.ndarray, int]]:
    """Each kind of row that stands out, and how many must plainly add up for it to be totals.

    That is 0 for rows that could not be read as surveys anyway.
    """
    usage, sorts = body.usage, body.sorts
    usual = 2 * (sorts != BLANK).sum(axis=0) > len(body)
    firsts = np.arange(len(usual)) < usage.measures.argmax()  # labels come first, remarks last
    naming = np.flatnonzero(~usage.measures & usual & (usage.keys | usage.numeric | firsts))[:20]
    blank = sorts[:, naming] == BLANK
    stray = (sorts[:, naming] == WORD) & usage.numeric[naming]
    # "Week 22" and "Week 23" are of one kind.
    label = (body.codes[:, naming] * stray).max(axis=1, initial=0)
    shape = body.block.grid.book.each(lambda cell: re.sub(r"[\W\d]", "", str(cell)), label, object)
    kind = (blank @ 2 ** np.arange(len(naming))) * (len(body) + 1) + pd.factorize(shape)[0]
    odd = (blank | stray).any(axis=1) & body.has_numbers
    unreadable = body.undated | blank[:, usage.keys[naming]].any(axis=1)
    kinds = pd.Series(unreadable[odd]).groupby(kind[odd]).agg(["all", "size"])
    likeliest = kinds.sort_values(["all", "size"], ascending=False)["all"][:_MOST_KINDS]
    for each, is_unreadable in likeliest.items():
        rows = odd & (kind == each)
        # Blanks that are scattered over other species' counts mark nothing.
        own = 2 * blank[rows].sum(axis=0) > blank[odd].sum(axis=0)
        if is_unreadable or stray[rows].any() or own.any():
            yield rows, 0 if is_unreadable else 2
    yield odd & unreadable, 0  # such as totals labelled May, June and July
    yield odd & stray.any(axis=1), 2
    for column in naming[:3]:
        codes = body.codes[:, column]
        once = np.bincount(codes)[codes] == 1
        if 3 * once.sum() <= len(body):
            yield once & (sorts[:, column] == WORD), 2
            yield np.r_[codes[1:] != codes[:-1], True], 3  # the last row of each plot


def _doubting_last(body: Body, sums: Sums) -> Body:
    last, above = sums.values[-1], sums.values[:-1]
    equal = np.isclose(last, np.nansum(above, axis=0), rtol=1e-9) | np.isnan(last)
    if not equal.all() or (above[:, ~np.isnan(last)] > 0).sum(axis=0).max(initial=0) < 4:
        return body
    return body.noting(
        f"Row {body.rows[-1]} equals the sum of the rows above. If it is their total, add "
        f"--range 1:{body.rows[-2]}."
    )
