"""An occupancy fit in words: the answer, the warnings and the methods."""

from typing import TYPE_CHECKING

import pandas as pd

from bayespop.base.errors import counted
from bayespop.base.messages import Message, estimate, share
from bayespop.families import quadrats
from bayespop.families.occupancy import laws
from bayespop.families.problem import Draws

if TYPE_CHECKING:
    from bayespop.families.occupancy.problem import OccupancyProblem


def findings(problem: "OccupancyProblem", draws: Draws) -> list[Message]:
    messages, shares = [], problem.frame["occupied"] / problem.frame["units"]
    if quadrats.looks_tallied(problem.table.frame):
        messages.append(Message("warning", quadrats.UNTALLIED))
    if shares.between(0, 0.9).sum() < 3:
        text = (
            "Nearly every unit is occupied in nearly every sample, so presence says little "
            "about density here. Add sparser samples, or use smaller units."
        )
        messages.append(Message("warning", text))
    return messages


def answer(problem: "OccupancyProblem", draws: Draws) -> list[str]:
    values = " and ".join(f"{n} = {estimate(draws[n])}" for n in laws.PARAMETERS[problem.law])
    middle = float(f"{problem.frame['density'].median():.2g}")
    occupied = estimate(laws.occupied(problem.law, draws, middle), share)
    return [
        f"At {middle:,g} per unit, {occupied} of units are occupied. Samples scatter around the "
        f"curve with {estimate(draws['dispersion'])} times the binomial variance.",
        f"At a mean of m, the share p of occupied units follows -ln(1 - p) = "
        f"{laws.FORMULAS[problem.law]}, with {values}.",
    ]


def tables(problem: "OccupancyProblem", draws: Draws) -> dict[str, pd.DataFrame]:
    return problem.rival_table("The other laws")


def methods(problem: "OccupancyProblem") -> str:
    return (
        f"In {counted(len(problem.frame), 'sample')}, the number of occupied units was taken as "
        f"beta-binomial around a share p with -ln(1 - p) = {laws.FORMULAS[problem.law]}, where m "
        "is the sample's mean (Yamamura, spatial distribution of insects, chapter I)."
    )
