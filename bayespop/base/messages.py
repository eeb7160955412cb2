"""What a fit has to tell its user, and numbers written for people."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

Writer = Callable[[float], str]
Level = Literal["note", "warning", "failed"]
Status = Literal["ok", "warning", "failed"]


@dataclass(frozen=True)
class Message:
    level: Level
    text: str


def status_of(messages: Iterable[Message]) -> Status:
    levels = {message.level for message in messages}
    return "failed" if "failed" in levels else "warning" if "warning" in levels else "ok"


def rounded(value: float, digits: int = 3) -> str:
    """Write a number to a few significant digits, without an exponent where people avoid one."""
    if not math.isfinite(value):
        return "n/a"
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return f"{round(value, places):,.{max(places, 0)}f}"


def quantiles(draws: np.ndarray, write: Writer | None = None) -> list[str]:
    """Write the 2.5%, 50% and 97.5% points, by default to the digits that the interval supports.

    The last digit's step is at most a fifth of its width, and every number keeps two digits.
    """
    points = np.nanquantile(draws, [0.025, 0.5, 0.975])
    if write or not 1e-9 * abs(points[1]) < (width := points[2] - points[0]) < math.inf:
        return list(map(write or rounded, points))
    step = math.floor(math.log10(width / 5))
    return [rounded(x, max(2, math.floor(math.log10(abs(x) or 1)) - step + 1)) for x in points]


def estimate(draws: np.ndarray, write: Writer | None = None, unit: str = "") -> str:
    """Write the median and 95% interval of the draws in which a quantity exists."""
    if np.isnan(draws).all():
        return "none"
    low, median, high = quantiles(draws, write)
    return f"{median}{unit}" + ("" if low == high else f" ({low} to {high})")


def about(draws: np.ndarray, write: Writer | None = None) -> str:
    """The median alone, for a sentence beside which the interval stands."""
    return quantiles(draws, write)[1]


def estimates(draws: np.ndarray, write: Writer | None = None) -> list[str]:
    """The `estimate` of each label, from (draw, label) values."""
    return [estimate(values, write) for values in draws.T]


def in_prose(column: str, labels: Iterable[str]) -> list[str]:
    """Put the column's name before a number, which alone would read as part of an estimate."""
    return [f"{column} {label}" if label[0].isdigit() else label for label in labels]


def share(value: float) -> str:
    """Write a proportion as a percentage."""
    return f"{value:.0%}" if abs(value) >= 0.0995 or value == 0 else f"{value:.1%}"


def percent(share: float) -> str:
    """Write a probability from a few thousand draws, which cannot show 0% or 100%."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"
