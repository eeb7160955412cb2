"""The two likelihoods: of the counts themselves, and of published means and variances."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.special import gammaln

from bayespop.families import checks, quadrats
from bayespop.families.aggregation import laws
from bayespop.families.noise import LogNormal, NegativeBinomial, Noise, Poisson

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Hurdle(Noise):
    """0 with probability exp(-rate), else 1 plus a negative binomial count of mean `beyond`."""

    rate: Any = None
    beyond: Any = None
    discrete: ClassVar[bool] = True

    @property
    def _rest(self) -> NegativeBinomial:
        return NegativeBinomial(self.beyond, self.spread)

    def observe(self, name: str, values: np.ndarray, dim: str = "row") -> None:
        raise NotImplementedError("Counts.observe adds this law, with weights.")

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


def count_noise(law: str, values: Values, mean: Any, xp: Any = np) -> Noise:
    """The law of one unit's count."""
    if law == "poisson":
        return Poisson(mean)
    if law == "colony":
        rate, beyond, k = laws.hurdle(values, mean, xp)
        return Hurdle(mean, k, rate=rate, beyond=beyond)
    return NegativeBinomial(mean, laws.shape(mean, laws.excess(law, values, mean, xp), xp))


@dataclass
class _Layout:
    law: str
    table: pd.DataFrame
    samples: pd.DataFrame


class Counts(_Layout):
    """Each distinct (sample, count) is one weighted row."""

    observed, unit = "count", "unit"

    @cached_property
    def _pairs(self) -> pd.DataFrame:
        return quadrats.tally(self.table)

    def observations(self) -> pd.DataFrame:
        return self._pairs

    def fitted_rows(self) -> pd.DataFrame:
        return self.samples

    def noise(self, frame: pd.DataFrame, values: Values, mean: np.ndarray) -> Noise:
        return count_noise(self.law, values, mean)

    def observe(self, frame: pd.DataFrame, values: Values, mean: Any) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        noise = count_noise(self.law, values, mean, pt)
        k = noise.spread
        logp: Callable[..., Any]
        if isinstance(noise, Poisson):
            parts = {"mean": mean}

            def logp(y: Any, mean: Any) -> Any:
                return pm.logp(pm.Poisson.dist(mean), y)

        elif isinstance(noise, Hurdle):
            parts = {"mean": mean, "spread": k, "rate": noise.rate, "beyond": noise.beyond}

            def logp(y: Any, mean: Any, k: Any, rate: Any, beyond: Any) -> Any:
                rest = _log_negbin(pt.maximum(y - 1, 0), k, *_negbin_terms(beyond, k))
                return pt.switch(y > 0, pt.log1mexp(-rate) + rest, -rate)

        else:
            # Terms that a sample's counts share are worked out once per sample, not per row.
            base, slope = _negbin_terms(mean, k)
            parts = {"mean": mean, "spread": k, "base": base, "slope": slope}

            def logp(y: Any, mean: Any, *terms: Any) -> Any:
                return _log_negbin(y, *terms)

        def random(weight: Any, *given: Any, rng: Any, size: Any) -> Any:
            own = {n: v for n, v in zip(parts, given, strict=True) if n in vars(noise)}
            return replace(noise, **{n: np.broadcast_to(v, size) for n, v in own.items()}).draw(rng)

        group, weight, count = (
            pm.Data(name, frame[column].to_numpy(np.int64), dims="row")
            for name, column in [
                ("sample_index", "group"),
                ("row_weight", "weight"),
                ("count_observed", "count"),
            ]
        )
        pm.CustomDist(
            "count",
            weight,
            *(part[group] for part in parts.values()),
            logp=lambda y, weight, *given: weight * logp(y, *given),
            random=random,
            dtype="int64",
            observed=count,
            dims="row",
        )

    def evidence(self, k: np.ndarray) -> np.ndarray:
        """Each sample's log likelihood of its own `k`, given its total: Dirichlet-multinomial."""
        group, count, weight = (self._pairs[c].to_numpy() for c in ("group", "count", "weight"))
        size, total = k * self.samples["units"].to_numpy(), self.samples["total"].to_numpy()
        within = np.bincount(group, weight * (gammaln(count + k[group]) - gammaln(k)[group]))
        return np.asarray(within + gammaln(size) - gammaln(size + total))

    def checks(self, checked: pd.DataFrame) -> list[checks.Check]:
        found = [checks.SCATTER, checks.ZEROS, checks.LARGEST]
        if self.samples["usable"].sum() < 3:
            return found
        _, first, sizes = np.unique(checked["group"], return_index=True, return_counts=True)

        def spread(y: np.ndarray, noise: Noise) -> np.ndarray:
            ratios = np.add.reduceat((y - noise.mean) ** 2 / noise.variance(), first, -1) / sizes
            return np.asarray(np.average(np.log(0.1 + 0.9 * ratios) ** 2, -1, sizes))

        def tilt(y: np.ndarray, noise: Noise) -> np.ndarray:
            """The slope, on log mean, of each sample's log variance over the law's at that mean."""
            mean, square = (np.add.reduceat(y**p, first, -1) / sizes for p in (1.0, 2.0))
            variance = (square - mean**2) * sizes / np.maximum(sizes - 1, 1)
            per_square = ((noise.variance() - noise.mean) / noise.mean**2)[:, first]
            least, weights = 0.5 / sizes, (sizes - 0.99) / (sizes - 0.99).sum()
            ratio = np.log((variance + least) / (mean + per_square.clip(0) * mean**2 + least))
            x = np.log(mean + least)
            x -= (x @ weights)[:, None]
            return np.asarray((x * ratio) @ weights / (x**2 @ weights + 1e-9))

        text = (
            "The variance rises {} steeply with the mean than this law allows, so it misjudges "
            "sparse and dense samples. {{advice}}"
        )
        return [
            *found,
            checks.Check(
                "Samples off the law",
                spread,
                "Samples of the same density differ in clumping more than one law allows, so the "
                "law's intervals are too narrow. Fit unlike samples apart with --species or "
                "--where, or fit their means and variances, which allows for such scatter.",
                "Samples follow the law more closely than chance allows. Check for copied rows.",
            ),
            checks.Check("Slope off the law", tilt, text.format("more"), text.format("less")),
        ]


