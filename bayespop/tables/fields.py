"""The user's columns, found by their headers."""

from collections.abc import Collection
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
from bayespop.tables.summaries import is_total
from bayespop.tables.table import rows_named


@dataclass(frozen=True, eq=False)
class Field:
    """One of the user's columns."""

    name: str
    book: Codebook
    codes: np.ndarray
    shared: np.ndarray  # the same, with a merged cell repeated in each of its rows
    place: int  # among the sheet's columns; below 0 if it was made by stacking them
    levels: tuple[str, ...] = ()  # its cell in each row of the header
    origins: tuple[str, ...] = ()  # if it stacks several columns, their names in rotation

    def distinct(self) -> list[Cell]:
        return self.book.distinct(self.codes)

    def is_numeric(self) -> bool:
        """Whether it mostly holds numbers or dates."""
        written = self.book.distinct(self.codes[self.codes > 0][:500])
        written = [cell for cell in written if not cells.is_missing(cell)]
        return 2 * sum(map(dates.is_value, written)) >= len(written) > 0


@dataclass(frozen=True)
class Sheet:
    source: str
    rows: np.ndarray  # their numbers, as a Table's index holds them
    fields: tuple[Field, ...]
    delimiter: str
    elsewhere: str  # where else to look for a column that is not here
    notes: tuple[str, ...]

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
            raise self.error(
                f"there is no column {name!r}. Name the right one with {option}. {self.hint(name)}"
            )
        if len({field.place for field in matches}) > 1:
            places = {field.place for field in matches}
            full = dict.fromkeys(repr(f.name) for f in self.fields if f.place in places)
            fix = f"Name one of {some(full)}" if len(full) > 1 else "Rename all but one"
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
        book, codes = encode(join(row) if all(row) else "" for row in rows)
        return Field(",".join(f.name for f in fields), book, codes, codes, fields[0].place), notes

    def holding(self, labels: Collection[str]) -> list[Field]:
        """The columns in which any of `labels` is a cell."""
        wanted = set(map(cells.folded, labels))
        return [f for f in self.fields if wanted & set(map(cells.folded, f.distinct()))]

    def named(self, at: np.ndarray) -> str:
        """The rows at these positions, as a message names them."""
        return rows_named(self.rows[at].tolist())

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

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.source}: {problem}")
