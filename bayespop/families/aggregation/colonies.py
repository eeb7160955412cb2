"""Yamamura's colony expansion model: a cone of individuals that grows wider and taller."""

import math

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError

_WIDTH, _SIZE = 4.0, 200.0  # the first colony's diameter in quadrats, and its individuals
_COVER = 0.02  # of the field, by the last colony: eq. 1.22 holds while colonies are sparse
_WIDEST, _LARGEST = 1500, 1e11


def growth(b: float) -> tuple[float, float]:
    """The h and v that give Taylor's `b` and multiply the colony by sqrt(10) (eq. 1.23, 1.24)."""
    return math.sqrt(10) ** (2 - b), math.sqrt(10) ** (b - 1)


def grow(h: float, v: float, steps: int, merge: int, rng: np.random.Generator) -> pd.DataFrame:
    """A frequency table with one sample per step, counted in blocks of `merge` x `merge`."""
    logs = (steps - 1) * np.log([max(h, 1), h * v])
    if logs[0] > 2 * math.log(_WIDEST / _WIDTH) or logs[1] > math.log(_LARGEST / _SIZE):
        raise InputError("The colony would grow too large. Ask for fewer --steps, or less growth.")
    widest = _WIDTH * math.exp(logs[0] / 2)
    area = math.pi / 4 * max(widest / merge, 2) ** 2
    # Where a small colony sits on the grid matters, so there are many, which never meet.
    centres = rng.random((int(np.clip(2000 / area, 1, 50)), 2))
    field = math.ceil(len(centres) * area / _COVER)
    tables = []
    for step in range(steps):
        width = _WIDTH * h ** (step / 2) / merge
        volumes = _SIZE * (h * v) ** step * np.concatenate([_cone(width, at) for at in centres])
        counts = np.floor(volumes + rng.random(volumes.shape))
        count, frequency = np.unique(counts[counts > 0], return_counts=True)
        columns = {"count": [0, *count], "frequency": [field - frequency.sum(), *frequency]}
        tables.append(pd.DataFrame({"sample": step + 1, **columns}).astype(int))
    return pd.concat(tables, ignore_index=True)


def _cone(width: float, centre: np.ndarray) -> np.ndarray:
    """The share of a cone's volume over each block that it touches, by the midpoint rule."""
    n = max(200, 2 * int(width))
    x = (2 * np.arange(n) + 1) / n - 1
    height = np.maximum(1 - np.hypot(x[:, None], x), 0)
    for axis, at in enumerate(centre):
        firsts = np.unique(np.floor(at + x * width / 2), return_index=True)[1]
        height = np.add.reduceat(height, firsts, axis)
    return np.asarray(height.ravel() / height.sum())
