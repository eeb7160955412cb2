"""Hints for sampling the aggregation model.

Sampled directly, a and b (or c and d) lie along a narrow ridge. So the sampler gets the law's
height at a central density, the pivot, which the data fix whatever its slope.
"""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayespop.backend import counts
from bayespop.core.draws import Draws
from bayespop.core.reparameterisation import (
    centring,
    near_estimate,
    partly_centred,
    standardised,
    unconstrained,
)
from bayespop.core.sampling import Reparameterisation, Sampling
from bayespop.families.aggregation import equations
from bayespop.families.aggregation.compound import COLONIES
from bayespop.families.aggregation.data import Data, log_means
from bayespop.families.aggregation.model import colonies_by_sample

_SLOPES = {"a": "b", "q": "u", "f": "g"}  # of each power law's factor


def sampling(data: Data, model: pm.Model) -> Sampling:
    samples, of_counts = data.samples, data.observed == "count"
    steps = _at_pivot(data, model) + (_species(data, model) if data.species else [])
    if data.varied:
        steps.append(partly_centred("mean_by_sample_id", _sample_centring(samples)))
    if data.off_law:
        steps.append(_off_law(data, model))

    def starts(prior: Draws, rng: np.random.Generator) -> Draws:
        near = rng.lognormal(log_means(samples), 0.3, (len(prior["mean_sd"]), len(samples)))
        return {"mean_by_sample_id": near}

    # With few insects in a sample, its mean and the pooling can form a funnel.
    ample = samples["total"].median() >= 10
    is_compound = data.free_zeros or data.law == "iwao-colony"
    simple = of_counts and not data.species and not is_compound
    return Sampling(
        modes="one" if simple and ample else "unknown",
        starts=starts if data.varied else None,
        reparameterisations=steps,
        fused={"count": _fused(data, model)} if is_compound else {},
    )


def _log_pivot(samples: pd.DataFrame) -> float:
    """The log density at which these samples say most about the variance."""
    logs = log_means(samples)
    return float(np.average(logs, weights=(samples["units"] - 0.99) / (1 + np.exp(-logs)) ** 2))


def _at_pivot(data: Data, model: pm.Model) -> list[Reparameterisation]:
    """For parameters with the usual lognormal priors. Others are sampled directly."""
    usual = {name for name, prior in data.priors.items() if prior.kind == "lognormal"}
    log_pivot = pm.Data("log_pivot", _log_pivot(data.samples))
    return ([_iwao(log_pivot)] if {"c", "d"} <= usual else []) + [
        standardised(f, -model[slope] * log_pivot) for f, slope in _SLOPES.items() if f in usual
    ]


def _iwao(log_pivot: Any) -> Reparameterisation:
    """Sample the logs of the sum and the ratio of c and d m at the pivot. This keeps volumes."""
    c, d = unconstrained("c"), unconstrained("d")
    log_ratio, log_c = c - d - log_pivot, c - pt.softplus(-d)
    return Reparameterisation(
        to_sampler={c: c + pt.softplus(-log_ratio), d: log_ratio},
        to_model={c: log_c, d: log_c - d - log_pivot},
    )


def _species(data: Data, model: pm.Model) -> list[Reparameterisation]:
    samples, steps = data.samples, []
    pivots = [_log_pivot(own) for _, own in samples.groupby("kind")]
    log_pivot = pm.Data("species_log_pivot", pivots, dims="species")
    filled = np.bincount(samples["kind"], np.minimum(samples["total"], samples["units"]))
    for name in reversed(data.parameters):  # each slope before its factor
        rise = (model[f"{_SLOPES[name]}_by_species"] - 1) * log_pivot if name in _SLOPES else 0
        share = centring(1, 10 / np.sqrt(filled + 1))
        free = "others" if name == "mu_ind" else name
        steps.append(partly_centred(f"{free}_by_species", share, rise))
    # A species' mean is known from the number of its samples, however large each is.
    share = centring(0.5, 1.3 / np.sqrt(np.bincount(samples["kind"])))
    return [*steps, partly_centred("typical_mean_by_species", share)]


def _sample_centring(samples: pd.DataFrame) -> np.ndarray:
    total, units = samples["total"].to_numpy(), samples["units"].to_numpy()
    variance = np.fmax(samples["variance"].to_numpy(), total / units)
    error = np.sqrt(np.maximum(units * variance, 1)) / np.maximum(total, 0.7)
    within = pd.Series(log_means(samples)).groupby(samples["kind"].to_numpy()).std().mean()
    return np.asarray(centring(np.fmax(within, 0.1), error))


def _off_law(data: Data, model: pm.Model) -> Reparameterisation:
    """Each sample's factor lies near its own variance over the law's, if it has many insects."""
    samples, usable = data.samples, data.samples["usable"]
    filled = np.minimum(samples["total"], samples["units"]) * usable
    own = {
        "mean": np.exp(log_means(samples)),
        "dispersion": (samples["variance"] / samples["mean"]).where(usable, 1).clip(lower=1),
        "error": np.sqrt(4 / (filled + 0.1)),
    }
    mean, dispersion, error = (
        pm.Data(f"own_{name}", np.asarray(values), dims="sample_id") for name, values in own.items()
    )
    by_law = 1 + equations.excess(data.law, _law(data, model), mean, pt)
    return near_estimate("off_law_by_sample_id", pt.log(dispersion / by_law), error)


def _law(data: Data, model: pm.Model) -> dict[str, Any]:
    """Each sample's values of the law's parameters."""
    return {
        name: model[f"{name}_by_species"][model["species_index"]] if data.species else model[name]
        for name in data.parameters
    }


def _fused(data: Data, model: pm.Model) -> Any:
    """Each count's log probability with free zeros, or in colonies."""
    count, sample, mean = model["count_observed"], model["group"], model["mean_by_sample_id"]
    law = _law(data, model)
    law |= {"off_law": model["off_law_by_sample_id"]} if data.off_law else {}
    if data.law == "iwao-colony":
        return COLONIES.value(*(each[sample] for each in colonies_by_sample(law, mean)), count)
    rate, beyond, k = equations.hurdle(data.law, law, mean, pt)
    others = beyond[sample], k[sample], pt.maximum(count - 1, 0)
    occupied = pt.log1mexp(-rate)[sample] + counts.NEGATIVE_BINOMIAL.value(*others)
    return pt.where(count > 0, occupied, -rate[sample])
