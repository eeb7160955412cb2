"""Stack a wide sheet, whose columns are dates, species or quadrats, into one row per cell."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bayespop.base.errors import InputError, counted, flag, some
from bayespop.tables import cells, dates
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.header import key
from bayespop.tables.limits import check_size
from bayespop.tables.options import Reading, parts
from bayespop.tables.table import Column, cell_number
from bayespop.tables.totals import is_total


class Stacked(NamedTuple):
    sheet: Sheet
    names: Mapping[str, Any]
    reading: Reading


def stack(
    sheet: Sheet, columns: Sequence[Column], names: Mapping[str, Any], reading: Reading
) -> Stacked:
    """The sheet and the user's words for it as they would be had it been long all along."""
    across = parts(reading.across)
    listed = [c for c in columns if _lists_several(sheet, c, names.get(c.name))]
    if len(listed) > 1:
        raise InputError(
            f"{' and '.join(flag(c.name) for c in listed)} each name several columns. Only one can."
        )
    if listed:
        column = listed[0]
        fields = sheet.listed(names[column.name], flag(column.name))
        if len({field.place for field in fields}) < len(fields):
            raise InputError(f"{flag(column.name)} names a column twice. Name each once.")
        if not (across := across or _time_across(sheet, columns, names, fields)):
            raise InputError(
                f"{flag(column.name)} names several columns. To read each cell as an observation, "
                "say what their headers are with --across, as in --across quadrat or "
                "--across species. To fit their sum, add a column for it."
            )
        name = ",".join(parts(names[column.name]))
        return Stacked(_stacked(sheet, fields, across, name), {**names, column.name: name}, reading)

    fields = [
        field
        for field in sheet.fields
        if any(map(dates.is_value, field.levels)) and not any(map(is_total, field.levels))
    ]
    across = across or _time_across(sheet, columns, names, fields)
    lacking = [
        c
        for c in columns
        if (c.response or c.many or (c.gaps and c.required))
        and key(c.name) not in map(key, across)
        and (c.many or not sheet.has(names.get(c.name, c.name)))
    ]
    if not (across and fields and lacking):
        if reading.across is None:
            return Stacked(sheet, names, reading)
        option = flag(next(iter(lacking or [c for c in columns if c.response] or columns)).name)
        raise sheet.error(
            f"--across needs to know which columns hold the observations. List them, as in "
            f"{option} A,B,C or {option} FIRST..LAST. {sheet.hint('')}"
        )
    begun = {c.form for c in columns if c.form and sheet.has(names.get(c.name, c.name))}
    column = max(lacking, key=lambda c: (c.name in names, c.form in begun))
    if column.many:
        long = _stacked(sheet, fields, across, "cells")
        return Stacked(long, names, replace(reading, values="cells"))
    # In a sheet turned on its side, the flag names a row.
    name = cells.text(names.get(column.name, column.name))
    long = _stacked(sheet, fields, across, name)
    if holding := [field for field in long.holding([name]) if field.place >= 0]:
        spelt = [c for c in long.grid.book.distinct(holding[0].codes) if key(c) == key(name)]
        reading = replace(reading, where={**(reading.where or {}), holding[0].name: spelt})
    elif column.name in names:
        raise sheet.error(
            f"no column or row is named {name!r}. Name the right one with {flag(column.name)}, "
            "or leave it out to read every row."
        )
    return Stacked(long, {**names, column.name: name}, reading)


def _lists_several(sheet: Sheet, column: Column, given: Any) -> bool:
    if given is None or column.many or column.kind in ("label", "time") or sheet.has(given):
        return False
    return len(listed := parts(given)) > 1 or ".." in "".join(listed)


def _time_across(
    sheet: Sheet, columns: Sequence[Column], names: Mapping[str, Any], fields: list[Field]
) -> list[str]:
    """The name of the time column, if the sheet has none and `fields` are headed by times."""

    def is_time(header: str) -> bool:
        if np.isnan(number := cells.number_or_nan(header)):
            return dates.is_value(header)
        return 1800 <= number < 2200 or dates.is_date(header)

    dated = [field for field in fields if any(map(is_time, field.levels))]
    for column in columns:
        if column.kind == "time" and 2 * len(dated) > len(fields) > 1:
            name = names.get(column.name, column.name)
            if not any(sheet.has(p) and sheet.is_numeric(sheet.find(p, "")) for p in parts(name)):
                return parts(name)[:1]
    return []


def _stacked(sheet: Sheet, fields: list[Field], across: list[str], name: str) -> Sheet:
    """The other columns, then one for each of `across`, and last the stacked cells."""
    grid, places = sheet.grid, {field.place for field in fields}
    others = [field for field in sheet.fields if field.place not in places]
    check_size(grid.name, len(sheet.rows) * len(fields), len(others) + len(across) + 1)
    origins = tuple(field.name for field in fields)
    grid.notes.append(
        f"Read each cell of {counted(len(fields), 'column')} ({origins[0]!r} to {origins[-1]!r}) "
        f"as an observation, and the headers as {' and '.join(across)}."
        + (f" The other columns are {some(repr(f.name) for f in others)}." if others else "")
    )
    long = []
    for field in others:
        if not field.name or key(field.name) in map(key, across):
            # The corner of a turned sheet is blank, or names the row of headers beside it.
            if field.name and (field is not sheet.fields[0] or sheet.is_numeric(field)):
                raise sheet.error(
                    f"there is a column {field.name!r} already. Give --across another name."
                )
            field = replace(field, name=f"column {field.place + 1}", levels=())
        codes, shared = (np.repeat(each, len(fields)) for each in (field.codes, field.shared))
        long.append(replace(field, codes=codes, shared=shared))
    added = [
        np.tile([grid.book[header] for header in headers], len(sheet.rows))
        for headers in _headers(sheet, fields, len(across))
    ]
    added.append(np.column_stack([field.codes for field in fields]).ravel())
    for i, (title, codes) in enumerate(zip([*across, name], added, strict=True)):
        long.append(Field(title, codes, codes, place=-1 - i, origins=origins))
    rows = cell_number(sheet.rows[:, None], np.array([field.place for field in fields]))
    return Sheet(grid, rows.ravel(), long)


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
