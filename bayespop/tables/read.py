"""Find the wanted columns in a grid and check every cell."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from statistics import mode
from typing import Any

import pandas as pd

from bayespop.errors import InputError, counted, flag, some, suggest
from bayespop.tables import cells, dates
from bayespop.tables.sheets import Grid, Source, open_grid
from bayespop.tables.table import Column, Table, cell_error, rows_named

_LARGEST = 1e12


def read_table(
    source: Source,
    columns: Sequence[Column],
    names: Mapping[str, Any],
    *,
    sheet: str | None = None,
    where: Mapping[str, Any] | None = None,
    date_order: str | None = None,
) -> Table:
    """Read `columns` from the headers in `names`, or else from headers of their own name."""
    if date_order not in (None, *dates.ORDERS):
        raise InputError(
            f"--date-order cannot be {date_order!r}. {suggest(date_order, dates.ORDERS)}"
        )
    grid = open_grid(source, sheet)
    wanted = {c.name: names.get(c.name, c.name) for c in columns}
    required = [part for c in columns if c.required for part in _parts(wanted[c.name])]
    raw = _below_header(grid, required)
    present = {cells.folded(header) for header in raw.columns}
    form = _form(grid, columns, names, present)
    taken = {cells.folded(part) for given in names.values() for part in _parts(given)}
    used, found = [], {}
    for column in columns:
        named = column.name in names
        own = column.many and any(header.startswith(f"{column.name}[") for header in present)
        by_name = own or column.name in present - taken
        if column.form in ("", form) and (column.required or named or by_name):
            for name, values in _locate(grid, raw, column, names.get(column.name)).items():
                used.append(replace(column, name=name))
                found[name] = values
            if not column.required and not named:
                grid.notes.append(
                    f"Column {values.name!r} was used as {flag(column.name)}, because of its name."
                )
    headers = {name: str(values.name) for name, values in found.items()}
    keep = _select(grid, raw, where or {})
    for column in used:
        if column.response:
            missed = keep & found[column.name].map(cells.is_missing)
            keep &= ~missed
            if missed.any():
                marks = {cells.text(cell) for cell in found[column.name][missed]}
                shown = " or ".join(repr(mark) if mark else "a blank" for mark in sorted(marks))
                grid.notes.append(
                    f"Skipped {rows_named(list(raw.index[missed]))}: {shown} in "
                    f"{headers[column.name]!r} is a missed count. Write 0 where none were seen."
                )
    if not keep.any():
        raise InputError(f"{grid.name}: no row has a value to fit. Fill in the table first.")
    frame = pd.DataFrame(
        {c.name: _read_column(grid, c, found[c.name], keep, date_order) for c in used}
    )
    return Table(frame.rename_axis("row"), grid.name, headers, tuple(grid.notes))


def _parts(given: Any) -> list[str]:
    listed = given if pd.api.types.is_list_like(given) else str(given).split(",")
    return [str(part).strip() for part in listed]


def _form(
    grid: Grid, columns: Sequence[Column], names: Mapping[str, Any], present: set[str]
) -> str:
    """Choose a layout by the flags given, or else by the headers."""
    forms: dict[str, list[str]] = {}
    for column in columns:
        if column.form:
            forms.setdefault(column.form, []).extend([column.name] if column.required else [])
    choices = ", or ".join(" ".join(map(flag, needs)) for needs in forms.values())
    asked = {c.form: c.name for c in columns if c.form and c.name in names}
    if len(asked) > 1:
        clash = " and ".join(map(flag, asked.values()))
        raise InputError(f"{clash} do not go together. Give {choices}.")
    if asked or not forms:
        return next(iter(asked), "")
    best = max(forms, key=lambda form: sum(n in present for n in forms[form]) / len(forms[form]))
    if not present.intersection(forms[best]):
        raise InputError(
            f"{grid.name}: name the columns to fit, with {choices}. "
            + suggest("", sorted(present - {""}), "columns")
        )
    return best


def _locate(grid: Grid, raw: pd.DataFrame, column: Column, given: Any) -> dict[str, pd.Series]:
    """The cells that a flag names, by the name they take in the table."""
    option, prefix = flag(column.name), f"{column.name}["
    if column.many:
        own = [header for header in raw.columns if header.startswith(prefix)]
        found = [_find(grid, raw, h, option) for h in _parts(given or own or column.name)]
        named = {v.name if v.name in own else f"{prefix}{v.name}]": v for v in found}
        if len(named) < len(found):
            raise InputError(f"{option} names a column twice. Name each once.")
        return named
    name = column.name if given is None else given
    parts = _parts(name)
    if column.kind != "label" or str(name) in raw.columns or not parts:
        return {column.name: _find(grid, raw, str(name), option)}
    found = [_find(grid, raw, part, option) for part in parts]
    texts = zip(*(values.map(cells.text) for values in found), strict=True)
    joined = [" / ".join(row) if all(row) else "" for row in texts]
    header = ",".join(str(values.name) for values in found)
    return {column.name: pd.Series(joined, raw.index, object, header)}


def _below_header(grid: Grid, required: list[str]) -> pd.DataFrame:
    rows = [(number, row) for number, row in grid.rows if any(map(cells.text, row))]
    if len(rows) < 2:
        raise InputError(f"{grid.name}: the table is empty. It needs a header and rows below it.")
    names = set(map(cells.folded, required))

    def likeness(i: int) -> tuple[int, bool]:
        filled = set(map(cells.folded, rows[i][1])) - {""}
        return len(names & filled), len(filled) > 1

    top = max(range(min(len(rows) - 1, 30)), key=likeness)
    if top:
        grid.notes.append(f"Skipped {rows_named([n for n, _ in rows[:top]])} above the header.")
    header, body = [cells.text(cell) for cell in rows[top][1]], dict(rows[top + 1 :])
    usual = max(len(header), mode(map(len, body.values())))
    for number, row in body.items():
        if len(row) > usual or any(map(cells.text, row[len(header) :])):
            raise InputError(
                f"{grid.name}, row {number}: the row has more cells than the header. "
                f"Put quotation marks around any value that contains {grid.delimiter!r}."
            )
    padded = [(row + [""] * len(header))[: len(header)] for row in body.values()]
    return pd.DataFrame(padded, index=list(body), columns=header, dtype=object)


def _find(grid: Grid, raw: pd.DataFrame, name: str, option: str) -> pd.Series:
    headers = list(raw.columns)
    matches = [i for i, header in enumerate(headers) if header == name] or [
        i for i, header in enumerate(headers) if cells.folded(header) == cells.folded(name)
    ]
    if not matches:
        raise InputError(
            f"{grid.name}: there is no column {name!r}. Name the right one with {option}. "
            + suggest(name, filter(None, headers), "columns")
        )
    if len(matches) > 1:
        raise InputError(
            f"{grid.name}: {len(matches)} columns are named {name!r}. Rename all but one."
        )
    return raw.iloc[:, matches[0]]


def _select(grid: Grid, raw: pd.DataFrame, where: Mapping[str, Any]) -> pd.Series:
    keep = pd.Series(True, index=raw.index)
    for name, given in where.items():
        values = _find(grid, raw, name, "--where").map(cells.text)
        known = list(values[keep].unique())
        if isinstance(given, str) and given not in known:
            given = given.split(",")
        chosen = [cells.text(v) for v in (given if pd.api.types.is_list_like(given) else [given])]
        for value in chosen:
            if value not in known:
                raise InputError(
                    f"{grid.name}, column {name!r}: no row has {value!r}. "
                    + suggest(value, known, "values")
                )
        alike = {cells.folded(value) for value in chosen}
        if near := [v for v in known if v not in chosen and cells.folded(v) in alike]:
            grid.notes.append(f"Left out rows where {name} is spelt {some(map(repr, near))}.")
        keep &= values.isin(chosen)
        grid.notes.append(
            f"Kept {counted(int(keep.sum()), 'row')} of {len(raw):,}, "
            f"where {name} is {' or '.join(chosen)}."
        )
    return keep


def _read_column(
    grid: Grid, column: Column, values: pd.Series, keep: pd.Series, date_order: str | None
) -> pd.Series:
    def each(read: Callable[[Any], Any]) -> pd.Series:
        def one(cell: Any) -> Any:
            if column.gaps and cells.is_missing(cell):
                return float("nan")
            if column.kind != "share" and not cells.text(cell):
                raise ValueError("the cell is empty. Fill it in, or delete the row.")
            return read(cell)

        remembered = lru_cache(maxsize=None, typed=True)(one)  # long tables repeat a few values
        kept, parsed, problems = values[keep], [], {}
        for row, cell in zip(kept.index, kept.tolist(), strict=True):
            try:
                parsed.append(remembered(cell) if type(cell) in (str, int, float) else one(cell))
            except ValueError as problem:
                problems[row] = str(problem)
        if problems:
            raise cell_error(
                grid.name, str(values.name), list(problems), next(iter(problems.values()))
            )
        return pd.Series(parsed, kept.index)

    def number(cell: Any) -> float:
        value = cells.number(cell, grid.delimiter)
        if abs(value) > _LARGEST:
            raise ValueError(f"{cells.text(cell)} is impossibly large. Correct it.")
        return value

    def amount(cell: Any) -> float:
        if (value := number(cell)) < 0:
            raise ValueError(
                f"{cells.text(cell)} is negative. Correct it, or leave it blank if it was missed."
            )
        return value

    def count(cell: Any) -> float:
        if (value := amount(cell)) % 1:
            raise ValueError(f"{cells.text(cell)} is not a whole number. Correct the count.")
        return value

    def length(cell: Any) -> float:
        return math.inf if cells.folded(cell) in ("inf", "infinity", "\u221e") else amount(cell)

    def share(cell: Any) -> float:
        if cells.is_missing(cell):
            return 1.0
        if not 0 < (value := number(cell)) <= 1:
            raise ValueError(
                f"{cells.text(cell)} is not a share above 0 and up to 1. Write 0.7 for 70%."
            )
        return value

    if column.kind != "time":
        numeric_kinds = {read.__name__: read for read in (number, amount, count, length, share)}
        read = numeric_kinds.get(column.kind, cells.text)
        if column.kind == "share" and (blank := keep & values.map(cells.is_missing)).any():
            rows = rows_named(list(values.index[blank]))
            grid.notes.append(f"A missing value in {values.name!r} was read as 1, in {rows}.")
        if column.kind in ("amount", "count", "length") and (
            dotted := cells.dotted_thousands(values[keep])
        ):
            problem = (
                f"{cells.text(values[dotted[0]])!r} could be a decimal or thousands. "
                "Write whole numbers without a dot."
            )
            raise cell_error(grid.name, str(values.name), dotted, problem)
        return each(read)
    numeric = 0
    for cell in values[keep]:
        with suppress(ValueError):
            number(cell)
            numeric += not dates.is_compact(cell)
    if 2 * numeric > keep.sum():
        if dates.lacks_years(list(values[keep])):
            problem = "this looks like day.month without a year. Write dates like 1991-04-22."
            raise cell_error(grid.name, str(values.name), [values[keep].index[0]], problem)
        numbers = each(number)
        if numbers.between(20_000, 60_000).all():
            grid.notes.append(
                f"{values.name!r} was read as plain day numbers. If these are spreadsheet dates, "
                "format the column as dates and save again."
            )
        return numbers
    # Rows that --where leaves out still show which way the dates are written.
    order = date_order or dates.settle_order(list(values))
    return each(lambda cell: dates.parse(cell, order)).astype("datetime64[s]")
