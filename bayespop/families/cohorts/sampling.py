"""Hints for sampling the cohorts model."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayespop.core.draws import Draws
from bayespop.core.sampling import Sampling
from bayespop.families.cohorts.data import Data, rough_classes


def sampling(data: Data, model: Any) -> Sampling:
    if not data.years:
        return Sampling()
    return Sampling(blocks=("year", data.frame["group"].to_numpy()), starts=partial(_starts, data))


def _starts(data: Data, prior: Draws, rng: np.random.Generator) -> Draws:
    n = len(data.classes)
    share, mean, cv = likely_classes(data.frame, n, len(prior["share"]), rng)
    odds = np.log(share[:, :-1] / share[:, :0:-1].cumsum(1)[:, ::-1]) if n > 1 else 0 * share
    # nutpie refuses a start where any gradient is exactly 0, as at a group's own centre.
    jitter = rng.normal(0, 0.02, (len(mean), len(data.years), 1))
    starts = {
        "mean_length_by_year": mean[:, None] * np.exp(jitter),
        "log_odds": odds[:, None] + jitter,
    }
    # The user's own priors may forbid these values.
    return starts | ({} if data.replaced else {"mean_length": mean, "cv": cv})


def likely_classes(
    frame: pd.DataFrame, classes: int, n: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`n` starts for the shares, means and CV, from every good mode that EM finds.

    A model too wide for jumps between modes would otherwise leave chains stranded in poor ones.
    """
    pooled = frame.groupby("length")["weight"].sum()
    length, weight = pooled.index.to_numpy()[:, None], pooled.to_numpy()[:, None]
    mean = rough_classes(frame, classes) * rng.lognormal(0, 0.15, (40, 1, classes))
    share, cv = np.full(mean.shape, 1 / classes), np.full((40, 1, 1), 0.1)
    narrowest = np.median(np.diff(length[:, 0])) / 2  # or classes would collapse onto single bins
    for _ in range(300):
        sd = np.maximum(cv * mean, narrowest)
        each = share * np.exp(-0.5 * ((length - mean) / sd) ** 2) / sd + 1e-300
        fish = weight * each / each.sum(-1, keepdims=True)
        sizes = fish.sum(1, keepdims=True)
        share, mean = sizes / weight.sum(), (fish * length).sum(1, keepdims=True) / sizes
        cv = np.sqrt((fish * (length / mean - 1) ** 2).sum((1, 2), keepdims=True) / weight.sum())
        cv = cv.clip(0.03)
    fit = np.log(each.sum(-1)) @ weight[:, 0]
    picks = rng.choice(np.flatnonzero(fit > fit.max() - 5), n)
    order = np.argsort(mean[picks, 0])
    share, mean = (np.take_along_axis(values[picks, 0], order, 1) for values in (share, mean))
    return share.clip(1e-3), mean * rng.lognormal(0, 0.01, mean.shape), cv[picks, 0, 0]
