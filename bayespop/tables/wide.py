"""Stack a wide sheet, whose columns are dates, species or quadrats, into one row per cell."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayespop.base.errors import InputError, counted, flag, some
from bayespop.tables import cells, dates
from bayespop.tables.cells import key
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.grid import encode
from bayespop.tables.limits import check_size
from bayespop.tables.options import parts
from bayespop.tables.request import Request
from bayespop.tables.rows import cell_number
from bayespop.tables.table import Column


def stack_wide(sheet: Sheet, request: Request) -> tuple[Sheet, Request]:
    """The sheet and the request as they would be had the sheet been long all along."""
    columns = request.asked_columns()
    listed = [c for c in columns if _lists_several(sheet, c, request.names.get(c.name))]
    if len(listed) > 1:
        raise InputError(
            f"{' and '.join(flag(c.name) for c in listed)} each name several columns. Only one can."
        )
    if listed:
        return _stack_listed(sheet, request, listed[0])
    return _stack_unlisted(sheet, request)


def _stack_listed(sheet: Sheet, request: Request, column: Column) -> tuple[Sheet, Request]:
    """Stack the columns that the flag for `column` lists."""
    given = request.names[column.name]
    fields, notes = sheet.listed(given, flag(column.name))
    if len({field.place for field in fields}) < len(fields):
        raise InputError(f"{flag(column.name)} names a column twice. Name each once.")
    request = _with_years(sheet, request, fields)
    if not (across := _across(sheet, request, fields) or ["column"] * bool(request.reading.sum_by)):
        raise InputError(
            f"{flag(column.name)} names several columns. To read each cell as an observation, "
            "say what their headers are with --across, as in --across quadrat or "
            "--across species. To fit their sum, name what tells the rows apart with --sum-by."
        )
    name = ",".join(parts(given))
    long = _stacked(sheet.noting(*notes), fields, across, name)
    return long, replace(request, names={**request.names, column.name: name})


def _stack_unlisted(sheet: Sheet, request: Request) -> tuple[Sheet, Request]:
    """Stack the columns headed by numbers or dates, if they hold what the sheet seems to lack."""
    fields = sheet.headed_by_values()
    request = _with_years(sheet, request, fields)
    columns, names, reading = request.asked_columns(), request.names, request.reading
    across = _across(sheet, request, fields)
    lacking = [
        c
        for c in columns
        if (c.response or c.many or (c.gaps and c.required))
        and key(c.name) not in map(key, across)
        and (c.many or not sheet.has(names.get(c.name, c.name)))
    ]
    if not (across and fields and lacking):
        if reading.across is None:
            return sheet, request
        option = flag(next(iter(lacking or [c for c in columns if c.response] or columns)).name)
        raise sheet.lacks(
            f"--across needs to know which columns hold the observations. List them, as in "
            f"{option} A,B,C or {option} FIRST..LAST. {sheet.hint('')}"
        )
    begun = {c.form for c in columns if c.form and sheet.has(names.get(c.name, c.name))}
    column = max(lacking, key=lambda c: (c.name in names, c.form in begun))
    if column.many:
        long = _stacked(sheet, fields, across, "cells")
        return long, replace(request, reading=replace(reading, values="cells"))
    # In a sheet turned on its side, the flag names a row.
    name = cells.text(names.get(column.name, column.name))
    long = _stacked(sheet, fields, across, name)
    if holding := [field for field in long.holding([name]) if field.place >= 0]:
        spelt = [c for c in holding[0].distinct() if key(c) == key(name)]
        reading = replace(reading, where={**request.where, holding[0].name: spelt})
    elif column.name in names:
        raise sheet.lacks(
            f"no column or row is named {name!r}. Name the right one with {flag(column.name)}, "
            "or leave it out to read every row."
        )
    return long, replace(request, names={**names, column.name: name}, reading=reading)


def _with_years(sheet: Sheet, request: Request, fields: list[Field]) -> Request:
    """If the headers are years, take them for the year that the family or the dates lack."""
    years = [any(1800 <= cells.number_or_nan(h) < 2200 for h in f.levels) for f in fields]
    across = parts(request.reading.across) or ["year"]
    if len(years) < 2 or not all(years) or len(across) > 1 or sheet.has(across[0]):
        return request
    for column in request.asked_columns():
        given = request.names.get(column.name, column.name)
        if column.kind == "time":
            named = sheet.among(given) or [
                f for f in sheet.fields if column.name not in request.names
            ]
            days = [field.name for field in named if field.holds_days_of_months()]
            if len(days) == 1 and key(across[0]) not in map(key, parts(given)):
                return request.with_({column.name: [across[0], days[0]]}, across=across[0])
        elif column.name == "year" and column.kind == "count" and not sheet.has(given):
            return request.with_({}, across=request.reading.across or given)
    return request


def _lists_several(sheet: Sheet, column: Column, given: Any) -> bool:
    if given is None or column.many or column.kind in ("label", "time") or sheet.has(given):
        return False
    return len(listed := parts(given)) > 1 or ".." in "".join(listed)


def _across(sheet: Sheet, request: Request, fields: list[Field]) -> list[str]:
    """What the headers of `fields` are: --across, or else the time if the sheet has no other."""
    if across := parts(request.reading.across):
        return across

    def is_time(header: str) -> bool:
        if np.isnan(number := cells.number_or_nan(header)):
            return dates.is_value(header)
        return 1800 <= number < 2200 or dates.is_date(header)

    dated = [field for field in fields if any(map(is_time, field.levels))]
    for column in request.asked_columns():
        if column.kind == "time" and 2 * len(dated) > len(fields) > 1:
            name = request.names.get(column.name, column.name)
            if not any(sheet.has(p) and sheet.find(p, "").is_numeric() for p in parts(name)):
                return parts(name)[:1]
    return []


def _stacked(sheet: Sheet, fields: list[Field], across: list[str], name: str) -> Sheet:
    """The other columns, then one for each of `across`, and last the stacked cells."""
    places = {field.place for field in fields}
    others = [field for field in sheet.fields if field.place not in places]
    check_size(sheet.source, len(sheet.rows) * len(fields), len(others) + len(across) + 1)
    origins = tuple(field.name for field in fields)
    note = (
        f"Read each cell of {counted(len(fields), 'column')} ({origins[0]!r} to {origins[-1]!r}) "
        f"as an observation, and the headers as {' and '.join(across)}."
        + (f" The other columns are {some(repr(f.name) for f in others)}." if others else "")
    )
    long = []
    for field in others:
        if not field.name or key(field.name) in map(key, across):
            # The corner of a turned sheet is blank, or names the row of headers beside it.
            if field.name and (field is not sheet.fields[0] or field.is_numeric()):
                raise sheet.error(
                    f"there is a column {field.name!r} already. Give --across another name."
                )
            field = replace(field, name=f"column {field.place + 1}", levels=())
        codes, shared = (np.repeat(each, len(fields)) for each in (field.codes, field.shared))
        long.append(replace(field, codes=codes, shared=shared))
    added = []
    for headers in _headers(sheet, fields, len(across)):
        book, codes = encode(headers)
        added.append((book, np.tile(codes, len(sheet.rows))))
    # The columns of one grid share its codebook.
    added.append((fields[0].book, np.column_stack([field.codes for field in fields]).ravel()))
    for i, (title, (book, codes)) in enumerate(zip([*across, name], added, strict=True)):
        long.append(
            Field(title, book, codes, codes, -1 - i, origins=origins, titles=i < len(across))
        )
    rows = cell_number(sheet.rows[:, None], np.array([field.place for field in fields]))
    return replace(sheet, rows=rows.ravel(), fields=tuple(long)).noting(note)


def _headers(sheet: Sheet, fields: list[Field], wanted: int) -> list[Sequence[str]]:
    """What tells the stacked columns apart: one list of names per name in --across."""
    levels = list(zip(*(field.levels for field in fields), strict=True))
    telling = [level for level in levels if len(set(level)) > 1] or levels[-1:]
    if wanted == 1:
        enough = [level for level in telling if all(map(dates.is_date, level))]
        enough += [top for top in telling[:1] if len(set(top) - {""}) == len(fields)]
        names = [" ".join(filter(None, each)) for each in zip(*telling, strict=True)]
        return [enough[0] if enough else names]
    if len(telling) != wanted:
        raise sheet.error(
            f"--across has {wanted} names, but these columns differ in "
            f"{counted(len(telling), 'row')} of the header. Give one name for each."
        )
    return list(telling)
