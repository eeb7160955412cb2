"""A population that breeds in patches: its total reproductive rate, equilibrium and course."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bayespop.families.aggregation.dispersion import Dispersion
from bayespop.families.reproduction import equations, patches

_STEP = 1e-3  # of differences, relative to the density
_RARE = 1e-6  # a mean density


@dataclass(frozen=True)
class Population:
    """Draws of the curve, spread over patches by `dispersion`, or uniformly if that is None.

    Densities are (draw, x) or (x,), and results (draw, x).
    """

    draws: Mapping[str, np.ndarray]
    ricker: bool
    dispersion: Dispersion | None = None

    def uniform(self) -> Self:
        return replace(self, dispersion=None)

    def _values(self, axes: int) -> dict[str, np.ndarray]:
        names = ("a", "b", "c", "a_competitor", "b_competitor")
        return {n: self.draws[n].reshape(-1, *[1] * axes) for n in names if n in self.draws}

    def _excess(self, mean: Any) -> np.ndarray:
        assert self.dispersion
        mean = np.zeros((len(self.draws["a"]), 1)) + mean
        return np.asarray(self.dispersion.excess(self.draws, mean))

    def total_rate(self, mean: Any, competitor: float | None = None) -> np.ndarray:
        """Offspring per parent over all patches (eqs. 2.1, 6.2).

        A competitor is spread by the same law, independently.
        """
        if self.dispersion is None:
            return np.asarray(equations.per_head(mean, competitor, self._values(1), self.ricker))
        values = self._values(2)
        rate = patches.per_individual(
            lambda x: equations.per_head(x, None, values, self.ricker), mean, self._excess(mean)
        )
        return rate if competitor is None else rate * self._left_by(self, competitor)

    def approximate_rate(self, mean: Any, competitor: float | None = None) -> np.ndarray:
        """The total rate from the variance and the curvature alone (eqs. 2.3, 6.3)."""
        rate, around = self.uniform().total_rate, ((1 - _STEP, 1), (1, -2), (1 + _STEP, 1))

        def spread(m: Any) -> Any:
            return (1 + self._excess(m)) / m / (2 * _STEP**2)

        bend = sum(weight * near * rate(near * mean, competitor) for near, weight in around)
        total = rate(mean, competitor) + spread(mean) * bend
        if competitor is not None:
            bend = sum(weight * rate(mean, near * competitor) for near, weight in around)
            total = total + spread(competitor) * bend
        return np.asarray(total)

    def equilibrium(self, multiplier: float) -> tuple[np.ndarray, np.ndarray]:
        """The mean density that replaces itself, and the slope of the next generation on it.

        A population that cannot grow has the equilibrium 0. Its slope is NaN, and so are both
        for one that crowding stops at no conceivable density.
        """
        from scipy.optimize.elementwise import find_root

        def growth(log_mean: np.ndarray, which: np.ndarray) -> np.ndarray:
            some = replace(self, draws={name: v[which] for name, v in self.draws.items()})
            return np.asarray(np.log(multiplier * some.total_rate(np.exp(log_mean)[:, None])[:, 0]))

        each, scale = np.arange(len(self.draws["a"])), -np.log(self.draws["a"])
        bracket = scale - 14, np.minimum(scale + 21, np.maximum(scale + 3, 27))
        search = find_root(growth, bracket, args=(each,), tolerances={"xatol": 1e-7})
        root = np.where(search.success, search.x, scale)
        slope = 1 + (growth(root + _STEP, each) - growth(root - _STEP, each)) / (2 * _STEP)
        otherwise = np.where(search.f_bracket[0] < 0, 0, np.nan)
        return np.where(search.success, np.exp(root), otherwise), np.where(
            search.success, slope, np.nan
        )

    def invasion_rate(self, resident: "Population", density: np.ndarray) -> np.ndarray:
        """Offspring per parent when rare, among a `resident` of this mean `density` in each draw.

        However rare the species, a parent still counts as one in its own patch.
        """
        mean = np.maximum(density, _RARE)[:, None]
        rate = self.total_rate(np.array([_RARE if self.dispersion else 1.0]))
        return np.asarray(rate * self._left_by(resident, mean))[:, 0]

    def _left_by(self, competitor: "Population", mean: Any) -> np.ndarray:
        """The share of reproduction that is left by a competitor of this mean density."""
        values = self._values(2 if competitor.dispersion else 1)
        shape = values["a_competitor"], values.get("b_competitor", 1.0), self.ricker

        def left(x: Any) -> np.ndarray:
            return np.asarray(np.exp(equations.log_crowding(x, *shape)))

        if competitor.dispersion is None:
            return left(mean)
        return patches.average(left, mean, competitor._excess(mean))

    def course(self, start: float, multiplier: float, generations: int) -> np.ndarray:
        """The mean density in each generation, the first included."""
        means = [np.full((len(self.draws["a"]), 1), float(start))]
        for _ in range(generations):
            means.append(np.clip(multiplier * means[-1] * self.total_rate(means[-1]), 1e-100, 1e12))
        return np.hstack(means)
