"""What the user asks of a file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bayespop.base.errors import InputError, flag
from bayespop.tables.cells import key
from bayespop.tables.options import Reading, parts
from bayespop.tables.table import Column


@dataclass(frozen=True)
class Request:
    columns: Sequence[Column]
    names: Mapping[str, Any]  # a column's name -> what its flag was given
    reading: Reading
    by: Any = None

    @property
    def where(self) -> Mapping[str, Any]:
        return self.reading.where or {}

    @cached_property
    def choosing(self) -> list[Any]:
        """What was given to the flags that choose, divide or add up rows."""
        columns = [negated(name) or name for name in self.where]
        return [*columns, self.by, self.reading.sum_by]

    @cached_property
    def headers(self) -> set[str]:
        """The words expected in the header."""
        return _words(*self.choosing, self.reading.values, *self._named(measured=False))

    @cached_property
    def wanted(self) -> set[str]:
        """The keys of the `headers` and `measures`, by which the table is found."""
        return {key(name) for name in self.headers | self.measures} - {""}

    def mentions(self, name: str) -> bool:
        """Whether any flag names this column."""
        return name in map(key, _words(*self.choosing, *self.names.values()))

    def with_(self, names: Mapping[str, Any], **reading: Any) -> "Request":
        return replace(
            self, names={**self.names, **names}, reading=replace(self.reading, **reading)
        )

    @cached_property
    def measures(self) -> set[str]:
        """The words for what was measured, which may head columns or label rows."""
        return _words(*self._named(measured=True))

    @cached_property
    def labels(self) -> set[str]:
        """The words that may label rows which the user wants."""
        wanted = (given for name, given in self.where.items() if not negated(name))
        return _words(*wanted) | self.measures

    def asked_columns(self) -> list[Column]:
        """The columns of the form that the flags ask for; all, if they ask for none."""
        asked = {c.form: c.name for c in self.columns if c.form and c.name in self.names}
        if len(asked) > 1:
            clash = " and ".join(map(flag, asked.values()))
            raise InputError(f"{clash} do not go together. Give {self.flags_by_form()}.")
        return [c for c in self.columns if not asked or c.form in ("", *asked)]

    def flags_by_form(self) -> str:
        return ", or ".join(" ".join(map(flag, needs)) for needs in forms(self.columns).values())

    def _named(self, measured: bool) -> list[Any]:
        used = [c for c in self.asked_columns() if c.required or c.name in self.names]
        return [self.names.get(c.name, c.name) for c in used if (c.response or c.many) == measured]


def negated(name: Any) -> str:
    """The column, if this key of `where` leaves rows out, as "site!" does; else blank."""
    match = re.fullmatch(r"(.+?) *!=?", name) if isinstance(name, str) else None
    return match[1] if match else ""


def forms(columns: Sequence[Column]) -> dict[str, list[str]]:
    """The names that each alternative form of a table requires."""
    names = dict.fromkeys(column.form for column in columns if column.form)
    return {form: [c.name for c in columns if c.form == form and c.required] for form in names}


def _words(*flags: Any) -> set[str]:
    """Each flag's parts and range ends, and its whole text, as a name may hold a comma."""
    whole = parts([given for given in flags if isinstance(given, str)])
    return {*whole, *(end for given in flags for part in parts(given) for end in part.split(".."))}
