"""From a file to a checked table: find the wanted columns, choose the rows, read the cells."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, flag
from bayespop.tables import dates, long, wide
from bayespop.tables.fields import Field, Sheet, sheet_of
from bayespop.tables.groups import Groups, select
from bayespop.tables.header import key
from bayespop.tables.options import Reading, parts
from bayespop.tables.sheets import Source, open_grid
from bayespop.tables.table import Column, Table
from bayespop.tables.times import Times
from bayespop.tables.values import Numbers, Values

UNLABELLED = "(blank)"


def read_table(
    source: Source, columns: Sequence[Column], names: Mapping[str, Any], **reading: Any
) -> Table:
    """Read `columns` from the headers in `names`, or else from headers of their own name.

    `reading` takes the fields of `Reading`.
    """
    reader = _Reader(source, columns, names, Reading(**reading))
    return reader.table(reader.kept, [])


def split_table(
    source: Source, columns: Sequence[Column], names: Mapping[str, Any], by: Any, **reading: Any
) -> dict[str, Callable[[], Table]]:
    """Open a file once, and give for each label in the columns `by` a function for its table.

    Each gives what `read_table` would with that label in ``where``, or raises that group's
    InputError. Rows without a label form the group `UNLABELLED`, and the others' notes say so.
    """
    reader = _Reader(source, columns, names, Reading(**reading), by)
    groups = Groups(reader.sheet, reader.sheet.labels(by, "--by"), reader.kept)

    def table(labels: list[str]) -> Table:
        notes: list[str] = []
        return reader.table(groups.keep(labels, notes), notes)

    named: dict[str, list[str]] = {}
    for label in groups.rows:
        named.setdefault(label or UNLABELLED, []).append(label)
    return {name: partial(table, labels) for name, labels in named.items()}


class _Reader:
    """A file whose layout is settled, from which any choice of rows can be read."""

    def __init__(
        self,
        source: Source,
        columns: Sequence[Column],
        names: Mapping[str, Any],
        reading: Reading,
        by: Any = None,
    ) -> None:
        self._columns = columns
        sheet = _open(source, columns, names, reading, by)
        sheet, names, reading = wide.stack(sheet, _asked(columns, names), names, reading)
        self.sheet, self._notes = sheet, sheet.grid.notes
        found, self._spread = _locate(sheet, columns, names, reading, by)
        kinds = {"label": Values, "time": Times}
        self._readers = [kinds.get(c.kind, Numbers)(sheet, c, field, reading) for c, field in found]
        numbers = [reader for reader in self._readers if type(reader) is Numbers]
        for reader in self._readers:
            if isinstance(reader, Numbers):
                reader.beside = numbers
        if reading.blanks == "zero" and not any(reader.zeros for reader in self._readers):
            self._notes.append("--blanks zero applies to none of these columns.")
        self.kept = select(sheet, reading.where or {}, self._notes)
        self._require(self.kept)

    def table(self, at: np.ndarray, own_notes: list[str]) -> Table:
        notes = [*self._notes, *own_notes]
        if self._spread:
            at = self._spread.wanted(at, notes)
        for reader in self._readers:
            if reader.column.response:
                at = reader.present(at, notes)
        self._require(at)
        values, headers = {}, {}
        for reader in self._readers:
            for name, read in reader.read(at, notes).items():
                values[name], headers[name] = read, reader.field.name
        frame = pd.DataFrame(values, pd.Index(self.sheet.rows[at], name="row"))
        table = Table(frame, self.sheet.grid.name, headers, tuple(notes))
        return self._spread.widen(table, at, self._columns) if self._spread else table

    def _require(self, at: np.ndarray) -> None:
        if not len(at):
            zeros = ", or add --blanks zero" if any(c.counted for c in self._columns) else ""
            raise self.sheet.error(f"no row has a value to fit. Fill in the table first{zeros}.")


def _open(
    source: Source, columns: Sequence[Column], names: Mapping[str, Any], reading: Reading, by: Any
) -> Sheet:
    def words(given: Any) -> list[str]:
        whole = parts([given]) if isinstance(given, str) else []
        return whole + [end for part in parts(given) for end in part.split("..")]

    where = reading.where or {}
    headers = [word for given in (*where, by, reading.values) for word in words(given)]
    measures: list[str] = []
    for column in columns:
        if column.required or column.name in names:
            named = words(names.get(column.name, column.name))
            (measures if column.response or column.many else headers).extend(named)
    labels = {word for given in where.values() for word in words(given)}
    grid = open_grid(source, reading, {*headers, *measures, *labels})
    return sheet_of(grid, headers, measures, {*labels, *measures})


def _asked(columns: Sequence[Column], names: Mapping[str, Any]) -> list[Column]:
    """The columns of the layout that the flags ask for; all, if they ask for none."""
    asked = {c.form: c.name for c in columns if c.form and c.name in names}
    if len(asked) > 1:
        clash = " and ".join(map(flag, asked.values()))
        raise InputError(f"{clash} do not go together. Give {_choices(columns)}.")
    return [c for c in columns if not asked or c.form in ("", *asked)]


def _forms(columns: Sequence[Column]) -> dict[str, list[str]]:
    """The names that each alternative layout requires."""
    forms = dict.fromkeys(column.form for column in columns if column.form)
    return {form: [c.name for c in columns if c.form == form and c.required] for form in forms}


def _choices(columns: Sequence[Column]) -> str:
    return ", or ".join(" ".join(map(flag, needs)) for needs in _forms(columns).values())


def _layout(sheet: Sheet, columns: Sequence[Column], names: Mapping[str, Any]) -> list[Column]:
    """The columns of one layout, chosen by the flags given, or else by the headers."""
    asked = _asked(columns, names)
    if len(forms := _forms(asked)) < 2:
        return asked
    best = max(forms, key=lambda form: sum(map(sheet.has, forms[form])) / len(forms[form]))
    if not any(map(sheet.has, forms[best])):
        raise sheet.error(f"name the columns to fit, with {_choices(columns)}. {sheet.hint('')}")
    return [column for column in columns if column.form in ("", best)]


def _locate(
    sheet: Sheet, columns: Sequence[Column], names: Mapping[str, Any], reading: Reading, by: Any
) -> tuple[list[tuple[Column, Field]], long.Spread | None]:
    """Each column to read with its cells, and how to spread the rows if the sheet is long."""
    taken = {key(part) for given in names.values() for part in parts(given)}
    found: list[tuple[Column, Field]] = []
    spread = None
    for column in _layout(sheet, columns, names):
        given = names.get(column.name)
        by_name = given is None and not column.required
        own = [f.name for f in sheet.fields if column.many and f.name.startswith(f"{column.name}[")]
        if by_name and not own and (not sheet.has(column.name) or key(column.name) in taken):
            continue
        if column.many and not spread and not own:
            labels = long.labels_of(sheet, column, given, reading)
            if spread := labels and (column, labels):
                continue
        found += _fields(sheet, column, given if given is not None else own or column.name)
        if by_name and not own:
            sheet.grid.notes.append(
                f"Column {found[-1][1].name!r} was used as {flag(column.name)}, "
                "because of its name."
            )
    if any(column.name in (other.upper for other, _ in found) for column, _ in found):
        found = [(replace(column, upper=""), field) for column, field in found]
    if not spread:
        if reading.values is not None:
            raise sheet.error(
                "--values is for a sheet with one row per species or stage, and this was not read "
                "as one. Drop it, or name the column that holds their names."
            )
        return found, None
    column, labels = spread
    named = [
        part for given in (*names.values(), *(reading.where or {}), by) for part in parts(given)
    ]
    used = {field.place for _, field in found}
    used |= {sheet.find(name, "").place for name in named if sheet.has(name)}
    plan = long.Spread.of(sheet, column, labels, names.get(column.name), reading, used)
    found.append((Column(long.LABEL, "label", ""), labels))
    found.append((replace(column, gaps=True, response=False), plan.values))
    return found, plan


def _fields(sheet: Sheet, column: Column, given: Any) -> list[tuple[Column, Field]]:
    """The cells that a flag names, under the name that they take in the table."""
    option, prefix = flag(column.name), f"{column.name}["
    if column.many:
        fields = sheet.listed(given, option)
        named = {f.name if f.name.startswith(prefix) else f"{prefix}{f.name}]": f for f in fields}
        if len(named) < len(fields):
            raise InputError(f"{option} names a column twice. Name each once.")
        return [(replace(column, name=name), field) for name, field in named.items()]
    join = dates.joined if column.kind == "time" else " / ".join
    return [(column, sheet.joined(given, option, join))]
