"""Numbers entering each stage, from repeated counts of a generation (Yamamura, chapter V)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from bayespop.base.errors import InputError, counted
from bayespop.families.declaration import Family, Input
from bayespop.families.development.weather import parse_temperatures
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.families.settings import Settings
from bayespop.families.stages.clock import Clock, parse_durations
from bayespop.families.stages.counts import counts_of
from bayespop.tables.seasons import with_seasons
from bayespop.tables.table import Column, Table


def _prepare(table: Table) -> Table:
    columns = [f"stages[{stage}]" for stage in table.labels("stages")]
    if len(columns) < 2:
        raise InputError("--stages needs two or more columns, earliest first, such as egg,larva.")
    for column in columns:
        table.refuse(
            table.frame[column] % 1 > 0,
            column,
            "{} is not a count. Give the total seen, and the number of plants with --units.",
        )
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
    if blanks := int(table.frame[columns].isna().sum().sum()):
        table = table.noting(
            f"{counted(blanks, 'blank')} among the stages stood for a missed count. Write 0 where "
            "none were seen."
        )
    return table


def _require(table: Table, options: Mapping[str, Any]) -> None:
    counts = counts_of(table, Clock.of(table, options), options["detection"])
    if counts.loc[counts["count"] > 0, "stage"].nunique() < 2:
        raise table.error("survival needs counts above 0 in two or more stages. Check --stages.")
    if (times := counts["time"].nunique()) < 4:
        raise table.error(
            f"following a generation needs 4 or more different times, not {times}. Add surveys.",
            "time",
        )


def _detection(given: Any) -> tuple[float, ...]:
    chosen = Settings({"detection": given})
    return tuple(chosen.many("detection", 1, zero=True, most=1).tolist())


def _threshold(given: Any) -> float:
    return Settings({"threshold": given}).one("threshold", 0, signed=True)


@dataclass(frozen=True, kw_only=True)
class Stages(Model):
    """How many insects entered each stage, and what share of them survived it?

    Parameters
    ----------
    durations : list of float, Fit or path, optional
        How long each stage lasts, in the unit of time, or a development fit that has these
        stages. The last stage may be left out. Default: estimate them from the counts.
    temperatures : path or DataFrame, optional
        Field temperatures, which turn dates into degree-days. The headers are ``date`` and
        ``temperature``, or ``date``, ``min`` and ``max``.
    threshold : float, optional
        The threshold of development for `temperatures`, unless a development fit gives it.
    detection : list of float, optional
        The share of each stage that a count finds; 0 if it cannot be counted. Default: 1.
    priors : dict, optional
        By name, a plausible range, such as ``{"duration[egg]": (3, 6)}``.

    Examples
    --------
    >>> list(Stages(durations=[5, 8]).simulate(seed=1, entering=200, survival=0.4))
    ['time', 'stages[1]', 'stages[2]']
    """

    durations: Any = None
    temperatures: Any = None
    threshold: float | None = None
    detection: Sequence[float] | None = None

    _family: ClassVar[Family] = Family(
        name="stages",
        question="How many entered each stage, and what share of them survived it?",
        columns=(
            Column("time", "time", "the date, day number or degree-days of each survey"),
            Column("stages", "amount", "each stage's count, earliest first", gaps=True, many=True),
            Column("units", "amount", "plants or sweeps that a row totals", required=False),
        ),
        options=(),
        inputs=(
            Input(
                "durations",
                "how long each stage lasts, or a development fit (default: from the counts)",
                parse_durations,
                "X,..|FIT.nc",
                path=True,
            ),
            Input(
                "temperatures",
                "field temperatures, headed date,temperature or date,min,max, for degree-days",
                parse_temperatures,
                "FILE",
                path=True,
            ),
            Input("threshold", "the threshold of development, for --temperatures", _threshold, "X"),
            Input(
                "detection",
                "the share of each stage that a count finds; 0 if uncountable (default: 1)",
                _detection,
            ),
        ),
        parameters=(
            Parameter("recruits", "positive", "number entering the first stage"),
            Parameter("survival", "share", "share of those entering that reach the next", "step"),
            Parameter("last_survival", "share", "share that outlast the last stage"),
            Parameter("duration", "positive", "time that a survivor spends in the stage", "stage"),
            Parameter("entry_time", "real", "mean time of entering the first stage"),
            Parameter("entry_spread", "positive", "about the sd of that time"),
            Parameter("entry_skew", "share", "above 0.5, the late entries trail on"),
            Parameter("pace_cv", "positive", "how much insects differ in their pace"),
            Parameter("k", "positive", "negative binomial k: smaller is noisier"),
        ),
        settings={
            "time": "the survey times (default: 20, across the generation)",
            "units": "plants that each row totals",
            "entering": "number entering the first stage, per unit",
            "survival": "share surviving each stage",
            "entry_time": "mean time of entering the first stage",
            "entry_spread": "about the sd of that time",
            "entry_skew": "from 0 to 1; above 0.5, the late entries trail on",
            "pace_cv": "how much insects differ in their pace",
            "k": "negative binomial k",
        },
        template={
            "time": [f"2025-06-{day:02}" for day in range(2, 30, 4)],
            **{f"stages[{stage}]": [None] * 7 for stage in ("egg", "larva", "pupa")},
        },
        problem="bayespop.families.stages.problem:StagesProblem",
        prepare=_prepare,
        require=_require,
    )
