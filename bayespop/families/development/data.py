"""From a rearing experiment to the development model's rows and default priors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, lognormal, normal
from bayespop.families.development import rearing
from bayespop.tables.table import Table


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    stages: list[str]

    @property
    def temperature(self) -> np.ndarray:
        return np.asarray(self.frame["temperature"].to_numpy(float))

    @property
    def separate(self) -> bool:
        return bool(self.options["thresholds"] == "separate")

    @property
    def parameters(self) -> list[str]:
        return list(dict.fromkeys(key.partition("[")[0] for key in self.priors))

    @property
    def subject(self) -> str:
        header = self.table.headers["duration"]
        return f"1 / {'duration' if ',' in header else header}"  # a wide sheet's lists its stages

    @property
    def chambers(self) -> bool:
        return "chamber_sd" in self.priors

    @property
    def averaged(self) -> bool:
        return "insects" in self.frame

    @property
    def too_hot(self) -> pd.DataFrame:
        """The table's rows that were not fitted."""
        frame = self.table.frame
        return frame[frame["too_hot"].astype(bool)] if "too_hot" in frame else frame[:0]

    def chamber_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(np.searchsorted(np.unique(self.temperature), rows["temperature"]))

    def stage_of(self, rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(pd.Index(self.stages).get_indexer(rows["stage"]))


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    rows = table.frame.assign(rate=1 / table.frame["duration"])
    rows = rows[~rows["too_hot"].astype(bool)] if "too_hot" in rows else rows
    rows = rearing.averaged(rows) if _is_averaged(rows, options) else rows
    _require_temperatures(replace(table, frame=rows), options)
    stages = list(rows["stage"].unique())
    return Data(
        table=table,
        options=options,
        observations=Observations(rows, "rate"),
        priors=_default_priors(rows, options, stages),
        coords={"stage": stages, "chamber": sorted(set(rows["temperature"]))},
        stages=stages,
    )


def _is_averaged(rows: pd.DataFrame, options: Mapping[str, Any]) -> bool:
    if options["average"] != "auto":
        return bool(options["average"] == "yes")
    # With one stage, chamber error is all that averaging would add.
    is_needless = options["chamber_error"] == "yes" and rows["stage"].nunique() == 1
    # Every candidate must be given the same rows, so there must be enough means for a plateau.
    spare = len(rows.drop_duplicates(rearing.CELL)) - rows["stage"].nunique()
    needed = 2 + (rows["stage"].nunique() if options["thresholds"] == "separate" else 1)
    return rearing.has_many(rows) and spare >= needed and not is_needless


def _default_priors(
    rows: pd.DataFrame, options: Mapping[str, Any], stages: list[str]
) -> dict[str, Prior]:
    temperature, separate = rows["temperature"].to_numpy(float), options["thresholds"] == "separate"
    above, span = _warmth(rows), np.ptp(temperature)
    keys = [f"threshold[{stage}]" for stage in stages] if separate else ["threshold"]
    priors = dict.fromkeys(keys, normal(temperature.mean() - above, above))
    for stage, days in rows.groupby("stage", sort=False)["duration"]:
        priors[f"degree_days[{stage}]"] = lognormal(above * days.median(), 1.5)
    if options["curve"] == "plateau":
        priors["upper_threshold"] = normal(temperature.max() - 0.1 * span, 0.15 * span)
    if options["chamber_error"] == "yes" and rows["temperature"].duplicated().any():
        priors["chamber_sd"] = lognormal(0.025 * above, 0.9)
    # Means bring their own errors, so only the curve's misfit is left, which may be next to none.
    scatter, cv, log_sd = (0.008, 0.01, 1.5) if "insects" in rows else (0.04, 0.05, 1)
    return priors | {"scatter": lognormal(scatter * above, log_sd), "cv": lognormal(cv, log_sd)}


def _warmth(frame: pd.DataFrame) -> float:
    """A rough guess at how far the mean temperature is above the threshold; NaN if it is not."""
    both = frame[["temperature"]].assign(log=-np.log(frame["duration"]))
    x, y = (both - both.groupby(frame["stage"]).transform("mean")).to_numpy().T
    return float(x @ x / (x @ y)) if x @ y > 0 else float("nan")


def _require_temperatures(table: Table, options: Mapping[str, Any]) -> None:
    frame, plateau = table.frame, options["curve"] == "plateau"
    levels = frame.groupby("stage", sort=False)["temperature"].nunique()
    if levels.max() < (needed := 4 if plateau else 2):
        raise table.error(
            f"the {options['curve']} curve needs a stage reared at {needed} or more temperatures. "
            "Add temperatures.",
            "temperature",
        )
    lines = len(levels) if options["thresholds"] == "separate" else 1
    if lines > 1 and levels.min() < 2:
        raise InputError(
            f"{table.source}: stage {levels.idxmin()!r} was reared at one temperature, which "
            "cannot give a threshold of its own. Use --thresholds shared."
        )
    if len(frame) < (needed := len(levels) + lines + plateau + 1):
        raise table.error(f"this model needs {needed} rows, not {len(frame)}. Add temperatures.")
    if np.isnan(_warmth(frame)):
        raise table.error(
            "development is no quicker where it is warmer. Give the days taken, not the rate, "
            "and leave out temperatures far above the optimum with --where.",
            "duration",
        )
