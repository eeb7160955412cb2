"""The model families. A new one needs its own files and a line here."""

from bayespop.errors import InputError, suggest
from bayespop.families.migration import Migration
from bayespop.families.model import Model
from bayespop.families.reproduction import Reproduction
from bayespop.families.transmission import Transmission

FAMILIES: dict[str, type[Model]] = {
    "migration": Migration,
    "transmission": Transmission,
    "reproduction": Reproduction,
}


def family_named(name: object) -> type[Model]:
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"There is no family {name!r}. {suggest(name, FAMILIES, 'families')}")
    return FAMILIES[name]
