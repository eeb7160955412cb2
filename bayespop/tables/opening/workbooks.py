"""Open the sheets of an xlsx, xls or ods workbook as grids."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bayespop.base.errors import InputError
from bayespop.tables import cells, limits
from bayespop.tables.cells import Cell
from bayespop.tables.grid import Grid, grid_of
from bayespop.tables.opening import ods, xlsx
from bayespop.tables.rows import LeftOut

_ZIP = b"PK\x03\x04"
MARKS = (_ZIP, b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Tab:
    """One of a workbook's sheets, which is read when its grid is first wanted."""

    file: str
    name: str
    shown: bool
    _read: Callable[[], Grid]

    @cached_property
    def grid(self) -> Grid:
        with _explaining_damage(self.file):
            return self._read()


def tabs_of(name: str, content: bytes) -> list[Tab]:
    with _explaining_damage(name):
        if not content.startswith(_ZIP):
            tabs = _xls(name, content)
        elif "content.xml" in _members(name, content):
            tabs = _ods(name, content)
        else:
            tabs = _xlsx(name, content)
        if not tabs:
            raise ValueError("it has no sheets")
        return tabs


@contextmanager
def _explaining_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # damage shows in many ways, and Rust's panics are no Exception
        if "limit exceeded" in str(error):
            raise limits.too_large(name, f"the sheet spans over {limits.CELLS:,} cells") from None
        raise InputError(
            f"{name}: the workbook cannot be opened ({error}). Save it again as xlsx or CSV, "
            "without a password."
        ) from None


def _members(name: str, content: bytes) -> list[str]:
    """The files in an archive that is small enough to unpack."""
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
        return archive.namelist()


def _xlsx(name: str, content: bytes) -> list[Tab]:
    def read(title: str) -> Grid:
        mended = xlsx.mended(name, content, title)
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(mended.content)).get_sheet_by_name(title)
        last_row, last_column = sheet.end or (0, 0)
        limits.check_size(name, last_row + 1, last_column + 1)
        rows = (list(map(cells.plain, row)) for row in sheet.to_python(skip_empty_area=False))
        merged = sheet.merged_cell_ranges or []
        spans = tuple((range(a[0] + 1, b[0] + 2), range(a[1], b[1] + 1)) for a, b in merged)
        strays = LeftOut("Left out", mended.strays, ", far from the table.")
        notes = (strays,) if len(mended.strays) else ()
        return replace(grid_of(name, enumerate(rows, 1)), merged=spans, notes=notes)

    return [
        Tab(name, each.name, each.visible == SheetVisibleEnum.Visible, partial(read, each.name))
        if each.typ == SheetTypeEnum.WorkSheet
        else Tab(name, each.name, False, partial(grid_of, name, []))
        for each in CalamineWorkbook.from_filelike(io.BytesIO(content)).sheets_metadata
    ]


def _ods(name: str, content: bytes) -> list[Tab]:
    def read(page: ods.Page) -> Grid:
        rows = ((number, row) for numbers, row in page.rows for number in numbers)
        return replace(grid_of(name, rows), merged=tuple(page.merged))

    return [Tab(name, p.name, p.shown, partial(read, p)) for p in ods.pages(name, content)]


def _xls(name: str, content: bytes) -> list[Tab]:
    """By xlrd, as calamine would read a cell that shows an error as a blank."""
    import xlrd

    if b"E\0n\0c\0r\0y\0p\0t\0e\0d\0P\0a\0c\0k" in content:  # how a locked xlsx file looks
        raise ValueError("it has a password")
    options = {"formatting_info": True, "ragged_rows": True, "logfile": io.StringIO()}
    book = xlrd.open_workbook(file_contents=content, **options)

    def plain(kind: int, value: Any) -> Cell:
        if kind == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(value, "#N/A"))
        if kind == xlrd.XL_CELL_DATE and 0 <= value < 10**6:
            moment = xlrd.xldate_as_datetime(value, book.datemode)
            return cells.plain(moment if value >= 1 else moment.time())
        return cells.plain(bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value)

    def read(sheet: Any) -> Grid:
        def row(i: int) -> Iterable[Cell]:
            return map(plain, sheet.row_types(i), sheet.row_values(i))

        grid = grid_of(name, ((i + 1, list(row(i))) for i in range(sheet.nrows)))
        spans = tuple((range(a + 1, b + 1), range(c, d)) for a, b, c, d in sheet.merged_cells)
        return replace(grid, merged=tuple(span for span in spans if all(span)))

    return [Tab(name, s.name, not s.visibility, partial(read, s)) for s in book.sheets()]
