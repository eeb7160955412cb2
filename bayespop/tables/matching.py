"""Find the user's column for each column that the family reads."""

from dataclasses import replace
from typing import Any

from bayespop.base.errors import InputError, flag
from bayespop.tables import long
from bayespop.tables.cells import key
from bayespop.tables.fields import Sheet
from bayespop.tables.layout import LABEL, Layout, Role
from bayespop.tables.options import parts
from bayespop.tables.request import Request, forms
from bayespop.tables.table import Column


def match_columns(sheet: Sheet, request: Request) -> Layout:
    taken = {key(part) for given in request.names.values() for part in parts(given)}
    roles: list[Role] = []
    notes = sheet.notes
    in_rows = None  # the column whose species or stages have a row each, and the field naming them
    for column in _one_form(sheet, request):
        given = request.names.get(column.name)
        if given is None and column.is_year:
            given = next((field.name for field in sheet.fields if field.holds_years()), None)
            notes += (f"Column {given!r} was used as {flag(column.name)}.",) * bool(given)
        own = [f.name for f in sheet.fields if column.many and f.name.startswith(f"{column.name}[")]
        unasked = given is None and not column.required and not own
        if unasked and (not sheet.has(column.name) or key(column.name) in taken):
            continue
        if unasked and column.only_if_named:
            header = sheet.among(column.name)[0].name
            if key(header) not in request.wanted:  # as it would be by --where or --by
                notes += (f"Column {header!r} was not used. {flag(column.name)} would use it.",)
            continue
        may_be_long = column.many and not in_rows and not own
        if may_be_long and (labels := long.labels_of(sheet, column, request)):
            in_rows = Role(column, labels)
            continue
        named, left_out = _roles(sheet, column, given if given is not None else own or column.name)
        roles += named
        notes += left_out
        if unasked:
            header = roles[-1].field.name
            notes += (f"Column {header!r} was used as {flag(column.name)}, because of its name.",)
    if {role.column.name for role in roles} & {role.column.upper for role in roles}:
        # The upper edges have their own column, so no cell is read as a range.
        roles = [Role(replace(role.column, upper=""), role.field) for role in roles]
    if in_rows:
        spread = long.plan(sheet, in_rows, roles, request)
        roles.append(Role(Column(LABEL, "label", ""), spread.labels))
        roles.append(Role(replace(spread.column, gaps=True, response=False), spread.values))
        return Layout(sheet, tuple(roles), spread, notes)
    if request.reading.values is not None:
        raise sheet.error(
            "--values is for a sheet with one row per species or stage, and this was not read "
            "as one. Drop it, or name the column that holds their names."
        )
    return Layout(sheet, tuple(roles), None, notes, request.columns)


def _one_form(sheet: Sheet, request: Request) -> list[Column]:
    """The columns of one form, chosen by the flags given, or else by the headers."""
    asked = request.asked_columns()
    if len(needs := forms(asked)) < 2:
        return asked
    best = max(needs, key=lambda form: sum(map(sheet.has, needs[form])) / len(needs[form]))
    if not any(map(sheet.has, needs[best])):
        flags = request.flags_by_form()
        raise sheet.lacks(f"name the columns to fit, with {flags}. {sheet.hint('')}")
    return [column for column in asked if column.form in ("", best)]


def _roles(sheet: Sheet, column: Column, given: Any) -> tuple[list[Role], tuple[str, ...]]:
    """The fields that a flag names, under the names that they take in the table, and notes."""
    option, prefix = flag(column.name), f"{column.name}["
    if not column.many:
        field, notes = sheet.joined(given, option, as_date=column.kind == "time")
        return [Role(column, field)], notes
    fields, notes = sheet.listed(given, option)
    named = {f.name if f.name.startswith(prefix) else f"{prefix}{f.name}]": f for f in fields}
    if len(named) < len(fields):
        raise InputError(f"{option} names a column twice. Name each once.")
    return [Role(replace(column, name=name), field) for name, field in named.items()], notes
