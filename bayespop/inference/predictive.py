"""Posterior predictive checks as numbers."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from bayespop.core.checks import Check
from bayespop.core.draws import Draws
from bayespop.core.likelihoods import Likelihood

EXTREME = 0.01  # a check fails when fewer replicates than this lie to one side of the data


def run_checks(
    checks: Sequence[Check],
    y: np.ndarray,
    parts: Iterable[Draws],
    likelihood_of: Callable[[Draws], Likelihood],
    rng: np.random.Generator,
) -> xr.Dataset:
    """Each statistic of the data and of a replicate from each draw, and the share that is higher.

    `parts` holds some of the draws at a time, and `likelihood_of` covers all the rows.
    """

    def statistics(draws: Draws) -> np.ndarray:
        fitted = likelihood_of(draws)
        drawn, pairs = fitted.draw(rng), []
        for check in checks:
            likelihood = check.against(draws) if check.against else fitted
            replicates = likelihood.simulate(rng) if check.against else drawn
            both = (check.statistic(values, likelihood) for values in (y[None], replicates))
            pairs.append([np.broadcast_to(each, len(replicates)) for each in both])
        return np.array(pairs, float).swapaxes(0, 1)

    observed, simulated = np.concatenate([statistics(part) for part in parts], axis=-1)
    higher = (simulated > observed).mean(1) + 0.5 * (simulated == observed).mean(1)
    return xr.Dataset(
        {
            "observed": (("check", "sample"), observed),
            "simulated": (("check", "sample"), simulated),
            "p_value": ("check", higher),
        },
        coords={"check": [check.name for check in checks]},
    )


def is_extreme(p_value: Any) -> Any:
    return np.minimum(p_value, 1 - p_value) < EXTREME


def outliers(pointwise: xr.Dataset) -> np.ndarray:
    """Positions of rows so far from their prediction that a right model has one in 2% of tables."""
    tail = np.minimum(pointwise["cdf_above"], 1 - pointwise["cdf_below"])
    return np.flatnonzero(tail < EXTREME / pointwise["weight"].sum())
