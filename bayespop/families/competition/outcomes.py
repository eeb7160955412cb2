"""Where the populations settle: equilibria, their stability, and the harvests that keep both."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayespop.families.competition.dynamics import RESPONSES, Coefficients, under
from bayespop.families.problem import Draws

COEXIST, FIRST_ALONE, SECOND_ALONE, DEPENDS = range(4)
_DECADES, _PER_DECADE = 4, 100  # of the search, on each side of a typical harvest


class Equilibrium(NamedTuple):
    """The populations are NaN where it does not exist."""

    x: np.ndarray
    y: np.ndarray
    stable: np.ndarray


class Equilibria(NamedTuple):
    both: Equilibrium
    first: Equilibrium
    second: Equilibrium
    saddle: Equilibrium  # of both species; it divides the starts between two outcomes
    threshold: Equilibrium  # the least of the second species, alone, that can bear a quota


def _roots(a: np.ndarray, b: np.ndarray, quota: np.ndarray) -> list[np.ndarray]:
    """The positive y with y (b - a y) = quota: the one that attracts, then the one that repels."""
    with np.errstate(divide="ignore", invalid="ignore"):
        root = np.sqrt(b**2 - 4 * a * quota)
        found = [(b + root) / (2 * a), (b - root) / (2 * a)]
    return [np.where((y > 0) & (y < np.inf), y, np.nan) for y in found]


def _invasion(c: Coefficients) -> np.ndarray:
    """The second species' growth rate when rare among the first, before any quota."""
    return np.asarray(c.r_y - c.alpha_yx * c.r_x / c.beta_x)


def isoclines(c: Coefficients, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At each y, the x at which the first species holds steady, and that for the second."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return (c.r_x - c.alpha_xy * y) / c.beta_x, (
            c.r_y - c.beta_y * y - c.quota / y
        ) / c.alpha_yx


def equilibria(c: Coefficients) -> Equilibria:
    """All but the empty one, which the first species can always invade."""
    never = np.zeros(c.r_x.shape, bool)

    def interior(y: np.ndarray, attracts: bool) -> Equilibrium:
        exists = (x := isoclines(c, y)[0]) > 0
        x, y = np.where(exists, [x, y], np.nan)
        return Equilibrium(x, y, exists & attracts)

    crowding = c.beta_y - c.alpha_yx * c.alpha_xy / c.beta_x
    together, saddle = _roots(crowding, _invasion(c), c.quota)
    alone, least = _roots(c.beta_y, c.r_y, c.quota)
    return Equilibria(
        interior(together, True),
        Equilibrium(c.r_x / c.beta_x, 0 * c.r_x, (_invasion(c) <= 0) | (c.quota > 0)),
        Equilibrium(0 * alone, alone, c.r_x <= c.alpha_xy * alone),
        interior(saddle, False),
        Equilibrium(0 * least, least, never),
    )


def outcome(c: Coefficients) -> np.ndarray:
    """The outcome's number. Any quota wipes out a small enough start, which is not counted here."""
    found = equilibria(c)
    second = np.where(_invasion(c) > 0, SECOND_ALONE, DEPENDS)
    return np.where(found.both.stable, COEXIST, np.where(found.second.stable, second, FIRST_ALONE))


def settled(c: Coefficients) -> np.ndarray:
    """(species, ...) in the end, if the second species starts plentiful."""
    found = equilibria(c)
    alone = np.where(found.second.stable, found.second[:2], found.first[:2])
    return np.where(found.both.stable, found.both[:2], alone)


@dataclass(frozen=True)
class Prospects:
    """The outcomes of a constant harvest, over draws of the parameters."""

    values: Draws
    options: Mapping[str, Any]
    species: list[str]

    @property
    def certain(self) -> bool:
        return len(self.values["r"]) == 1

    @property
    def by_quota(self) -> bool:
        return RESPONSES[self.options["response"]].removes == "quota"

    def at(self, harvest: Any) -> Coefficients:
        return under(self.values, self.options, harvest)

    def chances(self, harvest: Any) -> np.ndarray:
        """The probability of each outcome, as (level, outcome)."""
        levels = np.atleast_1d(harvest)
        parts = np.array_split(levels, 1 + len(levels) * len(self.values["r"]) // 50_000)
        found = np.hstack([outcome(self.at(part)) for part in parts if len(part)])
        return np.column_stack([(found == each).mean(0) for each in range(4)])

    @cached_property
    def _typical(self) -> float:
        """A harvest that would about wipe out the second species, if it did not flee."""
        r, capacity = (self.values[name][:, 1] for name in ("r", "capacity"))
        return float(np.median(r * capacity / 4 if self.by_quota else r / self.values.get("g1", 1)))

    @cached_property
    def search(self) -> tuple[np.ndarray, np.ndarray]:
        """Levels from 0 to far beyond any real harvest, and the chances at each."""
        count = 2 * _DECADES * _PER_DECADE * (50 if self.certain else 1)
        levels = np.append(0, self._typical * np.logspace(-_DECADES, _DECADES, count))
        return levels, self.chances(levels)

    def safe(self, assurance: float) -> list[tuple[float, float]]:
        """The ranges of harvest under which both persist with at least this probability."""
        levels, chances = self.search
        good = chances[:, COEXIST] >= assurance
        edges = [0.0] * int(good[0])
        for i in np.flatnonzero(np.diff(good)):
            low, high = levels[i : i + 2]
            for _ in range(24):
                middle = (low + high) / 2
                same = (self.chances(middle)[0, COEXIST] >= assurance) == good[i]
                low, high = (middle, high) if same else (low, middle)
            edges.append(float(low if good[i] else high))
        edges += [np.inf] * int(good[-1])
        return list(zip(edges[::2], edges[1::2], strict=True))

    @cached_property
    def best(self) -> tuple[float, float]:
        """The middle of the harvests that are likeliest to keep both, and that probability."""
        levels, chances = self.search
        top = chances[:, COEXIST].max()
        if chances[0, COEXIST] >= top - 0.005:
            return 0.0, float(chances[0, COEXIST])
        shown = (chances[:, COEXIST] == top) & (levels <= self.reach)
        tied = np.flatnonzero(shown if shown.any() else chances[:, COEXIST] == top)
        return float(levels[tied[len(tied) // 2]]), float(top)

    @cached_property
    def reach(self) -> float:
        """A harvest past which the outcome changes little, within reason: where plots end."""
        levels, chances = self.search
        changing = levels[np.abs(chances - chances[-1]).max(1) > 0.1]
        end = 1.4 * changing.max() if len(changing) else self._typical
        return float(np.clip(end, self._typical / 5, (40 if self.certain else 15) * self._typical))
