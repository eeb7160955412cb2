"""Yamamura's colony expansion model: a cone of individuals that grows wider and taller."""

import math
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError

_WIDTH, _SIZE = 4.0, 200.0  # the first colony's diameter in quadrats, and its individuals
_COVER = 0.02  # of the field, by the last colony: eq. 1.22 holds while colonies are sparse
_WIDEST, _LARGEST = 1500, 1e11
_FEWEST_VARIED = 100  # colonies; fewer would seldom include the large ones that set the variance
_TOO_LARGE = "The colony would grow too large. Ask for fewer --steps, or less growth."
STEEPEST = 2.5  # the b up to which they still do


class Growth(NamedTuple):
    """The mean factors by which a colony's area and density grow in a step, and their CVs."""

    h: float
    v: float
    h_cv: float = 0.0
    v_cv: float = 0.0

    @classmethod
    def giving(cls, b: float) -> Self:
        """One with Taylor's `b` that multiplies a colony by sqrt(10) (eq. 1.23, 1.24).

        Above 2 the colonies no longer spread, and b comes from how they differ in v.
        """
        step = math.sqrt(10)
        if b > 2:
            return cls(1, step, 0, math.sqrt(step ** (b - 2) - 1))
        return cls(step ** (2 - b), step ** (b - 1))

    @property
    def varies(self) -> bool:
        return bool(self.h_cv or self.v_cv)

    @property
    def b(self) -> float:
        """Eq. 1.21, which is eq. 1.22 for colonies that grow alike. NaN if they do not grow."""
        mean_square, growth = self.v**2 * (1 + self.v_cv**2), math.log(self.h * self.v)
        return math.log(self.h * mean_square) / growth if growth else math.nan


def grow(growth: Growth, steps: int, merge: int, rng: np.random.Generator) -> pd.DataFrame:
    """A frequency table with one sample per step, counted in blocks of `merge` x `merge`."""
    h, v, h_cv, v_cv = growth
    logs = (steps - 1) * np.log([max(h, 1), h * v])
    # The grid blurs a narrow colony, which would bend the line over the few steps of varied ones.
    first = _WIDTH * (2 if growth.varies else 1)
    if logs[0] > 2 * math.log(_WIDEST / first) or logs[1] > math.log(_LARGEST / _SIZE):
        raise InputError(_TOO_LARGE)
    widest = first * math.exp(logs[0] / 2)
    area = math.pi / 4 * max(widest / merge, 2) ** 2
    # Where a small colony sits on the grid matters, so there are many, which never meet.
    many = int(min(4e5 / area, 2000) if growth.varies else np.clip(2000 / area, 1, 50))
    if growth.varies and many < _FEWEST_VARIED:
        raise InputError(_TOO_LARGE)
    centres, field = rng.random((many, 2)), math.ceil(many * area / _COVER)
    areas, densities = (_grown(*each, many, steps, rng) for each in ((h, h_cv), (v, v_cv)))
    finest = 80 if growth.varies else 200  # points across a cone
    tables = []
    for step in range(steps):
        widths = first * np.sqrt(areas[step]) / merge
        sizes = _SIZE * (first / _WIDTH) ** 2 * areas[step] * densities[step]
        each = zip(sizes, widths, centres, strict=True)
        volumes = np.concatenate([size * _cone(width, at, finest) for size, width, at in each])
        counts = np.floor(volumes + rng.random(volumes.shape))
        count, frequency = np.unique(counts[counts > 0], return_counts=True)
        columns = {"count": [0, *count], "frequency": [field - frequency.sum(), *frequency]}
        tables.append(pd.DataFrame({"sample": step + 1, **columns}).astype(int))
    return pd.concat(tables, ignore_index=True)


def _grown(mean: float, cv: float, many: int, steps: int, rng: np.random.Generator) -> np.ndarray:
    """By (step, colony), the product of the factors so far. Each is 1 plus a gamma variable."""
    factors = np.full((steps, many), float(mean))
    if cv:
        shape = ((mean - 1) / (mean * cv)) ** 2
        factors = 1 + rng.gamma(shape, (mean - 1) / shape, factors.shape)
    return factors.cumprod(0) / factors[0]


def _cone(width: float, centre: np.ndarray, finest: int) -> np.ndarray:
    """The share of a cone's volume over each block that it touches, by the midpoint rule."""
    n = max(finest, 2 * int(width))
    x = (2 * np.arange(n) + 1) / n - 1
    height = np.maximum(1 - np.hypot(x[:, None], x), 0)
    for axis, at in enumerate(centre):
        firsts = np.unique(np.floor(at + x * width / 2), return_index=True)[1]
        height = np.add.reduceat(height, firsts, axis)
    return np.asarray(height.ravel() / height.sum())
