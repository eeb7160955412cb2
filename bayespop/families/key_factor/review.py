"""The checks and warnings of a key-factor/key-stage analysis."""

import numpy as np

from bayespop.base.messages import Message, estimate, rounded, share
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.key_factor.cohorts import misalignment
from bayespop.families.key_factor.data import Data
from bayespop.families.key_factor.design import OVERLAP


def review(data: Data, draws: Draws) -> Review:
    k_values = zip(data.frame["k"], data.frame["stage"], strict=True)
    return Review(
        checks=[checks.SCATTER, checks.LARGEST],
        advice="Look for an odd life table, or a factor that is missing.",
        findings=_findings(data, draws),
        quoted=[f"a k-value of {rounded(k)} for {data.stages[j]}" for k, j in k_values],
    )


def _findings(data: Data, draws: Draws) -> list[Message]:
    design, messages = data.design, []
    if text := misalignment(data.table, data.options["lags"]):
        messages.append(Message("warning", text))
    if (left := len(design.k) - 1 - len(design.factor_of)) < len(data.stages):
        text = (
            f"There are only {left} residual degrees of freedom for {len(data.stages)} stages, "
            "so the residual's split between them leans on the prior. Add life tables."
        )
        messages.append(Message("warning", text))
    if not design.balanced:
        overlap = draws["factor_share"][:, -1]
        text = (
            f"The factors are correlated, so {estimate(overlap, share)} of var(K) belongs to no "
            f"one of them. It is listed as {OVERLAP}; a negative share means that they cancel."
        )
        messages.append(Message("warning" if abs(np.median(overlap)) > 0.2 else "note", text))
    return messages
