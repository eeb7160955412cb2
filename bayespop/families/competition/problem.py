"""The competition model: likelihood and derived quantities."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, suggest
from bayespop.families import checks, priors
from bayespop.families.competition import (
    defaults,
    dynamics,
    figures,
    findings,
    outcomes,
    process,
    simulator,
    wording,
)
from bayespop.families.competition.design import Design, pairs
from bayespop.families.competition.noise import NOISES, widened
from bayespop.families.competition.paths import project
from bayespop.families.counting import Law
from bayespop.families.noise import Noise
from bayespop.families.problem import Draws, Folds, Problem, Quantities, thinned
from bayespop.families.settings import chosen_labels, numbers
from bayespop.tables import cells

_FLOOR = 1e-3  # of the detection limit: a count after extinction is unlikely, not impossible
_MOST_DRAWS = 4000


class CompetitionProblem(Problem):
    observed = "count"
    unit = "count"
    adaptation = "low_rank"
    headline = ("r", "capacity", "alpha", "pressure", "g1")
    chances = ("p_coexist", "p_alone", "p_depends_on_start")
    predictors = ("time", "series")
    about_predict = (
        "To forecast under another harvest, use Competition().harvest(fit, schedule=...)."
    )
    meanings: ClassVar[Mapping[str, str]] = {
        "p_coexist": "both persist: unharvested, or under the last harvest of the series named",
        "p_alone": "only this species persists, unharvested",
        "p_depends_on_start": "unharvested, whichever has a head start excludes the other",
        "equilibrium": "level at which it settles, unharvested, if both persist",
    }

    @cached_property
    def design(self) -> Design:
        return Design.of(self.table.frame)

    @property
    def law(self) -> Law:
        return NOISES[self.options["noise"]]

    @property
    def noisy(self) -> bool:
        return bool(self.options["process_noise"] == "yes")

    @property
    def response(self) -> dynamics.Response:
        return dynamics.RESPONSES[self.options["response"]]

    def observations(self) -> pd.DataFrame:
        return self.design.rows

    def default_priors(self) -> dict[str, priors.Prior]:
        return defaults.default_priors(self.design, self.options, self.given)

    def coords(self) -> dict[str, list[Any]]:
        design = self.design
        return {
            "species": design.species,
            "pair": pairs(design.species),
            "start": design.starts,
            "series": [design.series[s] for s in design.mixed],
            "survey": list(range(len(design.times))),
        }

    @cached_property
    def _limits(self) -> np.ndarray:
        return defaults.limits(self.design)

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        from bayespop.families.competition import warp
        from bayespop.families.ode import op

        design, law = self.design, self.law
        values = self._build_parameters()
        warp.add(design)
        by = dynamics.effects(self.options, design.levels)
        by = dynamics.Effects(*(pm.Data(f"harvest_{k}", v) for k, v in by._asdict().items()))
        parameters = dynamics.coefficients(values, by, pt)
        initial = self.variable("initial")[pm.Data("start_index", design.start_of)]
        initial *= pm.Data("present", design.present.astype(float))
        nodes = pm.Data("survey_time", design.times), pm.Data("survey_regime", design.regimes)
        cell = pm.Data("cell", design.cells(self.frame), dims="row")
        spread = self.variable(law.spread) if law.spread else None
        if self.noisy:
            steps = pm.Normal("process_step", dims=("survey", "species"))
            known = process.guides(design)._asdict()
            guides = process.Guides(*(pm.Data(f"guide_{k}", v) for k, v in known.items()))
            shocks = process.shocks(guides, law, spread, self.variable("process_sd"), steps, pt)
            states = op.solve(dynamics.SYSTEM, initial, parameters, *nodes, shocks.jumps(pt))
            log_shock = shocks.log_shock(states, pt)
            states *= pt.exp(log_shock)
            # Repeated counts share one correction, which leaves with them in a refit.
            repeats = np.bincount(design.cells(self.frame))[design.cells(self.frame)]
            share = pm.Data("cell_share", 1 / repeats, dims="row")
            pm.Potential("shocks", share * shocks.correction(log_shock, steps, pt).ravel()[cell])
        else:
            states = op.solve(dynamics.SYSTEM, initial, parameters, *nodes)
        # This keeps what cannot be integrated out of the prior too.
        pm.Potential("solvable", pt.where(pt.isnan(states[-1, 0]), -np.inf, 0.0))
        which = design.which(self.frame)
        limit = self._limits[which]
        mean = states.ravel()[cell] + pm.Data("least_mean", _FLOOR * limit, dims="row")
        if spread is not None:
            spread = spread[pm.Data("species_index", which, dims="row")]
        law.noise(mean, spread, limit).observe("count", self.values)

    def _build_parameters(self) -> dict[str, Any]:
        import pymc as pm
        import pytensor.tensor as pt

        values = {name: self.variable(name) for name in ("r", "capacity")}
        scale = defaults.alpha_per_pressure(**values)
        keys = [key for key in self.priors if key.startswith(("alpha[", "pressure["))]
        direct = [key.startswith("alpha") for key in keys]
        if all(direct):
            values["alpha"] = self.variable("alpha")
        else:
            if any(direct):
                parts = [self._scalar(key) for key in keys]
                alpha = pt.stack([p if direct[i] else p * scale[i] for i, p in enumerate(parts)])
            else:
                alpha = self.variable("pressure") * scale
            values["alpha"] = pm.Deterministic("alpha", alpha, dims="pair")
        if "g1" in self.priors:
            values["g1"] = self.variable("g1")
        if self.options["ordering"] == "paper":
            pm.Potential("ordering", defaults.paper_ordering(values, pt))
        return values

    def _scalar(self, key: str) -> Any:
        name = priors.scalar_name(key)
        return priors.variable(priors.Parameter(name, "positive", ""), {name: self.priors[key]})

    def _solve(self, draws: Draws) -> tuple[np.ndarray, process.Shocks | None]:
        """The (draw, node, species) that the equations predict, before that node's shock."""
        design, shocks = self.design, None
        if self.noisy:
            spread = draws[self.law.spread] if self.law.spread else None
            noise = draws["process_sd"], draws["process_step"]
            shocks = process.shocks(process.guides(design), self.law, spread, *noise)
        parameters = np.stack(dynamics.under(draws, self.options, design.levels), axis=-1)
        initial = draws["initial"][:, design.start_of] * design.present
        jumps = shocks.jumps() if shocks else None
        found = dynamics.SYSTEM.solve(initial, parameters, design.times, design.regimes, jumps)
        return found, shocks

    def states(self, draws: Draws) -> np.ndarray:
        """The populations at the surveys, as (draw, node, species)."""
        predicted, shocks = self._solve(draws)
        return predicted * np.exp(shocks.log_shock(predicted)) if shocks else predicted

    def path(self, draws: Draws, states: np.ndarray, series: int, times: np.ndarray) -> np.ndarray:
        """(draw, time, species), each carried on from the last survey before it."""
        design, rng = self.design, np.random.default_rng(0)
        nodes = np.flatnonzero(design.of_node == series)
        before = nodes[np.searchsorted(design.times[nodes], times, side="right") - 1]
        found = states[:, before]
        for node in np.unique(before[times > design.times[before]]):
            start, wanted = design.times[node], times[before == node]
            # Shocks come as often as they did between the surveys.
            count = min(200, round((wanted.max() - start) / design.interval)) * self.noisy
            grid = np.union1d(np.linspace(start, wanted.max(), count + 1), wanted)
            ahead = project(draws, self.options, states[:, node], grid, design.harvest[node], rng)
            found[:, before == node] = ahead[:, np.searchsorted(grid, wanted)]
        return found

    def counting(self, draws: Draws, populations: np.ndarray, which: np.ndarray) -> Noise:
        """The law of counts of (draw, row) populations, of the species in `which`."""
        spread = draws[self.law.spread][:, which] if self.law.spread else None
        limit = self._limits[which]
        return self.law.noise(populations + _FLOOR * limit, spread, limit)

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        """With process noise, a fitted row's law is that given the populations one survey back."""
        which = self.design.which(frame)
        if "node" in frame:
            (predicted, shocks), node = self._solve(draws), frame["node"].to_numpy()
            noise = self.counting(draws, predicted[:, node, which], which)
            return widened(noise, shocks.variance[:, node, which]) if shocks else noise
        states = self.states(draws)
        populations = np.empty((len(states), len(frame)))
        for name in frame["series"].unique():
            rows = (frame["series"] == name).to_numpy()
            found = self.path(
                draws, states, self.design.series.index(name), frame["time"].to_numpy()[rows]
            )
            populations[:, rows] = found[:, np.arange(rows.sum()), which[rows]]
        noise = self.counting(draws, populations, which)
        # Where no 0 was ever written down, a low forecast is no reason to predict one.
        return noise if (self.values == 0).any() else replace(noise, limit=_FLOOR * noise.limit)

    def starts(self, prior: Draws, rng: np.random.Generator) -> Draws:
        """The better tenth of the prior's draws: the rest have died out or not yet grown."""
        fit = self.noise(prior, self.frame).log_density(self.values).sum(1)
        best = np.argsort(-fit)[: len(fit) // 10]
        return {name: values[np.resize(best, len(fit))] for name, values in prior.items()}

    def folds(self) -> Folds | None:
        return process.leave_future_out(self.design) if self.noisy else None

    def quantities(self, draws: Draws) -> Quantities:
        design = self.design
        unharvested = dynamics.under(draws, self.options, 0)
        outcome, both = outcomes.outcome(unharvested), outcomes.equilibria(unharvested).both
        pressure = draws["alpha"] / defaults.alpha_per_pressure(draws["r"], draws["capacity"])
        found: Quantities = {
            "p_coexist": ((), 1.0 * (outcome[:, 0] == outcomes.COEXIST)),
            "p_alone": (
                ("species",),
                1.0 * (outcome == [outcomes.FIRST_ALONE, outcomes.SECOND_ALONE]),
            ),
            "p_depends_on_start": ((), 1.0 * (outcome[:, 0] == outcomes.DEPENDS)),
        }
        if self.response.removes and design.mixed:
            last = dynamics.under(draws, self.options, design.harvest[design.last[design.mixed]])
            kept = outcomes.outcome(last) == outcomes.COEXIST
            found["p_coexist_by_series"] = (("series",), 1.0 * kept)
        found["equilibrium"] = (("species",), np.hstack(both[:2]))
        known = {**draws, "pressure": pressure}
        for name in ("r", "capacity", "alpha", "pressure", "g1", self.law.spread, "process_sd"):
            if name in known:
                dim = self.parameters[name].dim
                found[name] = ((dim,) if dim else (), known[name])
        return found | {"initial": (("start",), draws["initial"])}

    def prospects(self, draws: Draws) -> outcomes.Prospects:
        """Where harvest was not modelled, they are those of a proportional one."""
        response = self.options["response"] if self.response.removes else "proportional"
        options = self.options | {"response": response}
        return outcomes.Prospects(thinned(draws, _MOST_DRAWS), options, self.design.species)

    def series_named(self, given: Any) -> int:
        if (name := cells.text(given)) not in self.design.series:
            hint = suggest(name, self.design.series, "series")
            raise InputError(f"There is no series {name!r}. {hint}")
        return self.design.series.index(name)

    def new_rows(self, **values: Any) -> pd.DataFrame:
        design = self.design
        chosen = chosen_labels("series", values.get("series"), design.series)
        if "time" not in values:
            fitted = self.frame["series"].isin(chosen)
            return self.frame.loc[fitted.to_numpy(), ["series", "species", "time"]]
        times, rows = numbers("time", values["time"]), []
        for s in map(design.series.index, chosen):
            if times.min() < (first := design.times[design.first][s]):
                raise InputError(
                    f"Series {design.series[s]!r} starts at {first:.10g}, so it cannot be "
                    f"predicted at {times.min():.10g}. Give later times, or another series."
                )
            here = np.array(design.species)[design.present[s]]
            rows += [(design.series[s], str(name), time) for name in here for time in times]
        return pd.DataFrame(rows, columns=["series", "species", "time"])

    def checks(self) -> list[checks.Check]:
        groups = self.frame.groupby(["series", "species"], sort=False).ngroup().to_numpy()
        advice = (
            "Something outside the model, such as weather, disease or predators, may drive them."
            if self.noisy
            else "If the populations have good and bad spells, try --process-noise yes."
        )
        return [*super().checks(), checks.runs(np.diff(groups) == 0, advice)]

    @property
    def subject(self) -> str:
        return " and ".join(self.design.species)

    def against(self) -> tuple[str, np.ndarray]:
        return self.table.headers["time"], self.frame["time"].to_numpy()

    findings = findings.findings
    answer = wording.answer
    tables = wording.tables
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)
