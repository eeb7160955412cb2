"""Write commands. When a sheet lacks a column, end the error with one that reads it."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from bayespop.base.errors import InputError, flag
from bayespop.tables.fields import NoColumn
from bayespop.tables.options import parts


class Offered(InputError):
    """A column is lacking, but these `flags` read the sheet."""

    def __init__(self, problem: str, offer: str, flags: dict[str, Any]) -> None:
        super().__init__(problem, offer, flags)
        self.problem, self.offer, self.flags = problem, offer, flags

    def __str__(self) -> str:
        return f"{self.problem}\nThis reads it, if these are the columns you mean:\n  {self.offer}"


@contextmanager
def offering_command(family: str, source: Any, given: Mapping[str, Any]) -> Iterator[None]:
    try:
        yield
    except NoColumn as error:
        if not error.flags:
            raise InputError(str(error)) from None
        if isinstance(source, str | os.PathLike):
            offer = as_typed(command("check", family, os.fspath(source), {**given, **error.flags}))
        else:
            offer = ", ".join(f"{name}={value!r}" for name, value in error.flags.items())
        raise Offered(str(error), offer, error.flags) from None


def command(verb: str, family: str, file: str, keywords: Mapping[str, Any]) -> list[str]:
    """The arguments that do what these keywords do. A dict gives its flag for each of its pairs."""
    words = [verb, family, file]
    for name, value in keywords.items():
        if isinstance(value, Mapping):
            texts = [f"{str(k).removesuffix('=')}={','.join(parts(v))}" for k, v in value.items()]
        else:
            texts = [value if isinstance(value, str) else ",".join(parts(value))] * (
                value is not None
            )
        for text in texts:
            words += [f"{flag(name)}={text}"] if text.startswith("-") else [flag(name), text]
    return words


def as_typed(arguments: list[str]) -> str:
    return " ".join(map(_quoted, ["bayespop", *arguments]))


def _quoted(word: str) -> str:
    """Double quotes where they are safe, as Windows knows no others."""
    if re.fullmatch(r"[\w@+=:,./-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`!]|\\($|\\)', word) else f'"{word}"'
