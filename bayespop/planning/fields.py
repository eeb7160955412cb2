"""The fields that a scout may meet, one per posterior draw of an aggregation or occupancy fit."""

from dataclasses import dataclass

import numpy as np

from bayespop.base.errors import InputError
from bayespop.core.draws import thinned
from bayespop.core.likelihoods import NegativeBinomial
from bayespop.core.result import Result
from bayespop.families.aggregation import equations as variance_laws
from bayespop.families.aggregation.posterior import law_of, species_number
from bayespop.families.occupancy import equations as occupancy_laws


@dataclass(frozen=True)
class Fields:
    law: str
    values: dict[str, np.ndarray]  # each (draw, 1)
    rho: np.ndarray  # (draw, 1): the correlation between a field's units, in presence
    seen: tuple[float, float]  # the range of densities behind the fit

    def outside(self, density: np.ndarray | float) -> np.ndarray:
        return np.asarray((density < self.seen[0]) | (density > self.seen[1]))

    def occupied(self, density: np.ndarray | float) -> np.ndarray:
        """The share of units occupied, as (draw, density)."""
        return np.asarray(occupancy_laws.occupied(self.law, self.values, density))

    def batches(self, density: float, size: int, n: int, rng: np.random.Generator) -> np.ndarray:
        """What a scout records in `n` successive batches of `size` units, as (draw, batch)."""
        share = self.occupied(density).clip(1e-12, 1 - 1e-12)
        concentration = 1 / self.rho - 1
        share = rng.beta(share * concentration, (1 - share) * concentration)
        return rng.binomial(size, share, (len(share), n))


@dataclass(frozen=True)
class CountedFields(Fields):
    """Fields in which individuals are counted, not just their presence."""

    off_law: np.ndarray  # (draw, 1): each field's variance relative to the law's

    def excess(self, density: np.ndarray | float) -> np.ndarray:
        """Variance / mean - 1, as (draw, density). A plan never relies on less than random."""
        ratio = self.off_law * (1 + variance_laws.excess(self.law, self.values, density))
        return np.asarray(np.maximum(ratio - 1, 0))

    def occupied(self, density: np.ndarray | float) -> np.ndarray:
        if self.law == "colony":
            return np.asarray(variance_laws.occupied(self.law, self.values, density))
        return np.asarray(variance_laws.not_zero(density, self.excess(density)))

    def batches(self, density: float, size: int, n: int, rng: np.random.Generator) -> np.ndarray:
        k = variance_laws.shape(density, self.excess(density))
        total = NegativeBinomial(np.full((len(k), n), size * density), size * k)
        return np.asarray(total.draw(rng))


def fields_of(result: Result, species: object, rng: np.random.Generator) -> Fields:
    data, draws = result.data, thinned(result.draws, 4000)
    n = len(next(iter(draws.values())))
    if result.family.name == "occupancy":
        if species is not None:
            raise InputError("An occupancy fit is of one species. Leave out --species.")
        values = {name: draws[name][:, None] for name in data.priors}
        density = data.frame["density"]
        return Fields(data.law, values, values["rho"], (density.min(), density.max()))
    if result.family.name != "aggregation":
        raise InputError(
            f"This is a {result.family.name} fit. A plan needs an aggregation or occupancy fit."
        )
    kind, samples = species_number(data, species), data.samples
    means = samples["mean"][(samples["kind"] == kind) & samples["usable"]]
    if means.empty:
        raise InputError(f"No sample of {species!r} shows its clumping. Add samples that hold it.")
    values = law_of(data, draws, [kind])
    scatter = values.get("scatter", np.zeros((n, 1)))
    off_law = rng.lognormal(-(scatter**2) / 2, scatter)
    return CountedFields(data.law, values, np.zeros((n, 1)), (means.min(), means.max()), off_law)
