"""From the linear model to the law of a row, for NumPy and PyTensor alike."""

from typing import Any

import numpy as np

from bayespop.families.noise import BetaBinomial, LogNormal, NegativeBinomial

Law = BetaBinomial | NegativeBinomial | LogNormal


def expected(law: str, linear: Any, xp: Any = np) -> Any:
    """The mean from its log, or with trials the share from its log odds."""
    ratio = xp.exp(linear.clip(-100, 100))  # wide priors would overflow
    return ratio / (1 + ratio) if law == "trials" else ratio


def scatter(law: str, mean: Any, cv: Any, trials: Any, limit: float, xp: Any = np) -> Law:
    """With trials, `cv` is about the sd of the rows' log odds, at even odds."""
    if law == "trials":
        return BetaBinomial(mean * trials, cv**2 / (4 + cv**2), trials=trials)
    if law == "negbin":
        return NegativeBinomial(mean, cv**-2)
    return LogNormal(mean, xp.sqrt(xp.log1p(cv**2)), limit)
