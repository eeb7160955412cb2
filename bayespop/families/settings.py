"""Read what a simulator or a prediction was given."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bayespop.errors import InputError, counted, flag, suggest


def positive(
    settings: Mapping[str, np.ndarray], name: str, default: Any, size: int = 1, each: str = ""
) -> np.ndarray:
    """A setting above 0, given once or once for each of `size` things."""
    values = settings.get(name, np.atleast_1d(default))
    if len(values) not in (1, size):
        allowed = f", or one for each of {counted(size, each)}" if size > 1 else ""
        raise InputError(f"{flag(name)} has {len(values)} values. Give one{allowed}.")
    if (values <= 0).any():
        raise InputError(f"{flag(name)} must be above 0.")
    return np.broadcast_to(values, size).astype(float)


def counts(
    settings: Mapping[str, np.ndarray],
    name: str,
    default: int,
    most: int,
    size: int = 1,
    each: str = "",
) -> np.ndarray:
    """As `positive`, for whole numbers up to `most`."""
    values = positive(settings, name, default, size, each)
    if (values % 1).any() or values.max() > most:
        raise InputError(f"{flag(name)} must be a whole number from 1 to {most:,}.")
    return values.astype(int)


def only(settings: Collection[str], allowed: Collection[str], choice: str) -> None:
    """Refuse a setting that would be ignored under `choice`, such as "--law iwao"."""
    for name in settings:
        if name not in allowed:
            hint = suggest("", map(flag, allowed), "settings that apply")
            raise InputError(f"{flag(name)} does not apply to {choice}. {hint}")
