"""Check and convert the cells of one column: what all kinds share, and labels.

How a column is written is settled from all its rows, so that any choice of rows reads alike.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, some
from bayespop.tables import cells
from bayespop.tables.cells import Cell
from bayespop.tables.layout import Layout, Role
from bayespop.tables.options import Reading
from bayespop.tables.rows import VISITS, own_row, part_of
from bayespop.tables.table import cell_error

type Parsed = tuple[dict[str, np.ndarray], list[str]]  # the table's columns by name, and notes


class Reader(ABC):
    def __init__(self, layout: Layout, role: Role, reading: Reading) -> None:
        self.layout, self.role, self.reading = layout, role, reading
        self.sheet, self.column, self.field = layout.sheet, role.column, role.field
        self.book, self.codes = role.field.book, role.codes
        self.zeros = reading.blanks == "zero" and role.column.counted
        # Groups share their dates and counts, so each distinct cell is parsed once for them all.
        self._known: dict[tuple[Callable[[Cell], Any], int], Any] = {}

    @abstractmethod
    def read(self, at: np.ndarray) -> Parsed:
        """Read the sheet's rows `at`, or raise an InputError that names the bad cells."""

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

    def error(self, at: np.ndarray, problem: str) -> InputError:
        origins = self.field.origins or (self.field.name,)
        rows, source = self.sheet.rows[at], self.sheet.source
        if own := dict(self.sheet.sources).get(min(part_of(rows[0]), VISITS)):
            rows, source = own_row(rows[part_of(rows) == part_of(rows[0])]), own
        elif 0 < at[0] == len(self.codes) - len(at) and self.column.is_key:
            problem += f" If the table ends above this, add --range 1:{int(rows[0]) - 1}."
        return cell_error(source, origins[at[0] % len(origins)], rows.tolist(), problem)

    def is_missed(self, cell: Cell) -> bool:
        if self.column.gap_words and cells.folded(cell) in self.column.gap_words:
            return True
        return cells.is_missing(cell) and not (self.zeros and cell == "")

    def _one(self, cell: Cell, parse: Callable[[Cell], Any], gap: Any) -> Any:
        if self.column.gaps and self.is_missed(cell):
            return gap
        if cell == "" and not self.zeros and self.column.kind != "share":
            return _Problem("the cell is empty. Fill it in, or delete the row.")
        try:
            return parse(cell)
        except ValueError as problem:
            return _Problem(problem)


class _Problem(str):
    """Why a cell cannot be read."""


class Labels(Reader):
    def read(self, at: np.ndarray) -> Parsed:
        labels, inverse = self.parsed(at, cells.text)
        spellings: dict[str, dict[str, None]] = {}
        for label in labels if not self.column.gaps else ():
            spellings.setdefault(cells.folded(label), {})[label] = None
        notes = []
        if alike := [" and ".join(map(repr, s)) for s in spellings.values() if len(s) > 1]:
            notes.append(
                f"In {self.field.name!r}, {some(alike, 3)} were read as different names. If they "
                "are the same, spell them alike."
            )
        if (failed := self.book.each(cells.is_error, self.codes[at])).any():
            notes.append(
                f"{self.field.name!r} shows a formula's error in {self.sheet.named(at[failed])}, "
                "which was read as a name. Correct the formula."
            )
        return {self.column.name: np.array(labels, object)[inverse]}, notes
