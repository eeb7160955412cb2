"""The choices of ``--noise``, and how each combines with process noise."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayespop.families.noise import LogNormal, NegativeBinomial, Noise, Normal, Poisson
from bayespop.families.priors import Prior, lognormal


@dataclass(frozen=True)
class Law:
    noise: type[Noise]
    words: str
    log_variance: Callable[[Any, Any], Any]  # roughly, of a count, given its mean and the spread
    spread: str | None = None  # the name of its parameter
    median: Callable[[float], float] = lambda top: 1.0  # of that prior, given the top count
    log_sd: float = 1.0

    def prior(self, top: float) -> Prior:
        return lognormal(self.median(top), self.log_sd)


NOISES = {
    "negbin": Law(
        NegativeBinomial,
        "negative binomial",
        lambda mean, k: 1 / mean + 1 / k,
        "k",
        lambda top: 30.0,
        1.5,
    ),
    "poisson": Law(Poisson, "Poisson", lambda mean, _: 1 / mean),
    "normal": Law(
        Normal,
        "normal, with constant variance",
        lambda mean, sd: (sd / mean) ** 2,
        "sigma",
        lambda top: top / 15,
    ),
    "lognormal": Law(
        LogNormal,
        "lognormal, with zeros treated as values below a detection limit",
        lambda mean, sd: sd**2,
        "log_sigma",
        lambda top: 0.15,
    ),
}


def widened(noise: Noise, variance: np.ndarray) -> Noise:
    """The law of a count whose mean is first multiplied by exp(Normal(0, variance)).

    It is exact for lognormal noise. For the others it has the exact mean and variance.
    """
    mean, extra = noise.mean * np.exp(variance / 2), np.expm1(variance)
    if isinstance(noise, LogNormal):
        return LogNormal(mean, np.sqrt(noise.spread**2 + variance), noise.limit)
    if isinstance(noise, Normal):
        return Normal(mean, np.sqrt(noise.spread**2 + extra * mean**2), noise.limit)
    clumping = 0 if isinstance(noise, Poisson) else 1 / noise.spread
    return NegativeBinomial(mean, 1 / (clumping + extra * (1 + clumping)))
