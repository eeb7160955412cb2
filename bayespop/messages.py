"""What a fit has to tell its user, and numbers written for people."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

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


def estimate(draws: np.ndarray, write: Callable[[float], str] = rounded, unit: str = "") -> str:
    """Write a median with its 95% interval."""
    low, median, high = map(write, np.quantile(draws, [0.025, 0.5, 0.975]))
    return f"{median}{unit} ({low} to {high})"


def percent(share: float) -> str:
    """Write a probability from a few thousand draws, which cannot show 0% or 100%."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"
