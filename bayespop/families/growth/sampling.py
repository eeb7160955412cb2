"""Hints for sampling the growth model."""

from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph.traversal import get_var_by_name

from bayespop.core.draws import Draws
from bayespop.core.reparameterisation import (
    centring,
    of_values,
    partly_centred,
    standardised,
    unconstrained,
)
from bayespop.core.sampling import Reparameterisation, Sampling
from bayespop.families.cohorts.sampling import likely_classes
from bayespop.families.growth.data import Data
from bayespop.families.growth.model import RATIOS


def sampling(data: Data, model: Any) -> Sampling:
    steps, sampled = [], {v.name for v in model.value_vars}
    if data.census.plus and len(data.later_ages) > 1 and "sampled_survival_logodds__" in sampled:
        steps.append(_into_the_plus_group())
    if data.catch_error:
        steps.append(partly_centred("catch_factor", np.full(len(data.census.years), 0.3)))
    if data.census.gear.unknown and "selectivity_log__" in sampled:
        steps.append(_beside_survival(data, model))
    if data.yearly and "k" in data.priors:
        steps.append(_along_cohorts(data, model))
    # Only lengths can be shared among the ages in several ways.
    is_catch_at_age = data.yearly and data.census.gear.unknown and not data.census.bins
    return Sampling(
        modes="known" if is_catch_at_age else "unknown",
        starts=partial(_starts, data) if data.yearly else None,
        reparameterisations=steps,
    )


def _into_the_plus_group() -> Reparameterisation:
    """Its size fixes only the survival into it over the deaths in it.

    Sample the log of that, and the difference of the two survivals' log odds.
    """
    value = unconstrained("sampled_survival")
    size, gap = value[-2], value[-1]
    half = (size - gap) / 2
    staying = half + pt.arcsinh(pt.expm1(size) * pt.exp(-half) / 2)  # the root of a quadratic
    backwards = [pt.softplus(value[-1]) - pt.softplus(-value[-2]), value[-2] - value[-1]]
    return Reparameterisation(
        to_model={value: value[-2:].set(pt.stack([staying + gap, staying]))},
        to_sampler={value: value[-2:].set(pt.stack(backwards))},
        log_jacobian=-pt.log(pt.sigmoid(-staying - gap) + pt.sigmoid(staying)),
    )


def _beside_survival(data: Data, model: Any) -> Reparameterisation:
    """Catches fix only an age's selectivity over its survival until it is fully caught."""
    start = len(data.coords["sampled_age"]) - len(data.later_ages)
    young = model["sampled_survival"][start:][: model.dim_lengths["young_age"]]
    return standardised("selectivity", pt.log(young)[::-1].cumsum()[::-1])


def _along_cohorts(data: Data, model: Any) -> Reparameterisation:
    """Sample each log number's distance from where its count and its cohort's past put it.

    Either k or later_sd can explain a cohort's ups and downs. As one noise shrinks it pins the
    numbers, to the counts or to each other, and sampling them directly would meet a funnel.
    """
    census, dims = data.census, ("year", "age_class")
    counted = np.zeros(census.rough.shape, bool)
    counted[data.frame["group"], data.frame["age"] - data.ages[0]] = True
    rough = pm.Data("rough_numbers", census.rough, dims=dims)
    counted = pm.Data("counted", 1.0 * counted, dims=dims)
    [ratios] = get_var_by_name([model["numbers"]], RATIOS)
    factor = model["catch_factor"][:, None] if data.catch_error else 1.0
    factor, raising, survival, k, later_sd = of_values(
        factor, model["raising"] if census.limit else 1.0, ratios, model["k"], model["later_sd"]
    )
    doubt = pt.where(counted, pt.minimum(raising / rough, 4.0), 4.0)
    seen, error = pt.log(rough / factor), pt.sqrt(doubt + 1 / k)

    # A plus group comes from two ages, so it is simply held near its count.
    has_past = pt.zeros_like(rough)[1:, 1 : -1 if census.plus else None].set(1)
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
