"""Yamamura's colony expansion model: a cone of individuals that grows wider and taller."""

import math

import numpy as np
import pandas as pd

from bayespop.errors import InputError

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
    field = math.ceil(math.pi / 4 * max(widest / merge, 2) ** 2 / _COVER)
    tables = []
    for step in range(steps):
        volumes = _SIZE * (h * v) ** step * _cone(_WIDTH * h ** (step / 2) / merge)
        counts = np.floor(volumes + rng.random(volumes.shape))
        count, frequency = np.unique(counts[counts > 0], return_counts=True)
        columns = {"count": [0, *count], "frequency": [field - frequency.sum(), *frequency]}
        tables.append(pd.DataFrame({"sample": step + 1, **columns}).astype(int))
    return pd.concat(tables, ignore_index=True)


def _cone(width: float) -> np.ndarray:
    """The share of a cone's volume over each block, when it is centred on one."""
    reach = 2 * math.ceil(width / 2) + 1
    fine = 2 * int(100 / max(width, 0.2)) + 1
    x = (np.arange(reach * fine) + 0.5) / fine - reach / 2
    height = np.maximum(1 - np.hypot(x[:, None], x) / (width / 2), 0)
    shares = height.reshape(reach, fine, reach, fine).sum((1, 3))
    return np.asarray(shares / shares.sum())
