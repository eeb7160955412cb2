"""A life table and a cautious growth rate (Takemura, Mizutani, Watabe, Koizumi, Mori & Park)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from bayespop.base.errors import InputError
from bayespop.families.cohorts import CV, MEAN_LENGTH, binning
from bayespop.families.declaration import Family, Input
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.families.settings import Settings, numbers, one_positive
from bayespop.tables.table import Column, Table


def _fecundities(given: Any) -> tuple[float, ...]:
    eggs = numbers("fecundities", given)
    if not 2 <= len(eggs) <= 8 or (eggs < 0).any():
        raise InputError("--fecundities needs 2 to 8 numbers of 0 or more: one per age, from 1.")
    return tuple(eggs.tolist())


def _split(given: Any) -> tuple[float, ...]:
    lengths = numbers("split", given)
    if (np.diff(lengths, prepend=0) <= 0).any():
        raise InputError("--split needs lengths above 0, from the shortest to the longest.")
    return tuple(lengths.tolist())


def _horizon(given: Any) -> int:
    return int(Settings({"horizon": given}).counts("horizon", 20, 100)[0])


def _require(table: Table, options: Mapping[str, Any]) -> None:
    from bayespop.families.growth.census import census_of

    census_of(table, options)


@dataclass(frozen=True, kw_only=True)
class Growth(Model):
    """How fast can the population grow, and what rate is safe to plan on?

    Fits ``age``, ``count`` and ``fecundity``, or else ``length`` with `fecundities`, in which case
    the age classes are fitted in the same model. Give ``year`` for successive samples.
    ``fit.predict()`` gives the projection by year, and ``fit.predict(eggs=[...])`` the life table
    of a single sample at each egg number.

    Parameters
    ----------
    fecundities : list of float, optional
        With lengths: the eggs per female at ages 1, 2 and so on.
    split : list of float, optional
        With lengths: divide the ages at these lengths, instead of reading each mode as an age.
    female_share, hatching : float, default 0.5
        The share of eggs that are female, and that hatch.
    horizon : int, default 20
        The years to project.
    quantile : float, default 0.1
        The risk that growth falls short of the cautious rate.
    threshold : float, default 0.1
        The share of present numbers that the population should not fall below.
    bins, bin_width
        As for `Cohorts`.
    priors : dict, optional
        By name, such as ``{"eggs": "uniform(1000, 35000)"}``.

    Examples
    --------
    >>> list(Growth(fecundities=[400, 900]).simulate(survival=[0.004, 0.5], years=6, seed=1))
    ['year', 'age', 'count', 'fecundity']
    """

    fecundities: str | Sequence[float] | None = None
    split: str | float | Sequence[float] | None = None
    female_share: float | None = None
    hatching: float | None = None
    horizon: int | None = None
    quantile: float | None = None
    threshold: float | None = None
    bins: str | None = None
    bin_width: float | None = None

    _family: ClassVar[Family] = Family(
        name="growth",
        question="How fast can the population grow, and what rate is safe to plan on?",
        columns=(
            Column("age", "count", "the age in years", required=False, gaps=True),
            Column("count", "count", "the number caught at it", response=True, form="ages"),
            Column("fecundity", "amount", "eggs per female at it", gaps=True, form="ages"),
            Column(
                "length",
                "length",
                "a fish's length, or a bin's",
                response=True,
                form="lengths",
                upper="upper",
            ),
            Column("frequency", "count", "the fish in a bin", False, response=True, form="lengths"),
            Column("year", "count", "the year of the sample", required=False),
        ),
        options=(),
        inputs=(
            Input("fecundities", "with lengths: eggs per female at ages 1, 2, ..", _fecundities),
            Input("split", "with lengths: divide the ages here, not between modes", _split),
            *(
                Input(name, text, one_positive(name, most), "X")
                for name, text, most in [
                    ("female_share", "the share of eggs that are female (default: 0.5)", 1),
                    ("hatching", "the share of eggs that hatch (default: 0.5)", 1),
                    ("quantile", "the risk of falling short of the cautious r (default: 0.1)", 0.5),
                    ("threshold", "a floor, as a share of present numbers (default: 0.1)", 1),
                ]
            ),
            Input("horizon", "the years to project (default: 20)", _horizon, "N"),
            *binning.INPUTS,
        ),
        parameters=(
            Parameter("eggs", "positive", "hatched eggs behind the fish of one age in the sample"),
            Parameter("survival", "share", "survival from this age to the next", "sampled_age"),
            Parameter("first_numbers", "positive", "the expected catch at age 1"),
            Parameter("first_year_sd", "positive", "sd between years of log first-year survival"),
            Parameter("later_sd", "positive", "sd between years of log later survival"),
            MEAN_LENGTH,
            CV,
        ),
        settings={
            "survival": "the median survival from age 0, from age 1, and so on",
            "first_numbers": "the expected catch at age 1 in the first year",
            "first_year_sd": "sd between years of log first-year survival",
            "later_sd": "sd between years of log later survival",
            "years": "the number of successive samples",
            "mean_length": "each age's mean length, to get lengths instead of counts",
            "cv": "their standard deviation as a share of the mean",
        },
        template={"age": [1, 2, 3], "count": [None] * 3, "fecundity": [None] * 3},
        problem="bayespop.families.growth.problem:GrowthProblem",
        prepare=binning.prepare,
        require=_require,
    )
