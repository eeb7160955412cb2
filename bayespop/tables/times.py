"""Read a column of times: all dates, or all plain numbers."""

from contextlib import suppress
from datetime import date
from functools import cached_property

import numpy as np

from bayespop.tables import cells, dates
from bayespop.tables.cells import Cell
from bayespop.tables.numbers import Numbers
from bayespop.tables.readers import Parsed

_NUMBER, _EITHER, _TEXT = range(3)  # 33350 could be a day number or a date


class Times(Numbers):
    def read(self, at: np.ndarray) -> Parsed:
        forms, inverse = self.parsed(at, _form, -1)
        form = np.array(forms)[inverse]
        numbers, either, texts = ((form == each).sum() for each in (_NUMBER, _EITHER, _TEXT))
        if numbers > either + texts or (numbers and not texts):
            return self._numbers(at, either > numbers)
        days, inverse = self.parsed(at, self._date, None)
        told: dict[str, str] = {}
        for cell, read in zip(self._distinct(at), days, strict=True):
            if read and read.assumed:
                shown = f"{cells.text(cell)!r} in {self.field.name!r} was read as {read.day}."
                told.setdefault(read.assumed, f"{shown} {read.assumed}")
        notes = list(told.values())
        if any(map(dates.has_clock, self._distinct(at))):
            notes.append(f"The times of day in {self.field.name!r} were ignored.")
        values = np.array([read and read.day for read in days], "datetime64[s]")
        return {self.column.name: values[inverse]}, notes

    def _distinct(self, at: np.ndarray) -> list[Cell]:
        return [self.book.cells[code] for code in dict.fromkeys(self.codes[at].tolist())]

    def _numbers(self, at: np.ndarray, doubt: bool) -> Parsed:
        if dates.lacks_years(self._distinct(at)):
            problem = "this looks like day.month without a year. Write dates like 1991-04-22."
            raise self.error(at[:1], problem)
        notes = []
        if doubt:
            notes.append(
                f"{self.field.name!r} was read as plain numbers, though most could be dates. If "
                "they are, correct the others."
            )
        columns, on_numbers = super().read(at)
        return columns, notes + on_numbers

    def _date(self, cell: Cell) -> dates.Read:
        read = dates.read(cell, self._order)
        if not self._swapped or dates.has_order(cell):
            return read
        if not self.reading.date_order:
            raise ValueError(
                f"a spreadsheet seems to have swapped day and month in {cells.text(cell)!r}, and "
                f"left the dates after the 12th as text. Add --date-order {self._order} to swap "
                "them back, or write every date like 1991-04-22."
            )
        return dates.Read(_swap(read.day), "A spreadsheet had swapped its day and month.")

    @cached_property
    def _order(self) -> str | None:
        return self.reading.date_order or dates.settle_order(self.role.written)

    @cached_property
    def _swapped(self) -> bool:
        """Whether a spreadsheet set to the other order converted the dates that it could."""
        typed: list[date] = []
        converted: list[date] = []
        written = self.role.written
        for cell in written if any(map(dates.has_order, written)) else ():
            with suppress(ValueError):
                (typed if dates.has_order(cell) else converted).append(
                    dates.parse(cell, self._order)
                )
        if not typed or not converted or min(day.day for day in typed) <= 12:
            return False
        if max(day.day for day in converted) > 12:
            return False

        def distance(days: list[date]) -> int:
            known, tried = (np.array([d.toordinal() for d in each]) for each in (typed, days))
            known.sort()
            after = np.searchsorted(known, tried)
            nearest = known[np.clip([after - 1, after], 0, len(known) - 1)]
            return int(np.abs(nearest - tried).min(axis=0).sum())

        months = {day.month for day in converted}
        return len(months) > 1 and 2 * distance([*map(_swap, converted)]) < distance(converted)


def _form(cell: Cell) -> int:
    if np.isnan(cells.number_or_nan(cell)):
        return _TEXT
    return _EITHER if dates.is_date(cell) else _NUMBER


def _swap(day: date) -> date:
    return date(day.year, day.day, day.month)
