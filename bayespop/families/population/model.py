"""One harvested species: the equation of Kuniya, Yayota & Tobinaga without the competitor.

    dN/dt = r N (1 - N / capacity)          or r N, without density dependence

Between one time and the next, that time's removal is taken all at once, by default midway. Then the
year's weather and luck multiply the population, which is counted with error:

    log N[next] ~ Normal(log grown(N, removed) + covariates . log effect, process_sd)
    count ~ lognormal, with mean detection N and log variance log_sigma^2 + log(1 + (se / count)^2)

The effects and the variance of the luck grow with the time between. A census has a detection of 1.
A series starts within a factor of about e of its first count, or else at capacity.

N is integrated out by an extended Kalman filter on its log, so each count is lognormal given the
earlier ones. That is exact without crowding or removal, and otherwise takes a year's growth as a
straight line in the logs, over the range of N that the counts allow. equations.py has the filter.
"""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pytensor import scan

from bayespop.core.variables import PriorOf, column, observed, recorded_logp
from bayespop.families.population import equations
from bayespop.families.population.data import Data
from bayespop.families.population.equations import Belief, Step

STEPS = "steps"  # names what the filter is given


def build(data: Data, rows: pd.DataFrame, prior: PriorOf) -> None:
    values = {"r": prior("r" if data.crowded else "growth_rate")}
    values |= {"process_sd": prior("process_sd"), "log_sigma": prior("log_sigma")}
    if data.has_prior("detection"):
        values["detection"] = prior("detection")
    if data.has_prior("capacity"):
        values["capacity"] = prior("capacity")
    elif data.crowded:  # an index fixes capacity in its own units far better than in animals
        top = pm.Data("highest_count", data.tops.reshape(values["detection"].type.ndim * [-1]))
        capacity = prior("headroom") * top / values["detection"]
        values["capacity"] = pm.Deterministic("capacity", capacity, dims=data.by_series)
    if data.covariates:
        values["effect"] = prior("effect")

    known = {name: pm.Data(name, each) for name, each in data.known.items()}
    steps = equations.steps_of({n: pt.atleast_1d(v) for n, v in values.items()}, known, pt)
    pm.CustomDist(
        "count",
        pt.stack(steps).copy(name=STEPS),
        column(rows, "step"),
        pm.Data("count_limit", data.limit),
        logp=_logp,
        random=_random,
        signature="(field,step),(),()->()",
        observed=observed(rows, "count"),
        dims="row",
    )


def _logp(count: Any, fields: Any, at: Any, limit: Any) -> Any:
    """Of each count, given the earlier ones. `at` holds their steps."""

    def one(own: Any, seen: Any, log_count: Any, mean: Any, variance: Any) -> list[Any]:
        step = Step(*(own[i] for i in range(len(Step._fields))))
        expected = step.arriving(Belief(mean, variance))
        return [*step.carried(step.counted(expected, seen, log_count), pt)[0], *expected]

    fields = fields.reshape((len(Step._fields), -1))
    none, error = pt.zeros_like(fields[0]), fields[Step._fields.index("error")][at]
    sequences = [fields.T, none[at].set(1), none[at].set(pt.log(pt.maximum(count, limit)))]
    start = [np.array(0.0), np.array(0.0), None, None]
    *_, mean, variance = scan(one, sequences, start, return_updates=False)
    return recorded_logp(count, mean[at] - error / 2, pt.sqrt(variance[at] + error), limit)


def _random(fields: Any, at: Any, limit: Any, rng: np.random.Generator, size: Any) -> np.ndarray:
    steps = Step(*fields.reshape(len(Step._fields), 1, -1))
    seen = np.isin(np.arange(fields.shape[-1]), at)
    return np.asarray(equations.simulated(steps, seen, np.min(limit), rng)[0, at])
