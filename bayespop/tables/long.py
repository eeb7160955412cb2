"""Recognise a long sheet, which has a row per species or stage, and find its columns."""

from collections.abc import Sequence

from bayespop.base.errors import flag, suggest
from bayespop.tables import cells
from bayespop.tables.dates import is_value
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.layout import Role, Spread
from bayespop.tables.options import parts
from bayespop.tables.request import Request
from bayespop.tables.table import Column


def labels_of(sheet: Sheet, column: Column, request: Request) -> Field | None:
    """The column whose cells name the species or stages, if the sheet has a row for each."""
    given, reading = request.names.get(column.name), request.reading
    named = parts(given) or [column.name]
    if column.kind == "label" or not (column.required or given is not None):
        return None
    if len(named) == 1 and sheet.has(named[0]):
        field = sheet.find(named[0], flag(column.name))
        worded = field.codes.any() and not field.is_numeric()
        return field if worded or reading.values else None
    if any(map(sheet.has, named)) or (any(map(is_value, named)) and not reading.values):
        return None
    holding = sheet.holding(named)
    if given is None and reading.values:
        holding = [f for f in sheet.fields if f.codes.any() and not f.is_numeric()]
        return holding[0] if len(holding) == 1 else None
    return min(holding, key=lambda f: len(f.distinct()), default=None)


def plan(sheet: Sheet, in_rows: Role, others: Sequence[Role], request: Request) -> Spread:
    """Find the numbers that go with the labels `in_rows`, among the columns with no other part."""
    column, labels, reading = in_rows.column, in_rows.field, request.reading
    flags = (*request.names.values(), *request.choosing)
    used = {role.field.place for role in (in_rows, *others)}
    used |= {sheet.find(p, "").place for given in flags for p in parts(given) if sheet.has(p)}
    spare = [field for field in sheet.fields if field.place not in used]
    numeric = [field for field in spare if field.is_numeric()]
    numeric = [field for field in numeric if cells.key(field.name) == "count"] or numeric
    if reading.values is None and len(numeric) != 1:
        raise sheet.lacks(
            f"{labels.name!r} holds names, so each row seems to be one of the {column.name}. "
            f"Name the column of their numbers with --values. {sheet.hint('')}"
        )
    values = numeric[0] if reading.values is None else sheet.find(reading.values, "--values")
    given = request.names.get(column.name)
    named = [] if given is None or sheet.has(given) else parts(given)
    known = {cells.folded(c): cells.text(c) for c in labels.distinct()}
    for name in named:
        if cells.folded(name) not in known:
            hint = suggest(name, known.values(), "values")
            raise sheet.error(f"no row has {name!r} in column {labels.name!r}. {hint}")
    chosen = {cells.folded(name): known[cells.folded(name)] for name in named}
    if len(chosen) < len(named):
        raise sheet.error(f"{flag(column.name)} has a name twice. Give each once.")
    unused = tuple(field for field in spare if field.place != values.place)
    return Spread(column, labels, values, chosen, unused)
