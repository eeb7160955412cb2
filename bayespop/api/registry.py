"""The public class of each family, by name. Declaring a subclass of `Model` adds it."""

from typing import Any

from bayespop.base.errors import InputError, suggest
from bayespop.core.family import Family

MODELS: dict[str, Any] = {}


def model_named(name: object) -> Any:
    if not isinstance(name, str) or name not in MODELS:
        raise InputError(f"There is no family {name!r}. {suggest(name, MODELS, 'families')}")
    return MODELS[name]


def family_named(name: object) -> Family:
    family: Family = model_named(name)._family
    return family
