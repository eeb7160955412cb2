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
from bayespop.families.growth.catches import OLDEST
from bayespop.families.growth.census import Census, census_of
from bayespop.families.growth.gear import MANY_AGES, decline
from bayespop.tables.table import Table

_FORECASTS = 3  # years left out in turn
_FLAT = Prior("beta", (1.5, 1.5))
_NEED_EGGS = ("r", "r_approx", "r0", "survival[0]", "survivorship", "r_horizon", "log_lambda")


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
    def stable(self) -> bool:
        return bool(self.options["structure"] == "stable")

    @property
    def ages(self) -> range:
        return self.census.ages

    @property
    def later_ages(self) -> range:
        return _later_ages(self.census)

    @property
    def has_catch_curve(self) -> bool:
        """Whether the fully caught ages get a survival of their own, beside that of each."""
        census = self.census
        return bool(not census.fecund or census.gear.partial or len(self.ages) >= MANY_AGES)

    @property
    def threshold(self) -> float:
        return float(self.options["threshold"] or 0.1)

    @property
    def quantile(self) -> float:
        return float(self.options["quantile"] or 0.1)

    @property
    def subject(self) -> str:
        return self.table.headers.get(self.observed, self.observed)


def _later_ages(census: Census) -> range:
    """Those from 1 that some survive: all but the last, unless that is a plus group."""
    return census.ages if census.plus else census.ages[:-1]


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
    yearly, later = len(census.years) > 1, list(_later_ages(census))
    if stable := options["structure"] == "stable":
        _require_one_sample(table, census)
    horizons = [*(years for years in (1, 5, 10, 20, 50) if years < last), last]
    group = census.observations.tally["group"].to_numpy()
    coords = {
        "age_class": list(census.ages),
        "from_age": [0] * census.fecund + later,
        "sampled_age": [0] * (census.fecund and yearly) + later,
        "year": census.years,
        "horizon": horizons,
    }
    if stable:
        coords["bound"] = ["fewest", "most"]
    if census.gear.unknown:
        coords["young_age"] = list(census.ages[: census.gear.unknown])
    if census.bins:
        coords["sampled_year"] = [census.years[i] for i in np.unique(group)]
    return Data(
        table=table,
        options=options,
        observations=census.observations,
        priors=_default_priors(census, options),
        coords=coords,
        folds=None if census.bins else _forecasts(group),
        unidentified=_NEED_EGGS * (census.fecund and not yearly and census.hatched is None),
        census=census,
        horizons=horizons,
    )


def _require_one_sample(table: Table, census: Census) -> None:
    if len(census.years) > 1:
        raise table.error(
            "--structure stable reads one sample, but successive years show the growth itself. "
            "Leave it out, or pick one year with --where.",
            "year",
        )
    if not census.fecund:
        raise table.error(
            "--structure stable needs the eggs per female at each age, as ages alone cannot tell "
            "growth from deaths. Give a --fecundity column or --fecundities."
        )


def _default_priors(census: Census, options: Mapping[str, Any]) -> dict[str, Prior]:
    yearly, ages, gear = len(census.years) > 1, census.ages, census.gear
    priors = _young_priors(census) | {f"survival[{j}]": _FLAT for j in _later_ages(census)}
    if len(ages) >= MANY_AGES or census.plus or not census.fecund:
        # A flat prior for each of many thinly caught ages would draw them all towards a half.
        usual = decline(census.rough.mean(0)[gear.partial : len(ages) - census.plus])
        near = Prior("beta", tuple(1.5 * x / min(usual, 1 - usual) for x in (usual, 1 - usual)))
        priors |= {f"survival[{j}]": near for j in _later_ages(census)[gear.partial :]}
    young = zip(ages[: gear.unknown], gear.shares, strict=False)
    priors |= {f"selectivity[{j}]": lognormal(share, 1) for j, share in young}
    if yearly or census.fecund:
        # Charr's ranges over about ten years (Saito 1975), each taken as 3.08 sds of the log.
        doubt = 0.6 if yearly else 0.3
        priors |= {"first_year_sd": lognormal(0.84, doubt), "later_sd": lognormal(0.32, doubt)}
    if erring := yearly and options["catch_error"] == "yes":
        priors["catch_sd"] = lognormal(0.25, 0.7)
    if (erring and not census.bins) or census.scattered:
        priors["k"] = lognormal(30 if yearly else 10, 1.2)
    if census.limit:
        priors["raising"] = lognormal(2 * census.limit, 1.5)
    if census.bins:
        centres = rough_classes(census.observations.tally, len(ages))
        priors |= {f"mean_length[{j}]": lognormal(centres[j - 1], 0.4) for j in ages}
        priors["cv"] = lognormal(0.1, 0.6)
    return priors


def _young_priors(census: Census) -> dict[str, Prior]:
    """On what gives the youngest age its numbers."""
    rough, numbers = census.rough, census.rough / census.gear.shares
    steady = numbers @ census.daughters  # the eggs at which numbers would stay level
    if len(census.years) == 1:
        eggs = lognormal(census.hatched or max(steady[0], numbers[0, 0]), 1)
        first = {"first_numbers": lognormal(rough[0, 0], 1.5)}
        return {"eggs": eggs} | first if census.fecund else first
    if not census.fecund:
        return {"recruitment": lognormal(rough[1:, 0].sum() / rough[:-1].sum(), 1)}
    share = min(float(np.exp(np.log(numbers[1:, 0] / steady[:-1]).mean())), 0.5)
    return {"survival[0]": beta(share / 30, min(8 * share, 0.95))}


def _forecasts(group: np.ndarray) -> Folds | None:
    last = np.unique(group)[2:][-_FORECASTS:]
    if np.isin(group, last).sum() < 2:
        return None
    splits = tuple((np.flatnonzero(group >= g), np.flatnonzero(group == g)) for g in last)
    return Folds("forecasting each of the last years from those before", splits)
