"""Read a column of numbers."""

import math
import re
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from bayespop.base.errors import counted
from bayespop.tables import bins, cells
from bayespop.tables.cells import Cell
from bayespop.tables.readers import Parsed, Reader

PLUS = "plus_group"  # the column that marks its rows
_LARGEST = 1e12
_TITLED = re.compile(r"\D*?((?:(?<![\w])-)?\d+(?:[.,]\d+)?)\D*")  # 18C, Plot 3
_AGE = re.compile(r"(?:age|alter|âge|edad)?[-_ .]*(\d+) ?(?:y(?:rs?|ears?)?|歳)? ?(\+|plus|以上)?")
_NINES = re.compile(r"-9{2,}(\.9+)?|9{3,}(\.9+)?")


class Numbers(Reader):
    def read(self, at: np.ndarray) -> Parsed:
        name, header, kind = self.column.name, self.field.name, self.column.kind
        if self._edges:
            edges, inverse = self.parsed(at, self._edges, (math.nan, math.nan))
            return dict(zip((name, self.column.upper), np.array(edges)[inverse].T, strict=True)), []
        results, inverse = self.parsed(at, getattr(self, kind, self.number))
        values = np.array(results, float)[inverse]
        notes = []
        if self.zeros and (blanks := int((self.codes[at] == 0).sum())):
            notes.append(f"Read {counted(blanks, 'blank')} in {header!r} as 0.")
        if kind == "share" and not self.column.gaps:
            blank = self.book.each(cells.is_missing, self.codes[at])
            if blank.any():
                rows = self.sheet.named(at[blank])
                notes.append(f"A missing value in {header!r} was read as 1, in {rows}.")
        if self.role.marks["comma"] and self.sheet.delimiter != ";" and not self.reading.decimal:
            notes.append(f"Commas in {header!r} were read as decimal marks.")
        return {name: values}, notes + self._odd_nines(at, values)

    def number(self, cell: Cell) -> float:
        if self.field.titles and (within := _TITLED.fullmatch(cells.signed(cell))):
            cell = within[1]
        value = 0.0 if cell == "" and self.zeros else cells.number(cell, self._decimal)
        if abs(value) > _LARGEST:
            raise ValueError(f"{cells.text(cell)} is impossibly large. Correct it.")
        if value <= -99.9 and _NINES.fullmatch(cells.text(value)):
            raise ValueError(
                f"{cells.text(cell)} is negative, and looks like a code for a missing value. "
                "Leave the cell blank."
            )
        return value

    def amount(self, cell: Cell) -> float:
        if (value := self.number(cell)) < 0:
            raise ValueError(
                f"{cells.text(cell)} is negative. Correct it, or leave it blank if it was missed."
            )
        return value

    def count(self, cell: Cell) -> float:
        value = self.amount(cell)
        if abs(value - round(value)) > 1e-9:  # a formula may leave 2.9999999999999996
            raise ValueError(f"{cells.text(cell)} is not a whole number. Correct the count.")
        return float(round(value))

    def length(self, cell: Cell) -> float:
        endless = cells.folded(cell) in ("inf", "infinity", "\u221e")
        return math.inf if endless else self.amount(cell)

    def share(self, cell: Cell) -> float:
        if cells.is_missing(cell):
            return 1.0
        written = cells.signed(cell)
        value = self.number(written[:-1].strip()) / 100 if written[-1] == "%" else self.number(cell)
        if not 0 < value <= 1:
            raise ValueError(
                f"{cells.text(cell)} is not a share above 0 and up to 1. Write 0.7 for 70%."
            )
        return value

    @cached_property
    def _edges(self) -> Callable[[Cell], tuple[float, float]] | None:
        written = [
            cell for cell in self.role.written if self.column.upper and not self.is_missed(cell)
        ]
        ranges = 2 * sum(map(bins.is_range, written)) > len(written)
        return cache(bins.edges_reader(written, self.amount)) if ranges else None

    @cached_property
    def _decimal(self) -> str | None:
        """The mark that decides cells like 1.200, or None if the user has to."""
        own, delimiter = self.role.marks, self.sheet.delimiter
        if self.reading.decimal or not own["."] + own[","]:
            return self.reading.decimal or "point"
        for counts in (own, self.layout.marks):
            if counts["point"] and counts["comma"]:
                return None
            if counts["comma"]:
                # Where commas usually mark thousands, one slip such as 3,45 proves nothing.
                return "comma" if delimiter in (";", "\t") or counts["comma"] > own[","] else None
            if counts["point"]:
                return "point"
        whole = any(cells.text(cell).isdecimal() for cell in self.role.written)
        among_whole = self.column.kind in ("amount", "count", "length") and own["."] and whole
        return (
            None if among_whole or delimiter == ";" or (delimiter == "\t" and own[","]) else "point"
        )

    def _odd_nines(self, at: np.ndarray, values: np.ndarray) -> list[str]:
        sizes = np.nan_to_num(np.abs(values), posinf=0)
        largest = sizes == sizes.max()
        shown = cells.text(values[sizes.argmax()])
        if _NINES.fullmatch(shown) and 0 < 5 * sizes[~largest].max(initial=0) < sizes.max():
            return [
                f"{shown} in {self.sheet.named(at[largest])} of {self.field.name!r} was read as a "
                "number. If it is a code for a missing value, leave the cell blank."
            ]
        return []


class Ages(Numbers):
    """Ages such as 3, "Age 3" and "4+". A plus on the oldest alone takes in all older ones."""

    def read(self, at: np.ndarray) -> Parsed:
        columns, notes = super().read(at)
        ages = columns[self.column.name]
        plus = self.book.each(_has_plus, self.codes[at])
        # Fisheries write 0+ and 1+ for fish in their first and second years.
        if len(grouped := np.unique(ages[plus])) == 1 and grouped[0] == np.nanmax(ages) > 0:
            columns[PLUS] = plus
            notes.append(f"Age {grouped[0]:.0f}+ was read as a plus group: that age and all older.")
        return columns, notes

    def age(self, cell: Cell) -> float:
        return (
            float(match[1]) if (match := _AGE.fullmatch(cells.folded(cell))) else self.count(cell)
        )


def _has_plus(cell: Cell) -> bool:
    return cells.folded(cell).endswith(("+", "plus", "以上"))
