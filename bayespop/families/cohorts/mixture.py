"""Lengths as a mixture of normal age classes, for NumPy and PyTensor."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy import special

from bayespop.families import checks
from bayespop.families.cohorts.binning import Bins
from bayespop.families.noise import Noise

CLASS = ("share", "mean_length", "sd_length")


def in_bin(lower: Any, upper: Any, mean: Any, sd: Any, xp: Any = np) -> Any:
    """The probability that a normal length lies in a bin, accurate far into both tails."""
    erfc = special.erfc if xp is np else xp.erfc
    scale = xp.where(lower + upper > 2 * mean, 1.0, -1.0) / (math.sqrt(2) * sd)
    return 0.5 * xp.abs(erfc(scale * (lower - mean)) - erfc(scale * (upper - mean)))


def possible(frame: pd.DataFrame, classes: int, first_age: int) -> np.ndarray:
    """Which classes each row may belong to. The last class takes all older fish."""
    age = frame["age"].to_numpy()[:, None]
    return 1.0 * ((age < 0) | (np.minimum(age - first_age, classes - 1) == np.arange(classes)))


def log_bins(frame: pd.DataFrame, bins: Bins, mask: np.ndarray, *classes: Any) -> Any:
    """In the current PyMC model, each row's log of the sum over classes of size x P(bin).

    `classes` are the sizes, means and sds, each as (year, class). An aged fish counts only in
    its own class, which is right however the fish were picked for ageing by their length.
    """
    import pymc as pm
    import pytensor.tensor as pt

    group = pm.Data("year_index", frame["group"].to_numpy(), dims="row")
    lower, upper = (
        pm.Data(name, bins.limits[frame["bin"] + shift], dims="row")[:, None]
        for name, shift in (("bin_lower", 0), ("bin_upper", 1))
    )
    size, mean, sd = (values[group] for values in classes)
    each = pm.Data("possible", mask, dims=("row", "age_class")) * size
    return pt.log((each * in_bin(lower, upper, mean, sd, pt)).sum(-1) + 1e-300)


def apart(mean: Any, sd: Any) -> Any:
    """A soft wall that keeps classes in order and an sd apart; closer ones are one class."""
    import pytensor.tensor as pt

    gaps = 2 * (mean[..., 1:] - mean[..., :-1]) / (sd[..., 1:] + sd[..., :-1])
    return -0.5 * (pt.minimum(gaps - 1, 0) / 0.2) ** 2


@dataclass(frozen=True)
class Mixture(Noise):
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

    def observe(self, name: str, values: np.ndarray, dim: str = "row") -> None:
        raise NotImplementedError("log_bins gives this law, for weighting.")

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
        found = self.below(self.rows[0], self.bins.limits[self.bins.index(y) + shift])
        return found if self.picks is None else np.take_along_axis(found, self.picks, 0)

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
        found = np.empty(self.mean.shape, np.float32)
        for i, upto in enumerate(share.cumsum(-1)):
            j = (rng.random((len(group), 1)) > upto[group, :-1]).sum(-1)
            found[i] = self.bins.middles[
                self.bins.index(rng.normal(mean[i, group, j], sd[i, group, j]))
            ]
        return found


def histogram_check(checked: pd.DataFrame, bins: Bins) -> checks.Check:
    """Freeman and Tukey's distance between each year's histogram and the mixture."""
    group, used = checked["group"].to_numpy(), checked["bin"]
    cuts = np.unique(np.linspace(used.min(), used.max() + 1, 26).round().astype(int))[1:-1]
    edges = bins.limits[cuts]

    def distance(y: np.ndarray, noise: Noise) -> np.ndarray:
        assert isinstance(noise, Mixture)
        total = np.zeros(len(noise.mean))
        for year in np.unique(group):
            lengths = y[:, group == year]
            seen = np.array(
                [
                    np.bincount(np.searchsorted(edges, row), minlength=len(edges) + 1)
                    for row in lengths
                ]
            )
            shares = np.diff(noise.below(np.full(len(edges), year), edges), prepend=0, append=1)
            total += ((np.sqrt(seen) - np.sqrt(lengths.shape[1] * shares.clip(0))) ** 2).sum(-1)
        return total

    return checks.Check(
        "Distance from the histogram",
        distance,
        "The classes do not match the histogram. Look for heaping at round lengths, which a wider "
        "--bin-width cures. {advice}",
        "The histogram is smoother than chance allows. Check that frequencies are fish counted, "
        "not percentages or raised numbers.",
    )


def rough_classes(frame: pd.DataFrame, classes: int) -> np.ndarray:
    """Evenly spaced centres over the bulk of the lengths."""
    length, weight = frame["length"].to_numpy(), frame["weight"].to_numpy()
    low, high = np.quantile(length, [0.005, 0.995], weights=weight, method="inverted_cdf")
    return np.asarray(low + (high - low) * (np.arange(classes) + 0.5) / classes)


def overlapping(mean: np.ndarray, sd: np.ndarray) -> list[int]:
    """From (draw, class) values, each class under two sds from the next, counted from 1."""
    gaps = 2 * np.diff(mean) / (sd[:, 1:] + sd[:, :-1])
    return [int(j) + 1 for j in np.flatnonzero(np.median(gaps, axis=0) < 2)]


def likely_classes(
    frame: pd.DataFrame, classes: int, n: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`n` starts for the shares, means and CV, from every good mode that EM finds.

    A model too wide for jumps between modes would otherwise leave chains stranded in poor ones.
    """
    pooled = frame.groupby("length")["weight"].sum()
    length, weight = pooled.index.to_numpy()[:, None], pooled.to_numpy()[:, None]
    mean = rough_classes(frame, classes) * rng.lognormal(0, 0.15, (40, 1, classes))
    share, cv = np.full(mean.shape, 1 / classes), np.full((40, 1, 1), 0.1)
    narrowest = np.median(np.diff(length[:, 0])) / 2  # or classes would collapse onto single bins
    for _ in range(300):
        sd = np.maximum(cv * mean, narrowest)
        each = share * np.exp(-0.5 * ((length - mean) / sd) ** 2) / sd + 1e-300
        fish = weight * each / each.sum(-1, keepdims=True)
        sizes = fish.sum(1, keepdims=True)
        share, mean = sizes / weight.sum(), (fish * length).sum(1, keepdims=True) / sizes
        cv = np.sqrt((fish * (length / mean - 1) ** 2).sum((1, 2), keepdims=True) / weight.sum())
        cv = cv.clip(0.03)
    fit = np.log(each.sum(-1)) @ weight[:, 0]
    picks = rng.choice(np.flatnonzero(fit > fit.max() - 5), n)
    order = np.argsort(mean[picks, 0])
    share, mean = (np.take_along_axis(values[picks, 0], order, 1) for values in (share, mean))
    return share.clip(1e-3), mean * rng.lognormal(0, 0.01, mean.shape), cv[picks, 0, 0]
