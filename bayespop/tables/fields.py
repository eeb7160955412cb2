"""The user's columns, found by their headers."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, some, suggest
from bayespop.tables import cells, dates
from bayespop.tables.cells import Cell, key
from bayespop.tables.grid import Codebook, encode
from bayespop.tables.options import parts
from bayespop.tables.rows import VISITS, column_letters, part_of, rows_named
from bayespop.tables.summaries import is_total

_WORKED_OUT = 10  # leaves room for the places that stacking gives


class NoColumn(InputError):
    """The sheet lacks a column that is needed. Other flags may read it."""

    flags: dict[str, Any] | None = None  # keywords that do, once some have been found


@dataclass(frozen=True, eq=False)
class Field:
    """One of the user's columns."""

    name: str
    book: Codebook
    codes: np.ndarray
    shared: np.ndarray  # the same, with a merged cell repeated in each of its rows
    place: int  # among the sheet's columns; below 0 if it was made from them
    levels: tuple[str, ...] = ()  # its cell in each row of the header
    origins: tuple[str, ...] = ()  # if it stacks several columns, their names in rotation
    titles: bool = False  # whether its cells were headers or sheets' names, such as "Age 3"

    @classmethod
    def of(cls, name: str, column: Iterable[Cell], place: int) -> "Field":
        book, codes = encode(column)
        return cls(name, book, codes, codes, place)

    def holds_dates(self) -> bool:
        """Whether it mostly holds dates. Numbers such as 33350 count only under "date"."""
        written = self._sample()
        if "date" not in key(self.name):
            written = [c if np.isnan(cells.number_or_nan(c)) else "" for c in written]
        return 2 * sum(map(dates.is_date, written)) > len(written)

    def holds_days_of_months(self) -> bool:
        return 2 * sum(map(dates.is_day_of_month, written := self._sample())) > len(written)

    def holds_years(self) -> bool:
        years = np.array([cells.number_or_nan(cell) for cell in self._sample()])
        are_years = len(years) > 2 and bool(np.isin(years, range(1800, 2200)).all())
        return are_years and bool(np.ptp(years) < 3 * len(years))

    def distinct(self) -> list[Cell]:
        return self.book.distinct(self.codes)

    def is_numeric(self) -> bool:
        """Whether it mostly holds numbers or dates."""
        return 2 * sum(map(dates.is_value, written := self._sample())) >= len(written) > 0

    def _sample(self) -> list[Cell]:
        written = self.book.distinct(self.codes[self.codes > 0][:500])
        return [cell for cell in written if not cells.is_missing(cell)]


