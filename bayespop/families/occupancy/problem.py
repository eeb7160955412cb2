"""The occupancy model: beta-binomial numbers of occupied units around a law."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.errors import counted, some
from bayespop.families import checks, quadrats, style
from bayespop.families.noise import BetaBinomial, Noise
from bayespop.families.occupancy import laws
from bayespop.families.priors import Prior, lognormal, normal
from bayespop.families.problem import Draws, Plot, Problem, Quantities, thinned
from bayespop.families.settings import Settings
from bayespop.messages import Message, estimate, rounded

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The paper's least-squares fits to citrus red mites.
_MITES = {
    **{"f": 0.331, "g": 0.632, "k_col": 0.5921, "mu_ind": 1.467},
    **{"c": 2.031, "d": 1.939, "a": 6.2, "b": 1.569, "rho": 0.02},
}


class OccupancyProblem(Problem):
    """As in the paper, the curve is conditional on each sample's observed mean."""

    observed = "occupied"
    unit = "sample"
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
        usual = {
            "f": lognormal(0.6, 1.25),
            "g": lognormal(0.8, 0.4),
            "k_col": lognormal(2, 1.75),
            "mu_ind": lognormal(1.5, 1),
            "c": lognormal(1.5, 1),
            "d": lognormal(0.3, 1.75),
            "a": lognormal(2, 1.25),
            "b": normal(1.5, 0.5),
        }
        found = {name: usual[name] for name in laws.PARAMETERS[self.law]}
        return found | {"rho": Prior("beta", (1.0, 9.0))}

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        values = {name: self.variable(name) for name in self.priors}
        density = pm.Data("density", self.frame["density"].to_numpy(), dims="row")
        units = pm.Data("units", self.frame["units"].to_numpy(np.int64), dims="row")
        _noise(self.law, values, density, units, pt).observe("occupied", self.values)

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        values = {name: draws[name][:, None] for name in self.priors}
        return _noise(self.law, values, frame["density"].to_numpy(), frame["units"].to_numpy())

    def quantities(self, draws: Draws) -> Quantities:
        dispersion = 1 + (self.frame["units"].mean() - 1) * draws["rho"]
        return {name: ((), draws[name]) for name in self.priors} | {"dispersion": ((), dispersion)}

    def new_rows(self, **values: Any) -> pd.DataFrame:
        if not (given := Settings(values)):
            return self.frame.drop(columns="occupied")
        n = len(given.setdefault("mean", self.frame["density"].to_numpy()))
        units = given.counts("units", self._usual_units, quadrats.MOST_UNITS, n, "mean")
        return pd.DataFrame({"density": given.many("mean", 1, n), "units": units})

    @property
    def _usual_units(self) -> int:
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

    def findings(self, draws: Draws) -> list[Message]:
        messages, shares = [], self.frame["occupied"] / self.frame["units"]
        if quadrats.looks_tallied(self.table.frame):
            messages.append(Message("warning", quadrats.UNTALLIED))
        if shares.between(0, 0.9).sum() < 3:
            text = (
                "Nearly every unit is occupied in nearly every sample, so presence says little "
                "about density here. Add sparser samples, or use smaller units."
            )
            messages.append(Message("warning", text))
        return messages

    def answer(self, draws: Draws) -> list[str]:
        values = " and ".join(f"{n} = {estimate(draws[n])}" for n in laws.PARAMETERS[self.law])
        middle = float(f"{self.frame['density'].median():.2g}")
        share = estimate(
            100 * laws.occupied(self.law, draws, middle), partial(rounded, digits=2), "%"
        )
        return [
            f"At a mean of m, the share p of occupied units follows -ln(1 - p) = "
            f"{laws.FORMULAS[self.law]}, with {values}.",
            f"At {middle:,g} per unit, {share} of units are occupied. Samples scatter around the "
            f"curve with {estimate(draws['dispersion'])} times the binomial variance.",
        ]

    def tables(self, draws: Draws) -> dict[str, pd.DataFrame]:
        return self.rival_table("The other laws")

    def methods(self) -> str:
        return (
            f"In {counted(len(self.frame), 'sample')}, the number of occupied units was taken as "
            f"beta-binomial around a share p with -ln(1 - p) = {laws.FORMULAS[self.law]}, where m "
            "is the sample's mean (Yamamura, spatial distribution of insects, chapter I)."
        )

    def plots(self, draws: Draws) -> dict[str, Plot]:
        caption = (
            "The share of units occupied against the mean. About 95% of samples of "
            f"{self._usual_units:,} units should lie in the pale band."
        )
        return {"fit": Plot(caption, partial(self._curve, thinned(draws, 4000)))}

    def _curve(self, draws: Draws, figure: "Figure") -> None:
        figure.set_size_inches(9, 4.2)
        axes, x, units = figure.subplots(), self.frame["density"], self._usual_units
        grid = np.geomspace(x.min() / 1.3, x.max() * 1.3, 120)
        noise = self.noise(draws, pd.DataFrame({"density": grid, "units": units}))
        style.scatter_band(axes, grid, noise.draw(np.random.default_rng(0)) / units)
        style.band(axes, grid, noise.mean / units, style.BAND)
        curve = np.median(noise.mean, axis=0) / units
        axes.plot(grid, curve, color=style.INK, linewidth=1.8, label=laws.NAMES[self.law])
        for (options, medians), line in zip(self.rival_medians(), style.RIVALS, strict=False):
            law = options["law"]
            axes.plot(grid, laws.occupied(law, medians, grid), label=laws.NAMES[law], **line)
        axes.plot(grid, -np.expm1(-grid), ":", color=style.GREY, label="Random")
        style.dots(axes, x, self.frame["occupied"] / self.frame["units"], "Samples")
        style.log_axis(axes, "x")
        axes.set(xlabel="Mean per unit", ylabel="Share of units occupied", ylim=(0, None))
        figure.legend(loc="outside upper center", ncols=6)

    @classmethod
    def simulate(
        cls, options: dict[str, Any], settings: Settings, rng: np.random.Generator
    ) -> pd.DataFrame:
        """Without --law, the parameters that are given choose it."""
        asked = [law for law, own in laws.PARAMETERS.items() if settings.keys() & own]
        law = asked[0] if asked and "law" not in settings.chosen else options["law"]
        names = [*laws.PARAMETERS[law], "rho"]
        settings.only(["mean", "units", *names], f"--law {law}")
        values = {name: settings.many(name, _MITES[name], 1) for name in laws.PARAMETERS[law]}
        values["rho"] = settings.many("rho", _MITES["rho"], 1, zero=True, below=1)
        n = len(settings.get("mean", range(30)))
        mean = settings.many("mean", np.geomspace(0.1, 30, n).round(3), n)
        units = settings.counts("units", 100, quadrats.MOST_UNITS, n, "sample")
        occupied = _noise(law, values, mean, units).draw(rng)
        return pd.DataFrame({"mean": mean, "occupied": occupied, "units": units})


def _noise(law: str, values: Mapping[str, Any], mean: Any, units: Any, xp: Any = np) -> Noise:
    return BetaBinomial(units * laws.occupied(law, values, mean, xp), values["rho"], trials=units)