class Summaries(_Layout):
    """Each sample's total informs its mean, and each row is a variance given that total."""

    observed, unit = "variance", "sample variance"

    def observations(self) -> pd.DataFrame:
        return self.samples[self.samples["usable"]]

    fitted_rows = observations

    def noise(self, frame: pd.DataFrame, values: Values, mean: np.ndarray) -> Noise:
        total, units = (frame[name].to_numpy() for name in ("total", "units"))
        return self._variance(laws.excess(self.law, values, mean), mean, total, units, values)

    def _variance(
        self, excess: Any, mean: Any, total: Any, units: Any, values: Values, xp: Any = np
    ) -> Noise:
        expected, error = laws.sample_variance(laws.shape(mean, excess, xp), total, units)
        # The plain law may go below the Poisson, which scales the expected variance down.
        expected = expected * (1 + xp.minimum(excess, 0))
        spread = xp.sqrt(xp.log1p(error) + values["scatter"] ** 2)
        # A variance of 0 lies below 1 / units, the least that unequal counts can have.
        return LogNormal(expected, spread, 0.5 / units)

    def observe(self, frame: pd.DataFrame, values: Values, mean: Any) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        excess = laws.excess(self.law, values, mean, pt)
        size = pm.Data("sample_units", self.samples["units"].to_numpy(), dims="sample_id")
        totals = NegativeBinomial(size * mean, size * laws.shape(mean, excess, pt))
        totals.observe("total", self.samples["total"].to_numpy(), "sample_id")
        group, total, units = (
            pm.Data(f"{name}_of_row", frame[name].to_numpy(), dims="row")
            for name in ("group", "total", "units")
        )
        noise = self._variance(excess[group], mean[group], total, units, values, pt)
        noise = replace(noise, limit=0.5 / frame["units"].to_numpy())
        noise.observe("variance", frame["variance"].to_numpy())

    def evidence(self, k: np.ndarray) -> np.ndarray:
        """Each sample's log likelihood of its own `k`, from its variance."""
        total, units = (self.samples[name].to_numpy().clip(2) for name in ("total", "units"))
        noise = self._variance(total / units / k, total / units, total, units, {"scatter": 0})
        return np.asarray(noise.log_density(self.samples["variance"].fillna(1).to_numpy()))

    def checks(self, checked: pd.DataFrame) -> list[checks.Check]:
        found = [checks.SCATTER]
        if len(checked) > 3:
            found.append(checks.bend(np.log(checked["mean"].to_numpy())))
        return found


def _negbin_terms(mean: Any, k: Any) -> tuple[Any, Any]:
    import pytensor.tensor as pt

    return -pt.gammaln(k) - k * pt.log1p(mean / k), -pt.log1p(k / mean)


def _log_negbin(y: Any, k: Any, base: Any, slope: Any) -> Any:
    import pytensor.tensor as pt

    return pt.gammaln(y + k) - pt.gammaln(y + 1) + base + y * slope
