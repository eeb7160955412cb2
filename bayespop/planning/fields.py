"""The fields that a scout may meet, one per posterior draw of an aggregation or occupancy fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayespop.base.errors import InputError
from bayespop.core.likelihoods import NegativeBinomial
from bayespop.core.result import Result
from bayespop.families.aggregation import equations as variance_laws
from bayespop.families.aggregation.posterior import law_of, off_law, species_number
from bayespop.families.occupancy import equations as occupancy_laws


class Law(NamedTuple):
    name: str
    values: dict[str, np.ndarray]  # each (draw, 1)


@dataclass(frozen=True)
class Fields:
    laws: Sequence[Law]  # of the blend, best first; their draws follow one another
    rho: np.ndarray  # (draw, 1): the correlation between a field's units, in presence
    seen: tuple[float, float]  # the range of densities behind the fit

    def outside(self, density: np.ndarray | float) -> np.ndarray:
        return np.asarray((density < self.seen[0]) | (density > self.seen[1]))

    def occupied(self, density: np.ndarray | float) -> np.ndarray:
        """The share of units occupied, as (draw, density)."""
        return np.vstack([occupancy_laws.occupied(*law, density) for law in self.laws])

    def batches(self, density: float, size: int, n: int, rng: np.random.Generator) -> np.ndarray:
        """What a scout records in `n` successive batches of `size` units, as (draw, batch)."""
        share = self.occupied(density).clip(1e-12, 1 - 1e-12)
        concentration = 1 / self.rho - 1
        share = rng.beta(share * concentration, (1 - share) * concentration)
        return rng.binomial(size, share, (len(share), n))


@dataclass(frozen=True)
class CountedFields(Fields):
    """Fields in which individuals are counted, not just their presence.

    Among a law's values, ``own`` is each field's variance relative to the law's.
    """

    def excess(self, density: np.ndarray | float) -> np.ndarray:
        """Variance / mean - 1, as (draw, density). A plan never relies on less than random."""
        return np.vstack([_excess(law, density) for law in self.laws])

    def occupied(self, density: np.ndarray | float) -> np.ndarray:
        return np.vstack(
            [
                variance_laws.occupied(*law, density)
                if "f" in law.values
                else variance_laws.not_zero(density, _excess(law, density))
                for law in self.laws
            ]
        )

    def batches(self, density: float, size: int, n: int, rng: np.random.Generator) -> np.ndarray:
        k = variance_laws.shape(density, self.excess(density))
        total = NegativeBinomial(np.full((len(k), n), size * density), size * k)
        return np.asarray(total.draw(rng))


def _excess(law: Law, density: np.ndarray | float) -> np.ndarray:
    ratio = law.values["own"] * (1 + variance_laws.excess(*law, density))
    return np.asarray(np.maximum(ratio - 1, 0))


def fields_of(result: Result, species: object, rng: np.random.Generator) -> Fields:
    data, shares = result.data, result.blend.shares(4000)
    if result.family.name == "occupancy":
        if species is not None:
            raise InputError("An occupancy fit is of one species. Leave out --species.")
        laws = [
            Law(each.law, {n: draws[n][:, None] for n in each.priors}) for each, draws in shares
        ]
        density = data.frame["density"]
        rho = np.vstack([law.values["rho"] for law in laws])
        return Fields(laws, rho, (density.min(), density.max()))
    if result.family.name != "aggregation":
        raise InputError(
            f"This is a {result.family.name} fit. A plan needs an aggregation or occupancy fit."
        )
    kind, samples = species_number(data, species), data.samples
    means = samples["mean"][(samples["kind"] == kind) & samples["usable"]]
    if means.empty:
        raise InputError(f"No sample of {species!r} shows its clumping. Add samples that hold it.")
    laws = []
    for each, draws in shares:
        values = law_of(each, draws, [kind])
        scatter = values.get("scatter", np.zeros((len(draws["typical_mean"]), 1)))
        laws.append(Law(each.law, values | {"own": off_law(scatter, rng)}))
    rho = np.vstack([np.zeros_like(law.values["own"]) for law in laws])
    return CountedFields(laws, rho, (means.min(), means.max()))
