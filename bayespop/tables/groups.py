"""Choose rows by their labels."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted, some, suggest
from bayespop.tables import cells
from bayespop.tables.cells import key
from bayespop.tables.dates import month_number
from bayespop.tables.options import parts
from bayespop.tables.request import Request, negated
from bayespop.tables.rows import LeftOut
from bayespop.tables.selection import Selection


def keep_where(selection: Selection, request: Request) -> Selection:
    for name, given in request.where.items():
        unwanted = not selection.sheet.has(name) and negated(name)
        groups = Groups.of(selection, unwanted or name, "--where")
        labels = groups.meant(given)
        selection = groups.drop(labels) if unwanted else groups.keep(labels)
        if request.reading.visits is not None and not unwanted and groups.respelt(labels):
            zeros = "--visits may have put a 0 in place of the records that are spelt otherwise."
            selection = selection.keeping(selection.at, zeros)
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

    def meant(self, given: Any) -> list[str]:
        """The labels that the user listed, as they are spelt here."""
        whole = isinstance(given, str) and cells.text(given) in self.rows
        labels = []
        for value in [cells.text(given)] if whole else parts(given) or [""]:
            spelt = [value] if value in self.rows else self._spellings.get(cells.folded(value))
            if not spelt and key(self.header) == "month" and (month := _month(value)):
                spelt = [label for label in self.rows if _month(label) == month]
            if not spelt:
                raise InputError(
                    f"{self.whole.sheet.source}, column {self.header!r}: no row has {value!r}. "
                    + suggest(value, self.rows, "values")
                )
            labels += spelt
        return list(dict.fromkeys(labels))

    def keep(self, chosen: list[str], apart: bool = False) -> Selection:
        """The rows with these labels, noting others that may have been meant too.

        The other rows count as left out, unless they are fitted `apart`.
        """
        both = "" if apart else " To keep them, list both spellings in --where."
        notes = [f"Left out rows where {spelt}.{both}" for spelt in self._near(chosen)]
        if "" in self.rows and "" not in chosen:
            notes.append(self._unlabelled)
        at = np.sort(np.concatenate([self.rows[label] for label in chosen]))
        return self.whole.keeping(at, *notes, self._kept(at, chosen, "is", "is not", apart))

    def drop(self, unwanted: list[str]) -> Selection:
        notes = [f"Kept rows where {spelt}." for spelt in self._near(unwanted)]
        at = np.setdiff1d(self.whole.at, np.concatenate([self.rows[label] for label in unwanted]))
        if not len(at):
            raise self.whole.sheet.error(f"--where leaves out every row, by its {self.header}.")
        return self.whole.keeping(at, *notes, self._kept(at, unwanted, "is not", "is", False))

    def _kept(self, at: np.ndarray, labels: list[str], kept: str, gone: str, apart: bool) -> str:
        unit = "row" if self.whole.sheet.rows.dtype.kind == "i" else "cell"
        listed = " or ".join(label or "blank" for label in labels)
        text = (
            f"Kept {counted(len(at), unit)} of {len(self.whole.at):,}, "
            f"where {self.header} {kept} {listed}."
        )
        if apart or not len(others := self.whole.sheet.in_file(np.setdiff1d(self.whole.at, at))):
            return text
        return LeftOut("Left out", others, f": {self.header} {gone} {listed}.", text)

    def respelt(self, labels: list[str]) -> list[str]:
        """The other labels that differ from these only in case or spacing."""
        return [v for c in labels for v in self._spellings[cells.folded(c)] if v not in labels]

    def _near(self, labels: list[str]) -> list[str]:
        near = self.respelt(labels)
        return [f"{self.header} is spelt {some(map(repr, near))}"] if near else []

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


def _month(label: str) -> int | None:
    return month_number(cells.folded(label).removesuffix("月"))
