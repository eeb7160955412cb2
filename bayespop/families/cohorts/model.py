"""Age classes from lengths (Takemura, Mizutani, Watabe, Koizumi, Mori & Park).

Each fish belongs to one of several classes, in which lengths are normal:

    class ~ Categorical(share)
    true length ~ Normal(mean_length[class], sd_length[class])
    length = the middle of the bin that holds it; the first and last bins are open-ended

so a length in the bin from l to u has the probability

    sum over classes j of share[j] (Phi((u - mean_length[j]) / sd_length[j])
                                    - Phi((l - mean_length[j]) / sd_length[j]))

For an aged fish the sum has only the term of its own class, which is the joint probability of its
length and age. That is right however fish were picked for ageing by their length.

    share[j] = share_of_rest[j] (1 - share_of_rest[1]) ... (1 - share_of_rest[j-1])
               and the last class takes what is left
    mean_length[j] is free, or on a von Bertalanffy curve with K = growth_k:
                     first_mean + first_gain (1 - exp(-K (j - 1))) / (1 - exp(-K))
    sd_length[j] is free, or cv mean_length[j], or common_sd

With several years, those are the typical year's values, and each year has its own:

    mean_length[year, j] ~ LogNormal(log mean_length[j], mean_sd)
    logit share_of_rest[year, j] = log_odds[year, j] ~ Normal(logit share_of_rest[j], share_sd)

A soft wall, `apart`, multiplies the prior of the typical classes and of each year's.
"""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.variables import PriorOf, column, observed
from bayespop.families.cohorts.binning import Bins
from bayespop.families.cohorts.data import Data
from bayespop.families.cohorts.equations import in_bin, possible_classes


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    n, spread = len(data.classes), data.options["spread"]
    mean = prior("mean_length") if data.options["means"] == "free" else _von_bertalanffy(n, prior)
    width = prior({"cv": "cv", "common": "common_sd", "free": "sd_length"}[spread])
    log_odds = pm.math.logit(prior("share_of_rest"))
    splits = _splits(n)

    def sd_at(mean: Any) -> Any:
        return width * (mean if spread == "cv" else pt.ones_like(mean))

    share = pm.Deterministic("share", _shares(log_odds, *splits), dims="age_class")
    sd = width if spread == "free" else pm.Deterministic("sd_length", sd_at(mean), dims="age_class")
    pm.Potential("classes_apart", apart(mean, sd))

    if data.years:
        dims = ("year", "age_class")
        mean = pm.LogNormal("mean_length_by_year", pt.log(mean), prior("mean_sd"), dims=dims)
        log_odds = pm.Normal("log_odds", log_odds, prior("share_sd"), dims=("year", "split"))
        share = pm.Deterministic("share_by_year", _shares(log_odds, *splits), dims=dims)
        sd = pm.Deterministic("sd_length_by_year", sd_at(mean), dims=dims)
        pm.Potential("classes_apart_by_year", apart(mean, sd))
        year = column(rows, "group")
        share, mean, sd = share[year], mean[year], sd[year]

    observe_lengths(
        rows, data.bins, share, mean, sd, possible_classes(rows, n, data.first_age or 0)
    )


def observe_lengths(
    rows: pd.DataFrame, bins: Bins, share: Any, mean: Any, sd: Any, possible: np.ndarray
) -> Any:
    """The column ``length``. Classes lie on the last axis; `possible` marks each fish's."""
    return pm.CustomDist(
        "length",
        share,
        mean,
        sd,
        pm.Data("possible_classes", possible, dims=("row", "age_class")),
        pm.Data("bin_limits", bins.limits),
        pm.Data("bin_middles", bins.middles),
        dist=_binned_length,
        logp=_binned_length_logp,
        signature="(class),(class),(class),(class),(limit),(bin)->()",
        observed=observed(rows, "length"),
        dims="row",
    )


def _binned_length(
    share: Any, mean: Any, sd: Any, possible: Any, limits: Any, middles: Any, size: Any
) -> Any:
    """A new fish, of any age."""
    own = pt.eq(pm.Categorical.dist(share, size=size)[..., None], pt.arange(share.shape[-1]))
    true_length = pm.Normal.dist((own * mean).sum(-1), (own * sd).sum(-1), size=size)
    return middles[_bin_of(true_length, limits)]


def _binned_length_logp(
    length: Any, share: Any, mean: Any, sd: Any, possible: Any, limits: Any, middles: Any
) -> Any:
    bin_ = _bin_of(length, limits)
    within = in_bin(limits[bin_][..., None], limits[bin_ + 1][..., None], mean, sd, pt)
    return pt.log((possible * share * within).sum(-1) + 1e-300)


def _bin_of(length: Any, limits: Any) -> Any:
    return pt.searchsorted(limits[1:-1], length, side="right")


def _von_bertalanffy(classes: int, prior: PriorOf) -> Any:
    steps, k = pm.Data("steps", np.arange(classes), dims="age_class"), prior("growth_k")
    gain = prior("first_gain") * pt.expm1(-k * steps) / pt.expm1(-k)
    return pm.Deterministic("mean_length", prior("first_mean") + gain, dims="age_class")


def _splits(classes: int) -> list[Any]:
    """As (split, class) masks: each class's own split, and those before it. One class has none."""
    masks = {"own_split": np.eye(classes), "earlier_splits": np.tri(classes, k=-1).T}
    return [
        pm.Data(name, mask[: max(classes - 1, 1)] * (classes > 1), dims=("split", "age_class"))
        for name, mask in masks.items()
    ]


def _shares(log_odds: Any, own: Any, earlier: Any) -> Any:
    """A class takes its part of its own split, out of what each earlier split left."""
    log_taken, log_left = -pt.softplus(-log_odds[..., None]), -pt.softplus(log_odds[..., None])
    return pt.exp((log_taken * own + log_left * earlier).sum(-2))


def apart(mean: Any, sd: Any) -> Any:
    """A soft wall that keeps classes in order and an sd apart; closer ones are one class."""
    gaps = 2 * (mean[..., 1:] - mean[..., :-1]) / (sd[..., 1:] + sd[..., :-1])
    return -0.5 * (pt.minimum(gaps - 1, 0) / 0.2) ** 2