@dataclass(frozen=True)
class Sheet:
    source: str
    rows: np.ndarray  # their numbers, as a Table's index holds them
    fields: tuple[Field, ...]
    delimiter: str
    elsewhere: str  # where else to look for a column that is not here
    notes: tuple[str, ...]
    sources: tuple[tuple[int, str], ...] = ()  # of the rows from each part, if there are several

    @cached_property
    def _by_key(self) -> dict[str, list[Field]]:
        known: dict[str, list[Field]] = {}
        for field in self.fields:
            levels = list(dict.fromkeys(filter(None, field.levels)))
            tails = [" ".join(levels[i:]) for i in range(len(levels))]
            for name in dict.fromkeys([field.name, *levels, *tails]):
                known.setdefault(key(name), []).append(replace(field, name=name))
        return known

    def has(self, name: Any) -> bool:
        return not pd.api.types.is_list_like(name) and key(name) in self._by_key

    def find(self, name: Any, option: str) -> Field:
        matches = self._by_key.get(key(name), [])
        matches = [field for field in matches if field.name == cells.text(name)] or matches
        if not matches:
            raise self.lacks(
                f"there is no column {name!r}. Name the right one with {option}. {self.hint(name)}"
            )
        if len({field.place for field in matches}) > 1:
            places = {field.place for field in matches}
            full = dict.fromkeys(repr(f.name) for f in self.fields if f.place in places)
            letters = some(column_letters(place) for place in sorted(places))
            choose = f"Choose among {letters} with --range, or rename all but one"
            fix = f"Name one of {some(full)}" if len(full) > 1 else choose
            raise self.error(f"{len(places)} columns are named {name!r}. {fix}.")
        return matches[0]

    def listed(self, given: Any, option: str) -> tuple[list[Field], tuple[str, ...]]:
        """The columns that a flag lists, and notes. FIRST..LAST runs from one to the other."""
        fields, notes = [], []
        for part in [given] if self.has(given) else parts(given):
            if self.has(part) or ".." not in part:
                fields.append(self.find(part, option))
                continue
            ends = [self.find(end, option).place for end in part.split("..", 1)]
            span = [field for field in self.fields if min(ends) <= field.place <= max(ends)]
            totals = [f for f in span if f.place not in ends and any(map(is_total, f.levels))]
            if totals:
                notes.append(f"Left out the totals in {some(repr(f.name) for f in totals)}.")
            fields += [f for f in span if f not in totals][:: -1 if ends[0] > ends[1] else 1]
        if not fields:
            raise self.error(f"{option} names no column. {self.hint('')}")
        return fields, tuple(notes)

    def joined(
        self, given: Any, option: str, as_date: bool = False
    ) -> tuple[Field, tuple[str, ...]]:
        """One column from those that a flag lists, blank where any of them is, and notes."""
        fields, notes = self.listed(given, option)
        if len(fields) == 1:
            return fields[0], notes
        join = dates.joined if as_date else " / ".join
        rows = zip(*(f.book.each(cells.text, f.shared, object) for f in fields), strict=True)
        column = (join(row) if all(row) else "" for row in rows)
        return Field.of(",".join(f.name for f in fields), column, fields[0].place), notes

    def among(self, *flags: Any) -> list[Field]:
        """Every column that these flags may mean. Names that are not here are passed over."""
        places: set[int] = set()
        for given in flags:
            for part in [given] if given is not None and self.has(given) else parts(given):
                ends = [part] if self.has(part) else part.split("..", 1)
                matches = [f.place for end in ends for f in self._by_key.get(key(end), []) if end]
                spans = len(ends) > 1 and matches
                places.update(range(min(matches), max(matches) + 1) if spans else matches)
        return [field for field in self.fields if field.place in places]

    def headed_by_values(self) -> list[Field]:
        """The columns whose headers are numbers or dates, as in a wide sheet, but not totals."""
        return [
            field
            for field in self.fields
            if any(map(dates.is_value, field.levels)) and not any(map(is_total, field.levels))
        ]

    def adding(self, field: Field) -> "Sheet":
        """With a column that was worked out, and so has no place of its own."""
        place = min(0, *(each.place for each in self.fields)) - _WORKED_OUT
        return replace(self, fields=(*self.fields, replace(field, place=place)))

    def holding(self, labels: Collection[str]) -> list[Field]:
        """The columns in which any of `labels` is a cell."""
        wanted = set(map(cells.folded, labels))
        return [f for f in self.fields if wanted & set(map(cells.folded, f.distinct()))]

    def named(self, at: np.ndarray) -> str:
        """The rows at these positions, as a message names them."""
        return rows_named(self.rows[at].tolist())

    def in_file(self, at: np.ndarray) -> np.ndarray:
        """The numbers of the rows at these positions, but for those that --visits added."""
        return np.asarray(self.rows[at][part_of(self.rows[at]) < VISITS])

    def noting(self, *notes: str) -> "Sheet":
        return replace(self, notes=(*self.notes, *notes))

    def hint(self, name: Any) -> str:
        names = [field.name for field in self.fields if field.name]
        wide = sum(map(dates.is_value, names)) > 2
        return (
            suggest(name, names, "columns")
            + (" If each column is a date, year or quadrat, say so with --across." if wide else "")
            + self.elsewhere
        )

    def lacks(self, problem: str) -> NoColumn:
        return NoColumn(f"{self.source}: {problem}")

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.source}: {problem}")
