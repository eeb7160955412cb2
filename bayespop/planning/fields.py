"""The fields that a scout may meet, one per posterior draw of an aggregation or occupancy fit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayespop.base.errors import InputError
from bayespop.families.aggregation import laws as variance_laws
from bayespop.families.aggregation.problem import AggregationProblem
from bayespop.families.noise import NegativeBinomial
from bayespop.families.occupancy import laws as occupancy_laws
from bayespop.families.occupancy.problem import OccupancyProblem
from bayespop.families.problem import thinned

if TYPE_CHECKING:
    from bayespop.fit import Fit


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


def fields_of(fit: "Fit", species: object, rng: np.random.Generator) -> Fields:
    problem, draws = fit._problem, thinned(fit._draws, 4000)
    n = len(next(iter(draws.values())))
    if isinstance(problem, OccupancyProblem):
        if species is not None:
            raise InputError("An occupancy fit is of one species. Leave out --species.")
        values = {name: draws[name][:, None] for name in problem.priors}
        density = problem.frame["density"]
        return Fields(problem.law, values, values["rho"], (density.min(), density.max()))
    if not isinstance(problem, AggregationProblem):
        raise InputError(
            f"This is a {problem.family.name} fit. A plan needs an aggregation or occupancy fit."
        )
    kind, samples = problem.species_number(species), problem.samples
    means = samples["mean"][(samples["kind"] == kind) & samples["usable"]]
    if means.empty:
        raise InputError(f"No sample of {species!r} shows its clumping. Add samples that hold it.")
    values = problem.law_of(draws, [kind])
    scatter = values.get("scatter", np.zeros((n, 1)))
    off_law = rng.lognormal(-(scatter**2) / 2, scatter)
    return CountedFields(problem.law, values, np.zeros((n, 1)), (means.min(), means.max()), off_law)
