"""The experiment model: priors and likelihood."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.families import checks, pooling
from bayespop.families.experiment import (
    attenuation,
    effects,
    eggs,
    figures,
    findings,
    laws,
    simulator,
    spreads,
    wording,
)
from bayespop.families.experiment.layout import Layout
from bayespop.families.noise import Noise
from bayespop.families.priors import Prior, lognormal
from bayespop.families.problem import Draws, Problem
from bayespop.families.settings import (
    Settings,
    chosen_labels,
    combinations,
    keywords,
)

_MOST_LEVELS = 8  # densities at which results are given


class ExperimentProblem(Problem):
    observed = "response"
    headline = ("ratio", "density_slope")
    chances = ("p_concentration", "p_diffusion", "p_density_dependent")
    direct = ("bends_per_entry", "laying_probability", "entries", "egg_share")
    advice = "Try another --noise, and check that every block, season and plot is named."
    predictors = ("treatment", "season", "density", "trials")
    working = ("females", "bends", "laid")
    meanings: ClassVar[Mapping[str, str]] = {
        "ratio": "the treatment over the reference; with a counted density, of survival",
        "mean": "the treatment's mean, or share, over the blocks and seasons",
        "density_slope": "slope of log survival, or the log response per plant, on log density",
        "apparent_slope": "the same if the counted density were exact, which it rarely is",
        "p_concentration": "the response per plant rises with density: resource concentration",
        "p_diffusion": "it falls: resource diffusion",
        "p_density_dependent": "survival, or the share, falls as density rises",
        "per_plant": "the response per plant at this density, f(x)",
        "per_area": "the response per unit of area, x f(x)",
        "variance_within": "variance between the rows of one plot",
        "variance_between": "variance between the true means of plots",
        "entries": "visits by females: per area if treatments are densities, else as for the eggs",
        "laying_probability": "chance that an attempt to lay leaves an egg",
        "egg_share": "share of the treatments' variance in log eggs (per area if entries are)",
    }

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.table, self.options)

    def observations(self) -> pd.DataFrame:
        """Equal samples from one plot are merged, as sparse counts have very many."""
        frame = self.layout.frame.assign(plot=self.layout.plots)
        if not self.layout.sampled:
            return frame
        keys = [c for c in ("plot", "season", "density", "trials", "response") if c in frame]
        return frame.assign(weight=frame.groupby(keys)["plot"].transform("size")).drop_duplicates(
            keys
        )

    @cached_property
    def _widths(self) -> dict[str, int]:
        return {name: part.shape[1] for name, part in self.layout.pooled(self.frame).items()}

    @property
    def sources(self) -> list[str]:
        """Of variation. The likelihood counts on the last two being last."""
        return [*self._widths, *(["between_plots"] if self.layout.sampled else []), "residual"]

    @cached_property
    def levels(self) -> np.ndarray:
        """The densities at which results are given."""
        tried = np.unique(self.frame["density"])
        if self.layout.nested or len(tried) <= _MOST_LEVELS:
            return tried
        return np.unique(np.quantile(tried, np.linspace(0, 1, 5), method="nearest"))

    def coords(self) -> dict[str, list[Any]]:
        layout = self.layout
        found: dict[str, list[Any]] = {
            "treatment": layout.treatments,
            "treated": layout.treatments[1:],
            "season": layout.seasons,
            "term": layout.terms,
            "source": self.sources,
            "contrast": list(range(sum(self._widths.values()) or 1)),
            "component": list(eggs.COMPONENTS),
        }
        found["column"] = list(range(1 + len(layout.terms) + len(found["contrast"])))
        if layout.sampled:
            found["plot"] = list(range(layout.plots.max() + 1))
        if layout.kind == "planted":
            found["density"] = [f"{level:.10g}" for level in self.levels]
        return found

    def default_priors(self) -> dict[str, Prior]:
        layout, y = self.layout, self.layout.frame["response"]
        typical = y.mean()
        if layout.law == "trials":
            typical = (y.sum() + 0.5) / (layout.frame["trials"].sum() - y.sum() + 0.5)
        found = {"baseline": lognormal(typical, 2.5)}
        for term in layout.terms:
            found[f"effect[{term}]"] = lognormal(1, 0.7 if term.startswith("treatment_by") else 2)
        if "per_doubling" in layout.terms:
            proportional = layout.kind == "counted" or self.options["per"] == "area"
            found["effect[per_doubling]"] = lognormal(2 if proportional else 1, 1)
        if "curvature" in layout.terms:
            found["effect[curvature]"] = lognormal(
                1, 2 / np.ptp(layout.fixed(self.frame)["curvature"])
            )
        found |= {f"scatter[{s}]": lognormal(spreads.typical(s), 1) for s in self.sources}
        for name in ("between_factor", "within_factor") if layout.sampled else ():
            found |= {f"{name}[{label}]": lognormal(1, 0.5) for label in layout.treatments}
        if layout.kind == "counted":
            found["error_share"] = Prior("uniform", attenuation.ERROR_SHARE)
        return found | (eggs.default_priors(layout) if "bends" in self.frame else {})

    @cached_property
    def limit(self) -> float:
        """A measurement recorded as 0 is taken to lie below this."""
        smallest = float(self.values[self.values > 0].min())
        return smallest / 2 if (self.values == 0).any() else smallest * 1e-9

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        layout, used = self.layout, dict.fromkeys(key.partition("[")[0] for key in self.priors)
        values = {name: self.variable(name) for name in used}
        contrasts, plots = spreads.centring(layout, self.limit)
        sources = np.repeat(range(len(self._widths)), list(self._widths.values()))
        spread = values["scatter"][
            pm.Data("source_of", sources if len(sources) else [0], dims="contrast")
        ]
        pooled = pooling.pooled("pooled", 0, spread, contrasts, "contrast")
        joined = pt.concatenate(
            [pt.log(values["baseline"])[None], pt.log(values["effect"]), pooled]
        )
        values["coefficient"] = pm.Deterministic("coefficient", joined, dims="column")

        if layout.sampled:
            design = layout.by_plot(layout.design(layout.frame))
            member = pm.Data("plot_treatment", layout.plot_treatments, dims="plot")
            between = values["scatter"][-2] * values["between_factor"][member]
            usual = pm.Data("plot_design", design, dims=("plot", "column")) @ joined
            level = pooling.pooled("plot_level", usual, between, plots, "plot")
            values["plot_effect"] = pm.Deterministic("plot_effect", level - usual, dims="plot")
        data = {
            name: pm.Data(f"{name}_data", array, dims=("row", "column")[: array.ndim])
            for name, array in self._inputs(self.frame).items()
        }
        weights = self.weights if layout.sampled else None
        self._law(values, data, pt).observe("response", self.values, weights=weights)
        if layout.kind == "counted":
            # The exact posterior of the density's own regression, under the reference prior.
            fit = layout.density_fit
            shape = pm.Data("density_freedom", float(fit.freedom))
            pm.Gamma("density_precision", shape / 2, pm.Data("density_squares", fit.squares) / 2)
            pm.Normal("density_score", dims="treatment")
        if "bends" in self.frame:
            eggs.observe(layout, values)

    def _inputs(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        found = {"design": self.layout.design(frame), "member": self.layout.treatment_of(frame)}
        return found | {
            name: frame[name].to_numpy() for name in ("plot", "trials") if name in frame
        }

    def _law(self, values: Mapping[str, Any], rows: Mapping[str, Any], xp: Any = np) -> laws.Law:
        linear, cv = values["coefficient"] @ rows["design"].T, values["scatter"][..., -1, None]
        if self.layout.sampled:
            cv = cv * values["within_factor"][..., rows["member"]]
            if "plot" in rows:
                linear = linear + values["plot_effect"][..., rows["plot"]]
        mean = laws.expected(self.layout.law, linear, xp)
        return laws.scatter(self.layout.law, mean, cv, rows.get("trials"), self.limit, xp)

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        return self._law(draws, self._inputs(frame))

    def new_rows(self, **values: Any) -> pd.DataFrame:
        layout = self.layout
        applies = {"density": "per_doubling" in layout.terms, "trials": layout.law == "trials"}
        sized = [name for name in applies if applies[name]]
        if not (given := keywords(values, ["treatment", "season", *sized])):
            return layout.frame.assign(plot=layout.plots).drop(columns="response")
        crossed: dict[str, Any] = {
            "treatment": chosen_labels("treatment", given.get("treatment"), layout.treatments)
        }
        if "season" in given:
            crossed["season"] = chosen_labels("season", given["season"], layout.seasons)
        for name in sized:
            chosen = Settings({name: given.get(name)})
            usual = self.frame[name].quantile(0.5, interpolation="higher")
            crossed[name] = chosen.many(name, usual, whole=name == "trials", below=1e12)
        return combinations(**crossed)

    def predict(
        self, draws: Draws, prob: float, rng: np.random.Generator, **values: Any
    ) -> pd.DataFrame:
        found = super().predict(draws, prob, rng, **values)
        if "plot" in found and "plot" in self.table.frame:
            found["plot"] = self.table.frame["plot"]  # the user's labels, for the model's numbers
            return found
        return found.drop(columns="plot", errors="ignore")

    def checks(self) -> list[checks.Check]:
        layout, found = self.layout, [checks.SCATTER]
        if layout.law != "lognormal":
            found.append(checks.ZEROS)
        if len(layout.treatments) > 1:
            found.append(
                checks.uneven(
                    layout.treatment_of(self.checked),
                    "Scatter by treatment",
                    "Some treatments scatter much more than others, so their intervals are too "
                    "narrow. Fit the ones you compare alone, with --where.",
                )
            )
        if "per_doubling" in layout.terms:
            rank = pd.Series(layout.doublings(self.checked)).rank(method="dense").to_numpy(int) - 1
            text = (
                "The fit runs above the data at some densities and below at others. Give the "
                "density as --treatment too, or try the reproduction family."
            )
            if rank.max() > 2:
                found.append(checks.bias(rank * 6 // (rank.max() + 1), "Shape of the curve", text))
        return found

    def against(self) -> tuple[str, np.ndarray]:
        name = "density" if self.layout.kind else "treatment"
        return self.table.headers[name], np.array(list(self.frame[name]))

    quantities = effects.quantities
    findings = findings.findings
    answer = wording.answer
    tables = wording.tables
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)
