"""The choices of ``--noise`` for counts through time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bayespop.core.likelihoods import Likelihood, LogNormal, NegativeBinomial, Normal, Poisson
from bayespop.core.priors import Prior, lognormal

# A lognormal prior: its median, given the top count, and the sd of its log.
Guess = tuple[Callable[[float], float], float]


@dataclass(frozen=True)
class CountLaw:
    likelihood: type[Likelihood]
    words: str
    log_variance: Callable[[Any, Any], Any]  # roughly, of a count, given its mean and the spread
    spread: str | None = None  # the name of its parameter
    median: Callable[[float], float] = lambda top: 1.0
    log_sd: float = 1.0

    def prior(self, top: float) -> Prior:
        return lognormal(self.median(top), self.log_sd)


def laws(*, k: Guess, sigma: Guess, log_sigma: Guess) -> dict[str, CountLaw]:
    """Each law by name, with a family's own default prior for its spread."""
    constant = "normal, with constant variance"
    censored = "lognormal, with zeros treated as values below a detection limit"
    return {
        "negbin": CountLaw(
            NegativeBinomial, "negative binomial", lambda m, k: 1 / m + 1 / k, "k", *k
        ),
        "poisson": CountLaw(Poisson, "Poisson", lambda m, _: 1 / m),
        "normal": CountLaw(Normal, constant, lambda m, sd: (sd / m) ** 2, "sigma", *sigma),
        "lognormal": CountLaw(LogNormal, censored, lambda m, sd: sd**2, "log_sigma", *log_sigma),
    }
