"""Check the numbers given to a simulator, a prediction or an input."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.errors import InputError, counted, flag, suggest
from bayespop.families.declaration import items
from bayespop.families.model import numbers


@dataclass(frozen=True)
class Settings:
    given: Mapping[str, np.ndarray]

    def many(
        self,
        name: str,
        default: Any,
        size: int | None = None,
        each: str = "",
        *,
        zero: bool = False,
        signed: bool = False,
        below: float = math.inf,
        most: float = math.inf,
        whole: bool = False,
    ) -> np.ndarray:
        """Values above 0, unless `zero` or `signed`. A single value stands for all of `size`."""
        values = np.atleast_1d(self.given.get(name, default)).astype(float)
        if size and len(values) not in (1, size):
            allowed = f", or one for each of {counted(size, each)}" if each else f" or {size}"
            allowed = allowed if size > 1 else ""
            raise InputError(f"{flag(name)} has {len(values)} values. Give one{allowed}.")
        low = False if signed else values < 0 if zero else values <= 0
        wrong = low | (values >= below) | (values > most)
        if wrong.any() or (whole and (values % 1).any()):
            limit = f" and below {below:,.10g}" if below < math.inf else ""
            limit += f" and at most {most:,.10g}" if most < math.inf else ""
            raise InputError(
                f"{flag(name)} must be {'a whole number, ' if whole else ''}"
                f"{'0 or more' if zero else 'above 0'}{limit}."
            )
        return np.broadcast_to(values, size or len(values))

    def one(self, name: str, default: float, **limits: Any) -> float:
        return float(self.many(name, default, 1, **limits)[0])

    def counts(
        self, name: str, default: int, most: int, size: int = 1, each: str = ""
    ) -> np.ndarray:
        return self.many(name, default, size, each, most=most, whole=True).astype(int)

    def only(self, allowed: Collection[str], choice: str) -> None:
        """Refuse a setting that would be ignored under `choice`, such as "--law iwao"."""
        hint = suggest("", map(flag, allowed), "settings that apply")
        self.refuse(tuple(self.given.keys() - allowed), f"to {choice}. {hint[:-1]}")

    def refuse(self, names: tuple[str, ...], reason: str) -> None:
        for name in names:
            if name in self.given:
                raise InputError(f"{flag(name)} does not apply {reason}.")


def one_positive(name: str, most: float = math.inf) -> Callable[[Any], float]:
    """A parser for an `Input` that is one number."""
    return lambda given: Settings({name: numbers(name, given)}).one(name, 1, most=most)


def predictors(values: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The keywords given to `predict`, which must be among those `known`."""
    for name in values:
        if name not in known:
            raise InputError(f"predict takes no {name!r} here. {suggest(name, known, 'keywords')}")
    return {name: value for name, value in values.items() if value is not None}


def combinations(**columns: Any) -> pd.DataFrame:
    """One row for every combination of the columns' values; the last varies fastest."""
    index = pd.MultiIndex.from_product(list(columns.values()), names=list(columns))
    return index.to_frame(index=False)


def chosen_labels(name: str, given: Any, known: Sequence[str]) -> list[str]:
    """The labels given for `name`, all of which must be known; all of them if none is given."""
    if given is None:
        return list(known)
    whole = isinstance(given, str) and given in known  # a label may hold a comma
    labels = [given] if whole else [str(item).strip() for item in items(given)]
    for label in labels:
        if label not in known:
            raise InputError(f"There is no {name} {label!r}. {suggest(label, known)}")
    return labels
