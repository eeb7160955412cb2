"""From a table of surveys to one row per survey and stage, and the default priors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError, counted
from bayespop.core import clumps
from bayespop.core.observations import Observations
from bayespop.core.prepared import Prepared
from bayespop.core.priors import Prior, lognormal, normal
from bayespop.families.stages.clock import Clock
from bayespop.families.stages.equations import SITE_SDS, WAVES, Wave
from bayespop.tables.seasons import with_seasons
from bayespop.tables.table import Table

_FINEST = 10_000  # insects in the highest density


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(Prepared):
    clock: Clock
    stages: list[str]
    counted: list[int]  # the stages that have counts, by position
    sites: list[str]  # empty unless there are several
    scale: float  # the insects that a density of 1 stands for; 1 for counts

    @property
    def wave(self) -> Wave:
        return WAVES[self.options["wave"]]

    @property
    def clumped(self) -> bool:
        return bool(self.options["clumped"] == "yes")

    @property
    def time_name(self) -> str:
        if self.clock.heat is not None:
            return "Degree-days from the first survey"
        return "Day of the year" if "date" in self.table.frame else self.table.headers["time"]


def tidy(table: Table) -> Table:
    columns = [f"stages[{stage}]" for stage in table.labels("stages")]
    if len(columns) < 2:
        raise InputError("--stages needs two or more columns, earliest first, such as egg,larva.")
    if "units" in table.frame:
        table.refuse(table.frame["units"] == 0, "units", "nothing was inspected. Delete the row.")
    if table.frame["time"].dtype.kind == "M":
        frame = with_seasons(table).frame
        if (seasons := frame["season"].nunique()) > 1:
            raise table.error(
                f"the dates cover {seasons} seasons, but a fit follows one generation. Choose it "
                "with --where, or fit each with --by.",
                "time",
            )
        table = replace(table, frame=frame.drop(columns="season"))
    if not table.frame["time"].is_monotonic_increasing:
        table = replace(table, frame=table.frame.sort_values("time", kind="stable"))
    if "site" not in table.frame and table.frame["time"].duplicated().any():
        table = table.noting(
            "Rows that share a time were taken as samples of one population. If they are of "
            "different sites, name that column with --site."
        )
    if _are_densities(table):
        table = table.noting(
            "Some values are not whole, so all were taken as means over the units given."
            if "units" in table.frame
            else "Some values are not whole, so all were taken as densities. If they are means "
            "over known numbers of plants or sweeps, --units makes better use of them."
        )
    if blanks := int(table.frame[columns].isna().sum().sum()):
        table = table.noting(
            f"{counted(blanks, 'blank')} among the stages stood for a missed count. Write 0 where "
            "none were seen."
        )
    return table


def prepare(table: Table, options: Mapping[str, Any]) -> Data:
    clock, stages = Clock.of(table, options), table.labels("stages")
    sites = list(table.frame["site"].unique()) if "site" in table.frame else []
    sites, scale = sites if len(sites) > 1 else [], _scale(table)
    counts = _counts(table, clock, options["detection"], scale)
    if sites:
        counts["site"] = pd.Index(sites).get_indexer(table.frame["site"][counts.index])
        counts = counts.sort_values(["stage", "site"], kind="stable")
    if counts.loc[counts["count"] > 0, "stage"].nunique() < 2:
        raise table.error("survival needs counts above 0 in two or more stages. Check --stages.")
    if (times := counts["time"].nunique()) < 4:
        raise table.error(
            f"following a generation needs 4 or more different times, not {times}. Add surveys.",
            "time",
        )
    with_counts = sorted(set(counts["stage"]))
    later = stages[with_counts[0] + 1 :]
    priors = _default_priors(counts, stages, clock)
    if options["clumped"] == "yes":
        priors |= clumps.default_priors(counts["count"].max())
    return Data(
        table=table,
        options=options,
        observations=Observations(counts, "count"),
        priors=priors,
        coords={"stage": stages, "step": stages[:-1], "later_stage": later}
        | ({"place": sites} if sites else {}),
        grouping="place" if sites else None,
        unidentified=_unidentified(stages, with_counts),
        supplied=tuple(f"duration[{stage}]" for stage in clock.known),
        clock=clock,
        stages=stages,
        counted=with_counts,
        sites=sites,
        scale=scale,
    )


def _values(table: Table) -> np.ndarray:
    values = table.frame[[f"stages[{stage}]" for stage in table.labels("stages")]].to_numpy(float)
    return np.asarray(values[~np.isnan(values)])


def _are_densities(table: Table) -> bool:
    return bool((_values(table) % 1).any())


def _scale(table: Table) -> float:
    """The least density is taken as one insect, unless the lack of zeros shows it to be more.

    Too fine a scale does no harm, as `clumping` then takes up the counting error.
    """
    if "units" in table.frame or not _are_densities(table):
        return 1.0
    values = _values(table)
    fewest = 1 / values[values > 0].min()
    return float(min(max(fewest, values.all() * 200 / values.max()), _FINEST / values.max()))


def _counts(
    table: Table, clock: Clock, detection: Sequence[float] | None, scale: float
) -> pd.DataFrame:
    """``stage`` counts from 0, and ``effort`` is the count expected per insect on a unit."""
    stages, frame = table.labels("stages"), table.frame
    if detection and len(detection) != len(stages):
        raise InputError(
            f"--detection has {counted(len(detection), 'value')} for {len(stages)} stages. "
            "Give one for each."
        )
    surveys = frame[[]].assign(time=clock.times(frame))
    units = frame.get("units", scale)
    numbers = frame[[f"stages[{stage}]" for stage in stages]]
    if _are_densities(table):
        numbers = np.maximum(numbers.mul(units, axis=0).round(), numbers > 0)
    parts = [
        surveys.assign(stage=j, effort=share * units, count=numbers[f"stages[{s}]"])
        for j, (s, share) in enumerate(zip(stages, detection or np.ones(len(stages)), strict=True))
    ]
    counts = pd.concat(parts).dropna()
    return counts[counts["effort"] > 0]


def _default_priors(counts: pd.DataFrame, stages: list[str], clock: Clock) -> dict[str, Prior]:
    frame = counts.assign(density=counts["count"] / counts["effort"])
    seen = frame[frame["count"] > 0]
    span = float(np.ptp(seen["time"]) or np.ptp(frame["time"]))
    first = seen[seen["stage"] == seen["stage"].min()]
    uniform = Prior("beta", (1.0, 1.0))
    priors = {"recruits": lognormal(3 * frame["density"].max(), 1.5)}
    priors |= {f"survival[{stage}]": uniform for stage in stages[:-1]}
    priors["last_survival"] = uniform
    for stage in stages:
        share = 1 if stage == stages[-1] else 0.6
        guess = lognormal(share * span / len(stages), 0.8)
        priors[f"duration[{stage}]"] = clock.known.get(stage, guess)
    if "site" in frame:
        priors["recruits"] = lognormal(3 * seen.groupby("site")["density"].max().median(), 1.5)
        typical = zip(SITE_SDS, (0.7, span / 12, 0.2, 0.3), strict=True)
        priors |= {name: lognormal(median, 0.5) for name, median in typical}
    return priors | {
        "entry_time": normal(np.average(first["time"], weights=first["density"]), span / 3),
        "entry_spread": lognormal(span / 10, 0.8),
        "entry_skew": Prior("beta", (4.0, 3.0)),
        "pace_cv": lognormal(0.12, 0.6),
        "k": lognormal(8, 1.5),
    }


def _unidentified(stages: list[str], with_counts: list[int]) -> tuple[str, ...]:
    """Without a stage's counts, nothing shows how deaths divide between it and the one before."""
    hidden = [j for j in range(len(stages)) if j not in with_counts]
    around = dict.fromkeys(stages[i] for j in hidden for i in (j - 1, j) if i >= 0)
    return (
        *(f"{name}[{stages[j]}]" for j in hidden for name in ("entering", "survival_to")),
        *(f"{name}[{stage}]" for stage in around for name in ("survival", "death_rate")),
    )
