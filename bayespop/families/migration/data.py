"""From a table of surveys to the migration model's rows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core import effort as efforts
from bayespop.core.counting import CountLaw
from bayespop.core.covariates import Covariates
from bayespop.core.draws import Draws
from bayespop.core.effort import Effort
from bayespop.core.likelihoods import detection_limit
from bayespop.core.observations import Observations
from bayespop.core.words import Words
from bayespop.families.migration.equations import ROUNDING, Flocks, Shape, shape_of
from bayespop.families.migration.priors import (
    LENGTHS,
    NOISES,
    Scales,
    default_priors,
    effect_priors,
    rates,
)
from bayespop.families.migration.surveys import Surveys, require_counts, timing_values
from bayespop.tables.seasons import season_years
from bayespop.tables.table import Table

# Of animals that pass, these are the counts themselves with the gaps filled.
_COUNTED = (
    *("total_passed", "total_passed_ratio", "share_counted", "share_passed"),
    *("passage_05", "passage_50", "passage_95", "passage_50_change", "trend", "abundance_trend"),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Surveys):
    shape: Shape
    limit: float  # under lognormal noise, a count below this is recorded as 0

    @property
    def names(self) -> Flocks:
        """Of a flock's parameters. Animals that pass have a width in place of a stay."""
        return Flocks("peak_time", "peak_count", LENGTHS[self.options["counted"]][0])

    @property
    def total(self) -> str:
        """The name of the quantity that measures a season's size."""
        return "total_passed" if self.passing else "total_bird_days"

    @property
    def amount(self) -> str:
        """What `total` counts."""
        return self.words.animals if self.passing else self.words.use

    @cached_property
    def counted(self) -> np.ndarray:
        """The sum of each season's counts."""
        return np.asarray(self.frame.groupby("season", sort=False)["count"].sum())

    @cached_property
    def timing_design(self) -> np.ndarray:
        return self.on_timing.design(timing_values(self.table, ["season"]))

    @property
    def unfinished(self) -> bool:
        return "current_season" in self.coords

    @property
    def noise(self) -> CountLaw:
        return NOISES[self.options["noise"]]

    @property
    def serial(self) -> bool:
        return bool(self.options["serial_noise"] == "yes")

    @property
    def clumped(self) -> bool:
        return bool(self.options["clumped"] == "yes")

    def shape_in(self, draws: Draws, ndim: int) -> Shape:
        """For flocks whose arrays have this many axes, the first being the draws."""
        if self.options["curve"] != "power":
            return self.shape
        axes = (-1, *[1] * (ndim - 1))
        return self.shape.to_the(*(draws[name].reshape(axes) for name in ("power", "rise", "lean")))


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    require_counts(table, options)
    passing = options["counted"] == "passing"
    if passing and options["transit"] != 1:
        raise InputError("--transit is for animals that stay. Leave it out with --counted passing.")
    rows, effort = _with_effort(table, options)
    scales = Scales.of(rows, effort, options["flocks"])
    if effort.is_flow:
        effort = replace(effort, nodes=efforts.nodes_for(rows, scales.spread))
    shape = shape_of(options["curve"], options["transit"], ROUNDING[options["onset"]])
    seasons, named_years = list(rows["season"].unique()), season_years(rows)
    years = None if named_years is None else named_years.to_numpy()
    on_counts, on_timing = Covariates.of(table, "covariates", rows), _on_timing(table)
    coords: dict[str, list[Any]] = {
        "flock": list(range(1, options["flocks"] + 1)),
        "season": seasons * (len(seasons) > 1),
        "later_season": seasons[1:],
        "current_season": seasons[-1:] * _is_unfinished(rows, effort),
        "node": list(range(effort.nodes)) * effort.is_flow,
        "term": on_counts.labels,
        "timing_term": on_timing.labels,
    }
    distinct_years = 0 if years is None else len(set(years))
    return Data(
        table=table,
        options=options,
        observations=Observations(rows.assign(survey=range(len(rows))), "count", links=("survey",)),
        priors=default_priors(scales, options, shape, len(seasons), distinct_years)
        | effect_priors(scales.spread, on_counts, on_timing),
        coords={dim: labels for dim, labels in coords.items() if labels},
        grouping="season" if len(seasons) > 1 else None,
        uses_data=_COUNTED * passing,
        shape=shape,
        seasons=seasons,
        years=years,
        limit=detection_limit(rows["count"].to_numpy(float)),
        effort=effort,
        on_counts=on_counts,
        on_timing=on_timing,
        words=Words.of(table, options, "animals" if passing else "birds"),
    )


def _with_effort(table: Table, options: Mapping[str, Any]) -> tuple[pd.DataFrame, Effort]:
    rows, passing = table.frame, options["counted"] == "passing"
    days = rows.groupby(["season", "time"])
    each = days["effort"].sum() if passing and "effort" in rows else rows.get("effort")
    whole = efforts.whole(each, options.get("full_effort"))
    if passing and each is None and days.ngroups < len(rows):  # a day's rows share its passage
        rows = rows.assign(effort=1 / days["coverage"].transform("sum").clip(lower=1))
    return rows, Effort(whole, is_flow=passing or "span" in rows)


def _on_timing(table: Table) -> Covariates:
    seasons = timing_values(table, ["season"])
    if len(seasons) < (needed := seasons.shape[1] + 3) and seasons.shape[1]:
        raise table.error(
            f"--timing-covariates compares seasons, and needs {needed} here, not {len(seasons)}. "
            "Add seasons, or use --covariates for what changes from day to day."
        )
    return Covariates.of(table, "timing_covariates", seasons, "season")


def _is_unfinished(rows: pd.DataFrame, effort: Effort) -> bool:
    """Whether the last season's counts end sooner than usual, with passage still to come."""
    ends = rows.groupby("season", sort=False)["time"].max()
    if len(ends) == 1:
        return False
    seen = rates(rows, effort)
    earlier = seen[seen["season"] != ends.index[-1]]
    amount = earlier["rate"] * earlier["length"]
    to_come = amount[earlier["time"] > ends.iloc[-1]].sum()
    return bool(to_come > 0.02 * amount.sum() and ends.iloc[-1] < ends.iloc[:-1].quantile(0.25))
