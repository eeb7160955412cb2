"""Cross-validation: leave-one-out with refits where it is unreliable, or a family's own folds."""

import math
from collections.abc import Callable

import numpy as np
import xarray as xr
from arviz_stats import ELPDDataLOO
from arviz_stats.base import array_stats
from scipy.special import logsumexp

from bayespop.base import cores
from bayespop.core.draws import in_chunks
from bayespop.core.likelihoods import Likelihood
from bayespop.core.observations import Observations, row_labels
from bayespop.core.prepared import Folds, Prepared

MOST_REFITS = 10
_PIT_DRAWS = 200

# Given the rows to leave one of out, those to score, each draw's weight as a start, and random
# numbers: the scored rows' likelihood under a new fit, and whether its chains agreed.
Refit = Callable[[np.ndarray, np.ndarray, np.ndarray, np.random.Generator], tuple[Likelihood, bool]]


def good_k(samples: int) -> float:
    return min(1 - 1 / math.log10(samples), 0.7)


def cross_validate(
    data: Prepared,
    likelihood_of: Callable[[np.ndarray], Likelihood],
    samples: int,
    efficiency: float,
    refit: Refit | None,
    own: Folds | None,
    rng: np.random.Generator,
) -> tuple[xr.Dataset, np.ndarray]:
    """Score each row as if it had been left out; also give each draw's whole log likelihood.

    `likelihood_of` takes positions in the frame, and holds that many `samples` of the posterior.
    ``fold`` is 0 for a row scored by Pareto-smoothed importance sampling, else the number of
    the refit that left it out. ``cdf_below`` and ``cdf_above`` bracket its PIT value.
    ``weight`` is the number of observations that the row's score counts for.
    """
    y, n = data.values, len(data.values)
    whole = not (y % 1).any()
    elpd, fitted, pareto_k, below, above = np.full((5, n), np.nan)
    total, scored = np.zeros(samples), data.observations.scored

    for rows in (scored[part] for part in in_chunks(len(scored), samples)):
        likelihood = likelihood_of(rows)
        log_likelihood = likelihood.log_density(y[rows])
        total += log_likelihood @ data.weights[rows]
        score = log_likelihood if likelihood.discrete else likelihood.log_score(y[rows], whole)
        fitted[rows] = logsumexp(score, axis=0) - math.log(samples)
        log_weights, picks = np.empty_like(score), np.empty((_PIT_DRAWS, len(rows)), dtype=int)
        for i, row in enumerate(rows):
            log_weights[:, i], pareto_k[row] = _smoothed(log_likelihood[:, i], efficiency)
            picks[:, i] = rng.choice(samples, _PIT_DRAWS, p=np.exp(log_weights[:, i]))
        elpd[rows] = logsumexp(log_weights + score, axis=0)
        below[rows], above[rows] = (
            e.mean(0) for e in likelihood.take(picks).recorded(y[rows], whole)
        )

    fold, settled = np.zeros(n, dtype=int), np.ones(n, dtype=bool)
    unreliable = folds(np.flatnonzero(pareto_k > good_k(samples)), int(data.weights.sum()))
    splits = own.splits if own else [(rows, rows) for rows in unreliable]
    generators = rng.spawn(len(splits))

    def score_by_refit(i: int) -> None:
        assert refit
        hidden, rows = splits[i]
        left_out = likelihood_of(hidden).log_density(y[hidden]).sum(1)
        # Half the starts lean towards the new posterior; the rest keep every mode in play.
        starts = (np.exp(_smoothed(left_out, efficiency)[0]) + 1 / samples) / 2
        held_out, settled[rows] = refit(hidden, rows, starts, generators[i])
        scores = held_out.log_score(y[rows], whole)
        elpd[rows] = logsumexp(scores, axis=0) - math.log(len(scores))
        below[rows], above[rows] = (edge.mean(0) for edge in held_out.recorded(y[rows], whole))
        fold[rows] = i + 1

    cores.side_by_side(score_by_refit, range(len(splits) if refit else 0))
    weight = data.weights * np.isin(np.arange(n), scored)
    if own:
        weight = weight * np.isin(np.arange(n), np.concatenate([rows for _, rows in own.splits]))
        elpd[weight == 0] = below[weight == 0] = above[weight == 0] = np.nan
    columns = {
        "elpd": elpd,
        "p_loo": fitted - elpd,
        "pareto_k": pareto_k,
        "fold": fold,
        "settled": settled,
        "cdf_below": below,
        "cdf_above": above,
        "weight": weight,
    }
    coords = {"row": data.frame.index.to_numpy()}
    return xr.Dataset({name: ("row", values) for name, values in columns.items()}, coords), total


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


def one_by_one(pointwise: xr.Dataset, observations: Observations) -> xr.Dataset:
    """The scores of a tally, for each of its observations in the source's order."""
    each = pointwise.isel(row=observations.places)
    each = each.assign_coords(row=row_labels(observations.singles))
    return each.assign(weight=each["weight"].clip(max=1))


def as_elpd(pointwise: xr.Dataset, samples: int) -> ELPDDataLOO:
    """ArviZ's form of the result. As in its ``reloo``, a refitted row has k = 0."""
    pointwise = pointwise.isel(row=np.repeat(range(pointwise.sizes["row"]), pointwise["weight"]))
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


def rough_elpd(scores: np.ndarray, weights: np.ndarray) -> ELPDDataLOO:
    """Likewise for the scores of a first look, which have no diagnostics."""
    none = np.zeros(len(scores))
    columns = {"elpd": scores, "weight": weights, "p_loo": none, "pareto_k": none, "fold": none}
    return as_elpd(xr.Dataset({name: ("row", each) for name, each in columns.items()}), 1000)
