"""What a world is, and the kinds of noise that several share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

Rng = np.random.Generator


@dataclass(frozen=True)
class Sheet:
    table: pd.DataFrame
    truths: Mapping[str, float]
    # Truths that exist only under these options: "flock 2" means nothing if three are reported.
    given: Mapping[str, Any] = field(default_factory=dict)
    truths_given: Mapping[str, float] = field(default_factory=dict)
    columns: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, Any] = field(default_factory=dict)  # what the user must tell the model
    # From the package and its fit, the true risk of each piece of advice; None if none is given.
    risks: Callable[[Any, Any], Mapping[str, float | None]] = lambda bp, fit: {}
    # Likewise, estimates that are not in the summary: the truth, lower end, median and upper end.
    estimates: Callable[[Any, Any], Mapping[str, list[float]]] = lambda bp, fit: {}


@dataclass(frozen=True)
class World:
    family: str
    name: str
    make: Callable[[Rng], Sheet]
    calm: bool = False


def luck(rng: Rng, sd: float, size: Any = None) -> Any:
    """Lognormal factors with a mean of 1."""
    return rng.lognormal(-(sd**2) / 2, sd, size)


def weather(rng: Rng, days: np.ndarray, sd: float, carry_over: float) -> np.ndarray:
    """Such factors, whose logs on days one apart have the correlation `carry_over`."""
    correlation = carry_over ** np.abs(days[:, None] - days)
    return np.exp(sd * np.linalg.cholesky(correlation) @ rng.normal(size=len(days)) - sd**2 / 2)


def slips(rng: Rng, share: float, factor: float, size: Any) -> np.ndarray:
    """Factors with a mean of 1, of which this share is `factor` times the rest."""
    return np.where(rng.random(size) < share, factor, 1) / (1 + share * (factor - 1))


def clumped(rng: Rng, mean: Any, k: Any, size: Any = None) -> Any:
    """Negative binomial counts."""
    return rng.negative_binomial(k, k / (k + mean), size)


def each(name: str, labels: Any, values: Any) -> dict[str, float]:
    return {f"{name}[{label}]": float(v) for label, v in zip(labels, values, strict=True)}
