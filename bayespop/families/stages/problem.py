"""The stage-frequency model: priors, likelihood and derived quantities."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.families import checks
from bayespop.families.noise import NegativeBinomial, Noise
from bayespop.families.priors import Prior, lognormal, normal
from bayespop.families.problem import Draws, Problem, Quantities
from bayespop.families.settings import combinations, numbers
from bayespop.families.stages import figures, simulator, waves, wording
from bayespop.families.stages.clock import Clock
from bayespop.families.stages.counts import counts_of

_SINGLE = ("recruits", "entry_time", "entry_spread", "entry_skew", "pace_cv")


class StagesProblem(Problem):
    observed = "count"
    headline = ("entering", "survival")
    unit = "count"
    advice = "Check the order of --stages and any --durations, and that one generation is counted."
    predictors = ("time",)
    meanings: ClassVar[Mapping[str, str]] = {
        "entering": "number that entered the stage, per unit inspected",
        "survival_to": "share of the first counted stage that reached this one",
        "death_rate": "deaths per insect and unit of time in the stage",
        "mean_entry": "mean time of entering the stage",
    }

    @cached_property
    def clock(self) -> Clock:
        return Clock.of(self.table, self.options)

    @cached_property
    def stages(self) -> list[str]:
        return self.table.labels("stages")

    @cached_property
    def counted(self) -> list[int]:
        """The stages that have counts, by position."""
        return sorted(set(self.frame["stage"]))

    def observations(self) -> pd.DataFrame:
        return counts_of(self.table, self.clock, self.options["detection"])

    def coords(self) -> dict[str, list[Any]]:
        later = self.stages[self.counted[0] + 1 :]
        return {"stage": self.stages, "step": self.stages[:-1], "later_stage": later}

    def default_priors(self) -> dict[str, Prior]:
        frame = self.frame.assign(density=self.frame["count"] / self.frame["effort"])
        seen = frame[frame["count"] > 0]
        span = float(np.ptp(seen["time"]) or np.ptp(frame["time"]))
        first = seen[seen["stage"] == seen["stage"].min()]
        uniform = Prior("beta", (1.0, 1.0))
        found = {"recruits": lognormal(3 * frame["density"].max(), 1.5)}
        found |= {f"survival[{stage}]": uniform for stage in self.stages[:-1]}
        found["last_survival"] = uniform
        for stage in self.stages:
            share = 1 if stage == self.stages[-1] else 0.6
            guess = lognormal(share * span / len(self.stages), 0.8)
            found[f"duration[{stage}]"] = self.clock.known.get(stage, guess)
        return found | {
            "entry_time": normal(np.average(first["time"], weights=first["density"]), span / 3),
            "entry_spread": lognormal(span / 10, 0.8),
            "entry_skew": Prior("beta", (4.0, 3.0)),
            "pace_cv": lognormal(0.12, 0.6),
            "k": lognormal(8, 1.5),
        }

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        free = {name: self.variable(name) for name in self.parameters}
        time, stage, effort = (
            pm.Data(f"row_{name}", self.frame[name].to_numpy(), dims="row")
            for name in ("time", "stage", "effort")
        )
        mean = effort * waves.present(time, stage, self.arrays(free, pt), pt)
        NegativeBinomial(mean, free["k"]).observe("count", self.values)

    @staticmethod
    def arrays(draws: Mapping[str, Any], xp: Any = np) -> dict[str, Any]:
        """The values that `waves` takes."""
        survival = xp.concatenate([draws["survival"], draws["last_survival"][..., None]], axis=-1)
        single = {name: draws[name][..., None] for name in _SINGLE}
        return single | {"survival": survival, "duration": draws["duration"]}

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        time, stage, effort = (frame[name].to_numpy() for name in ("time", "stage", "effort"))
        mean = effort * waves.present(time, stage, self.arrays(draws))
        return NegativeBinomial(mean, draws["k"][:, None])

    def quantities(self, draws: Draws) -> Quantities:
        values, first = self.arrays(draws), self.counted[0]
        entering = waves.entering(values["recruits"], values["survival"])
        return {
            "entering": (("stage",), entering),
            "survival": (("step",), draws["survival"]),
            "survival_to": (("later_stage",), entering[:, first + 1 :] / entering[:, [first]]),
            "death_rate": (("step",), -np.log(draws["survival"]) / draws["duration"][:, :-1]),
            "duration": (("stage",), draws["duration"]),
            "mean_entry": (("stage",), values["entry_time"] + waves.starts(draws["duration"])),
            **{name: ((), draws[name]) for name in ("entry_spread", "entry_skew", "pace_cv", "k")},
        }

    def assumed(self) -> tuple[str, ...]:
        hidden = [j for j in range(len(self.stages)) if j not in self.counted]
        around = {self.stages[i] for j in hidden for i in (j - 1, j) if i >= 0}
        return (
            *(f"{name}[{self.stages[j]}]" for j in hidden for name in ("entering", "survival_to")),
            *(f"{name}[{stage}]" for stage in around for name in ("survival", "death_rate")),
        )

    def supplied(self) -> tuple[str, ...]:
        return tuple(f"duration[{stage}]" for stage in self.clock.known)

    def new_rows(self, **values: Any) -> pd.DataFrame:
        if not values:
            return self.frame.drop(columns="count")
        grid = combinations(stage=range(len(self.stages)), time=numbers("time", values["time"]))
        return grid.assign(effort=1.0)[["time", "stage", "effort"]]

    def predict(
        self, draws: Draws, prob: float, rng: np.random.Generator, **values: Any
    ) -> pd.DataFrame:
        found = super().predict(draws, prob, rng, **values).drop(columns="effort")
        return found.assign(stage=np.array(self.stages)[found["stage"]])

    def checks(self) -> list[checks.Check]:
        stage = self.frame["stage"].to_numpy()
        text = "Whole stages lie above or below their waves. Some may be easier to find. {advice}"
        return [
            checks.SCATTER,
            checks.ZEROS,
            checks.runs(np.diff(stage) == 0, "{advice}"),
            checks.bias(stage, "Level of each stage", text),
        ]

    def against(self) -> tuple[str, np.ndarray]:
        name = "Day of the year" if "date" in self.table.frame else self.table.headers["time"]
        if self.clock.heat is not None:
            name = "Degree-days from the first survey"
        return name, self.frame["time"].to_numpy()

    @property
    def subject(self) -> str:
        return "counts by stage"

    findings = wording.findings
    answer = wording.answer
    tables = wording.life_table
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)
