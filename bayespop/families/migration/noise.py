"""The choices of ``--noise``."""

from collections.abc import Callable
from dataclasses import dataclass

from bayespop.families.noise import LogNormal, NegativeBinomial, Noise, Normal, Poisson
from bayespop.families.priors import Prior, lognormal


@dataclass(frozen=True)
class Law:
    noise: type[Noise]
    words: str
    spread: str | None = None  # the name of its parameter
    median: Callable[[float], float] = lambda top: 1.0  # of that prior, given the top count
    log_sd: float = 1.0

    def prior(self, top: float) -> Prior:
        return lognormal(self.median(top), self.log_sd)


NOISES = {
    "negbin": Law(NegativeBinomial, "negative binomial", "k", lambda top: 8.0, 1.5),
    "poisson": Law(Poisson, "Poisson"),
    "normal": Law(Normal, "normal, with constant variance", "sigma", lambda top: top / 10, 1.5),
    "lognormal": Law(
        LogNormal,
        "lognormal, with zeros treated as values below a detection limit",
        "log_sigma",
        lambda top: 0.4,
        0.8,
    ),
}
