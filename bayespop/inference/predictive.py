"""Posterior predictive checks as numbers."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from bayespop.core.checks import Check
from bayespop.core.likelihoods import Likelihood

EXTREME = 0.01  # a check fails when fewer replicates than this lie to one side of the data


def run_checks(
    checks: Sequence[Check], y: np.ndarray, parts: Iterable[Likelihood], rng: np.random.Generator
) -> xr.Dataset:
    """Each statistic of the data and of a replicate from each draw, and the share that is higher.

    `parts` holds the likelihood of all the rows, for some of the draws at a time.
    """

    def statistics(likelihood: Likelihood) -> np.ndarray:
        replicates = likelihood.draw(rng)
        return np.array(
            [
                [np.broadcast_to(c.statistic(values, likelihood), len(replicates)) for c in checks]
                for values in (y[None], replicates)
            ],
            float,
        )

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
