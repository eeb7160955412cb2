"""The distributions of a unit's count and of a published variance, in NumPy."""

from collections.abc import Callable, Mapping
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


@dataclass(frozen=True)
class Colonies(Likelihood):
    """The members of a negative binomial number of colonies, whose k is `spread`.

    Each has 1 and a negative binomial number of `others`, so those of c colonies are again
    negative binomial, with c times the mean and c times `k_ind`.
    """

    others: Any = None
    k_ind: Any = None
    discrete: ClassVar[bool] = True

    @property
    def _number(self) -> NegativeBinomial:
        return NegativeBinomial(self.mean / (1 + self.others), self.spread)

    def _terms(self, y: np.ndarray, of_others: Callable[[NegativeBinomial, Any], Any]) -> Any:
        """The log of the sum over 1 to y colonies, given the log term `of_others` for the rest."""
        y, *arrays = np.broadcast_arrays(y, self._number.mean, self.spread, self.others, self.k_ind)
        order = np.argsort(-y, axis=None, kind="stable")
        count, mean, k, others, k_ind = (each.ravel()[order] for each in (y, *arrays))
        total = np.full(y.size, -np.inf)
        for c in range(1, int(count.max(initial=0)) + 1):
            at = slice(np.searchsorted(-count, -c, "right"))  # the counts of c or more
            rest = of_others(NegativeBinomial(c * others[at], c * k_ind[at]), count[at] - c)
            number = NegativeBinomial(mean[at], k[at]).log_density(np.array(c))
            total[at] = np.logaddexp(total[at], number + rest)
        total[order] = total.copy()
        return total.reshape(y.shape)

    def log_density(self, y: np.ndarray) -> Any:
        empty = self._number.log_density(np.array(0))
        return np.where(y == 0, empty, self._terms(y, NegativeBinomial.log_density))

    def cdf(self, y: np.ndarray) -> Any:
        some = self._terms(np.floor(y), lambda rest, n: np.log(rest.cdf(n) + 1e-300))
        return np.minimum(self._number.cdf(np.minimum(y, 0)) + np.exp(some), 1)

    def variance(self) -> Any:
        within = NegativeBinomial(self.others, self.k_ind).variance()
        return self._number.mean * within + (1 + self.others) ** 2 * self._number.variance()

    def draw(self, rng: np.random.Generator) -> Any:
        number = self._number.draw(rng)
        some = np.maximum(number, 1)
        return number + (number > 0) * NegativeBinomial(some * self.others, some * self.k_ind).draw(
            rng
        )


def of_count(law: str, values: Mapping[str, Any], mean: Any) -> Likelihood:
    if law == "iwao-colony":
        k_col, others, k_ind = equations.colonies(values)
        return Colonies(mean, k_col, others=others, k_ind=k_ind)
    if law == "poisson":
        return Poisson(mean)
    if "f" in values:
        rate, beyond, k = equations.hurdle(law, values, mean)
        return Hurdle(mean, k, rate=rate, beyond=beyond)
    return NegativeBinomial(mean, equations.shape(mean, equations.excess(law, values, mean)))


def of_variance(mean: Any, excess: Any, total: Any, units: Any, scatter: Any) -> Likelihood:
    expected, log_sd = equations.published_variance(mean, excess, total, units, scatter)
    return LogNormal(expected, log_sd, equations.least_variance(units))
