"""Check given values that may be 0, have a ceiling, or come in any number."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayespop.errors import InputError, flag


@dataclass(frozen=True)
class Settings:
    given: Mapping[str, np.ndarray]

    def many(
        self,
        name: str,
        default: Any,
        size: int | None = None,
        *,
        zero: bool = False,
        below: float = math.inf,
        whole: bool = False,
    ) -> np.ndarray:
        """Positive values, or 0 too with `zero`. A single value stands for all of `size`."""
        values = np.atleast_1d(self.given.get(name, default)).astype(float)
        if size and len(values) not in (1, size):
            allowed = f" or {size}" if size > 1 else ""
            raise InputError(f"{flag(name)} has {len(values)} values. Give one{allowed}.")
        wrong = (values < 0 if zero else values <= 0) | (values >= below)
        if wrong.any() or (whole and (values % 1).any()):
            limit = f" and below {below:,.10g}" if below < math.inf else ""
            raise InputError(
                f"{flag(name)} must be {'a whole number, ' if whole else ''}"
                f"{'0 or more' if zero else 'above 0'}{limit}."
            )
        return np.broadcast_to(values, size or len(values))

    def one(self, name: str, default: float, **limits: Any) -> float:
        return float(self.many(name, default, 1, **limits)[0])

    def refuse(self, names: tuple[str, ...], reason: str) -> None:
        for name in names:
            if name in self.given:
                raise InputError(f"{flag(name)} does not apply {reason}.")
