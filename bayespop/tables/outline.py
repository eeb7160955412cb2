"""A file as it stands, for showing it beside what was read from it."""

from contextlib import suppress
from dataclasses import dataclass

from bayespop.base.errors import InputError
from bayespop.tables.fields import Sheet
from bayespop.tables.finding import find_table
from bayespop.tables.grid import Grid
from bayespop.tables.naming import name_fields
from bayespop.tables.opening import Source, open_source
from bayespop.tables.request import Request


@dataclass(frozen=True)
class Outline:
    grid: Grid  # of the first sheet that is read
    part: int  # which numbers its rows if several sheets are read; else 0
    sheets: list[str]  # all of a workbook's
    header: list[int]  # the numbers of its rows
    columns: Sheet | None  # if a table was found


def outline(source: Source, request: Request) -> Outline:
    opened = open_source(source, request)
    first, header, columns = opened.parts[0], [], None
    with suppress(InputError):
        block = find_table(first.grid, request)
        header, columns = block.grid.rows[list(block.header)].tolist(), name_fields(block)
    return Outline(first.grid, first.number * opened.several, list(opened.sheets), header, columns)
