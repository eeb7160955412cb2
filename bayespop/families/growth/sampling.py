"""Hints for sampling the growth model."""

from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayespop.core.draws import Draws
from bayespop.core.reparameterisation import centring, of_values, partly_centred, unconstrained
from bayespop.core.sampling import Reparameterisation, Sampling
from bayespop.families.cohorts.sampling import likely_classes
from bayespop.families.growth.data import Data


def sampling(data: Data, model: Any) -> Sampling:
    steps = []
    if data.catch_error:
        steps.append(partly_centred("catch_factor", np.full(len(data.census.years), 0.3)))
    if "k" in data.priors:
        steps.append(_along_cohorts(data, model))
    return Sampling(
        starts=partial(_starts, data) if data.yearly else None, reparameterisations=steps
    )


def _along_cohorts(data: Data, model: Any) -> Reparameterisation:
    """Sample each log number's distance from where its count and its cohort's past put it.

    Either k or later_sd can explain a cohort's ups and downs. As one noise shrinks it pins the
    numbers, to the counts or to each other, and sampling them directly would meet a funnel.
    """
    census, dims = data.census, ("year", "age_class")
    counted = np.zeros(census.rough.shape, bool)
    counted[data.frame["group"], data.frame["age"] - 1] = True
    rough = pm.Data("rough_numbers", census.rough, dims=dims)
    doubt = pm.Data("log_count_variance", np.where(counted, 1 / census.rough, 4.0), dims=dims)
    factor, survival, k, later_sd = of_values(
        *(model[name] for name in ("catch_factor", "sampled_survival", "k", "later_sd"))
    )
    seen, error = pt.log(rough / factor[:, None]), pt.sqrt(doubt + 1 / k)

    has_past = pt.zeros_like(rough)[1:, 1:].set(1)
    share = centring(pt.where(has_past, later_sd, 1), error)
    carried, scale = has_past * (1 - share), error * pt.sqrt(share)
    own = (1 - carried) * seen + carried * pt.log(survival)

    # log numbers = own + scale z + carried (the cohort's log numbers a year before). Each pass
    # doubles the years of the past that are summed, so a few passes do for a loop over them all.
    value = unconstrained("numbers")
    logs, reach = own + scale * value, carried
    for years in (2**i for i in range((len(data.ages) - 1).bit_length())):
        logs, reach = logs + reach * _earlier(logs, years), reach * _earlier(reach, years)
    return Reparameterisation(
        to_model={value: logs},
        to_sampler={value: (value - own - carried * _earlier(value, 1)) / scale},
        log_jacobian=pt.log(scale).sum(),
    )


def _earlier(by_year_and_age: Any, years: int) -> Any:
    """What each cell's cohort had that many years before, or 0."""
    return pt.zeros_like(by_year_and_age)[years:, years:].set(by_year_and_age[:-years, :-years])


def _starts(data: Data, prior: Draws, rng: np.random.Generator) -> Draws:
    """Near the catches, from which the prior's numbers stray further each year."""
    starts = {"numbers": data.census.rough * rng.lognormal(0, 0.5, prior["numbers"].shape)}
    # The user's own priors may forbid these values, and say where to look in any case.
    if data.census.bins and not any(n.startswith(("mean_length", "cv")) for n in data.replaced):
        classes = likely_classes(data.frame, len(data.ages), len(prior["cv"]), rng)
        _, starts["mean_length"], starts["cv"] = classes
    return starts
