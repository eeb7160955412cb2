"""The canopy model: priors, likelihood and derived quantities."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.families import checks
from bayespop.families.allometry import lines
from bayespop.families.canopy import figures, form, simulator, survey, wording
from bayespop.families.canopy.survey import MEASURES, ORGANS
from bayespop.families.noise import LogNormal, Noise, Normal
from bayespop.families.priors import Prior, lognormal, normal
from bayespop.families.problem import Draws, Problem, Quantities
from bayespop.families.settings import Settings, chosen_labels, combinations

_COVER = MEASURES.index("cover")
_OPTIMA = ("optimal_spread", "optimal_spread_time", "efficiency", "efficiency_time")


class CanopyProblem(Problem):
    observed = "value"
    headline = ("spread",)
    chances = ("p_below_optimum",)
    unit = "measurement"
    advice = "The plants may not grow by one power law: check the smallest and the largest."
    predictors = ("leaves", "measure")
    working = ("edge", "error")
    meanings: ClassVar[Mapping[str, str]] = {
        "spread": "the paper's p: leaf density grows as the width to this power; 0 only widens",
        "optimal_spread": "the p that covers most ground for the same dry mass",
        "optimal_spread_time": "the p that covers most ground in the same time",
        "efficiency": "the observed form's cover as a share of the best, for the same dry mass",
        "efficiency_time": "likewise, in the same time",
        "p_below_optimum": "the observed p is below the best for the same dry mass",
        "mass": "dry mass in grams at which the forms are compared",
        "start_leaves": "leaves of a plant 10 cm wide",
        "mass_slope": "standardised major axis of log mass on log leaves",
    }

    def observations(self) -> pd.DataFrame:
        """``edge`` is what the coarse grid adds to a log10 variance, and ``error`` its sd."""
        frame = survey.measurements(self.table.frame).assign(edge=0.0, error=0.0)
        spatial = (frame["measure"] == "variance").to_numpy()
        unbounded = (self.plants["leaves"] / np.exp(self.sizes)).to_numpy() ** 2
        edge = np.log10(frame["value"].to_numpy()[spatial] / unbounded)
        frame.loc[spatial, "edge"] = edge - edge.mean()
        frame.loc[spatial, "error"] = survey.counting_error(self.plants)
        return frame

    @cached_property
    def sizes(self) -> np.ndarray:
        """Each plant's ln(width / 10 cm), from the chance that two leaves share a quadrat."""
        leaves, squares = self.plants["leaves"], self.plants["squares"]
        shared = np.maximum(squares - leaves, 1) / (leaves * (leaves - 1))
        return form.size_of(shared.to_numpy(), self.options["shape"])

    def rows_of(self, measure: str) -> pd.DataFrame:
        return self.frame[self.frame["measure"] == measure]

    @cached_property
    def plants(self) -> pd.DataFrame:
        """Those that span several quadrats."""
        return survey.per_plant(self.table.frame).query("quadrats > 1")

    @cached_property
    def centre(self) -> float:
        """log10 of the leaves of a typical plant."""
        return float(np.log10(self.plants["leaves"]).mean())

    @cached_property
    def borrowed(self) -> list[str]:
        """What was not measured, and so comes from the paper's purslane."""
        return [measure for measure in MEASURES if self.rows_of(measure).empty]

    def coords(self) -> dict[str, list[Any]]:
        return {"measure": list(MEASURES), "line": list(MEASURES[:_COVER]), "organ": list(ORGANS)}

    def default_priors(self) -> dict[str, Prior]:
        logs = np.log10(self.frame["value"]).groupby(self.frame["measure"].to_numpy()).mean()
        found = {"b": Prior("uniform", (0.5, 1.9)), "level[variance]": normal(logs["variance"], 1)}
        for organ, intercept, slope in zip(ORGANS, form.INTERCEPTS, form.EXPONENTS, strict=True):
            papers = normal(intercept + slope * self.centre, 0.1), lognormal(slope, 0.03)
            found[f"level[{organ}]"], found[f"exponent[{organ}]"] = (
                papers if organ in self.borrowed else (normal(logs[organ], 1), lognormal(1.2, 0.4))
            )
        found["shade"] = lognormal(form.SHADE, 0.1)
        if "cover" not in self.borrowed:
            rows = self.rows_of("cover")
            found["shade"] = lognormal((rows["value"] / 100 / rows["leaves"]).median(), 1)
        for measure in MEASURES:
            # Scatter steepens a major axis, and the paper's slopes are such axes already.
            width = (0.01, 0.3) if measure in self.borrowed else (0.1, 0.9)
            found[f"scatter[{measure}]"] = lognormal(*width)
        return found

    def _inputs(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        leaves = frame["leaves"].to_numpy(float)
        kind = pd.Index(MEASURES).get_indexer(frame["measure"])
        known = {n: np.zeros(len(frame)) + np.asarray(frame.get(n, 0)) for n in ("edge", "error")}
        return known | {"kind": kind, "leaves": leaves, "larger": np.log10(leaves) - self.centre}

    @staticmethod
    def _law(values: Mapping[str, Any], rows: Mapping[str, Any], xp: Any = np) -> tuple[Any, Any]:
        """The centre and sd of each row's log10."""
        kind = rows["kind"]
        line = xp.minimum(kind, _COVER - 1)
        slope = xp.concatenate([values["b"][..., None], values["exponent"]], axis=-1)
        power = lines.regression(rows["larger"], 0, values["level"][..., line], slope[..., line])
        cover = xp.log10(form.cover_of(rows["leaves"], values["shade"][..., None], xp))
        sd = xp.sqrt(values["scatter"][..., kind] ** 2 + rows["error"] ** 2)
        return xp.where(kind < _COVER, power + rows["edge"], cover), sd

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        values = {name: self.variable(name) for name in self.parameters}
        data = {n: pm.Data(n, column, dims="row") for n, column in self._inputs(self.frame).items()}
        Normal(*self._law(values, data, pt)).observe("log10_value", np.log10(self.values))

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        return LogNormal.of_log10(*self._law(draws, self._inputs(frame)))

    def plant(self, draws: Draws) -> form.Plant:
        """The growing plant that has these draws' Taylor line, masses and shade."""
        shape, plants = self.options["shape"], self.plants
        spread = form.spread_of(draws["b"].clip(0.5, 1.9))
        # At given leaves, the variance falls as the area grows: this is the typical plant's size.
        above = draws["level"][:, 0] - np.log10(self.rows_of("variance")["value"]).mean()
        start = self.centre - (2 + spread) * (self.sizes.mean() / np.log(10) - above / 2)

        sd = np.log10(plants["leaves"]).std()
        slopes = lines.sma_slope(draws["exponent"], draws["scatter"][:, 1:_COVER], sd)
        # The major axis crosses the regression at the typical plant.
        masses = 10 ** lines.regression(start[:, None], self.centre, draws["level"][:, 1:], slopes)
        fields = spread, 10**start, draws["shade"], masses.T, slopes.T
        return form.Plant(shape, *(values[..., None] for values in fields))

    def quantities(self, draws: Draws) -> Quantities:
        plant = self.plant(draws)
        largest = np.log(self.plants["leaves"].max() / plant.start_leaves) / (2 + plant.spread)
        mass = plant.mass(largest, plant.spread)[0]
        if self.options["mass"]:
            mass = np.full_like(mass, self.options["mass"])
        by_mass, by_time = plant.contest(mass)
        shares = (np.minimum(1 / covers.max(1), 1) for covers in (by_mass, by_time))
        grown = mass[:, 0] > plant.start_masses.sum(0)[:, 0]
        optima = zip(_OPTIMA, (form.best(by_mass), form.best(by_time), *shares), strict=True)
        single = {"spread": form.spread_of(draws["b"])}
        single |= {name: np.where(grown, values, np.nan) for name, values in optima}
        single |= {
            "p_below_optimum": np.where(grown, single["spread"] < single["optimal_spread"], np.nan),
            "mass": mass[:, 0],
            "b": draws["b"],
            "start_leaves": plant.start_leaves[:, 0],
            "shade": draws["shade"],
        }
        found: Quantities = {name: ((), values) for name, values in single.items()}
        return found | {"mass_slope": (("organ",), plant.exponents[..., 0].T)}

    def assumed(self) -> tuple[str, ...]:
        own = ["shade" if name == "cover" else f"mass_slope[{name}]" for name in self.borrowed]
        return (*own, *(_OPTIMA if "stem" in self.borrowed else ()))

    def new_rows(self, **values: Any) -> pd.DataFrame:
        measures = chosen_labels("measure", values.get("measure"), MEASURES)
        if "leaves" not in values:
            return self.frame.loc[self.frame["measure"].isin(measures)].drop(columns="value")
        leaves = Settings({"leaves": values["leaves"]}).many("leaves", 1)
        return combinations(measure=measures, leaves=leaves)

    def checks(self) -> list[checks.Check]:
        measure = self.frame["measure"]
        third = np.ceil(3 * self.frame.groupby("measure")["leaves"].rank(pct=True).to_numpy())
        classes = 3 * pd.factorize(measure)[0] + third
        found = [checks.SCATTER]
        for name, rows in {
            "Taylor's law": ("variance",),
            "Masses": ORGANS,
            "Cover": ("cover",),
        }.items():
            if (within := measure.isin(rows).to_numpy()).any():
                text = f"{name}: the fit runs above the data at some sizes and below at others."
                found.append(checks.bias(np.where(within, classes, -1), name, f"{text} {{advice}}"))
        return found

    def quoted(self, rows: pd.DataFrame) -> list[str]:
        """A plant's spatial variance is computed from its quadrats, and stands in no cell."""
        each = zip(super().quoted(rows), rows["measure"], rows["plant"], strict=True)
        return [
            f"the leaf spread of plant {plant}" if measure == "variance" else value
            for value, measure, plant in each
        ]

    def against(self) -> tuple[str, np.ndarray]:
        return "Measure", self.frame["measure"].to_numpy(str)

    @property
    def subject(self) -> str:
        return "leaf spread, mass and cover"

    findings = wording.findings
    answer = wording.answer
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)
