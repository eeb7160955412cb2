"""The fields that a scout may meet, one per posterior draw of an aggregation or occupancy fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from bayespop.base.errors import InputError
from bayespop.base.messages import rounded
from bayespop.core.draws import Draws
from bayespop.core.likelihoods import BetaBinomial, Likelihood, NegativeBinomial
from bayespop.core.result import Result
from bayespop.families.aggregation import equations as variance_laws
from bayespop.families.aggregation.equations import off_law
from bayespop.families.aggregation.incidence import posterior as incidence
from bayespop.families.aggregation.incidence.data import Incidence
from bayespop.families.aggregation.incidence.equations import correlation
from bayespop.families.aggregation.likelihoods import of_count
from bayespop.families.aggregation.posterior import law_of, species_number
from bayespop.families.occupancy import equations as occupancy_laws


class Law(NamedTuple):
    name: str
    values: dict[str, np.ndarray]  # each (draw, 1)


class Words(NamedTuple):
    measure: str  # what a plan's "density" is
    meaning: str
    tally: str  # what a scout adds up
    at: Callable[[float], str]  # writes one value of the measure in full
    number: Callable[[float], str]  # and to two figures, in a list or a table


@dataclass(frozen=True)
class Fields:
    laws: Sequence[Law]  # of the blend, best first; their draws follow one another
    rho: np.ndarray  # (draw, 1): the correlation between a field's units, in presence
    seen: tuple[float, float]  # the range of densities behind the fit
    most: ClassVar[float] = np.inf  # no density reaches this
    words: ClassVar[Words] = Words(
        "density",
        "Densities are individuals per unit.",
        "infested units",
        lambda value: f"{float(f'{value:.6g}'):,.10g} per unit",
        lambda value: rounded(value, 2),
    )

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

    size: float = 1  # a unit's expected count, at a density of 1
    words: ClassVar[Words] = Fields.words._replace(tally="individuals")

    def excess(self, density: np.ndarray | float) -> np.ndarray:
        """Variance / mean - 1, as (draw, density). A plan never relies on less than random."""
        return np.vstack([_excess(law, density) for law in self.laws])

    def occupied(self, density: np.ndarray | float) -> np.ndarray:
        return np.vstack(
            [
                variance_laws.occupied(*law, density)
                if law.values.keys() & {"f", "k_col"}
                else variance_laws.not_zero(density, _excess(law, density))
                for law in self.laws
            ]
        )

    def batches(self, density: float, size: int, n: int, rng: np.random.Generator) -> np.ndarray:
        return np.vstack([_total(law, density, size, n).draw(rng) for law in self.laws])


@dataclass(frozen=True)
class AffectedFields(CountedFields):
    """Fields in which each unit has `size` members. Their density is the share affected."""

    most: ClassVar[float] = 1
    words: ClassVar[Words] = Words(
        "incidence",
        "Incidence is the share affected.",
        "those affected",
        lambda value: f"{100 * value:.3g}%",
        lambda value: f"{100 * value:.2g}%" if value < 0.995 else "100%",
    )

    def _units(self, density: np.ndarray | float, units: int = 1) -> BetaBinomial:
        """The total of so many, as a beta-binomial of the same variance."""
        p = np.clip(density, 1e-9, 1 - 1e-9)
        rho = np.vstack([correlation(*law, p, self.size) for law in self.laws])
        n = round(units * self.size)
        return BetaBinomial(n * p + 0 * rho, rho * (self.size - 1) / (n - 1), trials=n)

    def excess(self, density: np.ndarray | float) -> np.ndarray:
        unit = self._units(density)
        return np.asarray(unit.variance() / unit.mean - 1)

    def occupied(self, density: np.ndarray | float) -> np.ndarray:
        return np.asarray(-np.expm1(self._units(density).log_density(np.zeros(1))))

    def batches(self, density: float, size: int, n: int, rng: np.random.Generator) -> np.ndarray:
        return np.asarray(self._units(np.full(n, density), size).draw(rng))


def _excess(law: Law, density: np.ndarray | float) -> np.ndarray:
    ratio = law.values["own"] * (1 + variance_laws.excess(*law, density))
    return np.asarray(np.maximum(ratio - 1, 0))


def _total(law: Law, density: float, units: int, n: int) -> Likelihood:
    """That of so many units, `n` times over."""
    mean = np.full((len(law.values["own"]), n), units * density)
    if law.name == "iwao-colony":
        return of_count(law.name, law.values | {"k_col": units * law.values["k_col"]}, mean)
    return NegativeBinomial(mean, units * variance_laws.shape(density, _excess(law, density)))


FAMILIES = ("aggregation", "occupancy")  # whose fits give a plan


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
    if isinstance(data, Incidence):
        return _affected(data, shares, species, rng)
    kind, samples = species_number(data, species), data.samples
    means = samples["mean"][(samples["kind"] == kind) & samples["usable"]]
    if means.empty:
        raise InputError(f"No sample of {species!r} shows its clumping. Add samples that hold it.")
    laws = []
    for each, draws in shares:
        values = law_of(each, draws, [kind])
        scatter = values.get("scatter", np.zeros((len(draws["typical_mean"]), 1)))
        own = off_law(scatter, rng)
        if each.law == "iwao-colony":  # a field's own factor acts on its colonies
            values, own = values | {"off_law": own}, np.ones_like(own)
        laws.append(Law(each.law, values | {"own": own}))
    rho = np.vstack([np.zeros_like(law.values["own"]) for law in laws])
    return CountedFields(laws, rho, (means.min(), means.max()))


def _affected(
    data: Incidence, shares: list[tuple[Any, Draws]], species: object, rng: np.random.Generator
) -> AffectedFields:
    if species is not None:
        raise InputError("A fit with --out-of is of one species. Leave out --species.")
    laws = [
        Law("beta-binomial", {"rho": 0 * draws["incidence"][:, None]})
        if each.law == "binomial"
        else Law(each.law, incidence.of_new_samples(each, draws, rng))
        for each, draws in shares
    ]
    seen = data.samples["share"][data.samples["usable"]]
    rho = np.zeros((sum(len(draws["incidence"]) for _, draws in shares), 1))
    return AffectedFields(laws, rho, (seen.min(), seen.max()), data.size)
