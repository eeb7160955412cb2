"""Read a column that may hold numbers or categories, such as wind or tide."""

import re
from collections import Counter
from functools import cached_property

import numpy as np

from bayespop.base.errors import some
from bayespop.tables import cells
from bayespop.tables.cells import Cell
from bayespop.tables.numbers import Numbers
from bayespop.tables.readers import Parsed

UNRECORDED = "not recorded"
_UNKNOWN = re.compile(r"(\w: )?(unknown|unk|not recorded|no data|missing)")
_COMPASS = re.compile(r"(?:(?:north|south|east|west|[nsew])[-_. ]*){1,3}(?:erly)?")


class NumbersOrLabels(Numbers):
    def read(self, at: np.ndarray) -> Parsed:
        header, missed = self.field.name, self.book.each(self.is_missed, self.codes[at])
        if self._holds_numbers:
            columns, notes = super().read(at)
            meaning = "taken to be average"
        else:
            labels = self.book.each(cells.text, self.codes[at], object)
            joined = np.array([self._spelling.get(_key(label)) for label in labels], object)
            columns = {self.column.name: np.where(missed, UNRECORDED, joined)}
            changed = dict(zip(labels[~missed], joined[~missed], strict=True))
            alike = [f"{old!r} as {new!r}" for old, new in changed.items() if old != new]
            notes = [f"In {header!r}, read {some(alike)}."] if alike else []
            meaning = f"a category of its own, {UNRECORDED!r}"
        if missed.any():
            notes.append(f"{header!r} is missing in {self.sheet.named(at[missed])}: {meaning}.")
        return columns, notes

    def is_missed(self, cell: Cell) -> bool:
        return super().is_missed(cell) or bool(_UNKNOWN.fullmatch(cells.folded(cell)))

    @cached_property
    def _tally(self) -> Counter[Cell]:
        codes = Counter(self.codes.tolist())
        each = ((self.book.cells[code], rows) for code, rows in codes.items())
        return Counter({cell: rows for cell, rows in each if not self.is_missed(cell)})

    @cached_property
    def _holds_numbers(self) -> bool:
        numbers = (n for cell, n in self._tally.items() if not np.isnan(cells.number_or_nan(cell)))
        return 2 * sum(numbers) > self._tally.total()

    @cached_property
    def _spelling(self) -> dict[str, str]:
        """The commonest way in which each category is written."""
        rarest_first = [cells.text(cell) for cell, _ in self._tally.most_common()][::-1]
        return {_key(label): label for label in rarest_first}


def _key(label: str) -> str:
    """The same for "NW", "n.w." and "north-west", and for "Light rain" and "light_rain"."""
    if _COMPASS.fullmatch(folded := cells.folded(label)):
        return re.sub(r"orth|outh|ast|est|erly|[-_. ]", "", folded)
    return re.sub(r"(?<=[^\W\d])[-_ ]+(?=[^\W\d])|\.$", "", folded)
