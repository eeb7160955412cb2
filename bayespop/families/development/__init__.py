"""Development rate against temperature, and physiological time (Yamamura, chapter V)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayespop.base.errors import InputError
from bayespop.families.declaration import Family, Option
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.tables.table import Column, Table, rows_named


def warmth(frame: pd.DataFrame) -> float:
    """A rough guess at how far the mean temperature is above the threshold; NaN if it is not."""
    both = frame[["temperature"]].assign(log=-np.log(frame["duration"]))
    x, y = (both - both.groupby(frame["stage"]).transform("mean")).to_numpy().T
    return float(x @ x / (x @ y)) if x @ y > 0 else float("nan")


def _prepare(table: Table) -> Table:
    frame = table.frame
    table.refuse(
        frame["duration"] == 0,
        "duration",
        "a stage cannot last 0 days. Leave the cell blank if development was not completed.",
    )
    if (blank := frame["duration"].isna()).all():
        raise table.error("every duration is blank. Fill in the table first.", "duration")
    if blank.any():
        table = table.noting(
            f"Skipped {rows_named(list(frame.index[blank]))}, with no duration. If the insects "
            "died or did not develop there, the fit does not apply at those temperatures."
        )
    frame = frame[~blank]
    return replace(table, frame=frame if "stage" in frame else frame.assign(stage="all"))


def _require(table: Table, options: Mapping[str, Any]) -> None:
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
    if np.isnan(warmth(frame)):
        raise table.error(
            "development is no quicker where it is warmer. Give the days taken, not the rate, "
            "and leave out temperatures far above the optimum with --where.",
            "duration",
        )


@dataclass(frozen=True, kw_only=True)
class Development(Model):
    """Above what temperature does an insect develop, and how many degree-days does a stage take?

    A fit's ``predict`` takes ``temperature`` and ``stage``, and gives rates. Given
    ``temperatures``, a file or DataFrame of field temperatures, and perhaps a ``start`` date,
    it gives the degree-days summed to each date and the chance that each stage is over.

    Parameters
    ----------
    curve : {"linear", "plateau"}, optional
        Whether the rate stops rising at an upper threshold. Default: fit both and rank them.
    thresholds : {"shared", "separate"}, default "shared"
        Whether the stages have one lower threshold, as in the paper, or one each.
    priors : dict, optional
        By name, a plausible range such as ``(5, 12)`` or text such as ``"normal(9, 2)"``.

    Examples
    --------
    >>> list(Development().simulate(seed=1, threshold=9, degree_days=[43, 190]))
    ['stage', 'temperature', 'duration']
    """

    curve: str | Sequence[str] | None = None
    thresholds: str | Sequence[str] | None = None

    _family: ClassVar[Family] = Family(
        name="development",
        question="What is the threshold of development, and how many degree-days is each stage?",
        columns=(
            Column("temperature", "number", "the constant temperature of rearing"),
            Column("duration", "amount", "the days taken, by one insect or on average", gaps=True),
            Column("stage", "label", "the stage, such as egg; earliest first", required=False),
        ),
        options=(
            Option(
                "curve",
                ("linear", "plateau"),
                ("linear", "plateau"),
                "whether the rate stops rising in the heat",
            ),
            Option(
                "thresholds",
                ("shared", "separate"),
                ("shared",),
                "one lower threshold for all stages, or one each",
                "{} thresholds".format,
            ),
        ),
        parameters=(
            Parameter("threshold", "real", "temperature at which development stops", "stage"),
            Parameter("degree_days", "positive", "heat above the threshold needed", "stage"),
            Parameter("upper_threshold", "real", "temperature at which the rate stops rising"),
            Parameter("scatter", "positive", "scatter of rates at the threshold, in degrees"),
            Parameter("cv", "positive", "further scatter, as a share of the rate"),
        ),
        settings={
            "temperature": "the rearing temperatures (default: 15 to 30 in steps of 3)",
            "replicates": "rows for each stage and temperature (default: 1)",
            "threshold": "temperature at which development stops",
            "degree_days": "each stage's degree-days",
            "upper_threshold": "temperature at which the rate stops rising",
            "scatter": "scatter of rates at the threshold, in degrees",
            "cv": "further scatter, as a share of the rate",
        },
        template={
            "stage": ["egg"] * 4 + ["larva"] * 4,
            "temperature": [15, 20, 25, 30] * 2,
            "duration": [None] * 8,
        },
        problem="bayespop.families.development.problem:DevelopmentProblem",
        prepare=_prepare,
        require=_require,
    )
