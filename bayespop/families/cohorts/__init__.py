"""Age classes from lengths (Takemura, Mizutani, Watabe, Koizumi, Mori & Park)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from bayespop.base.errors import counted
from bayespop.families.cohorts import binning
from bayespop.families.declaration import Family, Option
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.tables.table import Column, Table

MOST_CLASSES, _MOST_YEARS = 8, 100
MEAN_LENGTH = Parameter("mean_length", "positive", "mean length of a class", "age_class")
CV = Parameter("cv", "positive", "a class's standard deviation as a share of its mean")


def _suits(classes: int, frame: pd.DataFrame) -> bool:
    """Ages settle the number of classes. Without them, the search starts from few."""
    aged = frame.filter(like="aged[").columns
    if len(aged):
        return classes == min(len(aged), MOST_CLASSES)
    if "age" in frame and frame["age"].notna().any():
        return bool(classes == min(frame["age"].max() - frame["age"].min() + 1, MOST_CLASSES))
    return classes <= 3


def require_lengths(table: Table, options: Mapping[str, Any], classes: int) -> None:
    rows = binning.tally(table, binning.bins_of(table, options))
    fish, filled = int(rows["weight"].sum()), rows["bin"].nunique()
    if fish < 8 * classes or filled < 2 * classes + 1:
        raise table.error(
            f"too few lengths. Fitting {classes} {'class' if classes == 1 else 'classes'} needs "
            f"{8 * classes} fish in {2 * classes + 1} bins, and there are {fish} in "
            f"{counted(filled, 'bin')}. Measure more fish, or ask for fewer classes."
        )


def _require(table: Table, options: Mapping[str, Any]) -> None:
    require_lengths(table, options, options["classes"])
    if "year" in table.frame and table.frame["year"].nunique() > _MOST_YEARS:
        raise table.error(f"there are over {_MOST_YEARS} samples. Pick some with --where.", "year")
    if options["means"] != "free" and options["classes"] < 3:
        raise table.error("a growth curve needs at least 3 classes. Use --means free for fewer.")


@dataclass(frozen=True, kw_only=True)
class Cohorts(Model):
    """Which age classes do the lengths hold, and what share of the fish is in each?

    Fits raw lengths, or bins with a ``frequency``. ``age`` holds the ages of any aged fish.
    ``fit.predict(length=[...])`` gives each length's probability of each class.

    Parameters
    ----------
    classes : int from 1 to 8, optional
        Default: the range of the ages given; else from 1 up, until two more gain nothing.
    spread : {"cv", "common", "free"}, default "cv"
        Whether the classes' sds are a constant share of their means, equal, or free.
    means : {"free", "von-bertalanffy"}, default "free"
        Whether the means lie on a growth curve.
    bins : {"midpoint", "lower", "upper"}, optional
        Which part of its bin a length names. Default: the midpoint, or "upper" if one is ``inf``.
    bin_width : float, optional
        Default: the step between the lengths.
    priors : dict, optional
        By name, a plausible range such as ``{"mean_length[1]": (20, 26)}``.

    Examples
    --------
    >>> list(Cohorts().simulate(mean_length=[58, 80], share=[0.6, 0.4], seed=1))
    ['length']
    """

    classes: int | Sequence[int] | None = None
    spread: str | Sequence[str] | None = None
    means: str | Sequence[str] | None = None
    bins: str | None = None
    bin_width: float | None = None

    _family: ClassVar[Family] = Family(
        name="cohorts",
        question="Which age classes do the lengths hold, and what share is in each?",
        columns=(
            Column("length", "length", "a fish's length, or a bin's", response=True, upper="upper"),
            Column("frequency", "count", "the fish in that bin", required=False, response=True),
            Column("upper", "length", "a bin's upper edge, if length is its lower", required=False),
            Column("age", "count", "the age; blank if not aged", required=False, gaps=True),
            Column(
                "aged",
                "count",
                "or, per age, how many of a bin's fish were aged so, as in age1,age2",
                required=False,
                gaps=True,
                many=True,
            ),
            Column("year", "label", "the year or sample", required=False),
        ),
        options=(
            Option(
                "classes",
                range(1, MOST_CLASSES + 1),
                tuple(range(1, MOST_CLASSES + 1)),
                "the number of age classes; the search stops once more do not help",
                lambda n: f"{n} {'class' if n == 1 else 'classes'}",
                further=tuple(range(4, MOST_CLASSES + 1)),
                patient=True,
                suits=_suits,
            ),
            Option(
                "spread",
                ("cv", "common", "free"),
                ("cv",),
                "sds in proportion to the means, equal, or free",
                "{} spread".format,
            ),
            Option(
                "means",
                ("free", "von-bertalanffy"),
                ("free",),
                "whether the means lie on a growth curve",
                "{} means".format,
            ),
        ),
        inputs=binning.INPUTS,
        parameters=(
            MEAN_LENGTH,
            Parameter("sd_length", "positive", "standard deviation of a class", "age_class"),
            CV,
            Parameter("common_sd", "positive", "standard deviation of every class"),
            Parameter("share_of_rest", "share", "a class's share of it and all older", "split"),
            Parameter("first_mean", "positive", "mean length of the first class"),
            Parameter("first_gain", "positive", "growth from the first class to the second"),
            Parameter("growth_k", "positive", "von Bertalanffy's K, per class"),
            Parameter("mean_sd", "positive", "spread of a class's log mean between samples"),
            Parameter("share_sd", "positive", "spread of the log odds of shares between samples"),
        ),
        settings={
            "mean_length": "each class's mean",
            "sd_length": "each class's standard deviation",
            "share": "each class's share",
            "fish": "the number measured",
            "aged": "the share of them that is aged",
        },
        template={"length": [None] * 5, "age": [None] * 5},
        problem="bayespop.families.cohorts.problem:CohortsProblem",
        prepare=binning.prepare,
        require=_require,
    )
