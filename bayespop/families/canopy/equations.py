"""A round plant on a grid of 10 cm quadrats, and how it grows (Yamamura, eqs. 4.1 to 4.12)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

QUADRAT = 10.0  # cm: the side of a quadrat, and the width at which growth starts
# The paper's purslane: log10 intercepts and exponents of leaf, root and stem mass (4.5 to 4.7).
INTERCEPTS, EXPONENTS = np.array([-3.118, -3.853, -4.126]), np.array([1.114, 1.036, 1.434])
SHADE = 0.003617
SPREADS = np.r_[np.arange(31) / 10, 3.3, 3.7, 4.2, 5, 6, 8, 12, 20]  # the forms that are tried

_POINTS = 40  # along a quadrat's side, for integration
_SIZES = np.linspace(0, 3, 151)  # ln of width over 10 cm; edges hardly matter in wider plants
_DEPTHS = np.linspace(-9, 9, 145)  # ln of the layers of leaves over the plant's area
_STEPS = 16  # in time


def spread_of(b: Any) -> Any:
    """The paper's p, from Taylor's b (4.3)."""
    return 2 * (b - 1) / (2 - b)


def cover_of(leaves: Any, shade: Any, xp: Any = np) -> Any:
    """The square centimetres that leaves cover in one quadrat (4.8)."""
    return -(QUADRAT**2) * xp.expm1(-shade * leaves)


def log10_value(
    values: Mapping[str, Any], rows: Mapping[str, Any], xp: Any = np
) -> tuple[Any, Any]:
    """The mean and sd of each row's log10. Its ``kind`` counts variance, the masses, then cover."""
    kind, lines = rows["kind"], 1 + len(EXPONENTS)
    line = xp.minimum(kind, lines - 1)
    b = values["b"][..., None]
    slope = xp.concatenate([b, values["exponent"]], axis=-1)[..., line]
    if "vigour_share" in values:
        vigour = values["vigour_share"][..., None] * values["scatter"][..., 0, None] ** 2
        pull = vigour / (vigour + (2 - b) ** 2 * rows["size_variance"])
        slope = slope + xp.where(kind < 1, (2 - b) * pull, 0)
    power = values["level"][..., line] + slope * rows["larger"]
    cover = xp.log10(cover_of(rows["leaves"], values["shade"][..., None], xp))
    sd = xp.sqrt(values["scatter"][..., kind] ** 2 + rows["error"] ** 2)
    return xp.where(kind < lines, power + rows["edge"], cover), sd


def shares(width: float, shape: str) -> np.ndarray:
    """The share of the leaves in each occupied quadrat, for a plant rooted mid-quadrat."""
    side = 2 * int(np.ceil((width / QUADRAT - 1) / 2)) + 1
    step = QUADRAT / _POINTS
    x = (np.arange(side * _POINTS) + 0.5) * step - side * QUADRAT / 2
    inside = width / 2 - np.sqrt(x[:, None] ** 2 + x**2)
    density = inside.clip(0) if shape == "cone" else (inside / step + 0.5).clip(0, 1)
    sums = density.reshape(side, _POINTS, side, _POINTS).sum((1, 3))
    return np.asarray(sums[sums > 0] / sums.sum())


@cache
def _tables(shape: str) -> tuple[np.ndarray, np.ndarray]:
    """Per size, the sum of squared shares; per size and depth, ln of cover over width squared."""
    squares, covers = [], []
    for size in _SIZES:
        each = shares(QUADRAT * np.exp(size), shape)
        squares.append(each @ each)
        cover = cover_of(each, np.exp(_DEPTHS + 2 * size)[:, None]).sum(1)
        covers.append(np.log(cover) - 2 * size)
    return np.array(squares), np.array(covers)


def size_of(squares: np.ndarray, shape: str) -> np.ndarray:
    """ln of width over 10 cm, from the sum of a plant's squared shares of leaves per quadrat."""
    known = -np.log(_tables(shape)[0])
    given = -np.log(squares)
    return np.asarray(np.interp(given, known, _SIZES) + (given - known[-1]).clip(0) / 2)


