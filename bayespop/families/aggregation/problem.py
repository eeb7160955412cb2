"""The aggregation model: a latent mean per sample, and a law for the variance around it."""

from collections.abc import Mapping
from functools import cached_property
from itertools import combinations
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, suggest
from bayespop.families import pooling, quadrats
from bayespop.families.aggregation import (
    figures,
    indices,
    informative,
    laws,
    layouts,
    pivot,
    simulator,
    wording,
)
from bayespop.families.checks import Check
from bayespop.families.noise import Noise
from bayespop.families.priors import Prior, beta, lognormal, normal
from bayespop.families.problem import Draws, Problem, Quantities
from bayespop.families.settings import Settings
from bayespop.tables import cells

_MOST_COMPARED = 8  # species, each with each


class AggregationProblem(Problem):
    """With several species, `b` and its like describe the typical species."""

    headline = ("k", "b", "c", "d", "u", "g", "I_h", "I_v2")
    direct = ("mean_crowding", "patchiness", "morisita")
    about_priors = "Priors were weakly informative"
    advice = "Try another --law."
    predictors = ("mean", "units", "species")
    working = ("group", "total", "variance", "occupied")
    meanings: ClassVar[Mapping[str, str]] = {
        "alpha": "Iwao's alpha: an individual's companions at very low density",
        "beta": "Iwao's beta: 1 if clumps lie at random, more if they gather",
        "I_h": "a colony's growth in area relative to its growth in density",
        "I_v2": "2 if all colonies grow alike, more if they differ",
        "b_difference": "b of the first species minus b of the second",
        "mean": "true mean per unit",
        "mean_crowding": "Lloyd's mean crowding: others in an individual's unit",
        "patchiness": "Lloyd's patchiness: 1 is random",
        "morisita": "Morisita's index: 1 is random",
    }

    @cached_property
    def layout(self) -> layouts.Counts | layouts.Summaries:
        kind = layouts.Counts if "count" in self.table.frame else layouts.Summaries
        return kind(self.options["law"], self.table.frame, self.samples)

    @property
    def observed(self) -> str:  # type: ignore[override]
        return self.layout.observed

    @property
    def unit(self) -> str:  # type: ignore[override]
        return self.layout.unit

    @property
    def terrain(self) -> str:  # type: ignore[override]
        plain = self.observed == "count" and not self.species and self.law != "colony"
        # With few insects in a sample, its mean and the pooling can form a funnel.
        return "smooth" if plain and self.samples["total"].median() >= 10 else "mixed"

    @cached_property
    def samples(self) -> pd.DataFrame:
        found = quadrats.samples(self.table.frame)
        kind = pd.factorize(found["species"])[0] if "species" in found else 0
        return found.assign(group=range(len(found)), kind=kind, usable=informative(found))

    @cached_property
    def species(self) -> list[str]:
        """Empty unless there are several."""
        names = list(self.samples.get("species", pd.Series()).unique())
        return names if len(names) > 1 else []

    @property
    def law(self) -> str:
        return str(self.options["law"])

    @property
    def varied(self) -> bool:
        """Whether any species has more than one sample."""
        return len(self.samples) > max(len(self.species), 1)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        compared = "b" in laws.PARAMETERS[self.law] and len(self.species) <= _MOST_COMPARED
        return list(combinations(range(len(self.species)), 2)) if compared else []

    def observations(self) -> pd.DataFrame:
        return self.layout.observations()

    def coords(self) -> dict[str, list[Any]]:
        pairs = [f"{self.species[i]} - {self.species[j]}" for i, j in self.pairs]
        found = {"sample_id": list(self.samples["sample"]), "species": self.species, "pair": pairs}
        return {dim: labels for dim, labels in found.items() if labels}

    def grouping(self) -> str | None:
        return "sample_id" if len(self.samples) > 1 else None

    @cached_property
    def _log_means(self) -> np.ndarray:
        return np.log((self.samples["total"] + 0.5) / self.samples["units"]).to_numpy()

    @cached_property
    def _centring(self) -> np.ndarray:
        total, units = self.samples["total"].to_numpy(), self.samples["units"].to_numpy()
        variance = np.fmax(self.samples["variance"].to_numpy(), total / units)
        error = np.sqrt(np.maximum(units * variance, 1)) / np.maximum(total, 0.7)
        within = pd.Series(self._log_means).groupby(self.samples["kind"].to_numpy()).std().mean()
        return np.asarray(pooling.centring(np.fmax(within, 0.1), error))

    def default_priors(self) -> dict[str, Prior]:
        usual = quadrats.LAW_PRIORS | {
            "k": lognormal(2, 1.75),
            "q": lognormal(1, 1.75),
            "u": normal(1.5, 0.6),
            "f": lognormal(0.6, 0.8),
            "g": beta(0.25, 0.97),
        }
        found = {name: usual[name] for name in laws.PARAMETERS[self.law]}
        found["typical_mean"] = lognormal(np.exp(self._log_means.mean()), 2)
        # The spreads keep away from 0, where the groups would form a funnel.
        if self.species:
            typical = {"b": 0.2, "u": 0.3, "typical_mean": 1.0}
            found |= {f"{name}_sd": lognormal(typical.get(name, 0.5), 0.5) for name in found}
        if self.varied:
            found["mean_sd"] = lognormal(1, 0.7)
        if self.observed == "variance":
            found["scatter"] = Prior("halfnormal", (0.5,))
        return found

    def build(self) -> None:
        import pymc as pm

        values = self._typical()
        if self.species:
            kind = pm.Data("species_index", self.samples["kind"].to_numpy(), dims="sample_id")
            values = {name: value[kind] for name, value in self._by_species(values).items()}
        log_mean = pm.math.log(values["typical_mean"])
        if self.varied:
            spread = self.variable("mean_sd")
            log_mean = pooling.pooled("level", log_mean, spread, self._centring, "sample_id")
        else:
            log_mean += pm.Data("no_level", np.zeros(len(self.samples)), dims="sample_id")
        mean = pm.Deterministic("mean_by_sample_id", pm.math.exp(log_mean), dims="sample_id")
        if "scatter" in self.priors:
            values["scatter"] = self.variable("scatter")
        self.layout.observe(self.frame, values, mean)

    def _log_pivot(self, samples: pd.DataFrame) -> float:
        """The log density at which these samples say most about the variance."""
        log_means = self._log_means[samples["group"]]
        weights = (samples["units"] - 0.99) / (1 + np.exp(-log_means)) ** 2
        return float(np.average(log_means, weights=weights))

    def _typical(self) -> dict[str, Any]:
        """The parameters, with each slope before its intercept."""
        import pymc as pm

        names = laws.PARAMETERS[self.law]
        usual = {name for name in names if self.priors[name].kind == "lognormal"}
        log_pivot = pm.Data("log_pivot", self._log_pivot(self.samples))
        values = pivot.iwao(self.priors, log_pivot) if {"c", "d"} <= usual else {}
        for name in ("typical_mean", *reversed(names)):
            if name in usual and name in pivot.SLOPES:
                slope = values[pivot.SLOPES[name]]
                values[name] = pivot.intercept(name, self.priors[name], slope, log_pivot)
            elif name not in values:
                values[name] = self.variable(name)
        return values

    def stated(self) -> set[str]:
        return super().stated() | set(pivot.FREE)

    def _by_species(self, typical: dict[str, Any]) -> dict[str, Any]:
        import pymc as pm

        scales = {
            "real": (lambda x: x, lambda x: x),
            "positive": (pm.math.log, pm.math.exp),
            "share": (pm.math.logit, pm.math.invlogit),
        }
        pivots = [self._log_pivot(samples) for _, samples in self.samples.groupby("kind")]
        log_pivot = pm.Data("species_log_pivot", pivots, dims="species")
        filled = np.minimum(self.samples["total"], self.samples["units"])
        error = 1 / np.sqrt(np.bincount(self.samples["kind"], filled) + 1)
        found: dict[str, Any] = {}
        for name, value in typical.items():
            to_real, back = scales[self.parameters[name].support]
            share = pooling.centring(1, 10 * error)
            if name == "typical_mean":  # known from the number of samples, however large each is
                share = pooling.centring(0.5, 1.3 / np.sqrt(np.bincount(self.samples["kind"])))
            rise = (found[pivot.SLOPES[name]] - 1) * log_pivot if name in pivot.SLOPES else 0
            centre, spread = to_real(value) + rise, self.variable(f"{name}_sd")
            level = pooling.pooled(f"{name}_level", centre, spread, share, "species")
            found[name] = pm.Deterministic(f"{name}_by_species", back(level - rise), dims="species")
        return found

    def starts(self, prior: Draws, rng: np.random.Generator) -> Draws:
        if not self.varied:
            return {}
        centre = np.log(self.of_kind(prior, "typical_mean", self.samples["kind"].to_numpy()))
        near = self._log_means + rng.normal(0, 0.3, (len(centre), len(self.samples)))
        spread = prior["mean_sd"][:, None]
        return {"level": pooling.free_value(near, centre, spread, self._centring)}

    def of_kind(self, draws: Draws, name: str, kind: Any) -> np.ndarray:
        """A parameter's draws for these species, shaped to broadcast with (draw, row)."""
        by_species = f"{name}_by_species"
        return draws[by_species][:, kind] if by_species in draws else draws[name][:, None]

    def law_of(self, draws: Draws, kind: Any) -> dict[str, np.ndarray]:
        names = [*laws.PARAMETERS[self.law], *(["scatter"] if "scatter" in draws else [])]
        return {name: self.of_kind(draws, name, kind) for name in names}

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        means = draws["mean_by_sample_id"]
        if "group" in frame:
            mean, kind = means[:, frame["group"]], self.samples["kind"].to_numpy()[frame["group"]]
        else:
            mean = np.broadcast_to(frame["density"].to_numpy(), (len(means), len(frame)))
            kind = np.maximum(pd.Index(self.species).get_indexer(frame.get("species", [""])), 0)
        return self.layout.noise(frame, self.law_of(draws, kind), mean)

    def quantities(self, draws: Draws) -> Quantities:
        def of_law(suffix: str) -> dict[str, np.ndarray]:
            found = {name: draws[name + suffix] for name in laws.PARAMETERS[self.law]}
            if self.law == "iwao":  # eq. 1.4
                found |= {"alpha": found["c"] - 1, "beta": found["d"] + 1}
            if self.law == "colony":
                found["I_h"], found["I_v2"] = laws.colony_indices(found["b"], found["g"])
            return {name + suffix: values for name, values in found.items()}

        found: Quantities = {name: ((), values) for name, values in of_law("").items()}
        if self.species:
            found |= {n: (("species",), values) for n, values in of_law("_by_species").items()}
        if self.pairs:
            first, second = (
                draws["b_by_species"][:, list(i)] for i in zip(*self.pairs, strict=True)
            )
            found["b_difference"] = (("pair",), first - second)
        found |= {name: ((), draws[name]) for name in self.priors if name not in found}
        mean = draws["mean_by_sample_id"]
        each = {"mean": mean, **self._indices.draw(mean)}
        return found | {f"{n}_by_sample_id": (("sample_id",), v) for n, v in each.items()}

    @cached_property
    def _indices(self) -> indices.OwnClumping:
        return indices.OwnClumping(self.samples, self.layout.evidence)

    def species_number(self, species: object) -> int:
        """The position of a species that the user named, which they must if there are several."""
        known = self.species or list(self.samples.get("species", pd.Series()).unique())
        if species is None and not self.species:
            return 0
        if not known:
            raise InputError("This fit has no species column. Leave out --species.")
        if (name := cells.text(species)) not in known:
            lead = f"There is no species {name!r}." if name else "Choose one with --species."
            raise InputError(f"{lead} {suggest(name, known, 'species')}")
        return known.index(name)

    def new_rows(self, **values: Any) -> pd.DataFrame:
        if "mean" not in values:
            rows = self.layout.fitted_rows().drop(columns=["kind", "usable"])
            if "species" in values:
                rows = rows[
                    self.samples["kind"][rows.index] == self.species_number(values["species"])
                ]
            return rows.rename(columns={"mean": "density"})
        given = Settings({name: values.get(name) for name in ("mean", "units")})
        n = len(given["mean"])
        rows = pd.DataFrame({"density": given.many("mean", 1, n)})
        if self.observed == "variance":
            units = given.many("units", self.samples["units"].median(), n, "mean").clip(2)
            rows = rows.assign(units=units, total=np.maximum(units * rows["density"], 2))
        kind = self.species_number(values.get("species"))
        return rows.assign(species=self.species[kind]) if self.species else rows

    def checks(self) -> list[Check]:
        return self.layout.checks(self.checked)

    def against(self) -> tuple[str, np.ndarray]:
        return "Sample mean", self.samples["mean"].to_numpy()[self.frame["group"]]

    findings = wording.findings
    answer = wording.answer
    tables = wording.tables
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)
