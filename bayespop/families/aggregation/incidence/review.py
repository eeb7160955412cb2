"""The checks and warnings of a fit of incidence."""

import numpy as np

from bayespop.base.messages import Message, share
from bayespop.core import checks
from bayespop.core.description import Review
from bayespop.core.draws import Draws
from bayespop.families.aggregation import quadrats
from bayespop.families.aggregation.incidence.data import Incidence

_FULL = checks.Check(
    "Units wholly affected",
    lambda y, likelihood: (y >= getattr(likelihood, "trials", np.inf)).sum(-1),
    "More units are wholly affected than the model expects. If they lie in patches of their own, "
    "give those as separate samples with --sample.",
    "Fewer units are wholly affected than the model expects. Check --out-of.",
)


def review(data: Incidence, draws: Draws) -> Review:
    warnings = [quadrats.UNTALLIED] * quadrats.looks_tallied(data.table.frame)
    shares = data.samples["share"][data.samples["usable"]]
    spread = shares * (1 - shares)
    if data.law == "binary-power" and spread.max() < 2 * spread.min():
        warnings.append(
            f"Incidence only runs from {share(shares.min())} to {share(shares.max())}, too narrow "
            "a range to show how clumping changes with it. Do not use the law outside it."
        )
    return Review(
        checks=[checks.SCATTER, checks.ZEROS, _FULL],
        advice="Try another --law, and check that --sample tells every field and date apart.",
        findings=[Message("warning", text) for text in warnings],
    )
