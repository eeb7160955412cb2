"""Hints for sampling the competition model."""

from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import ancestors

from bayespop.backend.ode import op
from bayespop.core.draws import Draws
from bayespop.core.reparameterisation import of_values, unconstrained
from bayespop.core.sampling import Reparameterisation, Sampling
from bayespop.families.competition import posterior
from bayespop.families.competition.data import Data
from bayespop.families.competition.design import Design
from bayespop.families.competition.equations import SYSTEM
from bayespop.families.competition.model import ARRIVING

_WIDTH = 2.5  # in logs, of the part that the sinh leaves nearly straight
_TINY = 1e-300


def sampling(data: Data, model: pm.Model) -> Sampling:
    steps = []
    # The user's priors may have put other variables in the place of these.
    sampled = {value.name for value in model.value_vars}
    if {"capacity_log__", "pressure_log__"} <= sampled:
        steps.append(_along_ridge(data.design))
    if {"process_sd_log__", f"{data.noise.spread}_log__"} <= sampled:
        steps.append(_shared_noise(data))
    if data.process_noise:
        steps.append(_towards_counts(data, model))
    return Sampling(
        adaptation="low_rank",
        starts=lambda prior, rng: _starts(data, prior),
        hard_walls=("solvable",),
        reparameterisations=steps,
    )


def _along_ridge(design: Design) -> Reparameterisation:
    """Straighten the curved ridge in log capacity and log pressure.

    Where two species live together, the counts fix each one's total crowding far better than how
    it splits between its own kind and the other. So the sampler gets the level at which a species
    would settle in its usual company, and the log of alpha / beta, which runs along the ridge.
    That log has a long tail where competition may be absent, which an inverse sinh draws in.
    """
    paired = design.paired
    counts = paired.groupby(design.of_node[paired.index]).ffill().fillna(0).to_numpy()
    top = counts.max(0)
    # For each species, how much of the other there usually is per unit of itself.
    company = pm.Data("company", counts.prod(1).sum() / (counts**2).sum(0))
    centre = pm.Data("usual_log_ratio", np.log(top / top[::-1]))
    capacity, pressure = unconstrained("capacity"), unconstrained("pressure")

    def lost_to_company(log_ratio: Any) -> Any:
        return pt.log1p(company * pt.exp(log_ratio))

    log_ratio = pressure + capacity - capacity[::-1]
    to_sampler = {
        capacity: capacity - lost_to_company(log_ratio),
        pressure: pt.arcsinh((log_ratio - centre) / _WIDTH),
    }
    log_ratio = centre + _WIDTH * pt.sinh(pressure)
    alone = capacity + lost_to_company(log_ratio)
    return Reparameterisation(
        to_model={capacity: alone, pressure: log_ratio - alone + alone[::-1]},
        to_sampler=to_sampler,
        log_jacobian=pt.log(_WIDTH * pt.cosh(pressure)).sum(),
    )


def _shared_noise(data: Data) -> Reparameterisation:
    """Sample the total of the process and counting variances, and their ratio. This keeps volumes.

    The counts fix the total far better than its split, which bends the two into a narrow arc.
    """
    name = str(data.noise.spread)
    shocks, spread = unconstrained("process_sd"), unconstrained(name)
    power = -1 if name == "k" else 2  # of the spread, in the variance of a log count
    level = data.frame.groupby(data.design.which(data.frame))["count"].mean().to_numpy()
    per_interval = data.design.interval * (level**2 if name == "sigma" else np.ones(2))
    offset = pm.Data("noise_log_ratio", np.log(per_interval) / 2)

    half_log_ratio = shocks + offset - power / 2 * spread
    to_sampler = {shocks: half_log_ratio, spread: spread + pt.softplus(2 * half_log_ratio) / power}
    own = spread - pt.softplus(2 * shocks) / power
    to_model = {shocks: shocks - offset + power / 2 * own, spread: own}
    return Reparameterisation(to_model=to_model, to_sampler=to_sampler)


