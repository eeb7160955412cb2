"""The distributions of observations, in NumPy, over all draws at once.

Scoring and simulating in NumPy saves compiling a graph for each. A conformance test holds every
family's to its PyMC model.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from bayespop.core import special

_MOST = 1e15  # a wide prior can ask for more than NumPy's Poisson generator gives
_SUMMED = 100  # terms of a cdf
_RARE = 1e-12


@dataclass(frozen=True)
class Likelihood(ABC):
    """Scatter of a given `spread` around a `mean`, as (draw, row) arrays."""

    mean: Any
    spread: Any = None
    limit: Any = 0.5  # a continuous value below this is recorded as 0
    # Where each row is given the values seen before it: how to draw a whole new series.
    afresh: Callable[[np.random.Generator], Any] | None = field(default=None, kw_only=True)
    discrete: ClassVar[bool] = False

    @abstractmethod
    def log_density(self, y: np.ndarray) -> Any: ...

    @abstractmethod
    def cdf(self, y: np.ndarray) -> Any: ...

    @abstractmethod
    def variance(self) -> Any: ...

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Any: ...

    def simulate(self, rng: np.random.Generator) -> Any:
        """A new table that owes nothing to the values seen."""
        return self.afresh(rng) if self.afresh else self.draw(rng)

    def recorded(self, y: np.ndarray, whole: bool) -> tuple[Any, Any]:
        """The cdf at both ends of the range of values that would be written down as `y`."""
        half = 0.5 if whole else np.where(y == 0, self.limit, 0)
        return self.cdf(y - half), self.cdf(y + half)

    def log_score(self, y: np.ndarray, whole: bool) -> Any:
        """The log probability of what was written down, which is comparable between likelihoods."""
        if self.discrete:
            return self.log_density(y)
        low, high = self.recorded(y, whole)
        resolved = high - low > 1e-9
        return np.where(resolved, np.log(np.where(resolved, high - low, 1)), self.log_density(y))

    def take(self, draws: np.ndarray) -> Self:
        """Keep, for each row, the draws listed in that column of `draws`."""
        return self._picked(lambda values: np.take_along_axis(values, draws, 0))

    def at(self, rows: np.ndarray) -> Self:
        """That of the rows at these positions, which may repeat."""
        return self._picked(lambda values: values.take(rows, 1))

    def _picked(self, pick: Callable[[np.ndarray], Any]) -> Self:
        arrays = {each.name: getattr(self, each.name) for each in fields(self)}
        by_draw = {name: values for name, values in arrays.items() if np.ndim(values) == 2}
        shape = self.mean.shape
        return replace(self, **{n: pick(np.broadcast_to(v, shape)) for n, v in by_draw.items()})


class Poisson(Likelihood):
    discrete = True

    def log_density(self, y: np.ndarray) -> Any:
        return special.xlogy(y, self.mean) - self.mean - special.gammaln(y + 1)

    def cdf(self, y: np.ndarray) -> Any:
        return np.where(y < 0, 0, special.pdtr(np.floor(np.maximum(y, 0)), self.mean))

    def variance(self) -> Any:
        return self.mean

    def draw(self, rng: np.random.Generator) -> Any:
        return rng.poisson(np.minimum(self.mean, _MOST))


class NegativeBinomial(Likelihood):
    """`spread` is k: the variance is mean + mean^2 / k."""

    discrete = True

    def log_density(self, y: np.ndarray) -> Any:
        mean, k = self.mean, self.spread
        ways = special.gammaln(y + k) - special.gammaln(k) - special.gammaln(y + 1)
        return ways - k * np.log1p(mean / k) + special.xlogy(y, mean / (mean + k))

    def cdf(self, y: np.ndarray) -> Any:
        k, count = self.spread, np.floor(np.maximum(y, 0))
        return np.where(y < 0, 0, special.betainc(k, count + 1, k / (k + self.mean)))

    def variance(self) -> Any:
        return self.mean + self.mean**2 / self.spread

    def draw(self, rng: np.random.Generator) -> Any:
        return rng.poisson(np.minimum(rng.gamma(self.spread, self.mean / self.spread), _MOST))


@dataclass(frozen=True)
class Binomial(Likelihood):
    """Successes among `trials`; `mean` is their expected number, not their share."""

    trials: Any = 1
    discrete: ClassVar[bool] = True

    @property
    def share(self) -> Any:
        return possible(self.mean / self.trials)

    def log_density(self, y: np.ndarray) -> Any:
        n, p = self.trials, self.share
        return _log_ways(n, y) + y * np.log(p) + (n - y) * np.log1p(-p)

    def cdf(self, y: np.ndarray) -> Any:
        n = np.asarray(self.trials, np.int64)
        return np.where(y < 0, 0, special.bdtr(np.floor(np.clip(y, 0, n)), n, self.share))

    def variance(self) -> Any:
        return self.trials * self.share * (1 - self.share)

    def draw(self, rng: np.random.Generator) -> Any:
        return rng.binomial(np.asarray(self.trials, np.int64), self.share)


class BetaBinomial(Binomial):
    """`spread` is the correlation rho between trials: the variance grows by 1 + (n - 1) rho."""

    def _shapes(self) -> tuple[Any, Any]:
        return beta_shapes(self.share, self.spread)

    def log_density(self, y: np.ndarray) -> Any:
        n, (a, b) = self.trials, self._shapes()
        return _log_ways(n, y) + special.betaln(y + a, n - y + b) - special.betaln(a, b)

    def cdf(self, y: np.ndarray) -> Any:
        """Summed near either end, and a matching beta's in between; it serves only residuals."""
        y, n = np.floor(y), self.trials
        high = y > n / 2
        from_end = np.where(high, n - y - 1, y)
        near = from_end <= _SUMMED
        mirrored = replace(self, mean=np.where(high, n - self.mean, self.mean))
        tail = mirrored._summed(np.where(near, from_end, -1))
        # Match the moments of the count, spread evenly over its step and scaled to (0, 1).
        centre = (n * self.share + 0.5) / (n + 1)
        size = centre * (1 - centre) * (n + 1) ** 2 / (self.variance() + 1 / 12) - 1
        edge = np.clip((y + 1) / (n + 1), 0, 1)
        between = special.betainc(centre * size, (1 - centre) * size, edge)
        return np.where(near, np.where(high, 1 - tail, tail), between)

    def _summed(self, y: np.ndarray) -> Any:
        y, n, a, b = np.broadcast_arrays(y, self.trials, *self._shapes())
        # Each term follows from the last, which is far quicker than SciPy's sum of gammas.
        term = special.betaln(a, n + b) - special.betaln(a, b)
        total = np.zeros(y.shape)
        for j in range(int(np.minimum(y, n - 1).max(initial=-1)) + 1):
            total += np.where(j <= y, np.exp(term), 0)
            left = np.maximum(n - j, 1)
            term = np.where(j < y, term + np.log(left * (j + a) / ((j + 1) * (left - 1 + b))), term)
        return np.where(y >= n, 1, np.minimum(total, 1))

    def variance(self) -> Any:
        return super().variance() * (1 + (self.trials - 1) * self.spread)

    def draw(self, rng: np.random.Generator) -> Any:
        return rng.binomial(np.asarray(self.trials, np.int64), rng.beta(*self._shapes()))


