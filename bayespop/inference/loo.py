"""Leave-one-out cross-validation, with refits wherever importance sampling is unreliable."""

import math
from collections.abc import Callable

import numpy as np
import xarray as xr
from arviz_stats import ELPDDataLOO
from arviz_stats.base import array_stats
from scipy.special import logsumexp

from bayespop.families.noise import Noise

MOST_REFITS = 10
_PIT_DRAWS = 200

# Given the rows to leave out and each draw's weight as a start: their law under a new fit.
Refit = Callable[[np.ndarray, np.ndarray], tuple[Noise, bool]]


def good_k(samples: int) -> float:
    return min(1 - 1 / math.log10(samples), 0.7)


def cross_validate(
    y: np.ndarray,
    noise: Noise,
    log_likelihood: np.ndarray,
    efficiency: float,
    refit: Refit | None,
    rng: np.random.Generator,
) -> xr.Dataset:
    """Score each row as if it had been left out, given (draw, row) log likelihoods.

    ``fold`` is 0 for a row scored by Pareto-smoothed importance sampling, else the number of
    the refit that left it out. ``cdf_below`` and ``cdf_above`` bracket its PIT value.
    """
    samples, n = log_likelihood.shape
    whole = not (y % 1).any()
    score = log_likelihood if noise.discrete else noise.log_score(y, whole)
    elpd, pareto_k, picks = np.empty(n), np.empty(n), np.empty((_PIT_DRAWS, n), dtype=int)
    for row in range(n):
        log_weights, pareto_k[row] = _smoothed(log_likelihood[:, row], efficiency)
        elpd[row] = logsumexp(log_weights + score[:, row])
        picks[:, row] = rng.choice(samples, _PIT_DRAWS, p=np.exp(log_weights))
    below, above = (edge.mean(0) for edge in noise.take(picks).recorded(y, whole))

    fold, settled = np.zeros(n, dtype=int), np.ones(n, dtype=bool)
    unreliable = np.flatnonzero(pareto_k > good_k(samples))
    for number, rows in enumerate(folds(unreliable, n) if refit else [], 1):
        assert refit
        weights = np.exp(_smoothed(log_likelihood[:, rows].sum(1), efficiency)[0])
        # Half the starts lean towards the new posterior; the rest keep every mode in play.
        held_out, settled[rows] = refit(rows, (weights + 1 / samples) / 2)
        scores = held_out.log_score(y[rows], whole)
        elpd[rows] = logsumexp(scores, axis=0) - math.log(len(scores))
        below[rows], above[rows] = (edge.mean(0) for edge in held_out.recorded(y[rows], whole))
        fold[rows] = number
    columns = {
        "elpd": elpd,
        "p_loo": logsumexp(score, axis=0) - math.log(samples) - elpd,
        "pareto_k": pareto_k,
        "fold": fold,
        "settled": settled,
        "cdf_below": below,
        "cdf_above": above,
    }
    return xr.Dataset({name: ("row", values) for name, values in columns.items()})


def folds(rows: np.ndarray, n: int) -> list[np.ndarray]:
    """One refit per row while that is cheap, else K-fold, with neighbours kept apart.

    In a large table, leaving out up to 1% of the rows at once is as good as leaving out one.
    """
    count = min(MOST_REFITS, math.ceil(len(rows) / max(1, n // 100)))
    return [rows[i::count] for i in range(count)]


def _smoothed(log_likelihood: np.ndarray, efficiency: float) -> tuple[np.ndarray, float]:
    try:
        log_weights, k = array_stats.psislw(log_likelihood, r_eff=efficiency)
    except ValueError:
        # The largest weights are all equal: harmless if the row has no influence at all.
        log_weights, k = -log_likelihood, 0.0 if np.ptp(log_likelihood) < 1e-6 else np.inf
    return log_weights - logsumexp(log_weights), float(k) if np.isfinite(k) else np.inf


def as_elpd(pointwise: xr.Dataset, samples: int) -> ELPDDataLOO:
    """ArviZ's form of the result. As in its ``reloo``, a refitted row has k = 0."""
    elpd, k = pointwise["elpd"], pointwise["pareto_k"].where(pointwise["fold"] == 0, 0.0)
    return ELPDDataLOO(
        elpd=float(elpd.sum()),
        se=float(np.sqrt(elpd.size * elpd.var(ddof=1))),
        p=float(pointwise["p_loo"].sum()),
        n_samples=samples,
        n_data_points=elpd.size,
        scale="log",
        warning=bool((k > good_k(samples)).any()),
        good_k=good_k(samples),
        elpd_i=elpd,
        pareto_k=k,
        p_loo_i=pointwise["p_loo"],
    )
