"""The distribution of a binned length, in NumPy."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bayespop.core import special
from bayespop.core.likelihoods import (
    Likelihood,
)
from bayespop.families.cohorts.binning import Bins
from bayespop.families.cohorts.equations import in_bin


@dataclass(frozen=True)
class Mixture(Likelihood):
    """`classes` holds shares, means and sds as (draw, year, class).

    The density of an aged fish is that of its length and age together. All else concerns length
    alone, because fish are often picked for ageing by their length.
    """

    classes: Any = None
    bins: Any = None
    rows: Any = None  # each row's year and bin
    mask: Any = None
    picks: Any = None
    discrete: ClassVar[bool] = True

    @classmethod
    def of(cls, classes: Any, bins: Bins, frame: pd.DataFrame, mask: np.ndarray) -> Self:
        rows = frame[["group", "bin"]].to_numpy().T
        mean = (classes[0] * classes[1]).sum(-1)[:, rows[0]]
        return cls(mean, classes=classes, bins=bins, rows=rows, mask=mask)

    def log_density(self, y: np.ndarray) -> Any:
        keys = np.c_[self.rows[0], self.bins.index(y), self.mask].astype(int)
        keys, back = np.unique(keys, axis=0, return_inverse=True)
        lower, upper = (self.bins.limits[keys[:, 1] + shift] for shift in (0, 1))
        total = np.full((len(self.mean), len(keys)), 1e-300)
        for j, mask in enumerate(keys[:, 2:].T):
            share, mean, sd = (values[:, keys[:, 0], j] for values in self.classes)
            total += mask * share * in_bin(lower, upper, mean, sd)
        return np.log(total)[:, back]

    def below(self, group: np.ndarray, length: np.ndarray) -> np.ndarray:
        """The share of each year's fish shorter than its length, as (draw, length)."""
        share, mean, sd = (values[:, group] for values in self.classes)
        return np.asarray((share * special.ndtr((length[:, None] - mean) / sd)).sum(-1))

    def _below_edge(self, y: np.ndarray, shift: int) -> np.ndarray:
        shorter = self.below(self.rows[0], self.bins.limits[self.bins.index(y) + shift])
        return shorter if self.picks is None else np.take_along_axis(shorter, self.picks, 0)

    def cdf(self, y: np.ndarray) -> Any:
        return self._below_edge(y, 1)

    def recorded(self, y: np.ndarray, whole: bool) -> tuple[Any, Any]:
        return self._below_edge(y, 0), self._below_edge(y, 1)

    def take(self, draws: np.ndarray) -> Self:
        return replace(self, picks=draws)

    def variance(self) -> Any:
        share, mean, sd = self.classes
        return (share * (mean**2 + sd**2)).sum(-1)[:, self.rows[0]] - self.mean**2

    def draw(self, rng: np.random.Generator) -> Any:
        (share, mean, sd), group = self.classes, self.rows[0]
        lengths = np.empty(self.mean.shape, np.float32)
        for i, upto in enumerate(share.cumsum(-1)):
            j = (rng.random((len(group), 1)) > upto[group, :-1]).sum(-1)
            lengths[i] = self.bins.middles[
                self.bins.index(rng.normal(mean[i, group, j], sd[i, group, j]))
            ]
        return lengths
