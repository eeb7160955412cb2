"""The answer, tables and methods of a key-factor/key-stage analysis."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayespop.base.messages import Message, estimate, estimates, percent, share
from bayespop.families.key_factor.design import OVERLAP
from bayespop.families.problem import Draws

if TYPE_CHECKING:
    from bayespop.families.key_factor.problem import KeyFactorProblem

_SURE, _LIKELY = 0.9, 2 / 3


def answer(problem: "KeyFactorProblem", draws: Draws) -> list[str]:
    design, found = problem.design, []
    for noun, names in (("stage", problem.stages), ("factor", design.sources)):
        chances = draws[f"p_key_{noun}"].mean(0)
        if len(chances) == 1:
            continue
        best = int(chances.argmax())
        name = names[best]
        if unnamed := noun == "factor" and best == len(design.factors):
            name = "none of those listed, but the residual"
        verb = "is" if chances[best] > _SURE else "is probably"
        verb = verb if chances[best] > _LIKELY else "is not settled. The likeliest is"
        found.append(
            f"The key {noun} {verb} {name} (probability {percent(chances[best])}), with "
            f"{estimate(draws[f'{noun}_share'][:, best], share)} of the variance in mortality."
        )
        if noun == "factor" and not unnamed:
            through = np.bincount(draws["contribution"][:, best].argmax(1)) / len(draws["variance"])
            found.append(
                f"It acts most through {problem.stages[int(through.argmax())]} (probability "
                f"{percent(through.max())})."
            )
    return found


def tables(problem: "KeyFactorProblem", draws: Draws) -> dict[str, pd.DataFrame]:
    cells = draws["contribution"] * 1e4
    cells = np.concatenate([cells, cells.sum(1, keepdims=True)], axis=1)
    cells = np.concatenate([cells, cells.sum(2, keepdims=True)], axis=2)
    write = ("{:z,.0f}" if np.median(cells[:, -1, -1]) > 50 else "{:z.2g}").format
    rows = [
        [name, *estimates(cells[:, i], write)]
        for i, name in enumerate([*problem.design.sources, "All factors"])
    ]
    caption = "Key-factor/key-stage table: var(K) \u00d7 10,000, with 95% intervals"
    return {caption: pd.DataFrame(rows, columns=["Factor", *problem.stages, "All stages"])}


def findings(problem: "KeyFactorProblem", draws: Draws) -> list[Message]:
    design, found = problem.design, []
    if (left := len(design.k) - 1 - len(design.factor_of)) < len(problem.stages):
        text = (
            f"There are only {left} residual degrees of freedom for {len(problem.stages)} stages, "
            "so the residual's split between them leans on the prior. Add life tables."
        )
        found.append(Message("warning", text))
    if not design.balanced:
        overlap = draws["factor_share"][:, -1]
        text = (
            f"The factors are correlated, so {estimate(overlap, share)} of var(K) belongs to no "
            f"one of them. It is listed as {OVERLAP}; a negative share means that they cancel."
        )
        found.append(Message("warning" if abs(np.median(overlap)) > 0.2 else "note", text))
    return found


def methods(problem: "KeyFactorProblem") -> str:
    factors = problem.design.factors
    split = f"a linear model of {', '.join(factors)}" if factors else "a mean"
    return (
        "We used Yamamura's key-factor/key-stage analysis. Total mortality K was the sum of the "
        f"stages' log10 mortalities k. Each k followed {split}, with normal residuals that were "
        "correlated between stages. Each part of each k contributed to var(K) its covariance with "
        "the same part of K." + " Effects were shrunk towards zero." * bool(factors)
    )
