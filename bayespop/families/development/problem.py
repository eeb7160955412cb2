"""The development model: priors, likelihood and predictions."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.families import checks, priors
from bayespop.families.development import figures, rates, simulator, warmth, wording
from bayespop.families.development.weather import Weather, parse_temperatures
from bayespop.families.noise import Noise
from bayespop.families.priors import Prior, lognormal, normal
from bayespop.families.problem import Draws, Problem, Quantities, thinned
from bayespop.families.settings import chosen_labels, combinations, numbers


class DevelopmentProblem(Problem):
    observed = "rate"
    headline = ("threshold", "degree_days")
    advice = "Leave out the hottest or coldest rows with --where, or try --thresholds separate."
    predictors = ("temperature", "stage", "temperatures", "start")
    meanings: ClassVar[Mapping[str, str]] = {}

    def observations(self) -> pd.DataFrame:
        return self.table.frame.assign(rate=1 / self.table.frame["duration"])

    @cached_property
    def stages(self) -> list[str]:
        return list(self.frame["stage"].unique())

    @cached_property
    def temperature(self) -> np.ndarray:
        return np.asarray(self.frame["temperature"].to_numpy(float))

    @property
    def separate(self) -> bool:
        return bool(self.options["thresholds"] == "separate")

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(key.partition("[")[0] for key in self.priors))

    def coords(self) -> dict[str, list[Any]]:
        return {"stage": self.stages}

    def default_priors(self) -> dict[str, Prior]:
        above, span = warmth(self.frame), np.ptp(self.temperature)
        keys = [f"threshold[{stage}]" for stage in self.stages] if self.separate else ["threshold"]
        found = dict.fromkeys(keys, normal(self.temperature.mean() - above, above))
        for stage, days in self.frame.groupby("stage", sort=False)["duration"]:
            found[f"degree_days[{stage}]"] = lognormal(above * days.median(), 1.5)
        if self.options["curve"] == "plateau":
            found["upper_threshold"] = normal(self.temperature.max() - 0.1 * span, 0.15 * span)
        return found | {"scatter": lognormal(0.04 * above, 1), "cv": lognormal(0.05, 1)}

    def _stage_of(self, frame: pd.DataFrame) -> np.ndarray:
        return np.asarray(pd.Index(self.stages).get_indexer(frame["stage"]))

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        stage = pm.Data("stage_of_row", self._stage_of(self.frame), dims="row")
        values = {}
        for name in self.names:
            parameter = self.parameters[name]
            if name == "threshold" and not self.separate:
                parameter = replace(parameter, dim=None)
            value = priors.variable(parameter, self.priors)
            values[name] = value[stage] if parameter.dim else value
        temperature = pm.Data("temperature", self.temperature, dims="row")
        bend = pm.Data("bend", rates.bend_for(self.temperature))
        rates.law(temperature, values, bend, pt).observe("rate", self.values)

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        stage = self._stage_of(frame)
        values = {n: draws[n][:, stage if draws[n].ndim > 1 else None] for n in self.names}
        return rates.law(frame["temperature"].to_numpy(), values, rates.bend_for(self.temperature))

    def quantities(self, draws: Draws) -> Quantities:
        return {n: (("stage",) * (draws[n].ndim - 1), draws[n]) for n in self.names}

    def new_rows(self, **values: Any) -> pd.DataFrame:
        if not values:
            return self.frame[["stage", "temperature"]]
        stages = chosen_labels("stage", values.get("stage"), self.stages)
        warm = numbers("temperature", values.get("temperature", np.unique(self.temperature)))
        return combinations(stage=stages, temperature=warm)

    def predict(
        self, draws: Draws, prob: float, rng: np.random.Generator, **values: Any
    ) -> pd.DataFrame:
        if "temperatures" in values and values.keys() <= {"temperatures", "start"}:
            return self._calendar(thinned(draws, 1000), prob, **values)
        if values.keys() & {"temperatures", "start"}:
            raise InputError("Give predict temperature and stage, or temperatures and start.")
        found = super().predict(draws, prob, rng, **values)
        bounds = found.columns.drop(["stage", "temperature"])
        found[bounds] = found[bounds].clip(lower=0)
        return found.assign(duration=1 / found["median"])

    def _calendar(
        self, draws: Draws, prob: float, temperatures: Any, start: Any = None
    ) -> pd.DataFrame:
        """Degree-days summed to the end of each day, and the chance that each stage is over."""
        if self.separate:
            raise InputError("One scale of degree-days needs a fit with --thresholds shared.")
        weather = Weather.of(parse_temperatures(temperatures))
        first, last = weather.days.index[[0, -1]]
        if start is not None:
            try:
                first = pd.to_datetime(str(start), format="ISO8601").normalize()
            except (ValueError, AttributeError):
                raise InputError(
                    f"--start cannot be {start!r}. Write it like 1991-04-22."
                ) from None
        for note in weather.bridged(first, max(first, last)):
            warnings.warn(note, stacklevel=4)
        upper = draws.get("upper_threshold", np.inf)
        summed = weather.degree_days(first, last, draws["threshold"], upper).cumsum()
        ends = np.quantile(summed, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=1)
        found = pd.DataFrame({"date": summed.index, "mean": summed.mean(axis=1).to_numpy()})
        found[["lower", "median", "upper"]] = ends.T
        for stage, needed in zip(self.stages, draws["degree_days"].cumsum(1).T, strict=True):
            found[f"p_completed[{stage}]"] = (summed.to_numpy() >= needed).mean(1)
        return found

    def checks(self) -> list[checks.Check]:
        found = [checks.SCATTER]
        if len(set(self.temperature)) > 2:
            found.append(checks.bend(self.temperature))
        if len(self.stages) > 1 and not self.separate:
            warm = self.temperature > np.median(self.temperature)
            text = "The stages do not seem to share a threshold. Try --thresholds separate."
            found.append(checks.bias(2 * self._stage_of(self.frame) + warm, "One threshold", text))
        return found

    def quoted(self, rows: pd.DataFrame) -> list[str]:
        return super().quoted(rows.assign(rate=rows["duration"]))

    def against(self) -> tuple[str, np.ndarray]:
        return self.table.headers["temperature"], self.temperature

    @property
    def subject(self) -> str:
        return f"1 / {self.table.headers['duration']}"

    findings = wording.findings
    answer = wording.answer
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)
