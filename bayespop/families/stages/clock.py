"""The time scale of a generation, and what is known beforehand of its stages' durations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted, suggest
from bayespop.core.priors import Prior, lognormal
from bayespop.core.result import Result
from bayespop.core.settings import Settings
from bayespop.families.development.weather import Weather
from bayespop.tables.cells import folded
from bayespop.tables.table import Table

FIELD_ERROR = 0.05  # log sd: no duration is known exactly in the field
_FIT = "development"


def parse_durations(given: Any) -> tuple[Any, ...]:
    """Numbers, or ("development", threshold, its sd, upper threshold or None, stages).

    Each stage has its name and median degree-days, the slope of their log on the threshold, and
    the sd of their log at a fixed threshold.
    """
    if isinstance(given, list | tuple) and len(given) == 5 and given[0] == _FIT:
        _, threshold, sd, upper, stages = given
        stages = tuple((str(name), *map(float, rest)) for name, *rest in stages)
        return _FIT, float(threshold), float(sd), upper, stages
    if isinstance(given, Result):
        return _summarised(given)
    return tuple(Settings({"durations": given}).many("durations", 1, below=1e9).tolist())


def _summarised(result: Result) -> tuple[Any, ...]:
    if result.data.separate:
        raise InputError("--durations needs one threshold. Refit with --thresholds shared.")
    draws, stages = result.draws, []
    threshold = draws["threshold"]
    for name, log in zip(result.data.stages, np.log(draws["degree_days"]).T, strict=True):
        slope = np.polyfit(threshold, log, 1)[0]
        stages.append((name, math.exp(np.median(log)), slope, np.std(log - slope * threshold)))
    upper = float(np.median(draws["upper_threshold"])) if "upper_threshold" in draws else None
    return parse_durations((_FIT, np.median(threshold), threshold.std(), upper, stages))


@dataclass(frozen=True)
class Clock:
    """Turns dates into degree-days if there are temperatures, and otherwise leaves times alone."""

    known: dict[str, Prior]  # the durations given, by stage
    heat: pd.Series | None = None  # degree-days from noon of the first survey to noon of each day
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Table, options: Mapping[str, Any]) -> Self:
        stages = table.labels("stages")
        given: tuple[Any, ...] = options["durations"] or ()
        from_fit = _FIT in given[:1]
        if from_fit and options["threshold"] is not None:
            raise InputError("--threshold does not apply: the development fit has its own.")
        threshold, upper = (given[1], given[3]) if from_fit else (options["threshold"], None)
        heat, notes, dated = None, [], "date" in table.frame
        steepness = None  # of log degree-days against the threshold
        if options["temperatures"]:
            if not dated:
                raise table.error("--temperatures needs calendar dates here.", "time")
            if threshold is None:
                raise InputError("--temperatures needs --threshold, or a fit as --durations.")
            weather = Weather.of(options["temperatures"])
            first, last = table.frame["date"].dt.normalize().agg(["min", "max"])
            notes = weather.bridged(first, last)
            daily = weather.degree_days(first, last, [threshold, threshold - 0.1], upper or np.inf)
            if not daily[0].any():
                raise InputError(
                    f"No temperature is above the threshold, {threshold:.3g}. Check the units."
                )
            heat = daily[0].cumsum() - (daily[0] + daily[0].iloc[0]) / 2
            steepness = math.log(daily[0].sum() / daily[1].sum()) / 0.1
        elif options["threshold"] is not None or (from_fit and dated):
            raise InputError("Give --temperatures too, so that the dates can become degree-days.")
        elif from_fit:
            notes = [f"The times were taken as degree-days above {threshold:.3g}, as in the fit."]
        known = _from_fit(stages, given, steepness) if from_fit else _from_numbers(stages, given)
        return cls(known, heat, tuple(notes))

    def times(self, frame: pd.DataFrame) -> np.ndarray:
        if self.heat is None:
            return np.asarray(frame["time"].to_numpy(float))
        return np.asarray(self.heat[frame["date"].dt.normalize()].to_numpy())


def _from_numbers(stages: list[str], given: tuple[float, ...]) -> dict[str, Prior]:
    if given and len(given) not in (len(stages), len(stages) - 1):
        raise InputError(
            f"--durations has {counted(len(given), 'value')} for {len(stages)} stages. Give one "
            "for each, or for all but the last. --prior sets single ones, as duration[egg]=3..6."
        )
    return {s: lognormal(value, FIELD_ERROR) for s, value in zip(stages, given, strict=False)}


def _from_fit(stages: list[str], given: Any, steepness: float | None) -> dict[str, Prior]:
    fitted, known = {folded(name): rest for name, *rest in given[4]}, {}
    for stage in stages:
        if folded(stage) in fitted:
            median, slope, sd = fitted[folded(stage)]
            # A higher threshold means fewer degree-days both needed and counted, which cancel.
            drift = (slope - (steepness or 0)) * given[2]
            known[stage] = lognormal(median, math.hypot(sd, drift, FIELD_ERROR))
        elif stage != stages[-1]:
            raise InputError(
                f"The development fit has no stage {stage!r}. Name the stages alike in both files. "
                + suggest(stage, [name for name, *_ in given[4]], "fit's stages")
            )
    return known
