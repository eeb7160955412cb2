"""The rows below a header, seen through the columns that the flags use."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayespop.tables import cells
from bayespop.tables.fields import Field
from bayespop.tables.grid import BLANK, VALUE, WORD, Block
from bayespop.tables.naming import name_fields
from bayespop.tables.request import Request

_SAMPLED = 500  # rows that show what a column holds


@dataclass(frozen=True)
class Usage:
    """Masks over a grid's columns."""

    keys: np.ndarray  # say which observation a row is: its date, its plot
    strict: np.ndarray  # the keys that must be dates or numbers
    measures: np.ndarray  # what was counted or measured
    used: np.ndarray  # these, and any other that a flag names
    numeric: np.ndarray  # hold mostly numbers or dates, used or not

    @classmethod
    def of(cls, block: Block, request: Request) -> "Usage":
        sheet = name_fields(replace(block, at=block.at[:_SAMPLED]))
        sorts = block.grid.book.sorts[block.grid.codes[block.at[:_SAMPLED]]]
        values, words = (sorts == VALUE).sum(axis=0), (sorts == WORD).sum(axis=0)
        numeric = (values >= words) & (values > 0)

        def mask(fields: list[Field]) -> np.ndarray:
            return np.isin(np.arange(len(numeric)), [field.place for field in fields])

        keys, strict, measures, used = np.zeros((4, len(numeric)), bool)
        for column in request.asked_columns():
            named = mask(sheet.among(request.names.get(column.name, column.name)))
            used |= named
            if column.is_key and not column.gaps:
                keys |= named
                strict |= named & numeric & (column.kind != "label")
            elif column.response or column.gaps or column.summed or column.many:
                measures |= named & ~(words > values)
        chosen = mask(sheet.among(*request.choosing))
        keys |= chosen & ~measures
        measures |= mask(sheet.among(request.reading.values))
        if not (measures & ~mask(sheet.among("age", "fecundity"))).any():
            headed = sheet.headed_by_values()
            if wide := len(headed) > 1:
                measures = mask(headed) & ~keys
            if not measures.any():
                measures = numeric & ~keys & ~mask([f for f in sheet.fields if f.holds_dates()])
            if wide and not keys.any():  # the first column says what each row is
                keys = mask(list(sheet.fields[:1])) & ~measures
                strict = keys & (values > 4 * words)
        return cls(keys, strict, measures, used | chosen | keys | measures, numeric)


@dataclass(frozen=True)
class Body:
    """A block's rows, each array by (row, column) or by row."""

    block: Block
    usage: Usage

    @cached_property
    def codes(self) -> np.ndarray:
        codes, rows = self.block.grid.codes[self.block.at], self.rows
        for merged, columns in self.block.grid.merged:  # a merged label stands in all its rows
            first, stop = np.searchsorted(rows, [merged.start, merged.stop])
            if first < stop and columns[0] < codes.shape[1] and not self.usage.measures[columns[0]]:
                codes[first:stop, columns[0]] = codes[first, columns[0]]
        return np.asarray(codes)

    @cached_property
    def sorts(self) -> np.ndarray:
        return np.asarray(self.block.grid.book.sorts[self.codes])

    @cached_property
    def rows(self) -> np.ndarray:
        return np.asarray(self.block.grid.rows[self.block.at])

    @cached_property
    def after_gap(self) -> np.ndarray:
        """Whether the row above is empty, or was skipped."""
        return np.diff(self.rows, prepend=self.rows[:1]) > 1

    @cached_property
    def has_numbers(self) -> np.ndarray:
        return np.asarray((self.sorts[:, self.usage.measures] == VALUE).any(axis=1))

    @cached_property
    def undated(self) -> np.ndarray:
        """Whether a key that must be a date or a number is blank or a word."""
        codes = self.codes[:, self.usage.strict]
        lacking = np.isin(self.block.grid.book.sorts[codes], (BLANK, WORD))
        lacking[lacking] = ~self.block.grid.book.each(cells.is_ditto, codes[lacking])
        return np.asarray(lacking.any(axis=1))

    def __len__(self) -> int:
        return len(self.block.at)

    def skipping(self, unwanted: np.ndarray, reason: str) -> "Body":
        return (
            replace(self, block=self.block.skipping(unwanted, reason)) if unwanted.any() else self
        )

    def noting(self, note: str) -> "Body":
        return replace(self, block=self.block.noting(note))

    def text(self, row: int, column: int) -> str:
        return cells.text(self.block.grid.book.cells[self.codes[row, column]])
