"""Lines through a bivariate normal of log10 x and log10 y. Groups lie along the last axis."""

from typing import Any

import numpy as np


def regression(x: Any, centre: Any, level: Any, ols_slope: Any) -> Any:
    """The expected y at x, on a line through (centre, level)."""
    return level + ols_slope * (x - centre)


def r_squared(ols_slope: Any, scatter: Any, x_sd: Any) -> Any:
    return ols_slope**2 / (ols_slope**2 + (scatter / x_sd) ** 2)


def sma_slope(ols_slope: Any, scatter: Any, x_sd: Any) -> Any:
    """The sd of y over the sd of x, with the sign of their correlation."""
    return np.copysign(np.hypot(ols_slope, scatter / x_sd), ols_slope)


def common_slope(line: str, ols_slope: Any, scatter: Any, x_sd: Any, sizes: np.ndarray) -> Any:
    """The groups' slopes, weighted by their information; for the SMA, on the log scale."""

    def average(values: Any, weights: Any) -> Any:
        return (values * weights).sum(-1) / weights.sum(-1)

    information = sizes * (x_sd / scatter) ** 2
    ordinary = average(ols_slope, information)
    if line == "ols":
        return ordinary
    steepness = np.abs(sma_slope(ols_slope, scatter, x_sd))
    return np.copysign(np.exp(average(np.log(steepness), information * steepness**2)), ordinary)


def beyond_equality(slopes: np.ndarray) -> float:
    """The share of draws that lie further out in the posterior than equal slopes do."""
    differences = slopes[:, 1:] - slopes[:, :1]
    points = np.vstack([np.zeros(differences.shape[1]), differences]) - differences.mean(0)
    precision = np.linalg.pinv(np.atleast_2d(np.cov(differences.T)))
    distance = (points @ precision * points).sum(1)
    return float(np.mean(distance[1:] > distance[0]))
