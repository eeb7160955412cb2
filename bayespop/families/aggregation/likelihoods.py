"""The distributions of a unit's count and of a published variance, in NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bayespop.core.likelihoods import Likelihood, LogNormal, NegativeBinomial, Poisson
from bayespop.families.aggregation import equations


@dataclass(frozen=True)
class Hurdle(Likelihood):
    """0 with probability exp(-rate), else 1 plus a negative binomial count of mean `beyond`."""

    rate: Any = None
    beyond: Any = None
    discrete: ClassVar[bool] = True

    @property
    def _rest(self) -> NegativeBinomial:
        return NegativeBinomial(self.beyond, self.spread)

    def log_density(self, y: np.ndarray) -> Any:
        rest = self._rest.log_density(np.maximum(y - 1, 0))
        return np.where(y == 0, -self.rate, np.log(-np.expm1(-self.rate)) + rest)

    def cdf(self, y: np.ndarray) -> Any:
        return np.where(y < 0, 0, 1 + np.expm1(-self.rate) * (1 - self._rest.cdf(y - 1)))

    def variance(self) -> Any:
        occupied, square = -np.expm1(-self.rate), (1 + self.beyond) ** 2
        return occupied * (self._rest.variance() + (1 - occupied) * square)

    def draw(self, rng: np.random.Generator) -> Any:
        return (rng.exponential(size=self.rate.shape) < self.rate) * (1 + self._rest.draw(rng))


def of_count(law: str, values: Mapping[str, Any], mean: Any) -> Likelihood:
    if law == "poisson":
        return Poisson(mean)
    if "f" in values:
        rate, beyond, k = equations.hurdle(law, values, mean)
        return Hurdle(mean, k, rate=rate, beyond=beyond)
    return NegativeBinomial(mean, equations.shape(mean, equations.excess(law, values, mean)))


def of_variance(mean: Any, excess: Any, total: Any, units: Any, scatter: Any) -> Likelihood:
    expected, log_sd = equations.published_variance(mean, excess, total, units, scatter)
    return LogNormal(expected, log_sd, equations.least_variance(units))
