"""Choose rows by their labels."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted, some, suggest
from bayespop.tables import cells
from bayespop.tables.fields import Field, Sheet
from bayespop.tables.options import parts
from bayespop.tables.table import rows_named


class Groups:
    """The rows `at`, by their label in one column, in order of first appearance."""

    def __init__(self, sheet: Sheet, field: Field, at: np.ndarray) -> None:
        self._sheet, self._name, self._size = sheet, field.name, len(at)
        number, labels = pd.factorize(sheet.grid.book.each(cells.text, field.shared[at], object))
        ordered = at[np.argsort(number, kind="stable")]
        pieces = np.split(ordered, np.cumsum(np.bincount(number))[:-1])
        self.rows: dict[str, np.ndarray] = dict(zip(labels, pieces, strict=False))

    def keep(self, chosen: list[str], notes: list[str]) -> np.ndarray:
        """The rows with these labels, noting others that may have been meant too."""
        near = [v for c in chosen for v in self._spellings[cells.folded(c)] if v not in chosen]
        if near:
            notes.append(f"Left out rows where {self._name} is spelt {some(map(repr, near))}.")
        if "" in self.rows and "" not in chosen:
            notes.append(self._unlabelled)
        at = np.sort(np.concatenate([self.rows[label] for label in chosen]))
        unit = "row" if self._sheet.rows.dtype.kind == "i" else "cell"
        notes.append(
            f"Kept {counted(len(at), unit)} of {self._size:,}, "
            f"where {self._name} is {' or '.join(label or 'blank' for label in chosen)}."
        )
        return at

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for label in self.rows:
            found.setdefault(cells.folded(label), []).append(label)
        return found

    @cached_property
    def _unlabelled(self) -> str:
        return (
            f"Left out {rows_named(self._sheet.rows[self.rows['']].tolist())}, where {self._name} "
            "is blank. Fill it in on every row to which it applies."
        )


def select(sheet: Sheet, where: Mapping[str, Any], notes: list[str]) -> np.ndarray:
    at = np.arange(len(sheet.rows))
    for name, given in where.items():
        groups = Groups(sheet, sheet.labels(name, "--where"), at)
        whole = isinstance(given, str) and cells.text(given) in groups.rows
        chosen = [cells.text(given)] if whole else list(dict.fromkeys(parts(given))) or [""]
        for value in chosen:
            if value not in groups.rows:
                raise InputError(
                    f"{sheet.grid.name}, column {name!r}: no row has {value!r}. "
                    + suggest(value, groups.rows, "values")
                )
        at = groups.keep(chosen, notes)
    return at
