"""The user's sheet as rows to show, marked with what was made of each cell."""

from dataclasses import dataclass, field

import numpy as np

from bayespop.api.preview import Preview
from bayespop.tables import cells
from bayespop.tables.outline import Outline
from bayespop.tables.rows import LeftOut, column_letters, column_of, own_row, part_of
from bayespop.tables.table import CellError

_ALL_ROWS, _SOME_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 300, 60, 80, 60


@dataclass
class Row:
    number: int
    cells: list[str]
    state: str  # "header", "used", "left-out" or "unused"; blank while the sheet cannot be read
    why: str = ""  # it was left out
    marks: dict[int, str] = field(default_factory=dict)  # by column: "bad" or "left-out"
    hidden_before: int = 0  # rows that are not shown


@dataclass(frozen=True)
class SheetView:
    letters: list[str]
    roles: dict[int, str]  # by column, the part that it plays
    rows: list[Row]
    error_at: int | None  # the row under which the error belongs
    hidden_columns: int


def view(preview: Preview, outline: Outline, named: dict[str, str]) -> SheetView:
    """`named` has the columns that the form names, which count if the sheet cannot be read."""
    grid, table, error = outline.grid, preview.table, preview.error
    headers = (table.headers if table else {}) | named
    roles = {
        place: name.partition("[")[0].replace("_", " ")
        for name, header in headers.items()
        for place in _places(outline, header)
    }
    used = _in_view(outline, table.frame.index if table else [])
    roles |= {column_of(cell): "used" for cell in used[used % 1 > 0][: 100 * _SOME_ROWS]}
    why: dict[int, str] = {}
    marks: dict[int, dict[int, str]] = {}
    for note in table.notes if table else ():
        if isinstance(note, LeftOut):
            reason = note.account()["reason"]
            for cell in _in_view(outline, note.rows)[: 100 * _SOME_ROWS]:
                why.setdefault(int(cell), reason)
                if cell % 1:
                    marks.setdefault(int(cell), {})[column_of(cell)] = "left-out"
    bad = _in_view(outline, error.rows if isinstance(error, CellError) else [])[:_SOME_ROWS]
    for cell in bad:
        places = [column_of(cell)] if cell % 1 else _places(outline, getattr(error, "header", ""))
        marks.setdefault(int(cell), {}).update(dict.fromkeys(places, "bad"))

    is_used = np.isin(grid.rows, used.astype(int))
    wanted = [*outline.header, *map(int, bad), *list(why)[:_SOME_ROWS]]
    shown = np.isin(grid.rows, wanted) | (len(grid.rows) <= _ALL_ROWS)
    shown[: _SOME_ROWS // 4] = shown[-3:] = shown[np.flatnonzero(is_used)[:_SOME_ROWS]] = True
    shown[np.flatnonzero(table is None and ~shown)[:_SOME_ROWS]] = True
    at, rows = np.flatnonzero(shown), []
    for i, gap in zip(at, np.diff(at, prepend=-1) - 1, strict=True):
        number = int(grid.rows[i])
        state = "used" if is_used[i] else "left-out" if number in why else "unused" * bool(table)
        texts = [cells.text(grid.book.cells[code]) for code in grid.codes[i, :_MOST_COLUMNS]]
        rows.append(
            Row(
                number,
                [text[:_LONGEST_CELL] + "\u2026" * (len(text) > _LONGEST_CELL) for text in texts],
                "header" if number in outline.header else state,
                why.get(number, ""),
                marks.get(number, {}),
                int(gap),
            )
        )
    width = grid.codes.shape[1]
    letters = [column_letters(i) for i in range(min(width, _MOST_COLUMNS))]
    first_bad = next((int(cell) for cell in bad if int(cell) in grid.rows), None)
    return SheetView(letters, roles, rows, first_bad, width - len(letters))


def _in_view(outline: Outline, numbers: object) -> np.ndarray:
    """Of rows or cells from any sheet, those of the one that is shown."""
    all_ = np.asarray(numbers, float)
    return np.asarray(own_row(all_[part_of(all_) == outline.part]))


def _places(outline: Outline, header: str) -> list[int]:
    return [each.place for each in outline.columns.among(header)] if outline.columns else []
