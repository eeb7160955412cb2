"""The user's columns, found by their headers."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, some, suggest
from bayespop.tables import cells, totals
from bayespop.tables.dates import is_value
from bayespop.tables.grid import Grid
from bayespop.tables.header import find_header, header_levels, key
from bayespop.tables.options import parts
from bayespop.tables.table import rows_named

_DITTO = ("〃", "同上", "ditto", "\u2033")


@dataclass(frozen=True, eq=False)
class Field:
    """One of the user's columns."""

    name: str
    codes: np.ndarray
    shared: np.ndarray  # the same, with a merged cell repeated in each of its rows
    place: int  # among the sheet's columns; below 0 if it was made by stacking them
    levels: tuple[str, ...] = ()  # its cell in each row of the header
    origins: tuple[str, ...] = ()  # if it stacks several columns, their names in rotation


@dataclass(frozen=True)
class Sheet:
    grid: Grid
    rows: np.ndarray  # their numbers, as a Table's index holds them
    fields: list[Field]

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

    def listed(self, given: Any, option: str) -> list[Field]:
        """The columns that a flag lists, where FIRST..LAST means all from one to the other."""
        found = []
        for part in [given] if self.has(given) else parts(given):
            if self.has(part) or ".." not in part:
                found.append(self.find(part, option))
                continue
            ends = [self.find(end, option).place for end in part.split("..", 1)]
            span = [field for field in self.fields if min(ends) <= field.place <= max(ends)]
            inner = [f for f in span if f.place not in ends and any(map(totals.is_total, f.levels))]
            if inner:
                self.grid.notes.append(
                    f"Left out the totals in {some(repr(f.name) for f in inner)}."
                )
            found += [field for field in span if field not in inner][
                :: -1 if ends[0] > ends[1] else 1
            ]
        if not found:
            raise self.error(f"{option} names no column. {self.hint('')}")
        return found

    def joined(self, given: Any, option: str, join: Callable[[Sequence[str]], str]) -> Field:
        """One column from those that a flag lists; blank where any of them is."""
        fields = self.listed(given, option)
        if len(fields) == 1:
            return fields[0]
        book = self.grid.book
        rows = zip(*(book.each(cells.text, f.shared, object) for f in fields), strict=True)
        codes = np.fromiter((book[join(row)] if all(row) else 0 for row in rows), np.int32)
        return Field(",".join(field.name for field in fields), codes, codes, fields[0].place)

    def labels(self, given: Any, option: str) -> Field:
        return self.joined(given, option, " / ".join)

    def is_numeric(self, field: Field) -> bool:
        """Whether a column mostly holds numbers or dates."""
        written = self.grid.book.distinct(field.codes[field.codes > 0][:500])
        written = [cell for cell in written if not cells.is_missing(cell)]
        return 2 * sum(map(is_value, written)) >= len(written) > 0

    def holding(self, labels: Collection[str]) -> list[Field]:
        """The columns in which any of `labels` is a cell."""
        book, wanted = self.grid.book, set(map(cells.folded, labels))
        return [f for f in self.fields if wanted & set(map(cells.folded, book.distinct(f.codes)))]

    def hint(self, name: Any) -> str:
        names = [field.name for field in self.fields if field.name]
        wide = sum(map(is_value, names)) > 2
        return (
            suggest(name, names, "columns")
            + (" If each column is a date, year or quadrat, say so with --across." if wide else "")
            + self.grid.elsewhere
        )

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.grid.name}: {problem}")


def sheet_of(
    grid: Grid, names: Collection[str], measures: Collection[str], asked: Collection[str]
) -> Sheet:
    """The observations in a grid, under its header. See `find_header` and `observations`."""
    header = find_header(grid, names, measures)
    if header.start:
        grid.notes.append(
            f"Skipped {rows_named(list(grid.rows[: header.start]))} above the header."
        )
    if len(header) > 1:
        grid.notes.append(f"Read {rows_named(list(grid.rows[header]))} as the header.")
    at = totals.observations(grid, header, asked)
    _check_widths(grid, header, at)
    rows, codes = grid.rows[at], _without_dittos(grid, grid.codes[at])
    shared = codes.copy() if grid.merged else codes
    for merged, columns in grid.merged:
        first, stop = np.searchsorted(rows, [merged.start, merged.stop])
        if first < stop and rows[first] == merged.start and columns[0] < codes.shape[1]:
            shared[first:stop, columns[0]] = codes[first, columns[0]]
    fields = []
    for place, levels in enumerate(header_levels(grid, header).T):
        name = " ".join(dict.fromkeys(filter(None, levels)))
        if name or codes[:, place].any():
            fields.append(Field(name, codes[:, place], shared[:, place], place, tuple(levels)))
    return Sheet(grid, rows, fields)


def _check_widths(grid: Grid, header: range, at: np.ndarray) -> None:
    """A value split at its comma shifts the rest of its row, which must not pass unseen."""
    width, widths = grid.widths[header].max(), grid.widths[at]
    usual = max(width, np.bincount(widths, minlength=1).argmax())
    if (over := (widths > usual) | grid.codes[at, width:].any(axis=1)).any():
        raise InputError(
            f"{grid.name}, row {grid.rows[at[over.argmax()]]}: the row has more cells than the "
            f"header. Put quotation marks around any value that contains {grid.delimiter!r}, or "
            "give every column a header."
        )


def _without_dittos(grid: Grid, codes: np.ndarray) -> np.ndarray:
    marks = [code for mark in _DITTO if (code := grid.book.get(mark))]
    if not marks:
        return codes
    source = np.where(np.isin(codes, marks), 0, np.arange(len(codes))[:, None])
    return np.take_along_axis(codes, np.maximum.accumulate(source), axis=0)
