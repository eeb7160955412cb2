"""From a table of one species to the population model's steps and default priors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core import standard_errors
from bayespop.core.covariates import Covariates
from bayespop.core.likelihoods import detection_limit
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, lognormal, normal
from bayespop.families.population import years
from bayespop.tables.table import Table

# By --removal-timing, the share of the time to the next count that passes before the removal.
TIMINGS = {"midway": 0.5, "early": 0.0, "late": 1.0, "before": 1.0}
_FEWEST = 5  # times with a count
_IMPOSSIBLE = 3  # a removal of this many times the highest census


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    # By series and time: its ``label``, the ``length`` until the next, and what was ``removed``.
    times: pd.DataFrame
    steps: pd.DataFrame  # the same, with a further row of no length for each repeated count
    covariates: Covariates
    limit: float  # a count below this is recorded as 0
    tops: np.ndarray  # each series' highest count
    starts: np.ndarray  # and its first
    guessed: str  # a warning about removals that the sheet lacks

    @property
    def crowded(self) -> bool:
        return bool(self.options["density_dependence"] == "yes")

    @property
    def harvested(self) -> bool:
        return bool((self.times["removed"][~self.times["last"]] > 0).any())

    @property
    def in_animals(self) -> bool:
        """False for an index that no removal can scale."""
        return self.options["counted"] == "total" or self.harvested

    @cached_property
    def series(self) -> list[str]:
        return list(self.times["series"].unique())

    @property
    def by_series(self) -> tuple[str, ...]:
        return ("series",) * (len(self.series) > 1)

    @cached_property
    def interval(self) -> float:
        return float(self.times["length"].median())

    @property
    def unit(self) -> str:
        return "year" if years.in_years(self.table.frame) else "unit of time"

    def has_prior(self, name: str) -> bool:
        return any(key.partition("[")[0] == name for key in self.priors)

    @cached_property
    def known(self) -> dict[str, Any]:
        """What `equations.steps_of` needs besides the parameters."""
        steps, share = self.steps, TIMINGS[self.options["removal_timing"]]
        series = pd.factorize(steps["series"])[0]
        known = {
            "series_index": series,
            "fresh": 1.0 * ~steps.duplicated("series"),
            "known_error": steps["known_error"].fillna(0),
            "removed": steps["removed"].fillna(0),
            "before": share * steps["length"],
            "after": (1 - share) * steps["length"],
        }
        known |= {"covariates": self.covariates.design(steps)} if self.covariates else {}
        if self.options["start"] == "capacity":
            known["interval"] = self.interval
        else:
            known["first_log_count"] = np.log(self.starts)[series]
        return {name: np.asarray(each) for name, each in known.items()}


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    _require_counts(table, options)
    times, guessed = _times(table, options)
    rows = table.frame.dropna(subset="count")
    errors = standard_errors.log_variance(rows["count"], rows["se"]) if "se" in rows else 0.0
    rows = rows[[*years.KEYS, "count"]].assign(known_error=errors)
    steps = times.drop(columns="count").merge(rows, how="left")
    steps.loc[steps.duplicated(years.KEYS, keep="last"), ["length", "removed"]] = 0.0
    rows = rows.assign(step=np.flatnonzero(steps["count"].notna()))

    limit = detection_limit(rows["count"].to_numpy())
    counts = rows["count"].clip(limit).groupby(rows["series"], sort=False)
    covariates = Covariates.of(table, "covariates", times[~times["last"]], "year")
    several = counts.ngroups > 1
    coords = {"series": list(counts.groups) * several, "term": covariates.labels}
    return Data(
        table=table,
        options=options,
        observations=Observations(rows, "count"),
        priors=_default_priors(rows.assign(count=counts.obj), times, options, covariates),
        coords={dim: each for dim, each in coords.items() if each} | {"year": list(times["label"])},
        grouping="year",
        times=times,
        steps=steps,
        covariates=covariates,
        limit=limit,
        tops=counts.max().to_numpy(),
        starts=counts.first().to_numpy(),
        guessed=guessed,
    )


def _times(table: Table, options: Mapping[str, Any]) -> tuple[pd.DataFrame, str]:
    times = years.times_of(table.frame)
    if options["start"] == "free":  # then nothing before the first count bears on the rest
        times = times[times["count"].notna().groupby(times["series"]).cummax()]
    times = times.reset_index(drop=True)
    removed, guessed = years.removals(times, options["removal_timing"] == "before")
    length = -times.groupby("series")["time"].diff(-1)
    own = {"label": years.labels_of(times), "removed": removed, "last": length.isna()}
    return times.assign(**own, length=length.fillna(length.median())), guessed


def _require_counts(table: Table, options: Mapping[str, Any]) -> None:
    frame = table.frame
    times = frame.dropna(subset="count").groupby("series")["time"].nunique()
    if (surveys := times[times > 1].sum()) < _FEWEST:
        raise table.error(
            f"too few surveys. Growth needs counts at {_FEWEST} or more times, in series of two or "
            f"more, and there are {surveys}. Add surveys, or check --series.",
            "count",
        )
    if options["counted"] == "total" and "removed" in frame:
        table.refuse(
            frame["removed"] > _IMPOSSIBLE * frame.groupby("series")["count"].transform("max"),
            "removed",
            "{} is far more than were ever counted. Give both in the same units, or add "
            "--counted index if the counts are not of the whole population.",
        )
    if options["start"] == "capacity" and options["density_dependence"] == "no":
        raise InputError("--start capacity needs --density-dependence yes.")


def _default_priors(
    rows: pd.DataFrame, times: pd.DataFrame, options: Mapping[str, Any], covariates: Covariates
) -> dict[str, Prior]:
    interval, series = times["length"].median(), rows.groupby("series", sort=False)
    # Outside the calendar, growth that surveys show is between their interval and their span.
    span = series["time"].agg(np.ptp).max()
    rate = 0.3 if years.in_years(times) and interval > 0.2 else 2 / math.sqrt(span * interval)
    crowded = options["density_dependence"] == "yes"
    priors = {"r": lognormal(rate, 0.8)} if crowded else {"growth_rate": normal(0, rate)}

    def each(name: str, medians: pd.Series, log_sd: float) -> dict[str, Prior]:
        key = f"{name}[{{}}]" if len(medians) > 1 else name
        return {key.format(label): lognormal(x, log_sd) for label, x in medians.items()}

    top = series["count"].max()
    taken = (times["removed"] / times["length"])[~times["last"]].groupby(times["series"]).max()
    if options["counted"] == "index" and taken.any():
        # A stock that can bear its largest removal is some three times that, over its rate.
        detection = (top * rate / (3 * taken[taken > 0])).reindex(top.index)
        priors |= each("detection", detection.fillna(detection.median()), 1.2)
        priors |= each("headroom", pd.Series(1.2, top.index), 0.8) if crowded else {}
    elif crowded:
        priors |= each("capacity", 1.2 * top, 0.8)

    change = np.log(rows["count"]).groupby(rows["series"]).diff()
    gap = series["time"].diff()
    scatter = max(float((change / np.sqrt(gap[gap > 0] / interval)).std()), 0.03)
    priors["process_sd"] = lognormal(scatter / 2 / math.sqrt(interval), 0.7)
    priors["log_sigma"] = lognormal(scatter / (4 if rows["known_error"].any() else 2), 0.7)
    return priors | {
        f"effect[{term.label}]": lognormal(1, max(scatter, 0.1) / interval / term.sd)
        for term in covariates.terms
    }
