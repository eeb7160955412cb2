"""The form of a family, from its declarations, and the analysis that a filled one describes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, Literal

from bayespop.api.analysis import Analysis
from bayespop.api.registry import family_named
from bayespop.app.uploads import plain_name
from bayespop.base.errors import InputError
from bayespop.core.family import Family, Option
from bayespop.tables.options import CHOICES, HELP, parts, reading_for
from bayespop.tables.table import Column

Filled = Mapping[str, Sequence[str]]
_SETTINGS = {
    "title": "the report's title",
    "description": "text below the title",
    "seed": "the same seed gives the same result",
    "draws": "draws per chain (default: 1000)",
    "blend": "whether the answer covers every model that ties with the best (default: yes)",
}
_NUMBERS = re.compile(r"\s*-?[\d.]+(e-?\d+)?\s*")


@dataclass(frozen=True)
class Field:
    name: str
    help: str
    section: Literal["data", "columns", "options", "settings"]
    kind: Literal["text", "choice", "column", "columns", "file"] = "text"
    choices: Sequence[str] = ()
    prominent: bool = False
    in_words: Sequence[str] = ()  # the choices, if the user has to make one
    unset: str = ""  # what a list shows while nothing is chosen


def fields(family: Family, sheets: Sequence[str] = ()) -> list[Field]:
    """In the order shown: what must be given, what is prominent, and the rest."""
    first = [*["sheet"] * (len(sheets) > 1), *family.usual]
    found = [
        *(_of_column(column) for column in family.columns),
        *(_of_option(option) for option in family.options),
        *(Field(i.name, i.help, "options", "file" if i.path else "text") for i in family.inputs),
        *(_of_reading(name, sheets) for name in reading_for(family.columns) if name != "where"),
        *(Field(name, text, "settings") for name, text in _SETTINGS.items()),
    ]
    by_name = {field.name: field for field in found}
    return [replace(by_name.pop(name), prominent=True) for name in first] + list(by_name.values())


def _of_column(column: Column) -> Field:
    unset = "choose" if column.required and not column.form else "none"
    kind: Any = "columns" if column.many else "column"
    return Field(column.name, column.help, "columns", kind, unset=unset)


def _of_option(option: Option) -> Field:
    is_fixed = len(option.usual) == 1 and not option.called_for_by
    unset = f"usually {option.usual[0]}" if is_fixed else "let the data decide"
    choices = list(map(str, option.choices))
    return Field(
        option.name, option.help, "options", "choice", choices, False, option.in_words, unset
    )


def _of_reading(name: str, sheets: Sequence[str]) -> Field:
    choices = {**CHOICES, "sheet": [*sheets, "all"]}
    kinds: dict[str, Any] = dict.fromkeys(choices, "choice") | {
        "visits": "file",
        "values": "column",
    }
    kind = kinds.get(name, "text")
    return Field(name, HELP[name], "data", kind, list(choices.get(name, ())), unset="usual")


def conditions(filled: Filled) -> list[tuple[str, ...]]:
    """The column, sign and value of each row of ``where``."""
    each = (filled.get(f"where_{part}", ()) for part in ("column", "sign", "value"))
    return [row for row in zip_longest(*each, fillvalue="") if row[0]]


def described(family: str, file: str, filled: Filled) -> Analysis:
    sections: dict[str, dict[str, Any]] = {"data": {}, "columns": {}, "options": {}, "settings": {}}
    for field in fields(family_named(family)):
        if text := ",".join(filter(None, (each.strip() for each in filled.get(field.name, ())))):
            sections[field.section][field.name] = _typed(field, text)
    where: dict[str, str] = {}
    for column, sign, value in conditions(filled):
        if value.strip():  # else it is still being filled in
            key = column + "!" * (sign == "is not")
            where[key] = ",".join(filter(None, (where.get(key), value.strip())))
    sections["data"] |= {"where": where} if where else {}
    pairs = zip(filled.get("prior_name", ()), filled.get("prior_value", ()), strict=False)
    priors = {name.strip(): value.strip() for name, value in pairs if name.strip()}
    return Analysis(family, file, priors=priors, **sections).with_files(plain_name)


def _typed(field: Field, text: str) -> Any:
    """Numbers, where an analysis file would read text as a path, or needs a number."""
    try:
        if field.name in ("seed", "draws"):
            return int(text)
        is_input = field.kind == "file" and field.section == "options"
        if is_input and all(map(_NUMBERS.fullmatch, text.split(","))):
            numbers = list(map(float, text.split(",")))
            return numbers if len(numbers) > 1 else numbers[0]
    except ValueError:
        pass  # the model refuses it, and says why
    return text


def filled_from(analysis: Analysis) -> dict[str, list[str]]:
    """The reverse of `described`."""
    values = analysis.reading | analysis.options | analysis.settings
    where, priors = values.pop("where", {}), analysis.priors
    if not isinstance(where, Mapping) or not isinstance(priors, Mapping):
        raise InputError("In an analysis file, where and priors must be tables of names.")
    return {name: [as_text(value)] for name, value in values.items()} | {
        "where_column": [key.rstrip("!= ") for key in where],
        "where_sign": ["is not" if key.rstrip("=").endswith("!") else "is" for key in where],
        "where_value": list(map(as_text, where.values())),
        "prior_name": list(priors),
        "prior_value": [x if isinstance(x, str) else "..".join(parts(x)) for x in priors.values()],
    }


def as_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else ",".join(parts(value))
