"""How a table is to be read, beyond which column plays which part."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from bayespop.base.errors import InputError, flag, suggest
from bayespop.tables.cells import DECIMALS, text
from bayespop.tables.dates import ORDERS

CHOICES = {"date_order": ORDERS, "decimal": DECIMALS, "blanks": ("missed", "zero")}


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Each field is a keyword, a flag and a key of an analysis file."""

    sheet: Any = None
    range: str | None = None
    where: Mapping[str, Any] | None = None
    blanks: str | None = None
    across: Any = None
    values: str | None = None
    sum_by: Any = None
    visits: Any = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.where is not None and not isinstance(self.where, Mapping):
            raise InputError("where must be a dict, such as {'year': 1992}.")
        for name, choices in CHOICES.items():
            if (given := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{flag(name)} cannot be {given!r}. {suggest(given, choices)}")


READING = tuple(field.name for field in fields(Reading))


def parts(given: Any) -> list[str]:
    """The names in a list or in comma-separated text."""
    if given is None:
        return []
    listed = given if pd.api.types.is_list_like(given) else text(given).split(",")
    return [text(part) for part in listed]
