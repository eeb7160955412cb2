"""Hints for sampling a length series."""

from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import clone_replace

from bayespop.core.draws import Draws
from bayespop.core.reparameterisation import centring, near_estimate, standardised, unconstrained
from bayespop.core.sampling import Reparameterisation, Sampling, near
from bayespop.families.cohorts.series import equations
from bayespop.families.cohorts.series.data import Series

_USUAL_K = 50


def sampling(data: Series, model: pm.Model) -> Sampling:
    best, due = data.curves[0].values, model["layout_due"]
    names = ["growth_k", "l_infinity"] + ["swing"] * data.seasonal
    values = {name: model[name] for name in names}
    limit, birth = _along_the_modes(data, values)
    sampled = {value.name for value in model.value_vars}
    steps = [standardised("l_infinity", limit)] * ("l_infinity_log__" in sampled)
    steps += [standardised("birth", birth)] * ("birth" in sampled)

    # A well-caught cohort fixes its own size, date and numbers, whatever the typical ones are.
    usual = pm.Data("searched", np.array([best["birth"], best["mortality"]]))
    at_best = {name: pm.Data(f"searched_{name}", best[name]) for name in names}
    limit_0, birth_0 = clone_replace(
        [limit, birth], {model[n]: x for n, x in at_best.items()}, rebuild_strict=False
    )
    errors = _errors(data)
    reference = int(errors["strength"].argmin())
    errors["strength"][reference] = 10
    estimates = {
        "size": pt.log(at_best["l_infinity"] / model["l_infinity"]) + limit - limit_0,
        "lateness": usual[0] - model["birth"] + birth - birth_0,
        "strength": (usual[1] - model["mortality"])
        * (due - pm.Data("reference_due", data.layout.due[reference])),
        "tilt": 0.0,
    }
    for name, error in errors.items():
        error = pm.Data(f"{name}_error", error, dims=model.named_vars_to_dims[name])
        steps.append(near_estimate(name, estimates[name], error))
    steps.append(_against(reference, errors["strength"]))
    starts = partial(_starts, data)
    return Sampling(modes="known", adaptation="low_rank", starts=starts, reparameterisations=steps)


def _along_the_modes(data: Series, values: equations.Values) -> tuple[Any, Any]:
    """How the log of `l_infinity` and the birth date bend as K and the seasons change.

    The modes fix when a cohort reaches a small length, and how long it takes to a larger one
    (Schnute 1981).
    """
    best, weights = data.curves[0].values, data.counts.sum(0)
    lengths = np.quantile(data.layout.middle, [0.15, 0.8], weights=weights, method="inverted_cdf")
    lengths = np.minimum(lengths, np.array([0.6, 0.9]) * best["l_infinity"])
    ages = -np.log1p(-lengths / best["l_infinity"]) / best["growth_k"]
    grid = np.linspace(-1, 2 + ages[1], 1000)
    dates = np.interp(best["birth"] + ages, equations.growing_time(best, grid).ravel(), grid)
    first, second = (
        equations.growing_time(values, pm.Data(f"date_{i}", date + i / 1000), pt).sum()
        for i, date in enumerate(dates)
    )
    small, gain = pm.Data("small_length", lengths[0]), pm.Data("gain", np.ptp(lengths))
    limit = small - gain / pt.expm1(values["growth_k"] * (first - second))
    return pt.log(limit), first + pt.log1p(-small / limit) / values["growth_k"]


def _against(reference: int, errors: np.ndarray) -> Reparameterisation:
    """Samples show only the ratios of cohorts, so the well caught follow the best caught."""
    follows = centring(0.5, errors) * (np.arange(len(errors)) != reference)
    value, at = unconstrained("strength"), pm.Data("reference", np.array([reference]))
    common = pm.Data("follows", follows, dims="cohort") * value[at].sum()
    return Reparameterisation(to_model={value: value + common}, to_sampler={value: value - common})


def _errors(data: Series) -> dict[str, np.ndarray]:
    """Roughly, the standard error of each cohort's or sample's own value, were the rest known."""
    sizes = dict.fromkeys(("size", "lateness", "strength"), len(data.layout.due))
    sizes["tilt"] = len(data.counts)
    values = data.curves[0].values | {name: np.zeros(size) for name, size in sizes.items()}
    measured = data.counts.sum(1, keepdims=True)
    mean, errors = measured * equations.shares(values, data.layout), {}
    for name, size in sizes.items():
        moved = measured * equations.shares(values | {name: 1e-4 * np.eye(size)}, data.layout)
        slopes = (moved - mean) / 1e-4
        errors[name] = ((slopes**2 / (mean + mean**2 / _USUAL_K)).sum((1, 2)) + 0.01) ** -0.5
    return errors


def _starts(data: Series, prior: Draws, rng: np.random.Generator) -> Draws:
    best, stated = data.curves[0].values, {key.partition("[")[0] for key in data.replaced}
    names = {key.partition("[")[0] for key in data.priors} & best.keys() - stated
    return near({name: best[name] for name in names}, prior, 0.03)
