"""Observation laws: each gives the PyMC likelihood, and the same law in NumPy.

Scoring and simulating in NumPy saves compiling a graph for each.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

_MOST = 1e15  # a wide prior can ask for more than NumPy's Poisson generator gives


@dataclass(frozen=True)
class Noise(ABC):
    """Scatter of a given `spread` around a `mean`, as arrays (draw, row) or tensors."""

    mean: Any
    spread: Any = None
    limit: float = 0.5  # a continuous value below this is recorded as 0
    discrete: ClassVar[bool] = False

    @abstractmethod
    def observe(self, name: str, values: np.ndarray) -> None:
        """Add the likelihood of `values` to the current PyMC model."""

    @abstractmethod
    def log_density(self, y: np.ndarray) -> Any: ...

    @abstractmethod
    def cdf(self, y: np.ndarray) -> Any: ...

    @abstractmethod
    def variance(self) -> Any: ...

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Any: ...

    def recorded(self, y: np.ndarray, whole: bool) -> tuple[Any, Any]:
        """The cdf at both ends of the range of values that would be written down as `y`."""
        half = 0.5 if whole else np.where(y == 0, self.limit, 0)
        return self.cdf(y - half), self.cdf(y + half)

    def log_score(self, y: np.ndarray, whole: bool) -> Any:
        """The log probability of what was written down, which is comparable between laws."""
        if self.discrete:
            return self.log_density(y)
        low, high = self.recorded(y, whole)
        resolved = high - low > 1e-9
        return np.where(resolved, np.log(np.where(resolved, high - low, 1)), self.log_density(y))

    def take(self, draws: np.ndarray) -> Self:
        """Keep, for each row, the draws listed in that column of `draws`."""

        def pick(values: Any) -> Any:
            return np.take_along_axis(np.broadcast_to(values, self.mean.shape), draws, 0)

        return replace(
            self, mean=pick(self.mean), spread=None if self.spread is None else pick(self.spread)
        )


def _observed(name: str, values: np.ndarray) -> dict[str, Any]:
    import pymc as pm

    return {"observed": pm.Data(f"{name}_observed", values, dims="row"), "dims": "row"}


class Poisson(Noise):
    discrete = True

    def observe(self, name: str, values: np.ndarray) -> None:
        import pymc as pm

        pm.Poisson(name, self.mean, **_observed(name, values.astype(np.int64)))

    def log_density(self, y: np.ndarray) -> Any:
        return special.xlogy(y, self.mean) - self.mean - special.gammaln(y + 1)

    def cdf(self, y: np.ndarray) -> Any:
        return np.where(y < 0, 0, special.pdtr(np.floor(np.maximum(y, 0)), self.mean))

    def variance(self) -> Any:
        return self.mean

    def draw(self, rng: np.random.Generator) -> Any:
        return rng.poisson(np.minimum(self.mean, _MOST))


class NegativeBinomial(Noise):
    """`spread` is k: the variance is mean + mean^2 / k."""

    discrete = True

    def observe(self, name: str, values: np.ndarray) -> None:
        import pymc as pm

        observed = _observed(name, values.astype(np.int64))
        pm.NegativeBinomial(name, mu=self.mean, alpha=self.spread, **observed)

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


class Normal(Noise):
    """`spread` is the standard deviation."""

    def observe(self, name: str, values: np.ndarray) -> None:
        import pymc as pm

        pm.Normal(name, self.mean, self.spread, **_observed(name, values))

    def log_density(self, y: np.ndarray) -> Any:
        return _log_normal(y, self.mean, self.spread)

    def cdf(self, y: np.ndarray) -> Any:
        return special.ndtr((y - self.mean) / self.spread)

    def variance(self) -> Any:
        return self.spread**2

    def draw(self, rng: np.random.Generator) -> Any:
        return rng.normal(self.mean, self.spread)


class LogNormal(Noise):
    """`spread` is the standard deviation of the log. A zero is a value below `limit`."""

    def _centre(self, xp: Any = np) -> Any:
        return xp.log(self.mean) - self.spread**2 / 2

    def observe(self, name: str, values: np.ndarray) -> None:
        import pymc as pm

        law = pm.LogNormal.dist(self._centre(pm.math), self.spread)
        limit = pm.Data("detection_limit", self.limit)
        pm.Censored(name, law, limit, None, **_observed(name, np.maximum(values, self.limit)))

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


def _log_normal(x: Any, mean: Any, sd: Any) -> Any:
    return -0.5 * ((x - mean) / sd) ** 2 - np.log(sd) - 0.5 * np.log(2 * np.pi)
