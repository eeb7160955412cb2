"""A beta-binomial law whose cost does not grow with the number of trials."""

from typing import Any

import numpy as np
from scipy import special

from bayespop.families.noise import BetaBinomial

_SUMMED = 100


class ManyTrials(BetaBinomial):
    """The cdf, which serves only residuals, is summed near either end and a beta's in between."""

    def cdf(self, y: np.ndarray) -> Any:
        y, n = np.floor(y), self.trials
        high = y > n / 2
        from_end = np.where(high, n - y - 1, y)
        near = from_end <= _SUMMED
        mirrored = BetaBinomial(np.where(high, n - self.mean, self.mean), self.spread, trials=n)
        tail = mirrored.cdf(np.where(near, from_end, -1))
        # Match the moments of the count, spread evenly over its step and scaled to (0, 1).
        centre = (n * self.share + 0.5) / (n + 1)
        size = centre * (1 - centre) * (n + 1) ** 2 / (self.variance() + 1 / 12) - 1
        edge = np.clip((y + 1) / (n + 1), 0, 1)
        between = special.betainc(centre * size, (1 - centre) * size, edge)
        return np.where(near, np.where(high, 1 - tail, tail), between)
