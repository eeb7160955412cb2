"""The growth model: numbers at age, seen through counts or lengths, and what follows from them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.base.messages import Message
from bayespop.families import checks
from bayespop.families.cohorts import mixture
from bayespop.families.growth import figures, life, outlook, simulator, wording
from bayespop.families.growth.census import Census, census_of
from bayespop.families.noise import Noise, Poisson
from bayespop.families.priors import Prior, beta, lognormal
from bayespop.families.problem import Draws, Folds, Problem, Quantities
from bayespop.families.settings import Settings

_FORECASTS = 3  # years left out in turn


class GrowthProblem(Problem):
    """Numbers are on the scale of the catch."""

    advice = "Check the ages, and that the effort was the same each year."
    about_priors = (
        "Priors on the yearly variation in survival came from charr (Saito 1975), and the rest "
        "were weakly informative and scaled to the data"
    )
    chances = ("p_decline", "p_below")
    direct = ("r_horizon", "p_decline", "p_below")
    predictors = ("eggs",)
    meanings: ClassVar[Mapping[str, str]] = {
        "r": "growth rate a year, from the Euler-Lotka equation",
        "r_approx": "the paper's growth rate, ln(r0) / generation_time",
        "r0": "daughters per female in a lifetime",
        "generation_time": "mean age of mothers, in years",
        "survivorship": "share of hatched eggs that reach this age",
        "share": "share of the fish at this age, in the last sample",
        "elasticity_survival": "% change in yearly growth for 1% more survival from this age",
        "elasticity_fecundity": "% change in yearly growth for 1% more eggs at this age",
        "r_horizon": "growth rate a year over this many varying years",
        "p_decline": "probability of fewer fish after this many years, from one future per draw",
        "p_below": "probability of falling below the threshold by then, from one future per draw",
    }

    @cached_property
    def census(self) -> Census:
        return census_of(self.table, self.options)

    @property
    def observed(self) -> str:  # type: ignore[override]
        return "length" if self.census.bins else "count"

    @property
    def unit(self) -> str:  # type: ignore[override]
        return "individual" if self.census.bins else "count"

    @property
    def headline(self) -> tuple[str, ...]:  # type: ignore[override]
        # For one sample, the family's own warning says what r rests on.
        return ("r",) if self.yearly else ()

    @property
    def yearly(self) -> bool:
        return len(self.census.years) > 1

    @property
    def ages(self) -> range:
        return range(1, len(self.census.daughters) + 1)

    @property
    def horizons(self) -> list[int]:
        last = self.options["horizon"] or 20
        return [*(years for years in (1, 5, 10, 20, 50) if years < last), last]

    def assumed(self) -> tuple[str, ...]:
        if self.yearly or self.census.hatched is not None:
            return ()
        return ("r", "r_approx", "r0", "survival[0]", "survivorship", "r_horizon")

    def observations(self) -> pd.DataFrame:
        return self.census.rows

    def coords(self) -> dict[str, list[Any]]:
        return {
            "age_class": list(self.ages),
            "from_age": list(range(len(self.ages))),
            "sampled_age": list(range(0 if self.yearly else 1, len(self.ages))),
            "year": self.census.years,
            "horizon": self.horizons,
        }

    def default_priors(self) -> dict[str, Prior]:
        rough, hatched = self.census.rough, self.census.hatched
        steady = rough @ self.census.daughters  # the eggs at which numbers would stay level
        if self.yearly:
            first = min(float(np.exp(np.log(rough[1:, 0] / steady[:-1]).mean())), 0.5)
            found = {"survival[0]": beta(first / 30, min(8 * first, 0.95))}
        else:
            found = {
                "eggs": lognormal(hatched or max(steady[0], rough[0, 0]), 1),
                "first_numbers": lognormal(rough[0, 0], 1.5),
            }
        found |= {f"survival[{j}]": Prior("beta", (1.5, 1.5)) for j in self.ages[:-1]}
        # Charr's ranges over about ten years (Saito 1975), each taken as 3.08 sds of the log.
        doubt = 0.6 if self.yearly else 0.3
        found |= {"first_year_sd": lognormal(0.84, doubt), "later_sd": lognormal(0.32, doubt)}
        if self.census.bins:
            centres = mixture.rough_classes(self.frame, len(self.ages))
            found |= {f"mean_length[{j}]": lognormal(centres[j - 1], 0.4) for j in self.ages}
            found["cv"] = lognormal(0.1, 0.6)
        return found

    def build(self) -> None:
        import pymc as pm

        sds = self.variable("first_year_sd"), self.variable("later_sd")
        log_numbers = self._through_years(*sds) if self.yearly else self._one_cohort()
        expected = pm.Deterministic("numbers", pm.math.exp(log_numbers), dims=("year", "age_class"))
        if self.census.bins:
            self._observe_lengths(expected)
            return
        group, age = (
            pm.Data(f"{c}_of_row", self.frame[c].to_numpy(), dims="row") for c in ("group", "age")
        )
        mean = expected[group, age - 1]
        if not self.yearly:
            mean = pm.math.switch(age > 0, mean, pm.modelcontext(None)["eggs"])
        Poisson(mean).observe("count", self.values)

    def _one_cohort(self) -> Any:
        """As in the paper, one sample's ages stand for one cohort's life."""
        import pymc as pm
        import pytensor.tensor as pt

        first, eggs = pt.log(self.variable("first_numbers")), pt.log(self.variable("eggs"))
        pm.Potential("no_more_fish_than_eggs", -0.5 * (pt.maximum(first - eggs, 0) / 0.05) ** 2)
        return pt.cumsum(pt.concatenate([first[None], pt.log(self.variable("survival"))]))[None]

    def _through_years(self, first_sd: Any, later_sd: Any) -> Any:
        """Each year's numbers are lognormal around the survivors and young of the last."""
        import pymc as pm
        import pytensor.tensor as pt

        dims = ("year", "age_class")
        departure = pm.Flat("departure", dims=dims)
        logs = pm.Data("rough_numbers", np.log(self.census.rough), dims=dims) + departure
        daughters = pm.Data("daughters", self.census.daughters, dims="age_class")
        hatched = pt.log((pt.exp(logs[:-1]) * daughters).sum(-1))
        survival = pt.log(self.variable("survival"))
        laws = {
            "first_year": (departure[0], 0, 1.5),
            "young": (logs[1:, 0], hatched + survival[0], first_sd),
            "survivors": (logs[1:, 1:], logs[:-1, :-1] + survival[1:], later_sd),
        }
        for name, (value, centre, sd) in laws.items():
            pm.Potential(name, -0.5 * ((value - centre) / sd) ** 2 - pt.log(sd))
        return logs

    def _observe_lengths(self, expected: Any) -> None:
        """The catch is a Poisson process; each fish carries its part of the year's total."""
        import pymc as pm

        assert self.census.bins
        mean = self.variable("mean_length")
        sd = mean * self.variable("cv")
        pm.Potential("classes_apart", mixture.apart(mean, sd))
        classes = expected, mean + 0 * expected, sd + 0 * expected
        mask = mixture.possible(self.frame, len(self.ages), 1)
        terms = mixture.log_bins(self.frame, self.census.bins, mask, *classes)
        caught = self.frame.groupby("group")["weight"].transform("sum").to_numpy(float)
        total = expected.sum(-1)[pm.modelcontext(None)["year_index"]]
        terms -= total / pm.Data("caught", caught, dims="row")
        pm.Potential("length", pm.Data("row_weight", self.weights, dims="row") * terms)

    def starts(self, prior: Draws, rng: np.random.Generator) -> Draws:
        if not self.yearly:
            return {}
        found = {"departure": rng.normal(0, 0.5, prior["departure"].shape)}
        # The user's own priors may forbid these values, and say where to look in any case.
        if self.census.bins and not any(n.startswith(("mean_length", "cv")) for n in self.replaced):
            n = len(prior["cv"])
            _, found["mean_length"], found["cv"] = mixture.likely_classes(
                self.frame, len(self.ages), n, rng
            )
        return found

    def classes(self, draws: Draws) -> list[np.ndarray]:
        """Shares, means and sds of length, each as (draw, year, age)."""
        share = draws["numbers"] / draws["numbers"].sum(-1, keepdims=True)
        mean = np.broadcast_to(draws["mean_length"][:, None], share.shape)
        return [share, mean, mean * draws["cv"][:, None, None]]

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        if self.census.bins:
            mask = mixture.possible(frame, len(self.ages), 1)
            return mixture.Mixture.of(self.classes(draws), self.census.bins, frame, mask)
        mean = draws["numbers"][:, frame["group"], frame["age"] - 1]
        return Poisson(
            mean if self.yearly else np.where(frame["age"] > 0, mean, draws["eggs"][:, None])
        )

    def folds(self) -> Folds | None:
        group = self.frame["group"].to_numpy()
        last = np.unique(group)[2:][-_FORECASTS:]
        if self.census.bins or np.isin(group, last).sum() < 2:
            return None
        splits = tuple((np.flatnonzero(group >= g), np.flatnonzero(group == g)) for g in last)
        return Folds("forecasting each of the last years from those before", splits)

    def survival(self, draws: Draws, eggs: Any = None) -> np.ndarray:
        """From age 0, as (draw, age). One sample's first year comes from the number of eggs."""
        if self.yearly:
            return draws["survival"]
        first = draws["first_numbers"] / (draws["eggs"] if eggs is None else eggs)
        later = draws["survival"][:, 1 - len(self.ages) :]
        return np.column_stack([np.minimum(first, 1), later])

    def quantities(self, draws: Draws) -> Quantities:
        survival, last = self.survival(draws), draws["numbers"][:, -1]
        table = life.life_table(survival, self.census.daughters)
        found: Quantities = {
            name: ((), table[name]) for name in ("r", "r_approx", "r0", "generation_time")
        }
        found |= {
            "survival": (("from_age",), survival),
            "survivorship": (("age_class",), table["survivorship"]),
            "share": (("age_class",), last / last.sum(-1, keepdims=True)),
            "elasticity_survival": (("from_age",), table["elasticity_survival"]),
            "elasticity_fecundity": (("age_class",), table["elasticity_fecundity"]),
        }
        if self.census.bins:
            found["mean_length"] = (("age_class",), draws["mean_length"])
        found |= {name: ((), draws[name]) for name in self.priors if "[" not in name}
        # One future per draw gives the summary the whole spread of what may happen.
        paths, at = outlook.paths(self, draws), np.array(self.horizons)
        lowest = np.minimum.accumulate(paths, axis=1)[:, at - 1]
        return found | {
            "r_horizon": (("horizon",), paths[:, at - 1] / at),
            "p_decline": (("horizon",), 1.0 * (paths[:, at - 1] < 0)),
            "p_below": (("horizon",), 1.0 * (lowest < np.log(self.threshold))),
        }

    @property
    def threshold(self) -> float:
        return float(self.options["threshold"] or 0.1)

    @property
    def quantile(self) -> float:
        return float(self.options["quantile"] or 0.1)

    _projected: tuple[Draws, pd.DataFrame] | None = None

    def projection(self, draws: Draws) -> pd.DataFrame:
        """The report's projection, worked out once for its text, table and plots."""
        if self._projected is None or self._projected[0] is not draws:
            self._projected = draws, outlook.by_year(self, draws, 0.95, np.random.default_rng(0))
        return self._projected[1]

    def predict(
        self, draws: Draws, prob: float, rng: np.random.Generator, **values: Any
    ) -> pd.DataFrame:
        if "eggs" not in values:
            return outlook.by_year(self, draws, prob, rng)
        if self.yearly:
            raise InputError("With several years the egg number follows from the fecundities.")
        return outlook.sweep(self, draws, Settings(values).many("eggs", 1), prob)

    def checks(self) -> list[checks.Check]:
        if self.census.bins:
            return [mixture.histogram_check(self.checked, self.census.bins)]
        return [checks.SCATTER]

    def where(self, rows: pd.DataFrame) -> str:
        return "the counts made by --split" if self.options["split"] else super().where(rows)

    def against(self) -> tuple[str, np.ndarray] | None:
        if self.yearly:
            return "Year", self.frame["group"].to_numpy() + self.census.years[0]
        return None if self.census.bins else ("Age", self.frame["age"].to_numpy())

    def findings(self, draws: Draws) -> list[Message]:
        return self.census.messages + wording.findings(self, draws)

    answer = wording.answer
    tables = wording.tables
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)
