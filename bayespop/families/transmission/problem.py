"""The transmission model: a state-space model of the infective share in each region."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.special import logit

from bayespop.base.messages import rounded
from bayespop.families import priors
from bayespop.families.noise import BetaBinomial, Binomial, Mixed, Noise
from bayespop.families.priors import Prior, lognormal, normal
from bayespop.families.problem import Draws, Folds, Problem
from bayespop.families.transmission import (
    equations,
    figures,
    findings,
    outlook,
    simulator,
    survey,
    wording,
)
from bayespop.families.transmission.guide import guide
from bayespop.families.transmission.vectors import Spread, survey_total

_FOLDS = 4


class TransmissionProblem(Problem):
    """A cell is one region in one year. `frame` has a row per count of infective or diseased."""

    observed = "count"
    unit = "count"
    advice = "If the regions differ in more than their vectors, fit them apart with --where."
    about_priors = (
        "Priors on transmission and aggregation described rice stripe virus, and the rest were "
        "weakly informative"
    )
    headline = ("threshold_density",)
    chances = ("p_persist", "p_persist_random")
    predictors = ("region", "year", "vectors", "tested", "plants")
    meanings: ClassVar[Mapping[str, str]] = outlook.MEANINGS

    def observations(self) -> pd.DataFrame:
        return survey.measurements(self.table.frame)

    @cached_property
    def spread(self) -> Spread:
        return Spread.of(self.options)

    @cached_property
    def cells(self) -> pd.DataFrame:
        return survey.layout(self.table.frame)

    @cached_property
    def regions(self) -> list[str]:
        return list(self.table.frame["region"].unique())

    @cached_property
    def measures(self) -> dict[str, np.ndarray]:
        """The rows of each kind that the table has."""
        masks = {name: (self.frame["measure"] == name).to_numpy() for name in survey.TRIALS}
        return {name: mask for name, mask in masks.items() if mask.any()}

    @cached_property
    def _density(self) -> np.ndarray:
        """Each cell's surveyed density, kept above 0, or NaN."""
        seen = self.cells["vectors"]
        return np.asarray(seen.mask(seen == 0, seen[seen > 0].min() / 2))

    @cached_property
    def _uncertain(self) -> np.ndarray:
        """The cells whose true vector density is a variable."""
        return np.asarray(np.isnan(self._density) | ("units" in self.cells))

    def cell_of(self, frame: pd.DataFrame) -> np.ndarray:
        """Each row's cell, or -1 outside the surveyed years."""
        cells, rows = (pd.MultiIndex.from_frame(f[["region", "year"]]) for f in (self.cells, frame))
        return np.asarray(cells.get_indexer(rows))

    def region_of(self, frame: pd.DataFrame) -> np.ndarray:
        return np.asarray(pd.Index(self.regions).get_indexer(frame["region"]))

    def coords(self) -> dict[str, list[Any]]:
        labels = self.cells["region"] + "," + self.cells["year"].astype(str)
        found = {
            "region": self.regions,
            "cell": list(labels),
            "later_cell": list(labels[len(self.regions) :]),
            "uncertain_cell": list(labels[self._uncertain]),
            "surveyed_cell": list(labels[~np.isnan(self._density)]),
            **{f"row_{name}": list(np.flatnonzero(rows)) for name, rows in self.measures.items()},
        }
        return found | (self.spread.given.coords() if self.spread.given else {})

    def grouping(self) -> str | None:
        return "region" if len(self.regions) > 1 else None

    def default_priors(self) -> dict[str, Prior]:
        typical = math.exp(np.nanmean(np.log(self._density)))
        found = {
            "alpha": priors.beta(0.5, 0.91),
            "beta": priors.beta(0.01, 0.25),
            "w": lognormal(1 / typical, 1.5),
        }
        if self.spread.parameters:
            found |= {"g": normal(1.11, 0.15), "h": lognormal(3.07, 0.35)}
        # Both spreads keep away from 0: no field population is free of noise.
        found["process_sd"] = lognormal(0.25, 0.4)
        if "diseased" in self.measures:
            found["rho"] = Prior("beta", (1.0, 15.0))
        found["density_sd"] = lognormal(0.6, 0.4)
        for region in self.regions:
            found[f"initial_infective[{region}]"] = Prior("beta", (1.0, 4.0))
            found[f"typical_density[{region}]"] = lognormal(typical, 1.5)
        return found

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        from bayespop.families.transmission import states

        alpha, beta, w, sd = map(self.variable, ("alpha", "beta", "w", "process_sd"))
        law = {name: self.variable(name) for name in self.spread.parameters}
        law |= self.spread.given.variables() if self.spread.given else {}
        m = w * pm.Deterministic("vector_density", self._build_density(law), dims="cell")
        excess = self.spread.excess(law, m, pt)

        initial = self.variable("initial_infective")
        previous = self.cells["previous"].to_numpy()[len(self.regions) :]
        before = pm.Data("previous_cell", previous, dims="later_cell")
        epidemic = initial, before, m[before], excess[before], alpha, beta, sd
        counts = *self._counts("infective"), self._counts("diseased")[1]
        later = states.later_years("logit_infective", *epidemic, guide=guide(previous, *counts))
        q = pm.Deterministic("infective_share", states.shares(initial, later), dims="cell")

        rho = self.variable("rho") if "rho" in self.priors else None
        for name, mask in self.measures.items():
            rows, dim = self.frame[mask], f"row_{name}"
            cell = pm.Data(f"{name}_cell", self.cell_of(rows), dims=dim)
            out_of = pm.Data(survey.TRIALS[name], rows["out_of"].to_numpy(np.int64), dims=dim)
            noise = _law(name, out_of, q[cell], m[cell], excess[cell], rho, pt)
            noise.observe(name, self.values[mask], dim)

    def _counts(self, measure: str) -> np.ndarray:
        """Each cell's sample size and count, or zeros."""
        rows, found = self.frame[self.frame["measure"] == measure], np.zeros((2, len(self.cells)))
        found[:, self.cell_of(rows)] = rows[["out_of", "count"]].to_numpy().T
        return found

    def _build_density(self, law: Mapping[str, Any]) -> Any:
        """True densities vary lognormally between years, and are seen exactly or by counting."""
        import pymc as pm
        import pytensor.tensor as pt

        region = pm.Data("cell_region", self.region_of(self.cells), dims="cell")
        centre, sd = pt.log(self.variable("typical_density"))[region], self.variable("density_sd")
        seen = np.flatnonzero(~np.isnan(self._density))
        surveyed = pm.Data("surveyed_index", seen, dims="surveyed_cell")
        density = pm.Data("surveyed_density", np.nan_to_num(self._density), dims="cell")
        if self._uncertain.any():
            where = pm.Data(
                "uncertain_index", np.flatnonzero(self._uncertain), dims="uncertain_cell"
            )
            true = self._build_uncertain(centre[where], sd)
            density = true if self._uncertain.all() else density[where].set(true)
        if "units" in self.cells:
            counted = self.cells.iloc[seen]
            units = pm.Data("units", counted["units"].to_numpy(float), dims="surveyed_cell")
            mean = density[surveyed]
            total = (counted["vectors"] * counted["units"]).round().to_numpy()
            noise = survey_total(mean, units, self.spread.excess(law, mean, pt))
            noise.observe("vectors", total, "surveyed_cell")
        else:
            exact = pm.Data("vectors_observed", self._density[seen], dims="surveyed_cell")
            pm.LogNormal("vectors", centre[surveyed], sd, observed=exact, dims="surveyed_cell")
        return density

    def _build_uncertain(self, centre: Any, sd: Any) -> Any:
        """Lognormal densities, scaled to their rough posterior so that they form no funnel."""
        import pymc as pm
        import pytensor.tensor as pt

        cells, dim = self.cells[self._uncertain], "uncertain_cell"
        units = cells.get("units", np.nan)
        total = cells["vectors"] * units + 0.5
        # The precision of a log count, with the paper's aggregation; 0 where there is no count.
        known = pm.Data("density_precision", np.nan_to_num(1 / (1 / total + 3 / units)), dims=dim)
        seen = pm.Data("density_log", np.nan_to_num(np.log(total / units)), dims=dim)
        variance = 1 / (1 / sd**2 + known)
        near, scale = variance * (centre / sd**2 + known * seen), pt.sqrt(variance)
        score = pm.Normal("density_score", (centre - near) / scale, sd / scale, dims=dim)
        return pt.exp(near + scale * score)

    def starts(self, prior: Draws, rng: np.random.Generator) -> Draws:
        """The states start near the surveys, as an epidemic drawn from the prior may be extinct."""
        tested, infective = self._counts("infective")
        q = (infective + 0.5) / (tested + 1)
        q[tested == 0] = np.median(q[tested > 0])
        draws, later = len(prior["alpha"]), logit(q[len(self.regions) :])
        return {
            "logit_infective": rng.normal(later, 0.3, (draws, len(later))),
            "density_score": rng.standard_normal((draws, self._uncertain.sum())),
        }

    def folds(self) -> Folds:
        """Neighbouring years fall in different folds, and a year's two counts in the same."""
        surveys = self.frame[["region", "year"]].assign(region=self.region_of(self.frame))
        fold = surveys.groupby(["region", "year"]).ngroup().to_numpy() % _FOLDS
        parts = [np.flatnonzero(fold == i) for i in np.unique(fold)]
        return Folds("every fourth survey year left out in turn", tuple((p, p) for p in parts))

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        q, density = outlook.states(self, draws, frame)
        m = draws["w"][:, None] * density
        excess, rho = (
            self.spread.excess(draws, m),
            draws["rho"][:, None] if "rho" in draws else None,
        )
        parts = []
        for name in self.measures:
            rows = (frame["measure"] == name).to_numpy()
            out_of = frame["out_of"].to_numpy()[rows]
            parts.append((rows, _law(name, out_of, q[:, rows], m[:, rows], excess[:, rows], rho)))
        return Mixed.of(*parts)

    def show(self, quantity: str, value: float) -> str:
        return rounded(round(value, 6))

    def against(self) -> tuple[str, np.ndarray]:
        return self.table.headers["year"], self.frame["year"].to_numpy()

    @property
    def subject(self) -> str:
        return " and ".join(self.table.headers[name] for name in self.measures)

    quantities = outlook.quantities
    checks = findings.predictive_checks
    new_rows = outlook.new_rows
    findings = findings.findings
    answer = wording.answer
    tables = wording.tables
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)


def _law(measure: str, out_of: Any, q: Any, m: Any, excess: Any, rho: Any, xp: Any = np) -> Noise:
    if measure == "infective":
        return Binomial(out_of * q, trials=out_of)
    return BetaBinomial(out_of * equations.diseased(q, m, excess, xp), rho, trials=out_of)
