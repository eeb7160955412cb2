"""Open one sheet of an xlsx, xls or ods workbook."""

import io
import zipfile
from dataclasses import replace
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bayespop.base.errors import InputError, some, suggest
from bayespop.tables import cells, limits
from bayespop.tables.grid import Grid, grid_of

_ZIP = b"PK\x03\x04"
MARKS = (_ZIP, b"\xd0\xcf\x11\xe0")


def read(name: str, content: bytes, given: Any) -> Grid:
    try:
        if content.startswith(_ZIP):
            _check_unpacked(name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheet = _first(book) if given is None else book.get_sheet_by_name(_named(name, book, given))
        names = book.sheet_names
        last_row, last_column = sheet.end or (0, 0)
        limits.check_size(name, last_row + 1, last_column + 1)
        rows, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or []
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # damage shows in many ways, and Rust's panics are no Exception
        if "limit exceeded" in str(error):
            raise limits.too_large(name, f"the sheet spans over {limits.CELLS:,} cells") from None
        raise InputError(
            f"{name}: the workbook cannot be opened ({error}). Save it again as xlsx or CSV, "
            "without a password."
        ) from None
    grid = grid_of(name, (list(map(cells.plain, row)) for row in rows))
    spans = tuple((range(a[0] + 1, b[0] + 2), range(a[1], b[1] + 1)) for a, b in merged)
    source = f"{name} (sheet {sheet.name})" if len(names) > 1 else name
    grid = replace(grid, source=source, merged=spans)
    if len(names) < 2 or given is not None:
        return grid
    return replace(
        grid,
        elsewhere=f" --sheet picks another sheet: {some(names, 30)}.",
        notes=(f"Read {sheet.name!r}, one of {len(names)} sheets; --sheet picks another.",),
    )


def _check_unpacked(name: str, content: bytes) -> None:
    room = limits.UNPACKED_MB * 10**6
    refusal = limits.too_large(name, f"the workbook unpacks to over {limits.UNPACKED_MB} MB")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > room:
            raise refusal
        for member in archive.infolist():
            member.file_size = 2**62  # the stated size may be false, so count what comes out
            with archive.open(member) as file:
                while chunk := file.read(2**20):
                    if (room := room - len(chunk)) < 0:
                        raise refusal


def _first(book: CalamineWorkbook) -> CalamineSheet:
    """The first sheet in which the user would see a table."""
    for each in book.sheets_metadata:
        shown = each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet
        if shown and (sheet := book.get_sheet_by_name(each.name)).height > 1:
            return sheet
    return book.get_sheet_by_index(0)


def _named(name: str, book: CalamineWorkbook, given: Any) -> str:
    names = book.sheet_names
    if given in names:
        return str(given)
    known = {str(place): each for place, each in enumerate(names, 1)}
    known |= {cells.folded(each): each for each in names}
    if cells.folded(given) not in known:
        raise InputError(f"{name}: no sheet is named {given!r}. {suggest(given, names, 'sheets')}")
    return known[cells.folded(given)]
