"""Open a text file, a workbook or a DataFrame as grids of cells."""

import os
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from bayespop.base.errors import InputError, some, suggest
from bayespop.tables import cells, limits
from bayespop.tables.grid import Grid, grid_of
from bayespop.tables.opening import delimited, encodings, workbooks
from bayespop.tables.opening.workbooks import Tab
from bayespop.tables.options import parts
from bayespop.tables.request import Request
from bayespop.tables.rows import VISITS

type Source = str | os.PathLike[str] | pd.DataFrame

SHEET = "sheet"  # the column that holds each row's sheet


@dataclass(frozen=True)
class Part:
    """One of the sheets that are read."""

    grid: Grid
    name: str = ""  # blank unless it is a workbook's
    number: int = 0  # its place in the workbook, from 1


@dataclass(frozen=True)
class Opened:
    source: str
    parts: tuple[Part, ...]
    several: bool = False  # whether the user asked for several, however many there are
    notes: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()  # the workbook's other sheets, if the user chose none
    sheets: tuple[str, ...] = ()  # all of a workbook's


def open_source(source: Source, request: Request) -> Opened:
    if isinstance(source, pd.DataFrame):
        grid = _frame(source)
        return Opened(grid.source, (Part(grid),))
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
        tabs = workbooks.tabs_of(name, content)
        return replace(_workbook(name, tabs, request), sheets=tuple(tab.name for tab in tabs))
    if request.reading.sheet is not None:
        raise InputError(f"{name}: this is not a workbook, so it has no sheets. Drop --sheet.")
    expected = request.headers | request.labels  # words in the file, which show its encoding
    text, notes = encodings.decode(name, content, request.reading.encoding, expected)
    grid = delimited.read(name, text)
    return Opened(name, (Part(replace(grid, notes=(*notes, *grid.notes))),))


def _frame(frame: pd.DataFrame) -> Grid:
    name = "the DataFrame"
    limits.check_size(name, *frame.shape)
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [" ".join(map(cells.text, c)) if isinstance(c, tuple) else c for c in frame.columns]
    rows = chain([header], frame.itertuples(index=False, name=None))
    # Rows count from 1, after a header at 0.
    return grid_of(name, enumerate(list(map(cells.plain, row)) for row in rows))


def _workbook(name: str, tabs: list[Tab], request: Request) -> Opened:
    given, names = request.reading.sheet, [tab.name for tab in tabs]

    def part(i: int, **changes: Any) -> Part:
        source = f"{name} (sheet {names[i]})" if len(tabs) > 1 else name
        return Part(replace(tabs[i].grid, source=source, **changes), names[i], i + 1)

    if given is None:
        filled = (i for i, tab in enumerate(tabs) if tab.shown and len(tab.grid.rows) > 1)
        first = next(filled, 0)
        if len(tabs) == 1:
            return Opened(name, (part(0),))
        how = "--sheet picks another, and --sheet all joins them"
        notes = (
            f"Read {names[first]!r}, one of {len(tabs)} sheets; {how}.",
            *tabs[first].grid.notes,
        )
        chosen_part = part(first, elsewhere=f" {how}: {some(names, 30)}.", notes=notes)
        return Opened(name, (chosen_part,), unread=(*names[:first], *names[first + 1 :]))
    known = {str(i + 1): i for i in range(len(tabs))}
    known |= {cells.folded(each): i for i, each in enumerate(names)}
    listed, notes = [cells.folded(each) for each in parts(given)], ()
    # A sheet may itself be named All.
    joins = listed == ["all"] and request.mentions(SHEET)
    if not pd.api.types.is_list_like(given) and cells.folded(given) in known and not joins:
        i = names.index(given) if given in names else known[cells.folded(given)]
        others = ",".join(str(n + 1) for n in range(len(tabs)) if n != i)
        alone = f"Read only the sheet named {names[i]!r}; --sheet {others} reads the others."
        doubt = [alone] * (listed == ["all"] and len(tabs) > 1)
        return Opened(name, (part(i, notes=(*doubt, *tabs[i].grid.notes)),))
    if listed == ["all"]:
        chosen = [i for i, tab in enumerate(tabs) if tab.shown]
        if hidden := [repr(tab.name) for tab in tabs if not tab.shown]:
            notes = (f"Left out the hidden sheets and charts: {some(hidden, 30)}.",)
    elif unknown := [each for each in parts(given) or [""] if cells.folded(each) not in known]:
        hint = suggest(unknown[0], names, "sheets")
        raise InputError(f"{name}: no sheet is named {unknown[0]!r}. {hint}")
    else:
        chosen = list(dict.fromkeys(known[each] for each in listed))
    if max(chosen, default=0) + 1 >= VISITS:
        raise limits.too_large(name, f"the workbook has over {VISITS - 1:,} sheets")
    limits.check_size(name, cells=sum(tabs[i].grid.codes.size for i in chosen))
    return Opened(name, tuple(map(part, chosen)), True, notes)