class Normal(Likelihood):
    """`spread` is the standard deviation."""

    def log_density(self, y: np.ndarray) -> Any:
        return _log_normal(y, self.mean, self.spread)

    def cdf(self, y: np.ndarray) -> Any:
        return special.ndtr((y - self.mean) / self.spread)

    def variance(self) -> Any:
        return self.spread**2

    def draw(self, rng: np.random.Generator) -> Any:
        return rng.normal(self.mean, self.spread)


class LogNormal(Likelihood):
    """`spread` is the standard deviation of the log. A zero is a value below `limit`."""

    @classmethod
    def of_log10(cls, centre: np.ndarray, sd: np.ndarray) -> Self:
        """Values, never 0, whose log10 is normal."""
        spread = np.minimum(np.log(10) * sd, 20)  # a wide prior would overflow the mean
        return cls(np.exp(np.log(10) * centre + spread**2 / 2), spread, 1e-300)

    def _centre(self) -> Any:
        return np.log(self.mean) - self.spread**2 / 2

    def log_density(self, y: np.ndarray) -> Any:
        log, centre = np.log(np.maximum(y, self.limit)), self._centre()
        below = special.log_ndtr((log - centre) / self.spread)
        return np.where(y > self.limit, _log_normal(log, centre, self.spread) - log, below)

    def cdf(self, y: np.ndarray) -> Any:
        z = (np.log(np.maximum(y, self.limit)) - self._centre()) / self.spread
        return np.where(y < 0, 0, special.ndtr(z))

    def variance(self) -> Any:
        return self.mean**2 * np.expm1(self.spread**2)

    def draw(self, rng: np.random.Generator) -> Any:
        values = rng.lognormal(self._centre(), self.spread)
        return np.where(values < self.limit, 0.0, values)


