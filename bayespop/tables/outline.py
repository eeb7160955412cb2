"""A file as it stands, for showing it beside what was read from it."""

from contextlib import suppress
from dataclasses import dataclass

from bayespop.base.errors import InputError
from bayespop.tables.fields import Field, Sheet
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

    @property
    def by_name(self) -> dict[str, Field]:
        """By the lowest header if that is enough, as those above often vary between sheets."""
        named = {}
        for field in self.columns.fields if self.columns else ():
            lowest = next(filter(None, reversed(field.levels)), field.name)
            is_enough = self.columns and len(self.columns.among(lowest)) == 1
            named[lowest if is_enough else field.name] = field
        return {name: field for name, field in named.items() if name}


def outline(source: Source, request: Request) -> Outline:
    opened = open_source(source, request)
    first, header, columns = opened.parts[0], [], None
    with suppress(InputError):
        block = find_table(first.grid, request)
        header, columns = block.grid.rows[list(block.header)].tolist(), name_fields(block)
    return Outline(first.grid, first.number * opened.several, list(opened.sheets), header, columns)
