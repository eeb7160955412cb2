"""Priors, columns and observations as variables of the current PyMC model.

Every number that depends on the table, options or priors goes in ``pm.Data``, so that one
compiled model serves every table and every refit.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pytensor import scan

from bayespop.core import serial
from bayespop.core.clumps import k_of
from bayespop.core.priors import ARGUMENTS, BOUNDS, Parameter, Prior, scalar_name

# ``prior("k")`` adds a declared parameter, and ``prior("alpha[x,y]")`` one element of it alone.
PriorOf = Callable[..., Any]


def column(rows: pd.DataFrame, name: str, dtype: Any = None) -> Any:
    return pm.Data(name, rows[name].to_numpy(dtype), dims="row")


def observed(rows: pd.DataFrame, name: str, dtype: Any = float, dims: str = "row") -> Any:
    """The column that the variable of this name explains. Counts need the `dtype` int."""
    return pm.Data(f"{name}_observed", rows[name].to_numpy(dtype), dims=dims)


def lognormal_or_zero(name: str, mean: Any, log_sd: Any, limit: Any, **settings: Any) -> Any:
    """A lognormal variable with this mean, recorded as 0 when below a detection limit."""

    def recorded(mu: Any, sigma: Any, limit: Any, size: Any) -> Any:
        value = pm.LogNormal.dist(mu, sigma, size=size)
        return pt.where(value < limit, 0.0, value)

    limit = pm.Data(f"{name}_limit", limit, dims=settings["dims"] if np.ndim(limit) else None)
    mu = pt.log(mean) - log_sd**2 / 2
    return pm.CustomDist(name, mu, log_sd, limit, dist=recorded, logp=recorded_logp, **settings)


def recorded_logp(value: Any, mu: Any, sigma: Any, limit: Any) -> Any:
    log = pt.log(pt.maximum(value, limit))
    z = (log - mu) / sigma
    seen = -0.5 * (z**2 + math.log(2 * math.pi)) - pt.log(sigma) - log
    return pt.where(value > limit, seen, pm.logcdf(pm.Normal.dist(), z, warn_rvs=False))


def observe_counts(rows: pd.DataFrame, noise: str, mean: Any, spread: Any, limit: Any) -> Any:
    """The column ``count`` under one of the choices of ``--noise``."""
    discrete = noise in ("negbin", "poisson")
    seen = {"observed": observed(rows, "count", int if discrete else float), "dims": "row"}
    match noise:
        case "negbin":
            return pm.NegativeBinomial("count", mu=mean, alpha=spread, **seen)
        case "poisson":
            return pm.Poisson("count", mean, **seen)
        case "normal":
            return pm.Normal("count", mean, spread, **seen)
    return lognormal_or_zero("count", mean, spread, limit, **seen)


def observe_serial_counts(
    rows: pd.DataFrame, noise: serial.Serial, mean: Any, gap: Any, limit: float
) -> Any:
    """The column ``count``, with noise that carries over each `gap`; see `core.serial`."""

    def noise_of(variance: Any, share: Any, time: Any, clumping: Any) -> serial.Serial:
        return serial.Serial(variance, share, time, clumping, noise.counted)

    def logp(value: Any, mean: Any, gap: Any, limit: Any, *parameters: Any) -> Any:
        def step(mean: Any, gap: Any, count: Any, level: Any, doubt: Any, *fixed: Any) -> Any:
            each = noise_of(*fixed)
            level, doubt = each.carried(level, doubt, gap, pt)
            return *each.updated(level, doubt, mean, count), mean * level, doubt + each.fresh

        start, fixed = [np.array(1.0), np.array(1.0), None, None], [p.squeeze() for p in parameters]
        *_, expected, variance = scan(step, [mean, gap, value], start, fixed, return_updates=False)
        if noise.counted:
            k = k_of(expected, 1 / variance, noise_of(*fixed).clumping)
            return pm.logp(pm.NegativeBinomial.dist(mu=expected, alpha=k), value, warn_rvs=False)
        return recorded_logp(value, pt.log(expected) - variance / 2, pt.sqrt(variance), limit)

    def random(mean: Any, gap: Any, limit: Any, *parameters: Any, rng: Any, size: Any) -> Any:
        return serial.simulate(noise_of(*parameters), mean[None], gap, limit, rng)[0]

    arguments = mean, gap, pm.Data("count_limit", limit), *noise[:4]
    counts = observed(rows, "count", int if noise.counted else float)
    kind = "int64" if noise.counted else "float64"
    return pm.CustomDist(
        "count", *arguments, logp=logp, random=random, dtype=kind, observed=counts, dims="row"
    )


def prior_variable(
    parameters: Mapping[str, Parameter], priors: Mapping[str, Prior], key: str, shift: Any = None
) -> Any:
    """Add a parameter or one of its elements, with its prior's arguments as data.

    `shift`, in the parameter's shape, is added to the mu of a prior that has one.
    """
    parameter = parameters[key.partition("[")[0]]
    if key in priors:
        return _add(scalar_name(key), parameter, priors[key].kind, priors[key].args, shift)
    elements = {name: prior for name, prior in priors.items() if name.startswith(f"{key}[")}
    variable = parameter.variable or key
    if len(kinds := {prior.kind for prior in elements.values()}) == 1:
        arguments = zip(*(prior.args for prior in elements.values()), strict=True)
        return _add(
            variable, parameter, kinds.pop(), list(map(list, arguments)), shift, parameter.dim
        )
    parts = [
        prior_variable(parameters, priors, name, None if shift is None else shift[i])
        for i, name in enumerate(elements)
    ]
    return pm.Deterministic(variable, pt.stack(parts), dims=parameter.dim)


def _add(
    name: str,
    parameter: Parameter,
    kind: str,
    args: Sequence[Any],
    shift: Any,
    dim: str | None = None,
) -> Any:
    arguments = {
        argument: pm.Data(f"{name}_prior_{argument}", value, dims=dim)
        for argument, value in zip(ARGUMENTS[kind], args, strict=True)
    }
    if shift is not None and "mu" in arguments:
        arguments["mu"] += shift
    if kind == "normal" and parameter.support != "real":
        lower, upper = (b if math.isfinite(b) else None for b in BOUNDS[parameter.support])
        return pm.TruncatedNormal(name, lower=lower, upper=upper, dims=dim, **arguments)
    distribution = {"lognormal": "LogNormal", "halfnormal": "HalfNormal"}.get(kind, kind.title())
    return getattr(pm, distribution)(name, dims=dim, **arguments)
