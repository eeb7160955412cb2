"""From a table of lengths to the cohorts model's rows and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import counted
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Parameter, Prior, gamma, lognormal
from bayespop.families.cohorts.binning import MOST_FISH, Bins, ages_in, bins_of, fish_of
from bayespop.tables.seasons import dates_as_years
from bayespop.tables.table import Table

MOST_CLASSES, _MOST_YEARS = 8, 100
MEAN_LENGTH = Parameter("mean_length", "positive", "mean length of a class", "age_class")
CV = Parameter("cv", "positive", "a class's standard deviation as a share of its mean")
_EVENNESS = 1.5  # of the shares' Dirichlet prior: above 1, so that no class dwindles to nothing


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    bins: Bins
    years: list[str]  # empty unless there are several
    first_age: int | None  # the youngest, if any fish were aged

    @property
    def classes(self) -> range:
        return range(1, self.options["classes"] + 1)

    @property
    def class_names(self) -> list[str]:
        if self.first_age is None:
            return [f"Class {j}" for j in self.classes]
        ages = [self.first_age + j - 1 for j in self.classes]
        plus = "+" * int(self.frame["age"].max() > ages[-1])
        return [f"Age {age}{plus * (age == ages[-1])}" for age in ages]


def tidy(table: Table) -> Table:
    table = dates_as_years(table) if "time" in table.frame else table
    frame, aged = table.frame, table.frame.filter(like="aged[")
    if "frequency" in frame and frame["frequency"].sum() > MOST_FISH:
        raise table.error(f"the frequencies add up to over {MOST_FISH:,}. Check them.", "frequency")
    if len(aged.columns):
        if "frequency" not in frame or "age" in frame:
            raise table.error("--aged goes with --frequency, and takes the place of --age.")
        if len(set(ages_in(table))) < len(aged.columns):
            raise table.error("each --aged column must have its own age in its name, as in age3.")
        table.refuse(
            aged.sum(axis=1) > frame["frequency"],
            "frequency",
            "more fish were aged than the {} in this bin. The frequency includes the aged fish.",
        )
    return table


def suits(classes: int, frame: pd.DataFrame) -> bool:
    """Ages settle the number of classes. Without them, the search starts from few."""
    aged = frame.filter(like="aged[").columns
    if len(aged):
        return classes == min(len(aged), MOST_CLASSES)
    if "age" in frame and frame["age"].notna().any():
        return bool(classes == min(frame["age"].max() - frame["age"].min() + 1, MOST_CLASSES))
    return classes <= 3


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    n, bins = options["classes"], bins_of(table, options)
    group, names = pd.factorize(table.frame["year"]) if "year" in table.frame else (0, [])
    years = list(names) if len(names) > 1 else []
    fish = fish_of(table, bins, group)
    require_lengths(table, fish.tally, n)
    if len(years) > _MOST_YEARS:
        raise table.error(f"there are over {_MOST_YEARS} samples. Pick some with --where.", "year")
    if options["means"] != "free" and n < 3:
        raise table.error("a growth curve needs at least 3 classes. Use --means free for fewer.")

    # One class has no split, but keeps an idle one so as to share the others' compilation.
    splits = list(range(1, n)) or [1]
    coords: dict[str, list[Any]] = {"age_class": list(range(1, n + 1)), "split": splits}
    ages = fish.tally["age"][fish.tally["age"] >= 0]
    return Data(
        table=table,
        options=options,
        observations=fish,
        priors=_default_priors(fish.tally, options, splits, pooled=bool(years)),
        coords=coords | ({"year": years} if years else {}),
        grouping="year" if years else None,
        bins=bins,
        years=years,
        first_age=int(ages.min()) if len(ages) else None,
    )


def require_lengths(table: Table, tally: pd.DataFrame, classes: int) -> None:
    fish, filled = int(tally["weight"].sum()), tally["bin"].nunique()
    if fish < 8 * classes or filled < 2 * classes + 1:
        raise table.error(
            f"too few lengths. Fitting {classes} {'class' if classes == 1 else 'classes'} needs "
            f"{8 * classes} fish in {2 * classes + 1} bins, and there are {fish} in "
            f"{counted(filled, 'bin')}. Measure more fish, or ask for fewer classes."
        )


def rough_classes(frame: pd.DataFrame, classes: int) -> np.ndarray:
    """Evenly spaced centres over the bulk of the lengths."""
    length, weight = frame["length"].to_numpy(), frame["weight"].to_numpy()
    low, high = np.quantile(length, [0.005, 0.995], weights=weight, method="inverted_cdf")
    return np.asarray(low + (high - low) * (np.arange(classes) + 0.5) / classes)


def _default_priors(
    tally: pd.DataFrame, options: Mapping[str, Any], splits: list[int], pooled: bool
) -> dict[str, Prior]:
    n = options["classes"]
    classes, centres = range(1, n + 1), rough_classes(tally, n)
    priors = {f"mean_length[{j}]": lognormal(centres[j - 1], 0.4) for j in classes}
    if options["means"] != "free":
        priors = {
            "first_mean": lognormal(centres[0], 0.4),
            "first_gain": lognormal(1.3 * (centres[1] - centres[0]), 0.6),
            "growth_k": lognormal(0.25, 0.9),
        }
    priors |= {
        "cv": {"cv": lognormal(0.1, 0.6)},
        "common": {"common_sd": lognormal(0.1 * centres.mean(), 0.6)},
        "free": {f"sd_length[{j}]": lognormal(0.1 * centres[j - 1], 0.5) for j in classes},
    }[options["spread"]]
    for j in splits:
        priors[f"share_of_rest[{j}]"] = Prior("beta", (_EVENNESS, _EVENNESS * max(n - j, 1)))
    if pooled:
        # These keep away from 0, where pooled years would form a funnel.
        priors |= {"mean_sd": gamma(0.08, 4), "share_sd": gamma(0.8, 4)}
    return priors
