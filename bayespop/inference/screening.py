"""Tell from a first look that a model can neither win, tie nor carry weight."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import logsumexp

from bayespop.core.draws import in_chunks
from bayespop.core.likelihoods import Likelihood
from bayespop.inference.ranking import gap, is_tie

_MOST_PENALTY = 1.0  # for one row; a few draws can overstate it greatly
_LEAST_WEIGHT = 0.05


def rough_scores(
    y: np.ndarray,
    weights: np.ndarray,
    likelihood_of: Callable[[np.ndarray], Likelihood],
    chains: int,
    draws: int,
) -> tuple[np.ndarray, slice]:
    """Each row's elpd by WAIC, erring in the model's favour, and the chains that give it.

    Pilot chains lie in modes of every quality, in no true proportion. So this is the score of the
    best of them, or of all together if that is better.
    """
    scores, whole = np.empty((chains + 1, len(y))), not (y % 1).any()
    for rows in in_chunks(len(y), chains * draws):
        each = likelihood_of(rows).log_score(y[rows], whole)
        scores[:-1, rows], scores[-1, rows] = _waic(each.reshape(chains, draws, -1)), _waic(each)
    best = int(np.nan_to_num(scores @ weights, nan=-np.inf).argmax())
    return scores[best], slice(best, best + 1) if best < chains else slice(None)


def _waic(scores: np.ndarray) -> np.ndarray:
    fitted = logsumexp(scores, axis=-2) - math.log(scores.shape[-2])
    return np.asarray(fitted - np.minimum(scores.var(-2), _MOST_PENALTY))


def is_beaten(rough: np.ndarray, ranked: Sequence[np.ndarray]) -> bool:
    """Whether a model is clearly worse than the first of those `ranked`, and `is_idle` too."""
    return is_idle(rough, ranked) and not is_tie(*gap(rough, ranked[0]))


def is_idle(rough: np.ndarray, ranked: Sequence[np.ndarray]) -> bool:
    """Whether a model would neither win nor add to a blend. All are elpd by observation.

    A model that some observations favour can earn a stacking weight however bad its total.
    """
    if not ranked or not rough.sum() < ranked[0].sum():
        return False
    # The blend's score is concave in the weight, so its slope tells on which side the top lies.
    ratio = np.exp(np.minimum(rough - _blended(np.array(ranked)), 50))
    return bool(np.sum((ratio - 1) / (1 + _LEAST_WEIGHT * (ratio - 1))) < 0)


def _blended(scores: np.ndarray) -> np.ndarray:
    """Each observation's score under the stacking weights of (model, observation) scores, by EM."""
    top = scores.max(0)
    densities, weights = np.exp(scores - top), np.full(len(scores), 1 / len(scores))
    for _ in range(50):
        weights *= (densities / (weights @ densities)).mean(1)
    return np.asarray(top + np.log(weights @ densities))
