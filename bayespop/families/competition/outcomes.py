"""Where the populations settle: equilibria, their stability, and the harvests that keep both."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayespop.core.draws import Draws
from bayespop.families.competition.equations import RESPONSES, Coefficients, under

COEXIST, FIRST_ALONE, SECOND_ALONE, DEPENDS = range(4)
ASSURANCE = 0.9  # the probability with which a fit's report calls a harvest safe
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
        roots = [(b + root) / (2 * a), (b - root) / (2 * a)]
    return [np.where((y > 0) & (y < np.inf), y, np.nan) for y in roots]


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
    points = equilibria(c)
    second = np.where(_invasion(c) > 0, SECOND_ALONE, DEPENDS)
    return np.where(
        points.both.stable, COEXIST, np.where(points.second.stable, second, FIRST_ALONE)
    )


def settled(c: Coefficients) -> np.ndarray:
    """(species, ...) in the end, if the second species starts plentiful."""
    points = equilibria(c)
    alone = np.where(points.second.stable, points.second[:2], points.first[:2])
    return np.where(points.both.stable, points.both[:2], alone)


def _surest(reached: np.ndarray, assurance: float) -> tuple[np.ndarray, float]:
    """The levels that are all safe together in this share of draws, and what each must reach."""
    failed = reached != COEXIST
    probability = _shares(reached)[:, COEXIST]
    # For each draw, the probability that a level must exceed for that draw to be safe.
    bar = np.max(probability * failed, axis=1)
    least = np.nextafter(np.quantile(bar, assurance, method="inverted_cdf"), 2)
    least = max(assurance, min(least, probability.max()))
    return probability >= least, float(least)


def _shares(reached: np.ndarray) -> np.ndarray:
    return np.column_stack([(reached == each).mean(0) for each in range(4)])


@dataclass(frozen=True)
class Community:
    """The two species under any constant harvest, over draws of the parameters."""

    values: Draws
    options: Mapping[str, Any]
    species: list[str]
    others: Sequence[tuple[Draws, Mapping[str, Any]]] = ()  # the same two, of blended models

    @property
    def models(self) -> list[tuple[Draws, Mapping[str, Any]]]:
        return [(self.values, self.options), *self.others]

    def pooled(self, name: str) -> np.ndarray:
        """A parameter's draws in every model."""
        return np.concatenate([values[name] for values, _ in self.models])

    @property
    def certain(self) -> bool:
        return len(self.values["r"]) == 1 and not self.others

    @property
    def responses(self) -> str:
        return " or ".join(dict.fromkeys(options["response"] for _, options in self.models))

    @property
    def by_quota(self) -> bool:
        return RESPONSES[self.options["response"]].removes == "quota"

    @property
    def outcome_names(self) -> list[str]:
        alone = [f"only {name} persists" for name in self.species]
        return ["both persist", *alone, "the start decides"]

    def at(self, harvest: Any) -> Coefficients:
        each = [under(values, options, harvest) for values, options in self.models]
        return Coefficients(*map(np.concatenate, zip(*each, strict=True)))

    def _reached(self, harvest: Any) -> np.ndarray:
        """The outcome's number, as (draw, level)."""
        levels = np.atleast_1d(harvest)
        parts = np.array_split(levels, 1 + len(levels) * len(self.pooled("r")) // 50_000)
        return np.hstack([outcome(self.at(part)).astype(np.int8) for part in parts if len(part)])

    def probabilities(self, harvest: Any) -> np.ndarray:
        """The probability of each outcome, as (level, outcome)."""
        return _shares(self._reached(harvest))

    @cached_property
    def _typical(self) -> float:
        """A harvest that would about wipe out the second species, if it did not flee."""
        r, capacity = (self.values[name][:, 1] for name in ("r", "capacity"))
        return float(np.median(r * capacity / 4 if self.by_quota else r / self.values.get("g1", 1)))

    @cached_property
    def _searched(self) -> tuple[np.ndarray, np.ndarray]:
        count = 2 * _DECADES * _PER_DECADE * (50 if self.certain else 1)
        levels = np.append(0, self._typical * np.logspace(-_DECADES, _DECADES, count))
        return levels, self._reached(levels)

    @cached_property
    def search(self) -> tuple[np.ndarray, np.ndarray]:
        """Levels from 0 to far beyond any real harvest, and the probabilities at each."""
        levels, reached = self._searched
        return levels, _shares(reached)

    def safe(self, assurance: float) -> list[tuple[float, float]]:
        """Ranges of harvest, all of which keep both species with at least this probability.

        A range can fail at either end, so each level in it must be surer than the whole.
        """
        levels, reached = self._searched
        # Draws that fail between two levels would go uncounted, so look closely near the edges.
        near = np.flatnonzero(np.diff(_surest(reached, assurance)[0]))[:, None] + [-2, 2]
        if len(near):
            low, high = levels[near.clip(0, len(levels) - 1)].T
            finer = np.linspace(low, high, 100).ravel()
            levels, order = np.unique(np.append(levels, finer), return_index=True)
            reached = np.hstack([reached, self._reached(finer)])[:, order]
        good, assurance = _surest(reached, assurance)
        changes = np.flatnonzero(np.diff(good))
        edges = [0.0] * int(good[0])
        if len(changes):
            edges += self._last_safe(levels[changes], levels[changes + 1], assurance)
        edges += [np.inf] * int(good[-1])
        return list(zip(edges[::2], edges[1::2], strict=True))

    def _last_safe(self, low: np.ndarray, high: np.ndarray, assurance: float) -> list[float]:
        """Between each pair of a safe and an unsafe level, the safe side of the edge."""
        from scipy.optimize.elementwise import find_root

        def side(levels: np.ndarray) -> np.ndarray:
            # The probability moves in steps, so only its side of the assurance says anything.
            return np.where(self.probabilities(levels)[:, COEXIST] >= assurance, 1.0, -1.0)

        tolerances = {"xrtol": 2e-9, "xatol": 1e-11 * self._typical}
        edge = find_root(side, (low, high), tolerances=tolerances)
        return list(map(float, np.where(edge.f_bracket[0] > 0, *edge.bracket)))

    @cached_property
    def best(self) -> tuple[float, float]:
        """The middle of the harvests that are likeliest to keep both, and that probability."""
        levels, probabilities = self.search
        top = probabilities[:, COEXIST].max()
        if probabilities[0, COEXIST] >= top - 0.005:
            return 0.0, float(probabilities[0, COEXIST])
        shown = (probabilities[:, COEXIST] == top) & (levels <= self.reach)
        tied = np.flatnonzero(shown if shown.any() else probabilities[:, COEXIST] == top)
        return float(levels[tied[len(tied) // 2]]), float(top)

    @cached_property
    def reach(self) -> float:
        """A harvest past which the outcome changes little, within reason: where plots end."""
        levels, probabilities = self.search
        changing = levels[np.abs(probabilities - probabilities[-1]).max(1) > 0.1]
        end = 1.4 * changing.max() if len(changing) else self._typical
        return float(np.clip(end, self._typical / 5, (40 if self.certain else 15) * self._typical))
