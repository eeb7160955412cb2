"""A wide search for the growth curve, from which the sampler starts.

A curve that joins each mode to the next cohort's, or to the one after, also passes through every
mode. So curves are refined from each of many values of K, and ranked on the whole histograms.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from bayespop.core.draws import in_parts
from bayespop.families.cohorts.series import equations
from bayespop.families.cohorts.series.equations import Layout

SWING_SD = 0.7
_YEARS = 8
FASTEST = 4
_K = np.geomspace(0.1, FASTEST, 10)
_SWINGS = [(0, 0), (0.9, 0), (0, 0.9), (-0.9, 0), (0, -0.9)]
_WORTH = 300  # animals in a sample, beyond which more add no weight
_BIRTH = 8  # its place in a point
_APART = 0.35  # in log K, between curves that join the modes differently
_GAIN = 0.3  # the share of the misfit that a second brood must remove


class Curve(NamedTuple):
    values: dict[str, np.ndarray]  # of the typical cohort
    broods: int
    misfit: float  # like a chi-square, with each prior's square added
    scale: float  # the misfit for each degree of freedom, and at least 1

    def gap(self, other: "Curve") -> float:
        """About twice the log of the odds against the other."""
        return (other.misfit - self.misfit) / self.scale


def usual(edges: np.ndarray, counts: np.ndarray) -> dict[str, tuple[float, float]]:
    """The median and log sd of each positive parameter, before the modes are looked at."""
    middle = (edges[1:] + edges[:-1]) / 2
    low, top = np.quantile(middle, [0.01, 0.995], weights=counts.sum(0), method="inverted_cdf")
    return {
        "growth_k": (0.6, 1.0),
        "l_infinity": (1.05 * top, 0.3),
        "mortality": (1.0, 1.0),
        "usual_sd": (0.09 * np.average(middle, weights=counts.sum(0)), 0.6),
        "sd_power": (0.6, 0.5),
        "half_caught": (low, 0.5),
        "gear_width": (0.03 * top, 0.4),
        "stray": (0.005, 1.2),
    }


def best_curves(
    time: np.ndarray, edges: np.ndarray, counts: np.ndarray, broods: int | None, seasonal: bool
) -> list[Curve]:
    """The best, then the best of each other way to join the modes."""

    def search(broods: int) -> list[Curve]:
        layout = Layout.of(time, edges, counts, broods, _YEARS // broods)
        return _Misfit(layout, counts, usual(edges, counts), seasonal).curves()

    curves = search(broods or 1)
    if broods is None and curves[0].scale > 1.3:
        one, two = curves[0], (others := search(2))[0]
        if two.misfit < (1 - _GAIN) * one.misfit and two.gap(one) > 30:
            return others
    return curves


@dataclass(frozen=True)
class _Misfit:
    """Of points, each holding the logs of the `priors`, the birth, the swing and the strengths."""

    layout: Layout
    counts: np.ndarray
    priors: dict[str, tuple[float, float]]
    seasonal: bool

    @cached_property
    def _usual(self) -> np.ndarray:
        """Each coordinate's prior mean, and its sd."""
        logs = [(np.log(median), sd) for median, sd in self.priors.values()]
        return np.array(
            [*logs, (0.5, 100), *[(0, SWING_SD)] * 2, *[(0, 0.7)] * len(self.layout.due)]
        ).T

    def curves(self) -> list[Curve]:
        # A dozen of the first samples rank the starts, and all of them settle the best few.
        few = np.unique(np.linspace(0, min(len(self.counts), 30) - 1, 12).round().astype(int))
        rough = replace(self, layout=self.layout.at(few), counts=self.counts[few])
        points = _distinct([rough._refined(rough._start(k)) for k in _K])[:3]
        points = _distinct([self._refined(point) for _, point in points])
        freedom = max(int((self.counts > 0).sum()) - self._usual.shape[1], 1)
        broods, curves = round(1 / self.layout.spacing), []
        for misfit, point in points:
            named = self._named(point)
            values = {name: named[name] for name in (*self.priors, "birth", "swing")}
            # Between these dates, every cohort that can be caught has its slot.
            values["birth"] = ((values["birth"] * broods - 0.25) % 1 + 0.25) / broods
            curves.append(Curve(values, broods, misfit, max(misfit / freedom, 1)))
        return curves

    def _named(self, points: np.ndarray) -> dict[str, np.ndarray]:
        *logs, birth = points.T[: _BIRTH + 1]
        swing, strength = np.split(points[..., _BIRTH + 1 :], [2], axis=-1)
        values = dict(zip(self.priors, np.exp(logs), strict=True))
        values |= {"birth": birth, "swing": self.seasonal * swing, "strength": strength}
        return values | {"size": 0 * strength, "lateness": 0 * strength, "tilt": 0 * swing[..., :1]}

    def _misses(self, points: np.ndarray) -> np.ndarray:
        """By (point, term), on the scale of square roots, which no stray animal can sway."""
        fish, (mean, sd) = self.counts.sum(1, keepdims=True), self._usual
        fitted = equations.shares(self._named(points), self.layout).clip(0)
        own = (
            2 * np.sqrt(np.minimum(fish, _WORTH)) * (np.sqrt(fitted) - np.sqrt(self.counts / fish))
        )
        return np.c_[own.reshape(len(points), -1), (points - mean) / sd]

    def _refined(self, start: np.ndarray) -> tuple[float, np.ndarray]:
        from scipy.optimize import least_squares

        def slopes(point: np.ndarray) -> np.ndarray:
            each = self._misses(np.vstack([point, point + 1e-5 * np.eye(len(point))]))
            return np.asarray((each[1:] - each[0]).T / 1e-5)

        low, high = np.sort([start, self._usual[0]], axis=0) + np.array([[-3], [3]])
        low[_BIRTH], high[_BIRTH] = -0.2 * self.layout.spacing, 1.7 * self.layout.spacing
        high[[list(self.priors).index(name) for name in ("stray", "sd_power")]] = np.log([0.3, 2])
        fit = least_squares(
            lambda point: self._misses(point[None])[0],
            start,
            slopes,
            (low, high),
            ftol=1e-3,
            max_nfev=25,
        )
        return 2 * fit.cost, fit.x

    def _start(self, k: float) -> np.ndarray:
        """The best of a coarse grid, whose modes are wide so as to forgive that."""
        births = (0.25 + np.arange(8) / 8) * self.layout.spacing
        grid = list(product([0.8, 0.95, 1.2], births, _SWINGS if self.seasonal else _SWINGS[:1]))
        usual = {name: median for name, (median, _) in self.priors.items()}
        mean, points = np.average(self.layout.middle, weights=self.counts.sum(0)), []
        for size, birth, swing in grid:
            limit = size * usual["l_infinity"]
            # Beverton and Holt's mortality, from the mean length.
            z = k * np.clip((limit - mean) / max(mean - usual["half_caught"], mean / 20), 0.5, 6)
            own = {"growth_k": k, "l_infinity": limit, "mortality": z}
            own["usual_sd"] = 1.3 * usual["usual_sd"]
            points.append(
                [*np.log(list((usual | own).values())), birth, *swing, *0 * self.layout.due]
            )
        parts = in_parts(
            {"points": np.array(points)}, self.counts.size * self.layout.cohort.shape[1]
        )
        misfits = np.concatenate([(self._misses(part["points"]) ** 2).sum(1) for part in parts])
        return np.array(points[misfits.argmin()])


def _distinct(fits: list[tuple[float, np.ndarray]]) -> list[tuple[float, np.ndarray]]:
    """Best first, without any whose K is near that of a better one."""
    kept: list[tuple[float, np.ndarray]] = []
    for misfit, point in sorted(fits, key=lambda fit: fit[0]):
        if all(abs(point[0] - other[0]) > _APART for _, other in kept):
            kept.append((misfit, point))
    return kept
