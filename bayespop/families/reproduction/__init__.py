"""Density-dependent reproduction, and what aggregation does to it (Yamamura, chapters II, VI)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from bayespop.base.errors import InputError
from bayespop.families.declaration import Family, Input, Option
from bayespop.families.dispersion import parse_aggregation
from bayespop.families.model import Model
from bayespop.families.priors import Parameter
from bayespop.families.settings import Settings
from bayespop.tables.table import Column, Table, rows_named

_WEIGHED = 50  # above this, rounding an estimated count changes it by under 1%


def outcome(frame: pd.DataFrame) -> str:
    return "survivors" if "survivors" in frame else "offspring"


def _prepare(table: Table) -> Table:
    name, frame = outcome(table.frame), table.frame
    if name == "survivors":
        table.refuse(
            frame["density"] % 1 > 0,
            "density",
            "{} is not a whole number. With --survivors, give the number that started.",
        )
        table.refuse(
            frame[name] > frame["density"],
            name,
            f"{{}} survivors are more than started, in {table.headers['density']!r}. Correct one "
            "of the two, or use --offspring if they bred.",
        )
    empty = frame["density"] == 0
    table.refuse(
        empty & (frame[name] > 0),
        name,
        "{} cannot come from a density of 0. Correct one of the two.",
    )
    if empty.all():
        raise table.error("every density is 0. Check the column and any --where.", "density")
    if empty.any():
        table = replace(table, frame=frame[~empty]).noting(
            f"Skipped {rows_named(list(frame.index[empty]))}: a density of 0 says nothing about "
            "reproduction."
        )
    values = table.frame[name]
    small, fractional = values < _WEIGHED, values % 1 > 0
    if fractional.any() and (small & (values > 0)).sum() >= 5 and not (small & fractional).any():
        table = replace(table, frame=table.frame.assign(**{name: values.round()})).noting(
            f"Only large values of {table.headers[name]!r} have decimals, so they were taken as "
            f"estimated counts and rounded, in {rows_named(list(values.index[fractional]))}."
        )
    return table


def _require(table: Table, options: Mapping[str, Any]) -> None:
    name, frame = outcome(table.frame), table.frame
    if name == "survivors" and options["noise"] != "auto":
        raise InputError("--noise applies to --offspring. Survivors are always beta-binomial.")
    if options["noise"] == "negbin":
        table.refuse(
            frame[name] % 1 > 0, name, "{} is not a count. Correct it, or use --noise lognormal."
        )
    if not frame[name].any():
        raise table.error("every value is 0. Check the column and any --where.", name)
    needed, found = 3 if options["curve"] == "maynard-smith" else 2, frame["density"].nunique()
    if found < needed:
        raise table.error(
            f"the {options['curve']} curve needs {needed} or more different densities, and the "
            f"table has {found}. Add densities.",
            "density",
        )
    if len(frame) < 5:
        raise table.error(f"a curve and its scatter need 5 rows, not {len(frame)}. Add rows.")
    if "competitor" in frame and frame["competitor"].nunique() < 2:
        raise table.error(
            "the competitor's density never varies, so its effect cannot be seen. Add other "
            "densities, or leave the column out.",
            "competitor",
        )


def _multiplier(given: Any) -> float:
    return Settings({"multiplier": given}).one("multiplier", 1, below=1e12)


def _densities(given: Any) -> tuple[float, ...]:
    values = Settings({"at": given}).many("at", 1, below=1e12)
    return tuple(sorted({float(f"{value:.10g}") for value in values}))


@dataclass(frozen=True, kw_only=True)
class Reproduction(Model):
    """Is competition a scramble or a contest, and does aggregation steady the population?

    Parameters
    ----------
    curve : {"maynard-smith", "beverton-holt", "ricker"}, optional
        How reproduction falls with density. Default: fit all three and rank them by LOO.
    noise : {"auto", "negbin", "lognormal"}, default "auto"
        The scatter of offspring. "auto" is "negbin" for counts and "lognormal" for yields.
    aggregation : Fit, path or float, optional
        How parents are spread over patches: an aggregation fit, or a plain k. Default: k = 1.
    multiplier : float, optional
        Parents of the next generation per offspring, survivor or unit of yield. Default: 1 for
        counts of offspring. Other data have no equilibrium without it.
    at : float or list of float, optional
        Mean densities at which to report the total reproductive rate.
    priors : dict, optional
        By name, a plausible range such as ``(0.5, 4)`` or text such as ``"lognormal(0, 1)"``.

    Examples
    --------
    >>> list(Reproduction(curve="ricker", aggregation=0.5).simulate(seed=1, a=0.02, c=8))
    ['density', 'offspring']
    """

    curve: str | Sequence[str] | None = None
    noise: str | Sequence[str] | None = None
    aggregation: Any = None
    multiplier: float | None = None
    at: float | Sequence[float] | None = None

    _family: ClassVar[Family] = Family(
        name="reproduction",
        question="Is competition a scramble or a contest, and does aggregation steady numbers?",
        columns=(
            Column("density", "amount", "the parents, or the number that started, in a patch"),
            Column(
                "offspring",
                "amount",
                "all their offspring or yield, not per parent",
                response=True,
                form="offspring",
            ),
            Column("survivors", "count", "how many survived", response=True, form="survivors"),
            Column("competitor", "amount", "the density of a second species", required=False),
        ),
        options=(
            Option(
                "curve",
                ("maynard-smith", "beverton-holt", "ricker"),
                ("maynard-smith", "beverton-holt", "ricker"),
                "how reproduction falls with density",
            ),
            Option(
                "noise",
                ("auto", "negbin", "lognormal"),
                ("auto",),
                "the scatter of offspring; auto is negbin for counts, lognormal for yields",
                "{} noise".format,
            ),
        ),
        inputs=(
            Input(
                "aggregation",
                "how parents are spread over patches: an aggregation fit, or k (default: 1)",
                parse_aggregation,
                "FIT.nc|K",
                path=True,
            ),
            Input(
                "multiplier",
                "next generation's parents per offspring, survivor or unit of yield (default: 1 "
                "for counts of offspring)",
                _multiplier,
                "X",
            ),
            Input("at", "mean densities at which to give the total reproductive rate", _densities),
        ),
        parameters=(
            Parameter("a", "positive", "strength of crowding: it bites near a density of 1/a"),
            Parameter("b", "positive", "abruptness of crowding; above 1 is a scramble"),
            Parameter("c", "positive", "offspring, yield or survival per head without crowding"),
            Parameter("a_competitor", "positive", "a of the competitor's effect"),
            Parameter("b_competitor", "positive", "b of the competitor's effect"),
            Parameter("cv", "positive", "scatter between large patches, as a share of the mean"),
            Parameter("phi", "positive", "extra variance per offspring, which small patches show"),
            Parameter("rho", "share", "correlation of survival within a patch"),
        ),
        settings={
            "density": "the densities (default: 8 doublings around 1/a)",
            "competitor": "the competitor's densities, each crossed with every density",
            "replicates": "patches at each density (default: 5)",
            "a": "strength of crowding",
            "b": "abruptness of crowding",
            "c": "offspring or survival per head without crowding",
            "a_competitor": "a of the competitor's effect",
            "b_competitor": "b of the competitor's effect",
            "cv": "scatter between large patches, as a share of the mean",
            "phi": "extra variance per offspring",
            "rho": "correlation of survival within a patch; giving it simulates survivors",
        },
        template={"density": [2, 4, 8, 16, 32, 64, 128], "offspring": [None] * 7},
        problem="bayespop.families.reproduction.problem:ReproductionProblem",
        prepare=_prepare,
        require=_require,
    )
