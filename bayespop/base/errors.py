"""The one error that users are meant to see, and helpers for its wording."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, column, option or prior cannot be used. The message says how to fix it."""


def suggest(given: object, valid: Iterable[object], noun: str = "choices") -> str:
    """End an error message with the nearest valid name, if any, and the full list."""
    names = [str(name) for name in valid]
    close = get_close_matches(str(given), names, n=1)
    hint = f"Did you mean {close[0]!r}? " if close else ""
    return f"{hint}The {noun} are: {some(names, 30)}."


def some(items: Iterable[object], most: int = 6) -> str:
    """List the first few items and count the rest."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def listed(items: Iterable[str]) -> str:
    """Write "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def counted(n: int, noun: str) -> str:
    """Write "1 row" or "2 rows"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def flag(name: str) -> str:
    """Spell a Python keyword as its command-line flag."""
    return "--" + name.replace("_", "-")
