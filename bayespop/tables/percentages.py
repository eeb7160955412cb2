"""Read counts that may have been written as percentages of another column."""

import re
from functools import cached_property

import numpy as np

from bayespop.base.errors import InputError, flag
from bayespop.tables import cells
from bayespop.tables.cells import Cell
from bayespop.tables.numbers import Numbers
from bayespop.tables.readers import Parsed

_PERCENT = re.compile(r"%|per ?cent|(?<![a-z])(pct|perc)(?![a-z])|prozent|pourcent|porcent")


class Parts(Numbers):
    def read(self, at: np.ndarray) -> Parsed:
        header, out_of = self.field.name, self.column.out_of
        whole = next((role for role in self.layout.roles if role.column.name == out_of), None)
        if whole is None and out_of and self.column.kind == "count" and self._has_parts:
            raise self._without_sizes()
        if not self._is_percentage:
            return super().read(at)
        if whole is None and self.column.kind != "count":  # a measurement may be a percentage
            columns, notes = super().read(at)
            return columns, [*notes, f"{header!r} seems to hold percentages, which are not counts."]
        if whole is None:
            raise self.sheet.error(
                f"{header!r} holds percentages, and a percentage alone does not say how precise it "
                f"is. Give {flag(self.column.name)} a column of counts."
            )
        results, inverse = self.parsed(at, self._percent)
        percent = np.array(results, float)[inverse]
        sizes = Numbers(self.layout, whole, self.reading).read(at)[0][out_of]
        if (lacking := np.isnan(sizes) & ~np.isnan(percent)).any():
            raise self.error(at[lacking], f"a percentage needs {whole.field.name!r}. Fill that in.")
        scale = self._scale(at, percent, sizes)
        read = "percentages" if scale == 100 else "shares, with 1 for 100%,"
        note = f"{header!r} was read as {read} of {whole.field.name!r}, and turned into counts."
        return {self.column.name: np.round(percent / scale * sizes)}, [note]

    def count(self, cell: Cell) -> float:
        if cells.signed(cell).endswith("%"):
            text = cells.text(cell)
            raise ValueError(f"{text!r} is a percentage, but the others are not. Give the count.")
        return super().count(cell)

    @property
    def _has_parts(self) -> bool:
        """Whether it seems to hold percentages or shares."""
        values = self.book.each(cells.number_or_nan, self.codes, float).clip(0, 1e15)
        return self._is_percentage or bool((values % 1 > 0).any() and not self.column.stands_alone)

    def _without_sizes(self) -> InputError:
        given = [role.column for role in self.layout.roles]
        lacking = {column.out_of for column in given} - {column.name for column in given}
        wanted = " and ".join(
            f"{column.help.partition(';')[0]} ({flag(column.name)})"
            for column in self.layout.declared
            if column.name in lacking
        )
        return self.sheet.error(
            f"{self.field.name!r} seems to hold percentages, and a percentage alone does not say "
            f"how precise it is. Add the number of {wanted} in each row, roughly if need be, and "
            "put a % in the header of each column of percentages."
        )

    @cached_property
    def _is_percentage(self) -> bool:
        signed = [cells.signed(cell).endswith("%") for cell in self.role.written[:1000]]
        headers = self.field.origins or (self.field.name,)
        return all(_PERCENT.search(cells.folded(h)) for h in headers) or 2 * sum(signed) > len(
            signed
        )

    def _percent(self, cell: Cell) -> float:
        value = self.amount(
            cells.signed(cell).removesuffix("%").strip() if isinstance(cell, str) else cell
        )
        if value > 100:
            raise ValueError(f"{cells.text(cell)} is over 100%. Correct it.")
        return value

    def _scale(self, at: np.ndarray, percent: np.ndarray, sizes: np.ndarray) -> int:
        """1 if the cells are shares, as a spreadsheet keeps those that it shows with a % sign."""
        values = self.book.each(cells.number_or_nan, self.codes, float)
        signed = any(cells.signed(cell).endswith("%") for cell in self.role.written)
        if signed or not 0 < np.nanmax(values, initial=0) <= 1:
            return 100
        # Of 50 insects, 0.2% cannot be.
        if ((percent > 0) & (percent / 100 * sizes < 0.5)).any():
            return 1
        if self.sheet.delimiter:
            return 100
        raise self.error(
            at[:1],
            "the column could hold percentages below 1, or shares formatted as percentages. Save "
            "the sheet as CSV, which keeps the % signs, or give the counts.",
        )
