"""Read the chosen rows' cells, each column by the reader for its kind."""

import numpy as np
import pandas as pd

from bayespop.tables import cells
from bayespop.tables.covariates import NumbersOrLabels
from bayespop.tables.layout import Layout
from bayespop.tables.numbers import Ages, Numbers
from bayespop.tables.percentages import Parts
from bayespop.tables.readers import Labels, Reader
from bayespop.tables.request import Request
from bayespop.tables.rows import LeftOut
from bayespop.tables.selection import Checked, Selection
from bayespop.tables.table import Column, Table
from bayespop.tables.times import Times

_READERS: dict[str, type[Reader]] = {"label": Labels, "time": Times, "age": Ages}


def choose_readers(layout: Layout, request: Request) -> Selection:
    """Every row, with readers that all later choices of rows share."""
    sheet, reading, notes = layout.sheet, request.reading, layout.notes
    readers = tuple(_reader(role.column)(layout, role, reading) for role in layout.roles)
    if reading.blanks == "zero" and not any(reader.zeros for reader in readers):
        notes += ("--blanks zero applies to none of these columns.",)
    return Selection(sheet, readers, layout.spread, np.arange(len(sheet.rows)), notes)


def _reader(column: Column) -> type[Reader]:
    if column.mixed:
        return NumbersOrLabels
    return _READERS.get(column.kind, Parts if column.summed else Numbers)


def drop_missed(selection: Selection) -> Selection:
    """Leave out the rows in which a response or a predictor was not recorded."""
    for reader in sorted(selection.readers, key=lambda reader: reader.column.predictor):
        if reader.column.response or reader.column.predictor:
            at = selection.at
            missed = reader.book.each(reader.is_missed, reader.codes[at])
            if missed.any():
                selection = selection.keeping(at[~missed], _missed_note(reader, at[missed]))
    return selection


def require_rows(selection: Selection, request: Request) -> Selection:
    if not len(selection.at):
        zeros = ", or add --blanks zero" if any(c.counted for c in request.columns) else ""
        raise selection.sheet.error(f"no row has a value to fit. Fill in the table first{zeros}.")
    return selection


def check_values(selection: Selection) -> Checked:
    sheet, at, notes = selection.sheet, selection.at, list(selection.notes)
    values: dict[str, np.ndarray] = {}
    headers: dict[str, str] = {}
    for reader in selection.readers:
        columns, own_notes = reader.read(at)
        values |= columns
        headers |= dict.fromkeys(columns, reader.field.name)
        notes += own_notes
    frame = pd.DataFrame(values, pd.Index(sheet.rows[at], name="row"))
    return Checked(Table(frame, sheet.source, headers, tuple(notes)), at, selection.spread)


def _missed_note(reader: Reader, at: np.ndarray) -> str:
    marks = sorted(set(reader.book.each(cells.text, reader.codes[at], object)))
    shown = " or ".join(repr(mark) if mark else "a blank" for mark in marks)
    meaning = "a missing value"
    if reader.column.counted:
        or_flag = ", or add --blanks zero" if "" in marks else ""
        meaning += f", not a zero. Write 0 where there were none{or_flag}"
    reason = f": {shown} in {reader.field.name!r} is {meaning}."
    return LeftOut("Skipped", reader.sheet.rows[at], reason)
