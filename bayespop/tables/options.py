"""How a table is to be read, beyond which column plays which part."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from bayespop.base.errors import InputError, flag, suggest
from bayespop.tables.cells import DECIMALS, text
from bayespop.tables.dates import ORDERS
from bayespop.tables.table import Column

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
HELP = {
    "sheet": "the workbook's sheet, or its number; 'all' joins them (default: the first)",
    "range": "the table's cells, header included (default: found)",
    "where": "keep only these rows; COL!=VALUE leaves them out; COL may be year, month or season",
    "sum_by": "add up the rows that share these columns",
    "visits": "every visit made: those with no record count as 0",
    "across": "for a wide sheet, what its headers are, as in --count Q1..Q10 --across quadrat",
    "values": "the column of numbers, if the sheet has a row per species or stage",
    "blanks": "what a blank count means (default: missed)",
    "date_order": "how to read 03/04/20, if the column does not show it",
    "decimal": "the decimal mark, if the file does not show whether 1,200 has one",
    "encoding": "a text file's, such as cp932 (default: detected)",
}


def reading_for(columns: Iterable[Column]) -> list[str]:
    """The keywords that apply to a table with these columns."""
    is_long = any(column.many and not column.mixed for column in columns)
    return [name for name in HELP if is_long or name != "values"]


def parts(given: Any) -> list[str]:
    """The names in a list or in comma-separated text."""
    if given is None:
        return []
    listed = given if pd.api.types.is_list_like(given) else text(given).split(",")
    return [text(part) for part in listed]
