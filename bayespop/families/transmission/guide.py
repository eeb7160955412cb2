"""Coordinates in which the yearly states are about standard normal, whatever the process noise.

Sampled as they are, the states form a funnel with the noise where surveys are weak. Sampled as
yearly shocks, they do so where surveys are strong, and need a loop over years. So the sampler
moves them relative to their posterior under a linearised model. That is only a change of
variables: a poor guide costs speed, and never changes the answer.
"""

import numpy as np
from scipy.special import expit

CARRY_OVER = 0.8  # roughly how much of a change in the logit remains a year later
_ROUGHNESS = 0.3  # of the path around which the model is linearised


def guide(
    previous: np.ndarray, tested: np.ndarray, infective: np.ndarray, diseased: np.ndarray
) -> dict[str, np.ndarray]:
    """The fixed arrays of the change of variables, from each cell's counts (0 if missing).

    ``rotation`` turns shocks into components that the surveys inform independently, with the
    precision ``information`` and the score ``pull``. ``basis`` turns those back into states.
    """
    regions = len(tested) - len(previous)
    before = np.eye(len(tested))[previous]
    path = _smooth_logits(np.eye(len(tested))[regions:] - before, tested, infective)[regions:]
    q, later = expit(path), slice(regions, None)
    # Disease tells of the state too, but its extra scatter limits how much.
    precision = tested[later] * q * (1 - q) + np.minimum(diseased[later], 20) / 2
    spread = np.linalg.inv(np.eye(len(previous)) - CARRY_OVER * before[:, later])
    information, rotation = np.linalg.eigh(spread.T * precision @ spread)
    basis = spread @ rotation
    return {
        "path": path,
        "rotation": rotation,
        "basis": basis,
        "information": np.maximum(information, 0),
        "pull": (infective[later] - tested[later] * q) @ basis,
    }


def _smooth_logits(steps: np.ndarray, tested: np.ndarray, infective: np.ndarray) -> np.ndarray:
    """The likeliest random walk through the tests, by Newton's method."""
    penalty = steps.T @ steps / _ROUGHNESS**2 + 0.01 * np.eye(len(tested))
    overall = np.log((infective.sum() + 0.5) / ((tested - infective).sum() + 0.5))
    away = np.zeros(len(tested))
    for _ in range(12):
        q = expit(overall + away)
        curvature = penalty + np.diag(tested * q * (1 - q))
        away += np.linalg.solve(curvature, infective - tested * q - penalty @ away).clip(-1, 1)
    return np.asarray(overall + away)
