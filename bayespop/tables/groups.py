"""Choose rows by their labels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted, some, suggest
from bayespop.tables import cells
from bayespop.tables.options import parts
from bayespop.tables.request import Request
from bayespop.tables.selection import Selection


def keep_where(selection: Selection, request: Request) -> Selection:
    for name, given in request.where.items():
        groups = Groups.of(selection, name, "--where")
        whole = isinstance(given, str) and cells.text(given) in groups.rows
        chosen = [cells.text(given)] if whole else list(dict.fromkeys(parts(given))) or [""]
        for value in chosen:
            if value not in groups.rows:
                raise InputError(
                    f"{selection.sheet.source}, column {name!r}: no row has {value!r}. "
                    + suggest(value, groups.rows, "values")
                )
        selection = groups.keep(chosen)
    return selection


@dataclass(frozen=True)
class Groups:
    """A selection's rows by their label under `header`, in order of first appearance."""

    whole: Selection
    header: str
    rows: dict[str, np.ndarray]

    @classmethod
    def of(cls, selection: Selection, given: Any, option: str) -> "Groups":
        field, notes = selection.sheet.joined(given, option)
        at = selection.at
        number, labels = pd.factorize(field.book.each(cells.text, field.shared[at], object))
        ordered = at[np.argsort(number, kind="stable")]
        pieces = np.split(ordered, np.cumsum(np.bincount(number))[:-1])
        rows = dict(zip(labels, pieces, strict=False))
        return cls(selection.keeping(at, *notes), field.name, rows)

    def keep(self, chosen: list[str]) -> Selection:
        """The rows with these labels, noting others that may have been meant too."""
        notes = []
        near = [v for c in chosen for v in self._spellings[cells.folded(c)] if v not in chosen]
        if near:
            notes.append(f"Left out rows where {self.header} is spelt {some(map(repr, near))}.")
        if "" in self.rows and "" not in chosen:
            notes.append(self._unlabelled)
        at = np.sort(np.concatenate([self.rows[label] for label in chosen]))
        unit = "row" if self.whole.sheet.rows.dtype.kind == "i" else "cell"
        notes.append(
            f"Kept {counted(len(at), unit)} of {len(self.whole.at):,}, "
            f"where {self.header} is {' or '.join(label or 'blank' for label in chosen)}."
        )
        return self.whole.keeping(at, *notes)

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for label in self.rows:
            spellings.setdefault(cells.folded(label), []).append(label)
        return spellings

    @cached_property
    def _unlabelled(self) -> str:
        return (
            f"Left out {self.whole.sheet.named(self.rows[''])}, where {self.header} is blank. "
            "Fill it in on every row to which it applies."
        )
