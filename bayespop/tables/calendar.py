"""Give a sheet the columns year, month and season of its dates, if a flag names them."""

import numpy as np
import pandas as pd

from bayespop.base.errors import flag, some
from bayespop.tables import cells
from bayespop.tables.cells import key
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.layout import Layout, Role
from bayespop.tables.options import parts
from bayespop.tables.request import Request
from bayespop.tables.seasons import season_names
from bayespop.tables.table import Column
from bayespop.tables.times import Times

PERIODS = ("year", "month", "season")


def with_periods(sheet: Sheet, request: Request) -> Sheet:
    timed = [request.names.get(c.name, c.name) for c in request.columns if c.kind == "time"]
    in_time = {key(part) for given in timed for part in parts(given)}
    for period in PERIODS:
        if sheet.has(period) or period in in_time or not request.mentions(period):
            continue
        given = sheet.among(request.names.get(period))
        if given and not given[0].holds_dates():  # as --season Yr names it
            source = sheet.joined(request.names[period], flag(period))[0]
            column = source.book.each(cells.text, source.shared, object)
        elif dated := _dates_of(sheet, request, timed, period):
            source = dated
            column = _period(sheet, source, period, request)
        else:
            continue
        if not any(column):
            raise sheet.error(
                f"there is no column {period!r}, and {source.name!r} has no dates to take it from."
            )
        sheet = sheet.adding(Field.of(period, column, 0))
        sheet = sheet.noting(f"The {period} was taken from {source.name!r}.")
    return sheet


def _dates_of(sheet: Sheet, request: Request, timed: list[str], period: str) -> Field | None:
    if timed:
        return sheet.joined(timed[0], "--time", as_date=True)[0]
    dated = [field for field in sheet.fields if field.holds_dates()]
    dated = [field for field in dated if request.mentions(key(field.name))] or dated
    if len(dated) > 1:
        raise sheet.error(
            f"there is no column {period!r}, and it could be that of "
            f"{some(repr(field.name) for field in dated)}. Leave all but one out with --range."
        )
    return next(iter(dated), None)


def days_of(sheet: Sheet, field: Field, request: Request) -> np.ndarray:
    """Each row's date, or NaT where it is blank. Raises InputError for a cell that is no date."""
    role = Role(Column("day", "time", "", gaps=True), field)
    reader = Times(Layout(sheet, (role,), None, ()), role, request.reading)
    return reader.read(np.arange(len(sheet.rows)))[0]["day"]


def _period(sheet: Sheet, field: Field, period: str, request: Request) -> np.ndarray:
    times = pd.Series(days_of(sheet, field, request)).dropna()
    column = np.full(len(sheet.rows), "", object)
    if times.dtype.kind == "M":
        periods = season_names(times) if period == "season" else getattr(times.dt, period)
        column[times.index] = np.asarray(periods).astype(str)
    elif period == "year" and times.between(1600, 2200).all():
        column[times.index] = times.astype(int).astype(str)
    return column
