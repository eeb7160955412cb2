"""The reproduction model: priors, likelihood and derived quantities."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.families import checks
from bayespop.families.dispersion import SCORES, Dispersion
from bayespop.families.noise import Noise, detection_limit
from bayespop.families.priors import Prior, lognormal
from bayespop.families.problem import Draws, Problem, Quantities
from bayespop.families.reproduction import curves, figures, findings, outcome, simulator, wording
from bayespop.families.reproduction.dynamics import Population
from bayespop.families.settings import Settings, keywords


class ReproductionProblem(Problem):
    headline = ("a", "b", "c")
    chances = ("p_scramble", "p_stable")
    advice = "Try another --curve or --noise, or fit treatments apart with --where."
    predictors = ("density", "competitor")
    meanings: ClassVar[Mapping[str, str]] = {
        "b": "abruptness of crowding: above 1 is a scramble; beverton-holt fixes it at 1",
        "p_scramble": "competition is a scramble (b above 1)",
        "x_max": "density that leaves the most in total, given a scramble",
        "x_threshold": "density above which slight aggregation raises the total, given a scramble",
        "uniform_rate": "left per head at this mean density, if all patches hold the same",
        "total_rate": "the same under aggregation: the total reproductive rate",
        "total_rate_approx": "the paper's second-order approximation to it",
        "equilibrium": "mean density that replaces itself; 0 if the population cannot grow",
        "slope": "slope of the next generation on this one there; stable above -1",
        "p_stable": "there is an equilibrium above 0, and it is stable",
    }

    @property
    def observed(self) -> str:  # type: ignore[override]
        return outcome(self.table.frame)

    @cached_property
    def law(self) -> str:
        if "survivors" in self.table.frame:
            return "survivors"
        if self.options["noise"] == "auto":
            return "lognormal" if (self.values % 1).any() else "negbin"
        return str(self.options["noise"])

    @property
    def ricker(self) -> bool:
        return bool(self.options["curve"] == "ricker")

    @cached_property
    def dispersion(self) -> Dispersion:
        return Dispersion.of(self.options["aggregation"] or 1.0)

    @property
    def multiplier(self) -> float | None:
        """None where what is left is not the next generation, and so has no dynamics."""
        return self.options["multiplier"] or (1.0 if self.law == "negbin" else None)

    @cached_property
    def competitor(self) -> float | None:
        """The competitor's mean density, for total rates: the median of those tried."""
        tried = self.frame.get("competitor")
        return None if tried is None else float(np.median(tried[tried > 0].unique()))

    @cached_property
    def means(self) -> np.ndarray:
        """The mean densities at which total rates are reported."""
        tried = np.quantile(self.frame["density"].unique(), [0.25, 0.5, 1], method="nearest")
        return np.unique(self.options["at"] or [float(f"{x:.3g}") for x in tried])

    def population(self, draws: Draws) -> Population:
        free = [name for name in draws if name in self.priors or name == SCORES]
        return Population({name: draws[name] for name in free}, self.ricker, self.dispersion)

    def coords(self) -> dict[str, list[Any]]:
        return {
            "mean_density": [f"{mean:.10g}" for mean in self.means],
            "dispersion": ["uniform", "aggregated"],
            **self.dispersion.coords(),
        }

    def default_priors(self) -> dict[str, Prior]:
        frame = self.frame
        tried = [name for name in self.predictors if name in frame]
        sums = frame.groupby(tried)[self.observed].mean()
        rates = sums / sums.index.get_level_values("density")
        found = {"a": lognormal(1 / frame["density"].median(), 2), "b": lognormal(1, 0.8)}
        found["c"] = (
            Prior("uniform", (0.0, 1.0))
            if self.law == "survivors"
            else lognormal(rates[rates > 0].quantile(0.9), 1.5)
        )
        if self.competitor:
            found["a_competitor"] = lognormal(1 / self.competitor, 2)
            found["b_competitor"] = lognormal(1, 0.8)
        if self.options["curve"] != "maynard-smith":
            found = {name: prior for name, prior in found.items() if not name.startswith("b")}
        if self.law == "survivors":
            return found | {"rho": Prior("beta", (1.0, 6.0))}
        few = sums[sums > 0].quantile(0.1)
        return found | {"cv": lognormal(0.2, 1), "phi": lognormal(few / 20, 2)}

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        values = {name: self.variable(name) for name in self.priors}
        self.dispersion.variables()  # no likelihood here: these only feed the dynamics
        x, competitor = (
            pm.Data(name, self.frame[name].to_numpy(float), dims="row")
            if name in self.frame
            else None
            for name in ("density", "competitor")
        )
        rate = curves.per_head(x, competitor, values, pm.Data("ricker", int(self.ricker)), pt)
        noise = curves.scatter(self.law, x, rate, values, self._limit, pt)
        noise.observe(self.observed, self.values)

    @cached_property
    def _limit(self) -> float:
        return detection_limit(self.values)

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        values, x = (
            {name: draws[name][:, None] for name in self.priors},
            frame["density"].to_numpy(),
        )
        competitor = frame["competitor"].to_numpy() if self.competitor else None
        rate = curves.per_head(x, competitor, values, self.ricker)
        if self.law == "survivors":
            rate = np.minimum(rate, 1)  # a user's prior may let c exceed 1
        return curves.scatter(self.law, x, rate, values, self._limit)

    def quantities(self, draws: Draws) -> Quantities:
        a = draws["a"]
        b = draws.get("b", np.full_like(a, math.nan if self.ricker else 1))
        x_max, x_threshold = curves.landmarks(a, b, self.ricker)
        single = {"a": a, "b": b, "c": draws["c"], "x_max": x_max, "x_threshold": x_threshold}
        if "b" in self.priors:
            single["p_scramble"] = 1.0 * (b > 1)
        single |= {name: draws[name] for name in self.priors}
        found: Quantities = {name: ((), values) for name, values in single.items()}

        aggregated = self.population(draws)
        if self.multiplier:
            both = [
                each.equilibrium(self.multiplier) for each in (aggregated.uniform(), aggregated)
            ]
            equilibrium, slope = np.moveaxis(np.array(both), 0, -1)
            found["equilibrium"] = (("dispersion",), equilibrium)
            found["slope"] = (("dispersion",), slope)
            found["p_stable"] = (("dispersion",), 1.0 * (np.abs(slope) < 1))
        rates = {
            "uniform_rate": aggregated.uniform().total_rate,
            "total_rate": aggregated.total_rate,
            "total_rate_approx": aggregated.approximate_rate,
        }
        for name, rate in rates.items():
            values = np.hstack([rate(np.array([mean]), self.competitor) for mean in self.means])
            found[name] = (("mean_density",), values)
        return found

    def new_rows(self, **values: Any) -> pd.DataFrame:
        known = [name for name in self.predictors if name in self.frame]
        if not (chosen := Settings(keywords(values, known))):
            return self.frame[known]
        tried = np.unique(self.frame["density"])
        density = chosen.many("density", tried, whole=self.law == "survivors", below=1e12)
        rows = pd.DataFrame({"density": density})
        if self.competitor:
            rows["competitor"] = chosen.many("competitor", 0, len(rows), zero=True)
        return rows

    def checks(self) -> list[checks.Check]:
        groups = self._classes("density", 6)
        if self.competitor:
            groups = 3 * self._classes("density", 3) + self._classes("competitor", 3)
        shape = checks.bias(
            groups,
            "Shape of the curve",
            "The curve runs above the data at some densities and below at others. {advice}",
        )
        found = [*super().checks(), shape]
        if self.frame["density"].nunique() > 2:
            # Aimed at a missed peak, which the wider noise of a wrong curve hides from `shape`.
            found.append(checks.bend(np.log(self.frame["density"].to_numpy())))
        return found

    def _classes(self, column: str, count: int) -> np.ndarray:
        """Number the rows by which of up to `count` classes of this column they fall in."""
        rank = self.frame[column].rank(method="dense").to_numpy(int) - 1
        return np.asarray(rank * count // (rank.max() + 1))

    def against(self) -> tuple[str, np.ndarray]:
        return self.table.headers["density"], self.frame["density"].to_numpy()

    findings = findings.findings
    answer = wording.answer
    tables = wording.tables
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)
