"""From a table of ages or lengths to the growth model's rows and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayespop.base.errors import InputError
from bayespop.core.prepared import Folds, Prepared
from bayespop.core.priors import Prior, beta, lognormal
from bayespop.core.settings import Settings, numbers
from bayespop.families.cohorts.data import rough_classes
from bayespop.families.growth.census import OLDEST, Census, census_of
from bayespop.tables.table import Table

_FORECASTS = 3  # years left out in turn
_NEED_EGGS = ("r", "r_approx", "r0", "survival[0]", "survivorship", "r_horizon")


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    census: Census
    horizons: list[int]  # the years ahead at which results are given

    @property
    def yearly(self) -> bool:
        return len(self.census.years) > 1

    @property
    def catch_error(self) -> bool:
        return "catch_sd" in self.priors

    @property
    def ages(self) -> range:
        return range(1, len(self.census.daughters) + 1)

    @property
    def threshold(self) -> float:
        return float(self.options["threshold"] or 0.1)

    @property
    def quantile(self) -> float:
        return float(self.options["quantile"] or 0.1)

    @property
    def subject(self) -> str:
        return self.table.headers.get(self.observed, self.observed)


def parse_fecundities(given: Any) -> tuple[float, ...]:
    eggs = numbers("fecundities", given)
    if not 2 <= len(eggs) <= OLDEST or (eggs < 0).any():
        raise InputError(
            f"--fecundities needs 2 to {OLDEST} numbers of 0 or more: one per age, from 1."
        )
    return tuple(eggs.tolist())


def parse_split(given: Any) -> tuple[float, ...]:
    lengths = numbers("split", given)
    if (np.diff(lengths, prepend=0) <= 0).any():
        raise InputError("--split needs lengths above 0, from the shortest to the longest.")
    return tuple(lengths.tolist())


def parse_horizon(given: Any) -> int:
    return int(Settings({"horizon": given}).counts("horizon", 20, 100)[0])


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    census, last = census_of(table, options), options["horizon"] or 20
    yearly, oldest = len(census.years) > 1, len(census.daughters)
    horizons = [*(years for years in (1, 5, 10, 20, 50) if years < last), last]
    group = census.observations.tally["group"].to_numpy()
    coords = {
        "age_class": list(range(1, oldest + 1)),
        "from_age": list(range(oldest)),
        "sampled_age": list(range(0 if yearly else 1, oldest)),
        "year": census.years,
        "horizon": horizons,
    }
    if census.bins:
        coords["sampled_year"] = [census.years[i] for i in np.unique(group)]
    return Data(
        table=table,
        options=options,
        observations=census.observations,
        priors=_default_priors(census, options),
        coords=coords,
        folds=None if census.bins else _forecasts(group),
        unidentified=() if yearly or census.hatched is not None else _NEED_EGGS,
        census=census,
        horizons=horizons,
    )


def _default_priors(census: Census, options: Mapping[str, Any]) -> dict[str, Prior]:
    rough, hatched = census.rough, census.hatched
    yearly, ages = len(census.years) > 1, range(1, len(census.daughters) + 1)
    steady = rough @ census.daughters  # the eggs at which numbers would stay level
    if yearly:
        first = min(float(np.exp(np.log(rough[1:, 0] / steady[:-1]).mean())), 0.5)
        priors = {"survival[0]": beta(first / 30, min(8 * first, 0.95))}
    else:
        priors = {
            "eggs": lognormal(hatched or max(steady[0], rough[0, 0]), 1),
            "first_numbers": lognormal(rough[0, 0], 1.5),
        }
    priors |= {f"survival[{j}]": Prior("beta", (1.5, 1.5)) for j in ages[:-1]}
    # Charr's ranges over about ten years (Saito 1975), each taken as 3.08 sds of the log.
    doubt = 0.6 if yearly else 0.3
    priors |= {"first_year_sd": lognormal(0.84, doubt), "later_sd": lognormal(0.32, doubt)}
    if yearly and options["catch_error"] == "yes":
        priors["catch_sd"] = lognormal(0.25, 0.7)
        priors |= {} if census.bins else {"k": lognormal(30, 1.2)}
    if census.bins:
        centres = rough_classes(census.observations.tally, len(ages))
        priors |= {f"mean_length[{j}]": lognormal(centres[j - 1], 0.4) for j in ages}
        priors["cv"] = lognormal(0.1, 0.6)
    return priors


def _forecasts(group: np.ndarray) -> Folds | None:
    last = np.unique(group)[2:][-_FORECASTS:]
    if np.isin(group, last).sum() < 2:
        return None
    splits = tuple((np.flatnonzero(group >= g), np.flatnonzero(group == g)) for g in last)
    return Folds("forecasting each of the last years from those before", splits)
