"""The table that ``Fit.predict`` returns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayespop.core.likelihoods import Likelihood


@dataclass(frozen=True)
class Intervals:
    """How a prediction is to be summarised."""

    prob: float
    rng: np.random.Generator

    @property
    def tails(self) -> list[float]:
        return [(1 - self.prob) / 2, (1 + self.prob) / 2]

    def around(self, rows: pd.DataFrame, likelihood: Likelihood) -> pd.DataFrame:
        """`rows` with intervals for the expected value and for a new observation."""
        lower, upper = np.quantile(likelihood.mean, self.tails, axis=0)
        low, high = np.quantile(likelihood.draw(self.rng), self.tails, axis=0, method="nearest")
        return rows.assign(
            mean=likelihood.mean.mean(0),
            lower=lower,
            median=np.median(likelihood.mean, axis=0),
            upper=upper,
            predicted_lower=low,
            predicted_upper=high,
        )
