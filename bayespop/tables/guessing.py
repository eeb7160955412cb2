"""Propose flags for a sheet that lacks a column of the usual name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice, product
from typing import Any

import numpy as np

from bayespop.base.errors import flag
from bayespop.tables import cells, dates
from bayespop.tables.cells import key
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.request import Request, forms
from bayespop.tables.summaries import is_total
from bayespop.tables.table import Column

_TIMES = re.compile(
    r"(.*[-_.])?(year|yr|day|doy|jday|julian(day)?|week|time|date)s?|年|日|année|jahr|año"
)
_COUNTS = re.compile(r"count|catch|total|number|abundance|^n$|^no\.?$|個体数")
# Columns of numbers that are about the survey, and are not what it found.
_NO_COUNTS = re.compile(
    r"(.*[-_.])?(id|no|plot|site|point|block|rep|replicate|sample|trap|tree|quadrat|year|month|day|doy|"
    r"week|hours?|minutes|effort|duration|temp.*|wind.*|rain.*|lat.*|lon.*)|row|col|column"
)
_MOST = 6


@dataclass(frozen=True)
class Proposal:
    names: dict[str, Any]
    reading: dict[str, Any] = field(default_factory=dict)
    sure: bool = False  # whether no other reading makes sense

    def applied(self, request: Request) -> Request:
        return request.with_(self.names, **self.reading)

    def flags(self) -> str:
        return " ".join(f"{flag(n)} {given!r}" for n, given in (self.names | self.reading).items())


def proposals(sheet: Sheet, request: Request) -> list[Proposal]:
    """A few, the likeliest first."""
    asked = request.asked_columns()
    needs = [
        [c for c in asked if c.form in ("", form) and _lacks(sheet, c, request)]
        for form in forms(asked) or [""]
    ]
    found = [each for columns in needs for each in islice(_for(columns, sheet, request), _MOST)]
    return sorted(found, key=lambda proposal: not proposal.sure)[:_MOST]


def _lacks(sheet: Sheet, column: Column, request: Request) -> bool:
    given = request.names.get(column.name)
    if given is None:
        across = column.name == key(request.reading.across or "")
        return column.required and not sheet.has(column.name) and not across
    return not sheet.among(given) and not (column.many and sheet.holding(str(given).split(",")))


def _for(columns: list[Column], sheet: Sheet, request: Request) -> Iterator[Proposal]:
    taken = sheet.among(*request.names.values(), *(c.name for c in request.columns))
    taken += [field for field in sheet.among(*request.choosing) if not field.holds_dates()]
    spare = [f for f in sheet.fields if f.name and (f.place >= 0 or f.titles) and f not in taken]
    usual = {
        column.name: each
        for column, each in product(request.columns, spare)
        if key(each.name) in column.usual_names and column.name not in request.names
    }
    if sum(each.is_numeric() for each in spare) < len(columns) + len(usual):
        usual = {}
    spare = [each for each in spare if each not in usual.values()]
    reading, fixed = {}, {name: each.name for name, each in usual.items()}
    counts = next((column for column in columns if column.response), None)
    stem, series = _numbered_headers(spare)
    by_name = stem in {key(request.reading.across or ""), *(c.name for c in request.columns)}
    if counts and series:
        wide = {counts.name: f"{series[0].name}..{series[-1].name}"}
        if by_name:  # as age1, age2 and age3
            fixed, reading = fixed | wide, {"across": request.reading.across or stem}
            columns = [c for c in columns if c is not counts and c.name != stem]
            spare = [f for f in spare if f not in series]
        elif columns == [counts]:
            yield Proposal(wide, {"across": request.reading.across or "column"})
    options = [_candidates(column, spare, request) for column in columns]
    unasked = not any(column.name in request.names for column in columns)
    # Which is which among several columns of numbers is never plain.
    plain = sum(c.kind not in ("time", "label") for c in columns) < 2 and not any(
        c.many for c in columns
    )
    sure = unasked and plain and not usual and all(only for _, only in options)
    for chosen in islice(product(*(names for names, _ in options)), 200):
        if len(set(chosen)) == len(chosen) and (chosen or fixed):
            names = dict(zip((column.name for column in columns), chosen, strict=True))
            yield Proposal(fixed | names, reading, sure)
            sure = False


def _numbered_headers(fields: list[Field]) -> tuple[str, list[Field]]:
    """The longest series of headers such as Q1, Q2, Q3, and their stem."""
    series: dict[str, list[Field]] = {}
    for each in fields:
        if match := re.fullmatch(r"([^\W\d_]+)[-_.]?\d+(\+|plus)?", key(each.name)):
            series.setdefault(match[1], []).append(each)
    stem = max(series, key=lambda stem: len(series[stem]), default="")
    return (stem, series[stem]) if len(series.get(stem, [])) > 1 else ("", [])


def _candidates(column: Column, spare: list[Field], request: Request) -> tuple[list[str], bool]:
    """The headers that could fill a column, the likeliest first, and whether only that one can."""
    dated = [f for f in spare if f.holds_dates()]
    numeric = [f for f in spare if f.is_numeric() and f not in dated and not _is_time(f)]
    timed = [f for f in spare if f.is_numeric() and _TIMES.fullmatch(key(f.name))]
    if column.kind == "time":
        names = [f.name for f in dated or timed or numeric]
        parted = [f.name for p in ("year", "month", "day") for f in spare if key(f.name) == p]
        if not dated and len(parted) == 3:
            return [",".join(parted)], True
        only = len(dated or timed) == 1
    elif column.kind == "label":
        names = [f.name for f in spare if f.codes.any() and not f.is_numeric()]
        names, only = names or [f.name for f in numeric], len(names) == 1
    else:
        likely = [f for f in numeric if not _NO_COUNTS.fullmatch(key(f.name)) and f not in timed]
        in_order = column.predictor or column.kind == "length"  # as bins are
        likely = [f for f in likely if in_order or not (f.titles or _counts_up(f))]
        names = [f.name for f in sorted(likely or numeric, key=lambda f: not f.titles)]
        if column.many:
            stages = [name for name in names if not is_total(name)]
            return [",".join(stages), ",".join(stages[:2])] if len(stages) > 1 else [], False
        only = len(likely) == 1 and (column.response or len(numeric) == 1)
        if column.response:
            names.sort(key=lambda name: not _COUNTS.search(cells.folded(name)))
    wanted, known = (
        cells.folded(request.names.get(column.name, column.name)),
        {cells.folded(n): n for n in names},
    )
    close = [known[name] for name in get_close_matches(wanted, known)]
    return list(dict.fromkeys([*close, *names])), only


def _counts_up(field: Field) -> bool:
    """Whether it numbers the rows: 1, 2, 3 and so on."""
    steps = np.diff(field.book.each(cells.number_or_nan, field.codes[field.codes > 0][:200], float))
    return len(steps) > 5 and bool((steps == 1).mean() > 0.9)


def _is_time(field: Field) -> bool:
    """Whether it holds days without a year, or times of day."""
    first = cells.text(next(iter(field.book.distinct(field.codes[:20])), ""))
    return field.holds_days_of_months() or dates.has_clock(f" {first}")
