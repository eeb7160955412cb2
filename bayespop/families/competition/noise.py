"""The choices of ``--noise``, and how each combines with process noise."""

import numpy as np

from bayespop.families.counting import laws
from bayespop.families.noise import LogNormal, NegativeBinomial, Noise, Normal, Poisson

NOISES = laws(
    k=(lambda top: 30.0, 1.5), sigma=(lambda top: top / 15, 1.0), log_sigma=(lambda top: 0.15, 1.0)
)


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
