"""When a sheet lacks a column, end the error with a command that reads it."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from bayespop.base.errors import InputError, flag
from bayespop.tables.fields import NoColumn
from bayespop.tables.options import parts


@contextmanager
def offering_command(family: str, source: Any, given: Mapping[str, Any]) -> Iterator[None]:
    try:
        yield
    except NoColumn as error:
        if not error.flags:
            raise InputError(str(error)) from None
        if isinstance(source, str | os.PathLike):
            flags = _flags({**given, **error.flags})
            offer = " ".join(map(_quoted, ["bayespop", "check", family, os.fspath(source), *flags]))
        else:
            offer = ", ".join(f"{name}={value!r}" for name, value in error.flags.items())
        raise InputError(
            f"{error}\nThis reads it, if these are the columns you mean:\n  {offer}"
        ) from None


def _flags(keywords: Mapping[str, Any]) -> Iterator[str]:
    for name, value in keywords.items():
        if isinstance(value, Mapping):
            for column, labels in value.items():
                yield from (
                    flag(name),
                    f"{str(column).removesuffix('=')}={','.join(parts(labels))}",
                )
        elif value is not None:
            yield from (flag(name), value if isinstance(value, str) else ",".join(parts(value)))


def _quoted(word: str) -> str:
    """Double quotes where they are safe, as Windows knows no others."""
    if re.fullmatch(r"[\w@+=:,./-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`!]|\\($|\\)', word) else f'"{word}"'
