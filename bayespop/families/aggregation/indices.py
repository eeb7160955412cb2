"""Each sample's own clumping, whatever the law says of samples at its density."""

import numpy as np
import pandas as pd

from bayespop.core import special
from bayespop.families.aggregation.likelihoods import of_variance

_STEPS = 300


class OwnClumping:
    """The posterior of each sample's k, on a grid.

    Given a sample's total, its counts depend on k alone. The prior is flat in the log of
    variance / mean, from 1 up to the total, where one unit holds everything.
    """

    def __init__(self, samples: pd.DataFrame, counts: pd.DataFrame | None) -> None:
        """`counts` is their tally, unless the samples are known only by their variances."""
        self._samples = samples
        total = samples["total"].to_numpy().clip(2)
        self._mean = total / samples["units"].to_numpy()
        self._edges = np.linspace(0, np.log(total), _STEPS + 1)
        middles = (self._edges[1:] + self._edges[:-1]) / 2
        log_likelihood = np.array(
            [_evidence(samples, counts, self._mean / np.expm1(at)) for at in middles]
        )
        mass = np.exp(log_likelihood - log_likelihood.max(0)).cumsum(0)
        self._cdf = np.vstack([np.zeros(len(samples)), mass / mass[-1]])

    def draw(self, mean: np.ndarray) -> dict[str, np.ndarray]:
        """The indices for (draw, sample) means; NaN where a sample cannot show clumping."""
        rng, inverse_k = np.random.default_rng(0), np.full(mean.shape, np.nan)
        for i in np.flatnonzero(self._samples["usable"]):
            log_ratio = np.interp(rng.random(len(mean)), self._cdf[:, i], self._edges[:, i])
            inverse_k[:, i] = np.expm1(log_ratio) / self._mean[i]
        patchiness = 1 + inverse_k
        return {
            "mean_crowding": mean * patchiness,
            "patchiness": patchiness,
            # The value to expect in a sample of this size, which cannot exceed its units.
            "morisita": patchiness / (1 + inverse_k / self._samples["units"].to_numpy()),
        }


def _evidence(samples: pd.DataFrame, counts: pd.DataFrame | None, k: np.ndarray) -> np.ndarray:
    """Each sample's log likelihood of its own `k`, given its total."""
    total, units = samples["total"].to_numpy(), samples["units"].to_numpy()
    if counts is None:
        total, units = total.clip(2), units.clip(2)
        likelihood = of_variance(total / units, total / units / k, total, units, 0)
        return np.asarray(likelihood.log_density(samples["variance"].fillna(1).to_numpy()))
    # Given their total, the counts are Dirichlet-multinomial.
    group, count, weight = (counts[name].to_numpy() for name in ("group", "count", "weight"))
    rising = special.gammaln(count + k[group]) - special.gammaln(k)[group]
    within = np.bincount(group, weight * rising)
    return np.asarray(within + special.gammaln(k * units) - special.gammaln(k * units + total))


def classical(samples: pd.DataFrame) -> pd.DataFrame:
    """The textbook estimates from each sample's mean and variance."""
    usable = samples[samples["usable"]]
    mean, units = usable["mean"], usable["units"]
    total = mean * units
    crowding = mean + usable["variance"] / mean - 1
    pairs = (units - 1) * usable["variance"] + total * (mean - 1)
    indices = {
        "mean_crowding": crowding,
        "patchiness": crowding / mean,
        "morisita": units * pairs / (total * (total - 1)),
    }
    return pd.DataFrame(indices).reindex(samples.index)
