"""From the linear model to a row's mean and spread, for NumPy and PyTensor alike."""

from typing import Any

import numpy as np

from bayespop.core.likelihoods import BetaBinomial, Likelihood, LogNormal, NegativeBinomial


def expected(law: str, linear: Any, xp: Any = np) -> Any:
    """The mean from its log, or with trials the share from its log odds."""
    ratio = xp.exp(linear.clip(-100, 100))  # wide priors would overflow
    return ratio / (1 + ratio) if law == "trials" else ratio


def spread(law: str, cv: Any, xp: Any = np) -> Any:
    """The beta-binomial's rho, the negative binomial's k, or the lognormal's log sd.

    With trials, `cv` is about the sd of the rows' log odds, at even odds.
    """
    if law == "trials":
        return cv**2 / (4 + cv**2)
    return cv**-2 if law == "negbin" else xp.sqrt(xp.log1p(cv**2))


def scatter(law: str, mean: Any, cv: Any, trials: Any, limit: float) -> Likelihood:
    """The distribution of a row around its `expected` value, in NumPy."""
    if law == "trials":
        return BetaBinomial(mean * trials, spread(law, cv), trials=trials)
    return (NegativeBinomial if law == "negbin" else LogNormal)(mean, spread(law, cv), limit)
