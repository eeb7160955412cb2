"""The occupancy model: beta-binomial numbers of occupied units around a law."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.base.errors import some
from bayespop.families import checks, quadrats
from bayespop.families.noise import Noise
from bayespop.families.occupancy import figures, laws, simulator, wording
from bayespop.families.priors import Prior, lognormal
from bayespop.families.problem import Draws, Problem, Quantities
from bayespop.families.settings import Settings


class OccupancyProblem(Problem):
    """As in the paper, the curve is conditional on each sample's observed mean."""

    observed = "occupied"
    unit = "sample"
    about_priors = "Priors were weakly informative"
    advice = "Try another --law."
    headline = ("f", "g", "b", "d", "k_col")
    predictors = ("mean", "units")
    meanings: ClassVar[Mapping[str, str]] = {
        "dispersion": "variance of the share relative to the binomial's, at the average sample size"
    }

    @property
    def law(self) -> str:
        return str(self.options["law"])

    def observations(self) -> pd.DataFrame:
        found = quadrats.samples(self.table.frame)
        found = found[found["mean"] > 0].rename(columns={"mean": "density"})
        return found[["sample", "density", "units", "occupied"]]

    def default_priors(self) -> dict[str, Prior]:
        usual = quadrats.LAW_PRIORS | {
            "f": lognormal(0.6, 1.25),
            "g": lognormal(0.8, 0.4),
            "k_col": lognormal(2, 1.75),
            "mu_ind": lognormal(1.5, 1),
        }
        found = {name: usual[name] for name in laws.PARAMETERS[self.law]}
        return found | {"rho": Prior("beta", (1.0, 9.0))}

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        values = {name: self.variable(name) for name in self.priors}
        density = pm.Data("density", self.frame["density"].to_numpy(), dims="row")
        units = pm.Data("units", self.frame["units"].to_numpy(np.int64), dims="row")
        laws.noise(self.law, values, density, units, pt).observe("occupied", self.values)

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        values = {name: draws[name][:, None] for name in self.priors}
        return laws.noise(self.law, values, frame["density"].to_numpy(), frame["units"].to_numpy())

    def quantities(self, draws: Draws) -> Quantities:
        dispersion = 1 + (self.frame["units"].mean() - 1) * draws["rho"]
        return {name: ((), draws[name]) for name in self.priors} | {"dispersion": ((), dispersion)}

    def new_rows(self, **values: Any) -> pd.DataFrame:
        if not (given := Settings(values)):
            return self.frame.drop(columns="occupied")
        n = len(given.setdefault("mean", self.frame["density"].to_numpy()))
        units = given.counts("units", self.usual_units, quadrats.MOST_UNITS, n, "mean")
        return pd.DataFrame({"density": given.many("mean", 1, n), "units": units})

    @property
    def usual_units(self) -> int:
        return int(self.frame["units"].median())

    def checks(self) -> list[checks.Check]:
        units = self.frame["units"].to_numpy()
        full = checks.Check(
            "Fully occupied samples",
            lambda y, noise: (y == units).sum(-1),
            "More samples are fully occupied than the law expects. {advice}",
            "Fewer samples are fully occupied than the law expects. {advice}",
        )
        return [checks.bend(np.log(self.frame["density"].to_numpy())), checks.TOTAL, full]

    def where(self, rows: pd.DataFrame) -> str:
        if "count" not in self.table.frame:
            return super().where(rows)
        return f"the occupied units of {some(rows['sample'])}"

    def against(self) -> tuple[str, np.ndarray]:
        return "Sample mean", self.frame["density"].to_numpy()

    findings = wording.findings
    answer = wording.answer
    tables = wording.tables
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)
