"""Check the keywords, numbers and labels given to a fit, a simulator or a prediction."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted, flag, suggest
from bayespop.tables import cells


class Settings(dict[str, np.ndarray]):
    """The numbers that a user gave, by name. `chosen` names the model's options that they set."""

    def __init__(self, given: Mapping[str, Any], chosen: Collection[str] = ()) -> None:
        super().__init__({name: numbers(name, v) for name, v in given.items() if v is not None})
        self.chosen = chosen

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
        values = np.atleast_1d(self.get(name, default)).astype(float)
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
        self.refuse(tuple(self.keys() - allowed), f"to {choice}. {hint[:-1]}")

    def refuse(self, names: tuple[str, ...], reason: str) -> None:
        for name in names:
            if name in self:
                raise InputError(f"{flag(name)} does not apply {reason}.")


def one_positive(name: str, most: float = math.inf) -> Callable[[Any], float]:
    """A parser for an `Input` that is one number."""
    return lambda given: Settings({name: given}).one(name, 1, most=most)


def items(given: object) -> list[Any]:
    """A comma-separated string, a sequence or a single value, as a list."""
    if isinstance(given, str):
        return list(given.split(","))
    return list(given) if isinstance(given, Iterable) else [given]


def numbers(name: str, given: object) -> np.ndarray:
    """One or more finite numbers, from a number, a sequence or comma-separated text."""
    try:
        values = [float(item) for item in items(given)]
    except (TypeError, ValueError):
        values = []
    if not values or not all(map(math.isfinite, values)):
        raise InputError(f"{flag(name)} cannot be {given!r}. Give numbers, separated by commas.")
    return np.array(values)


def whole(name: str, value: Any, low: int, high: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or not low <= int(value) <= high:
        raise InputError(
            f"{flag(name)} cannot be {value!r}. Give a whole number from {low} to {high:,}."
        )
    return int(value)


def seed_or_random(seed: int | None) -> int:
    if seed is None:
        return int(np.random.default_rng().integers(2**31))
    return whole("seed", seed, 0, 2**63 - 1)


def check_probability(name: str, value: Any) -> None:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} cannot be {value!r}. Give a probability, such as 0.9.")


def keywords(given: Mapping[str, Any], known: Collection[str], hint: str = "") -> dict[str, Any]:
    """Those that have a value. All must be among the `known`; `hint` ends the message if not."""
    for name in given:
        if name not in known:
            listed = suggest(name, known, "keywords") if known else ""
            parts = f"There is no keyword {name!r} here.", listed, hint
            raise InputError(" ".join(filter(None, parts)))
    return {name: value for name, value in given.items() if value is not None}


def combinations(**columns: Any) -> pd.DataFrame:
    """One row for every combination of the columns' values; the last varies fastest."""
    index = pd.MultiIndex.from_product(list(columns.values()), names=list(columns))
    return index.to_frame(index=False)


def chosen_labels(name: str, given: Any, known: Sequence[str]) -> list[str]:
    """The labels given for `name`, all of which must be known; all of them if none is given."""
    if given is None:
        return list(known)
    single = isinstance(given, str) and cells.text(given) in known  # a label may hold a comma
    labels = [cells.text(item) for item in ([given] if single else items(given) or [""])]
    for label in labels:
        if label not in known:
            raise InputError(f"There is no {name} {label!r}. {suggest(label, known)}")
    return labels


def yes_or_no(name: str, given: object) -> bool:
    answers = {"yes": True, "true": True, "no": False, "false": False}
    if (word := str(given).strip().lower()) not in answers:
        raise InputError(f"{flag(name)} cannot be {given!r}. Give yes or no.")
    return answers[word]
