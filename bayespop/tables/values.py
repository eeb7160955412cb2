"""Check and convert the cells of one column.

How a column is written is settled from all its rows, so that any choice of rows reads alike.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted, some
from bayespop.tables import bins, cells
from bayespop.tables.cells import Cell
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.options import Reading
from bayespop.tables.table import Column, cell_error, rows_named

_LARGEST = 1e12
_NINES = re.compile(r"-9{2,}(\.9+)?|9{3,}(\.9+)?")


class Values:
    """Reads a column of labels. Subclasses read the other kinds."""

    def __init__(self, sheet: Sheet, column: Column, field: Field, reading: Reading) -> None:
        self.sheet, self.column, self.field, self.reading = sheet, column, field, reading
        self.book = sheet.grid.book
        # A count in a merged cell was made once, however many rows it spans.
        counts = column.response or (column.many and column.kind != "label")
        self.codes = field.codes if counts else field.shared
        self.zeros = reading.blanks == "zero" and column.counted
        self._known: dict[tuple[Callable[[Cell], Any], int], Any] = {}

    @cached_property
    def written(self) -> list[Cell]:
        return self.book.distinct(self.codes)

    def present(self, at: np.ndarray, notes: list[str]) -> np.ndarray:
        """The rows among `at` in which this was not missed."""
        missed = self.book.each(self._is_missed, self.codes[at])
        if missed.any():
            marks = sorted(set(self.book.each(cells.text, self.codes[at[missed]], object)))
            shown = " or ".join(repr(mark) if mark else "a blank" for mark in marks)
            or_flag = ", or add --blanks zero" if self.column.counted and "" in marks else ""
            meaning = "a missing value"
            if self.column.counted:
                meaning += f", not a zero. Write 0 where there were none{or_flag}"
            notes.append(
                f"Skipped {self.named(at[missed])}: {shown} in {self.field.name!r} is {meaning}."
            )
        return at[~missed]

    def read(self, at: np.ndarray, notes: list[str]) -> dict[str, np.ndarray]:
        """The table's columns for the rows `at`."""
        labels, inverse = self.parsed(at, cells.text)
        spellings: dict[str, dict[str, None]] = {}
        for label in labels if not self.column.gaps else ():
            spellings.setdefault(cells.folded(label), {})[label] = None
        if alike := [" and ".join(map(repr, s)) for s in spellings.values() if len(s) > 1]:
            notes.append(
                f"In {self.field.name!r}, {some(alike, 3)} were read as different names. If they "
                "are the same, spell them alike."
            )
        return {self.column.name: np.array(labels, object)[inverse]}

    def parsed(
        self, at: np.ndarray, parse: Callable[[Cell], Any], gap: Any = math.nan
    ) -> tuple[list[Any], np.ndarray]:
        """The distinct cells of these rows as `parse` reads them, and which each row has."""
        inverse, distinct = pd.factorize(self.codes[at])
        results = []
        for code in distinct.tolist():
            if (parse, code) not in self._known:
                self._known[parse, code] = self._one(self.book.cells[code], parse, gap)
            results.append(self._known[parse, code])
        bad = np.array([isinstance(result, _Problem) for result in results], bool)
        if bad.any():
            raise self.error(at[bad[inverse]], results[bad.argmax()])
        return results, inverse

    def named(self, at: np.ndarray) -> str:
        return rows_named(self.sheet.rows[at].tolist())

    def error(self, at: np.ndarray, problem: str) -> InputError:
        origins = self.field.origins or (self.field.name,)
        rows = self.sheet.rows[at].tolist()
        return cell_error(self.sheet.grid.name, origins[at[0] % len(origins)], rows, problem)

    def _is_missed(self, cell: Cell) -> bool:
        return cells.is_missing(cell) and not (self.zeros and cell == "")

    def _one(self, cell: Cell, parse: Callable[[Cell], Any], gap: Any) -> Any:
        if self.column.gaps and self._is_missed(cell):
            return gap
        if cell == "" and not self.zeros and self.column.kind != "share":
            return _Problem("the cell is empty. Fill it in, or delete the row.")
        try:
            return parse(cell)
        except ValueError as problem:
            return _Problem(problem)


class _Problem(str):
    """Why a cell cannot be read."""


class Numbers(Values):
    beside: Sequence["Numbers"] = ()  # the table's columns of numbers, which share a decimal mark

    def read(self, at: np.ndarray, notes: list[str]) -> dict[str, np.ndarray]:
        name, header, kind = self.column.name, self.field.name, self.column.kind
        if self._edges:
            edges, inverse = self.parsed(at, self._edges, (math.nan, math.nan))
            return dict(zip((name, self.column.upper), np.array(edges)[inverse].T, strict=True))
        parse = {"amount": self.amount, "count": self.count, "length": self.length}
        results, inverse = self.parsed(at, (parse | {"share": self.share}).get(kind, self.number))
        values = np.array(results, float)[inverse]
        if self.zeros and (blanks := int((self.codes[at] == 0).sum())):
            notes.append(f"Read {counted(blanks, 'blank')} in {header!r} as 0.")
        if kind == "share" and not self.column.gaps:
            blank = self.book.each(cells.is_missing, self.codes[at])
            if blank.any():
                notes.append(
                    f"A missing value in {header!r} was read as 1, in {self.named(at[blank])}."
                )
        if self._marks["comma"] and self.sheet.grid.delimiter != ";" and not self.reading.decimal:
            notes.append(f"Commas in {header!r} were read as decimal marks.")
        notes.extend(self._odd_nines(at, values))
        return {name: values}

    def number(self, cell: Cell) -> float:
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
        written = [cell for cell in self.written if self.column.upper and not self._is_missed(cell)]
        ranges = 2 * sum(map(bins.is_range, written)) > len(written)
        return cache(bins.edges_reader(written, self.amount)) if ranges else None

    @cached_property
    def _marks(self) -> Counter[str]:
        """How many distinct cells need each decimal mark; "." and "," count those like 1.200."""
        found: Counter[str] = Counter()
        for cell in self.written:
            if possible := cells.marks(cell):
                doubt = "." if "." in cells.signed(cell) else ","
                found[doubt if len(possible) > 1 else possible[0]] += 1
        return found

    @cached_property
    def _decimal(self) -> str | None:
        """The mark that decides cells like 1.200, or None if the user has to."""
        own, delimiter = self._marks, self.sheet.grid.delimiter
        if self.reading.decimal or not own["."] + own[","]:
            return self.reading.decimal or "point"
        for counts in (own, sum((other._marks for other in self.beside), Counter())):
            if counts["point"] and counts["comma"]:
                return None
            if counts["comma"]:
                # Where commas usually mark thousands, one slip such as 3,45 proves nothing.
                return "comma" if delimiter in (";", "\t") or counts["comma"] > own[","] else None
            if counts["point"]:
                return "point"
        whole = any(cells.text(cell).isdecimal() for cell in self.written)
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
                f"{shown} in {self.named(at[largest])} of {self.field.name!r} was read as a "
                "number. If it is a code for a missing value, leave the cell blank."
            ]
        return []