class _Update(NamedTuple):
    """A Kalman filter's update of each log population by its counts, as (..., survey, species).

    log_shock = gain (log_level - log arriving) + sd step, where the step is about standard normal.
    """

    log_level: Any  # of the mean count
    gain: Any
    sd: Any

    def jumps(self, step: Any, xp: Any = np) -> tuple[Any, Any]:
        """That shock as a power and a factor, which the solver applies as it goes."""
        return 1 - self.gain, xp.exp(self.gain * self.log_level + self.sd * step)

    def pull(self, arriving: Any, xp: Any = np) -> Any:
        return self.gain * (self.log_level - xp.log(arriving + _TINY))


def _update(data: Data, counts: Any, total: Any, variance: Any, spread: Any, xp: Any) -> _Update:
    """From the number of counts and their total, the log shock's variance, and k or its like."""
    level = xp.where(total > 0, total / xp.maximum(counts, 1), 1.0)
    ratio = variance * counts * (total > 0) / data.noise.log_variance(level, spread)
    return _Update(xp.log(level), ratio / (1 + ratio), xp.sqrt(variance / (1 + ratio)))


def _towards_counts(data: Data, model: pm.Model) -> Reparameterisation:
    """Sample the steps of `_Update` in place of the shocks.

    Sampling the shocks makes a funnel when counts are precise, and sampling the populations makes
    one when shocks are small. The counts are tallied in the graph, so that a survey whose rows are
    left out of a refit, or of the prior, is simply non-centred.
    """
    [solved] = [v for v in ancestors([model["count"]]) if v.name == ARRIVING]
    arriving, process_sd = of_values(solved, model["process_sd"])
    [spread] = of_values(model[data.noise.spread]) if data.noise.spread else [None]
    empty = pt.zeros(2 * model["survey_gap"].shape[0])
    counts, total = (
        empty[model["cell"]].inc(each).reshape((-1, 2)) for each in (1.0, model["count_observed"])
    )
    variance = process_sd**2 * model["survey_gap"][:, None]
    update = _update(data, counts, total, variance, spread, pt)

    value = unconstrained("log_shock")
    initial, coefficients, times, regimes = arriving.owner.inputs[:4]  # all but the model's jumps
    filtered = op.solve(SYSTEM, initial, coefficients, times, regimes, update.jumps(value, pt))
    return Reparameterisation(
        to_model={value: update.pull(filtered, pt) + update.sd * value},
        to_sampler={value: (value - update.pull(arriving, pt)) / update.sd},
        log_jacobian=pt.log(update.sd).sum(),  # a shock depends on no later step
        computed={ARRIVING: filtered},
    )


def _starts(data: Data, prior: Draws) -> Draws:
    """The better tenth of the prior's draws: the rest have died out or not yet grown."""
    if data.process_noise:
        prior = {**prior, "log_shock": _shocks_near_counts(data, prior)}
    fit = posterior.likelihood(data, data.frame, prior).log_density(data.values).sum(1)
    best = np.argsort(-fit)[: len(fit) // 10]
    return {name: values[np.resize(best, len(fit))] for name, values in prior.items()}


def _shocks_near_counts(data: Data, prior: Draws) -> np.ndarray:
    """The prior's shocks, standardised and taken as the steps of `_Update`."""
    cells, size = data.design.cells(data.frame), 2 * len(data.design.times)
    counts, total = (np.bincount(cells, each, size).reshape(-1, 2) for each in (None, data.values))
    variance = posterior.shock_variance(data, prior)
    spread = prior[data.noise.spread][:, None] if data.noise.spread else None
    update = _update(data, counts, total, variance, spread, np)
    step = prior["log_shock"] / np.sqrt(variance)
    arriving = posterior.solve(data, prior, update.jumps(step))
    return np.asarray(update.pull(arriving) + update.sd * step)