@dataclass(frozen=True)
class Plant:
    """Growth from a width of 10 cm. Fields have a row per draw, and `size` is ln(width / 10 cm).

    Leaves and roots weigh what the number of leaves demands, and stems what the width does.
    """

    shape: str
    spread: np.ndarray  # the observed p, which turns stem mass on leaves into stem mass on width
    start_leaves: np.ndarray
    shade: np.ndarray
    start_masses: np.ndarray  # of leaves, roots and stems, along the first axis
    exponents: np.ndarray  # of each on the number of leaves, likewise

    def mass(self, size: Any, spread: Any) -> tuple[Any, Any]:
        """The dry mass, and its derivative in size (4.5, 4.6, 4.10)."""
        leaf, root, stem = self.exponents
        powers = leaf * (2 + spread), root * (2 + spread), stem * (2 + self.spread)
        parts = [
            start * np.exp(np.minimum(power * size, 300))
            for start, power in zip(self.start_masses, powers, strict=True)
        ]
        return sum(parts), sum(part * power for part, power in zip(parts, powers, strict=True))

    def cover(self, size: Any, spread: Any) -> np.ndarray:
        """The ground covered, in square centimetres."""
        from scipy.ndimage import map_coordinates

        size, depth = np.broadcast_arrays(
            size, np.log(self.shade * self.start_leaves) + spread * size
        )
        places = [
            (v - axis[0]) / (axis[1] - axis[0]) for v, axis in ((size, _SIZES), (depth, _DEPTHS))
        ]
        log = map_coordinates(_tables(self.shape)[1], places, order=1, mode="nearest")
        # Below the table, leaves do not overlap, and cover is proportional to their number.
        return np.asarray(
            np.exp(np.minimum(log + 2 * size + np.minimum(depth - _DEPTHS[0], 0), 300))
        )

    def size_at(self, mass: Any, spread: Any) -> np.ndarray:
        """By Newton's method on the log mass, which is convex and nearly straight."""
        size = np.zeros(np.broadcast(self.spread, mass, spread).shape)
        for _ in range(7):
            now, slope = self.mass(size, spread)
            size = np.maximum(size + np.log(mass / now) * now / slope, 0)
        return size

    def time_to(self, size: np.ndarray) -> np.ndarray:
        """How long the observed form takes, if mass grows at the rate of the cover (4.12)."""
        path = size * (np.arange(100) + 0.5) / 100
        slowness = self.mass(path, self.spread)[1] / self.cover(path, self.spread)
        return np.asarray(size * slowness.mean(-1, keepdims=True))

    def size_after(self, time: np.ndarray, spread: Any) -> np.ndarray:
        """The size that a form reaches (4.11), by Heun's method with short steps at first."""

        def speed(size: np.ndarray) -> np.ndarray:
            return np.asarray(self.cover(size, spread) / self.mass(size, spread)[1])

        size = np.zeros(np.broadcast(time, spread).shape)
        for step in np.diff(np.linspace(0, 1, _STEPS + 1) ** 2):
            first = speed(size)
            size += step * time * (first + speed(size + step * time * first)) / 2
        return size

    def contest(self, mass: Any) -> tuple[np.ndarray, np.ndarray]:
        """Each of `SPREADS`' cover over the observed form's: at this mass, and at the same age."""
        spreads = np.hstack(
            [self.spread, np.broadcast_to(SPREADS, (len(self.spread), len(SPREADS)))]
        )
        sizes = self.size_at(mass, spreads)
        later = self.size_after(self.time_to(sizes[:, :1]), spreads)
        by_mass, by_time = self.cover(sizes, spreads), self.cover(later, spreads)
        return by_mass[:, 1:] / by_mass[:, :1], by_time[:, 1:] / by_time[:, :1]


def best(covers: np.ndarray) -> np.ndarray:
    """The p of most cover in each row, by a parabola through the best three of `SPREADS`."""
    top = covers.argmax(1)
    near = top.clip(1, len(SPREADS) - 2)[:, None] + np.arange(-1, 2)
    x, y = SPREADS[near], np.take_along_axis(covers, near, 1)
    rise, fall = (np.diff(y) / np.diff(x)).T
    middles = (x[:, 1:] + x[:, :-1]) / 2
    peak = middles[:, 0] + np.diff(middles)[:, 0] * rise / np.maximum(rise - fall, 1e-12)
    return np.where(top == near[:, 1], peak, SPREADS[top])
