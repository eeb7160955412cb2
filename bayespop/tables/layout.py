"""Which of the user's columns plays which part."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayespop.tables import cells
from bayespop.tables.cells import Cell
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.table import Column

LABEL = "[label]"  # a long table's column of species or stages, which no family can name


@dataclass(frozen=True)
class Role:
    """A family's column, and the field that fills it."""

    column: Column
    field: Field

    @cached_property
    def codes(self) -> np.ndarray:
        # A count in a merged cell was made once, however many rows it spans.
        counts = self.column.response or (self.column.many and self.column.kind != "label")
        return self.field.codes if counts else self.field.shared

    @cached_property
    def written(self) -> list[Cell]:
        return self.field.book.distinct(self.codes)

    @cached_property
    def marks(self) -> Counter[str]:
        """How many distinct cells need each decimal mark; "." and "," count those like 1.200."""
        tally: Counter[str] = Counter()
        for cell in self.written:
            if possible := cells.marks(cell):
                doubt = "." if "." in cells.signed(cell) else ","
                tally[doubt if len(possible) > 1 else possible[0]] += 1
        return tally


@dataclass(frozen=True)
class Spread:
    """How a long sheet, with a row per species or stage, is to give `column` one column each."""

    column: Column
    labels: Field
    values: Field
    chosen: Mapping[str, str]  # the labels that the user listed, by their folded spelling
    spare: tuple[Field, ...]  # the columns that nothing uses


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    roles: tuple[Role, ...]
    spread: Spread | None
    notes: tuple[str, ...]
    declared: Sequence[Column] = ()  # all that the family could have read

    @cached_property
    def marks(self) -> Counter[str]:
        """`Role.marks` over all the columns of numbers, which share a decimal mark."""
        numeric = [role for role in self.roles if role.column.kind not in ("label", "time")]
        return sum((role.marks for role in numeric), Counter())
