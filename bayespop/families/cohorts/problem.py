"""The cohorts model: priors, likelihood and derived quantities."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.families import checks
from bayespop.families.cohorts import binning, figures, mixture, simulator, wording
from bayespop.families.cohorts.mixture import CLASS
from bayespop.families.noise import Noise
from bayespop.families.priors import Prior, gamma, lognormal
from bayespop.families.problem import Draws, Problem, Quantities, thinned
from bayespop.families.settings import Settings, chosen_labels

_EVENNESS = 1.5  # of the shares' Dirichlet prior: above 1, so that no class dwindles to nothing


class CohortsProblem(Problem):
    """With several years, `mean_length` and its like describe the typical year."""

    observed = "length"
    unit = "individual"
    advice = "Try more --classes, or --spread free."
    headline = ("mean_length", "share")
    predictors = ("length", "year")
    meanings: ClassVar[Mapping[str, str]] = {
        "share": "share of the fish in a class",
        "l_infinity": "the length that the growth curve approaches",
    }

    @cached_property
    def bins(self) -> binning.Bins:
        return binning.bins_of(self.table, self.options)

    @cached_property
    def years(self) -> list[str]:
        """Empty unless there are several."""
        names = list(self.table.frame.get("year", pd.Series()).unique())
        return names if len(names) > 1 else []

    @property
    def classes(self) -> range:
        return range(1, self.options["classes"] + 1)

    @cached_property
    def first_age(self) -> int | None:
        ages = self.frame["age"][self.frame["age"] >= 0]
        return int(ages.min()) if len(ages) else None

    @property
    def class_names(self) -> list[str]:
        if self.first_age is None:
            return [f"Class {j}" for j in self.classes]
        ages = [self.first_age + j - 1 for j in self.classes]
        plus = "+" * int(self.frame["age"].max() > ages[-1])
        return [f"Age {age}{plus * (age == ages[-1])}" for age in ages]

    def observations(self) -> pd.DataFrame:
        return binning.tally(
            self.table, self.bins, pd.factorize(self.table.frame["year"])[0] if self.years else 0
        )

    def coords(self) -> dict[str, list[Any]]:
        # One class has no split, but keeps an idle one so as to share the others' compilation.
        found: dict[str, list[Any]] = {
            "age_class": list(self.classes),
            "split": list(self.classes[:-1]) or [1],
        }
        return found | ({"year": self.years} if self.years else {})

    def blocks(self) -> tuple[str, np.ndarray] | None:
        return ("year", self.frame["group"].to_numpy()) if self.years else None

    def default_priors(self) -> dict[str, Prior]:
        n = len(self.classes)
        centres = mixture.rough_classes(self.frame, n)
        found = {f"mean_length[{j}]": lognormal(centres[j - 1], 0.4) for j in self.classes}
        if self.options["means"] != "free":
            found = {
                "first_mean": lognormal(centres[0], 0.4),
                "first_gain": lognormal(1.3 * (centres[1] - centres[0]), 0.6),
                "growth_k": lognormal(0.25, 0.9),
            }
        found |= {
            "cv": {"cv": lognormal(0.1, 0.6)},
            "common": {"common_sd": lognormal(0.1 * centres.mean(), 0.6)},
            "free": {f"sd_length[{j}]": lognormal(0.1 * centres[j - 1], 0.5) for j in self.classes},
        }[self.options["spread"]]
        for j in self.coords()["split"]:
            found[f"share_of_rest[{j}]"] = Prior("beta", (_EVENNESS, _EVENNESS * max(n - j, 1)))
        if self.years:
            # These keep away from 0, where pooled years would form a funnel.
            found |= {"mean_sd": gamma(0.08, 4), "share_sd": gamma(0.8, 4)}
        return found

    def build(self) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        n = len(self.classes)
        if self.options["means"] == "free":
            mean = self.variable("mean_length")
        else:
            steps, k = pm.Data("steps", np.arange(n), dims="age_class"), self.variable("growth_k")
            gain = self.variable("first_gain") * pt.expm1(-k * steps) / pt.expm1(-k)
            mean = pm.Deterministic(
                "mean_length", self.variable("first_mean") + gain, dims="age_class"
            )
        spread = self.options["spread"]
        width = self.variable({"cv": "cv", "common": "common_sd", "free": "sd_length"}[spread])
        odds = pm.math.logit(self.variable("share_of_rest"))
        # Class j takes its part of split j, after what each earlier split left.
        own, earlier = (
            pm.Data(name, matrix[: max(n - 1, 1)] * (n > 1), dims=("split", "age_class"))
            for name, matrix in (("own_split", np.eye(n)), ("earlier_splits", np.tri(n, k=-1).T))
        )

        def classes(suffix: str, dims: tuple[str, ...], mean: Any, odds: Any) -> list[Any]:
            odds = odds[..., None]
            share = pt.exp(-(pt.softplus(-odds) * own + pt.softplus(odds) * earlier).sum(-2))
            share = pm.Deterministic(f"share{suffix}", share, dims=dims)
            sd = mean * width if spread == "cv" else width + 0 * mean
            if suffix or spread != "free":
                sd = pm.Deterministic(f"sd_length{suffix}", sd, dims=dims)
            pm.Potential(f"classes_apart{suffix}", mixture.apart(mean, sd))
            return [share, mean, sd]

        each = [values[None] for values in classes("", ("age_class",), mean, odds)]
        if self.years:
            dims, centre = ("year", "age_class"), pt.log(mean)
            mean = pm.LogNormal("mean_length_by_year", centre, self.variable("mean_sd"), dims=dims)
            odds = pm.Normal("log_odds", odds, self.variable("share_sd"), dims=("year", "split"))
            each = classes("_by_year", dims, mean, odds)
        terms = mixture.log_bins(self.frame, self.bins, self._possible(self.frame), *each)
        pm.Potential("length", pm.Data("row_weight", self.weights, dims="row") * terms)

    def starts(self, prior: Draws, rng: np.random.Generator) -> Draws:
        if not self.years:
            return {}
        n = len(self.classes)
        share, mean, cv = mixture.likely_classes(self.frame, n, len(prior["share"]), rng)
        odds = np.log(share[:, :-1] / share[:, :0:-1].cumsum(1)[:, ::-1]) if n > 1 else 0 * share
        # nutpie refuses a start where any gradient is exactly 0, as at a group's own centre.
        jitter = rng.normal(0, 0.02, (len(mean), len(self.years), 1))
        found = {
            "mean_length_by_year": mean[:, None] * np.exp(jitter),
            "log_odds": odds[:, None] + jitter,
        }
        # The user's own priors may forbid these values.
        return found | ({} if self.replaced else {"mean_length": mean, "cv": cv})

    def _possible(self, frame: pd.DataFrame) -> np.ndarray:
        return mixture.possible(frame, len(self.classes), self.first_age or 0)

    def by_year(self, draws: Draws) -> list[np.ndarray]:
        """Shares, means and sds, each as (draw, year, class)."""
        return [draws[f"{name}_by_year"] if self.years else draws[name][:, None] for name in CLASS]

    def noise(self, draws: Draws, frame: pd.DataFrame) -> Noise:
        return mixture.Mixture.of(self.by_year(draws), self.bins, frame, self._possible(frame))

    def quantities(self, draws: Draws) -> Quantities:
        names = ("mean_length", "sd_length", "share")
        found: Quantities = {name: (("age_class",), draws[name]) for name in names}
        found |= {name: ((), draws[name]) for name in self.priors if "[" not in name}
        if "growth_k" in draws:
            rest = draws["first_gain"] / -np.expm1(-draws["growth_k"])
            found["l_infinity"] = ((), draws["first_mean"] + rest)
        if self.years:
            found |= {f"{n}_by_year": (("year", "age_class"), draws[f"{n}_by_year"]) for n in names}
        return found

    def membership(self, draws: Draws, length: np.ndarray, year: int | None) -> np.ndarray:
        """Each length's probability of each class, as (draw, length, class)."""
        share, mean, sd = (
            (draws[name] if year is None else draws[f"{name}_by_year"][:, year])[:, None]
            for name in CLASS
        )
        logs = np.log(share / sd + 1e-300) - 0.5 * ((length[:, None] - mean) / sd) ** 2
        odds = np.exp(logs - logs.max(-1, keepdims=True))
        return np.asarray(odds / odds.sum(-1, keepdims=True))

    def predict(
        self, draws: Draws, prob: float, rng: np.random.Generator, **values: Any
    ) -> pd.DataFrame:
        given = Settings({"length": values.get("length")})
        length = given.many("length", 1) if given else np.unique(self.frame["length"])
        names = chosen_labels("year", values.get("year"), self.years) if self.years else []
        years: list[int | None] = [self.years.index(name) for name in names] or [None]
        tables, tails = [], [(1 - prob) / 2, 0.5, (1 + prob) / 2]
        for year in years:
            index = pd.MultiIndex.from_product([length, self.classes], names=["length", "class"])
            p = self.membership(thinned(draws, 2000), length, year).reshape(-1, len(index))
            ends = dict(
                zip(("lower", "median", "upper"), np.quantile(p, tails, axis=0), strict=True)
            )
            table = pd.DataFrame({"mean": p.mean(0), **ends}, index).reset_index()
            tables.append(table if year is None else table.assign(year=self.years[year]))
        return pd.concat(tables, ignore_index=True)

    def checks(self) -> list[checks.Check]:
        return [mixture.histogram_check(self.checked, self.bins)]

    def against(self) -> tuple[str, np.ndarray] | None:
        return ("Sample", self.frame["group"].to_numpy() + 1) if self.years else None

    findings = wording.findings
    answer = wording.answer
    tables = wording.tables
    methods = wording.methods
    plots = figures.plots
    simulate = staticmethod(simulator.simulate)
