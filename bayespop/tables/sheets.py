"""Open a text file, a workbook or a DataFrame as a grid of cells."""

import os
from dataclasses import replace
from itertools import chain
from pathlib import Path

import pandas as pd

from bayespop.base.errors import InputError
from bayespop.tables import cells, delimited, encodings, limits, workbooks
from bayespop.tables.grid import Grid, grid_of
from bayespop.tables.request import Request

type Source = str | os.PathLike[str] | pd.DataFrame


def open_grid(source: Source, request: Request) -> Grid:
    if isinstance(source, pd.DataFrame):
        return _frame(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a file's path or a DataFrame, not a {type(source).__name__}.")
    name = os.fspath(source)
    try:
        with Path(name).expanduser().open("rb") as file:
            content = file.read(limits.FILE_MB * 10**6 + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{name}: cannot be read ({reason}). Check the path.") from None
    if len(content) > limits.FILE_MB * 10**6:
        raise limits.too_large(name, f"the file is over {limits.FILE_MB} MB")
    if content.startswith(workbooks.MARKS):
        return workbooks.read(name, content, request.reading.sheet)
    if request.reading.sheet is not None:
        raise InputError(f"{name}: this is not a workbook, so it has no sheets. Drop --sheet.")
    expected = request.headers | request.labels  # words in the file, which show its encoding
    text, notes = encodings.decode(name, content, request.reading.encoding, expected)
    grid = delimited.read(name, text)
    return replace(grid, notes=(*notes, *grid.notes))


def _frame(frame: pd.DataFrame) -> Grid:
    name = "the DataFrame"
    limits.check_size(name, *frame.shape)
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [" ".join(map(cells.text, c)) if isinstance(c, tuple) else c for c in frame.columns]
    rows = chain([header], frame.itertuples(index=False, name=None))
    # Rows count from 1, after a header at 0.
    return grid_of(name, (list(map(cells.plain, row)) for row in rows), first=0)