@dataclass(frozen=True)
class Mixed(Likelihood):
    """Rows of several kinds: `parts` pairs a mask of rows with the likelihood of those rows."""

    parts: tuple[tuple[np.ndarray, Likelihood], ...] = ()

    @classmethod
    def of(cls, *parts: tuple[np.ndarray, Likelihood]) -> Self:
        parts = tuple(pair for pair in parts if pair[0].any())
        return cls(cls(None, parts=parts)._join(lambda part, rows: part.mean), parts=parts)

    def _join(self, each: Callable[[Likelihood, np.ndarray], Any]) -> Any:
        blocks = [np.atleast_2d(each(part, rows)) for rows, part in self.parts]
        joined = np.empty((max(map(len, blocks)), len(self.parts[0][0])), np.result_type(*blocks))
        for (rows, _), block in zip(self.parts, blocks, strict=True):
            joined[:, rows] = block
        return joined

    def log_density(self, y: np.ndarray) -> Any:
        return self._join(lambda part, rows: part.log_density(y[..., rows]))

    def cdf(self, y: np.ndarray) -> Any:
        return self._join(lambda part, rows: part.cdf(y[..., rows]))

    def variance(self) -> Any:
        return self._join(lambda part, rows: part.variance())

    def draw(self, rng: np.random.Generator) -> Any:
        return self._join(lambda part, rows: part.draw(rng))

    def recorded(self, y: np.ndarray, whole: bool) -> tuple[Any, Any]:
        ends = {
            id(part): part.recorded(y[rows], whole or part.discrete) for rows, part in self.parts
        }
        return (
            self._join(lambda part, rows: ends[id(part)][0]),
            self._join(lambda part, rows: ends[id(part)][1]),
        )

    def log_score(self, y: np.ndarray, whole: bool) -> Any:
        return self._join(lambda part, rows: part.log_score(y[rows], whole))

    def take(self, draws: np.ndarray) -> Self:
        return self.of(*((rows, part.take(draws[:, rows])) for rows, part in self.parts))


def possible(share: Any) -> Any:
    """Keep an array or tensor of shares off 0 and 1, where one contrary trial is impossible."""
    return share.clip(_RARE, 1 - _RARE)


def beta_shapes(share: Any, rho: Any) -> tuple[Any, Any]:
    """A beta-binomial's alpha and beta, from its mean share and the correlation between trials."""
    share, size = possible(share), 1 / rho.clip(1e-9, 1 - 1e-9) - 1
    return share * size, (1 - share) * size


def detection_limit(values: np.ndarray) -> float:
    """The value below which a continuous measurement is taken to have been written as 0."""
    return float(values[values > 0].min() / 2) if (values % 1).any() else 0.5


def _log_ways(n: Any, y: Any) -> Any:
    return special.gammaln(n + 1) - special.gammaln(y + 1) - special.gammaln(n - y + 1)


def _log_normal(x: Any, mean: Any, sd: Any) -> Any:
    return -0.5 * ((x - mean) / sd) ** 2 - np.log(sd) - 0.5 * np.log(2 * np.pi)
