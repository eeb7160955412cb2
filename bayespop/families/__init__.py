"""The model families. A new one needs its own files and a line here."""

from bayespop.errors import InputError, suggest
from bayespop.families.competition import Competition
from bayespop.families.migration import Migration
from bayespop.families.model import Model

FAMILIES: dict[str, type[Model]] = {
    "migration": Migration,
    "competition": Competition,
}


def family_named(name: object) -> type[Model]:
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"There is no family {name!r}. {suggest(name, FAMILIES, 'families')}")
    return FAMILIES[name]
