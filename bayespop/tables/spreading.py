"""Spread a long sheet, with a row per species or stage, for a family that wants a column each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import flag, some
from bayespop.tables import cells, limits
from bayespop.tables.layout import LABEL, Spread
from bayespop.tables.request import Request
from bayespop.tables.rows import LeftOut
from bayespop.tables.selection import Checked, Selection
from bayespop.tables.table import Column, Table, cell_error


def drop_unlisted(selection: Selection) -> Selection:
    """Leave out a long sheet's other species or stages, if the user listed some."""
    spread, at = selection.spread, selection.at
    if not spread or not spread.chosen:
        return selection
    codes, book = spread.labels.shared[at], spread.labels.book
    other = book.each(lambda cell: cell != "" and cells.folded(cell) not in spread.chosen, codes)
    if not other.any():
        return selection
    names = some(map(cells.text, book.distinct(codes[other])))
    if not len(rows := selection.sheet.in_file(at[other])):
        return selection.keeping(at[~other])
    note = LeftOut("Left out", rows, f", where {spread.labels.name} is {names}.")
    return selection.keeping(at[~other], note)


def spread_long(checked: Checked, request: Request) -> Table:
    """Join the rows of each survey into one, if the sheet is long."""
    table, spread, zeros = checked.table, checked.spread, request.reading.blanks == "zero"
    if not spread:
        return table
    frame, name = table.frame, spread.column.name
    label = frame[LABEL]
    if spread.chosen:
        label = label.map(lambda each: spread.chosen[cells.folded(each)])
    levels = list(spread.chosen.values()) or list(label.unique())
    level = pd.Index(levels).get_indexer(label)
    gaps = [column.name for column in request.columns if column.gaps]
    rest = frame.drop(columns=[LABEL, name])
    keys = [each for each in rest if each.partition("[")[0] not in gaps]
    survey = numbered([rest[each] for each in keys], len(rest))
    headers = [table.headers[each] for each in keys]
    if _repeats(survey, level).any():
        survey, extra = _tell_apart(checked, spread, survey, level, request.columns)
        headers.append(extra)
    first = np.unique(survey, return_index=True)[1]
    limits.check_size(table.source, len(first), len(levels))
    wide = rest.iloc[first].copy()
    for each in rest.columns.difference(keys):
        shared = rest[each].groupby(survey).transform("first")
        problem = "{} differs from another row of the same survey. Make them agree."
        table.refuse(rest[each].notna() & (rest[each] != shared), each, problem)
        wide[each] = shared.iloc[first]
    numbers = np.full((len(first), len(levels)), 0.0 if zeros else np.nan)
    numbers[survey, level] = frame[name]
    added = {f"{name}[{each}]": each for each in levels}
    wide = pd.concat([wide, pd.DataFrame(numbers, wide.index, list(added))], axis=1)
    table = replace(
        table, frame=wide, headers={each: table.headers[each] for each in rest} | added
    ).noting(
        f"Read {spread.values.name!r} as one column per {spread.labels.name} "
        f"({some(levels, 12)}, in that order)"
        + (f", joining the rows that share {' and '.join(headers)}" if headers else "")
        + f". One without a row {'counts as 0' if zeros else 'is taken as missed'}."
        + " Messages name a survey by its first row."
    )
    return table if spread.column.gaps else _complete(table, spread.column, list(added))


def _tell_apart(
    checked: Checked,
    spread: Spread,
    survey: np.ndarray,
    level: np.ndarray,
    columns: Sequence[Column],
) -> tuple[np.ndarray, str]:
    """Divide surveys that hold a label twice by a spare column, such as the quadrat."""
    table, at = checked.table, checked.at
    options = [(numbered([survey, f.shared[at]], len(at)), f.name) for f in spread.spare]
    options = [(each, name) for each, name in options if not _repeats(each, level).any()]
    best = min(options, key=lambda option: option[0].max(), default=None)
    labels = [column for column in columns if column.kind == "label" and not column.many]
    free = [column for column in labels if column.name not in table.frame]
    if best and not free and best[0].max() + 1 < len(at):
        return best
    again = _repeats(survey, level)
    surveys = ",".join(table.headers[c.name] for c in columns if c.is_key and c.name in table.frame)
    fix = f"Add them up with --sum-by {surveys or 'COL'}, or add a column that tells them apart."
    if best:
        ways = [f"{flag(column.name)} {best[1]}" for column in free[:1]]
        ways.append(f"--where {best[1]}=VALUE")
        fix = f"Column {best[1]!r} tells them apart: add {' or '.join(ways)}."
    problem = f"{table.frame[LABEL][again].iloc[0]!r} has an earlier row for this survey. {fix}"
    raise cell_error(table.source, spread.labels.name, list(table.frame.index[again]), problem)


def _complete(table: Table, column: Column, added: list[str]) -> Table:
    """Treat a survey that lacks a number as a wide sheet's row with a blank would be."""
    for name in added:
        lacking = table.frame[name].isna()
        if not column.response:
            problem = "this survey has no number for it. Add one, or give --blanks zero."
            table.refuse(lacking, name, problem)
        elif lacking.any():
            reason = f", which has no number for {table.headers[name]!r}."
            note = LeftOut("Skipped the survey in", lacking.index[lacking], reason)
            table = replace(table, frame=table.frame[~lacking]).noting(note)
    if table.frame.empty:
        raise table.error("no survey has every number. Add them, or give --blanks zero.")
    return table


def numbered(keys: Sequence[Any], size: int) -> np.ndarray:
    """Number the distinct combinations of `keys` in order of first appearance."""
    number = np.zeros(size, int)
    for each in keys:
        number = pd.factorize(number * (size + 1) + pd.factorize(each)[0] + 1)[0]
    return number


def _repeats(survey: np.ndarray, level: np.ndarray) -> np.ndarray:
    return np.asarray(pd.Index(survey * len(level) + level).duplicated())
