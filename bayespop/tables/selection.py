"""A choice of a sheet's rows, before and after their cells are read."""

from dataclasses import dataclass, replace

import numpy as np

from bayespop.tables.fields import Sheet
from bayespop.tables.layout import Spread
from bayespop.tables.readers import Reader
from bayespop.tables.table import Table


@dataclass(frozen=True)
class Selection:
    sheet: Sheet
    readers: tuple[Reader, ...]
    spread: Spread | None
    at: np.ndarray  # positions among the sheet's rows
    notes: tuple[str, ...]

    def keeping(self, at: np.ndarray, *notes: str) -> "Selection":
        return replace(self, at=at, notes=(*self.notes, *notes))


@dataclass(frozen=True)
class Checked:
    """A table that still has one row for each of the sheet's rows `at`."""

    table: Table
    at: np.ndarray
    spread: Spread | None
