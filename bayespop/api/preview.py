"""How a model would read a file, with whatever can be shown even if it cannot."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from bayespop.api.model import Model
from bayespop.base.errors import InputError
from bayespop.tables.opening import Source
from bayespop.tables.options import Reading
from bayespop.tables.outline import Outline, outline
from bayespop.tables.request import Request
from bayespop.tables.table import Table


@dataclass
class Preview:
    outline: Outline | None = None
    table: Table | None = None
    error: InputError | None = None  # why it cannot be read, or cannot be fitted


def preview(model: Model, source: Source, keywords: Mapping[str, Any]) -> Preview:
    """The first steps of `Model.fit`."""
    seen, (names, reading) = Preview(), model._reading(keywords)
    with suppress(InputError):
        seen.outline = outline(source, Request(model._family.columns, names, Reading(**reading)))
    try:
        seen.table = model._read(source, keywords)
        model._specification.candidates(seen.table)
    except InputError as error:
        seen.error = error
    return seen
