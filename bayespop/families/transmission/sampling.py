"""Hints for sampling the transmission model.

Sampled as they are, the yearly states form a funnel with the process noise where surveys are weak.
Sampled as yearly shocks, they do so where surveys are strong, and need a loop over years. So the
sampler moves the states, and likewise the vector densities, relative to an approximate posterior.
That is only a change of variables: a poor approximation costs speed, and never changes the answer.
"""

from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import expit, logit

from bayespop.backend import counts
from bayespop.core.draws import Draws
from bayespop.core.likelihoods import beta_shapes, possible
from bayespop.core.reparameterisation import of_values, standardised, unconstrained
from bayespop.core.sampling import Reparameterisation, Sampling
from bayespop.families.transmission import equations
from bayespop.families.transmission.data import TRIALS, Data
from bayespop.families.transmission.model import Epidemic

_CARRY_OVER = 0.8  # roughly how much of a change in the logit remains a year later
_ROUGHNESS = 0.3  # of the path around which the model is linearised


def sampling(data: Data, model: pm.Model) -> Sampling:
    densities = [_densities(data, model)] if data.cells["uncertain"].any() else []
    return Sampling(
        starts=lambda prior, rng: _starts(data, prior, rng),
        reparameterisations=[*densities, _states(data, model)],
        fused={"count": _fused(data, model)} if "diseased" in data.measures else {},
    )


def _starts(data: Data, prior: Draws, rng: np.random.Generator) -> Draws:
    """Near the surveys, as an epidemic drawn from the prior may be extinct."""
    tested, infective = _counts(data, "infective")
    q = (infective + 0.5) / (tested + 1)
    q[tested == 0] = np.median(q[tested > 0])
    later = logit(q[len(data.regions) :])
    starts = {"logit_infective": rng.normal(later, 0.3, (len(prior["alpha"]), len(later)))}
    if (uncertain := data.cells["uncertain"]).any():
        centre = np.log(prior["typical_density"])[:, data.region_of(data.cells[uncertain])]
        mean, variance = _given_survey(centre, prior["density_sd"][:, None], *_log_surveys(data))
        starts["uncertain_density"] = rng.lognormal(mean, np.sqrt(variance))
    return starts


def _counts(data: Data, measure: str) -> np.ndarray:
    """Each cell's sample size and count, or zeros."""
    rows, by_cell = data.frame[data.frame["measure"] == measure], np.zeros((2, len(data.cells)))
    by_cell[:, data.cell_of(rows)] = rows[["out_of", "count"]].to_numpy().T
    return by_cell


def _densities(data: Data, model: pm.Model) -> Reparameterisation:
    (centre, sd), (seen, precision) = _parameters(model["uncertain_density"]), _log_surveys(data)
    mean, variance = _given_survey(
        centre,
        sd,
        pm.Data("density_log", seen, dims="uncertain_cell"),
        pm.Data("density_precision", precision, dims="uncertain_cell"),
    )
    return standardised("uncertain_density", mean, pt.sqrt(variance))


def _log_surveys(data: Data) -> tuple[np.ndarray, np.ndarray]:
    """Each counted log density, and its precision under the paper's aggregation; else zeros."""
    cells = data.cells[data.cells["uncertain"]]
    units = cells.get("units", np.nan)
    total = cells["vectors"] * units + 0.5
    return np.nan_to_num(np.log(total / units)), np.nan_to_num(1 / (1 / total + 3 / units))


def _given_survey(centre: Any, sd: Any, seen: Any, precision: Any) -> tuple[Any, Any]:
    """The approximate posterior mean and variance of a log density."""
    variance = 1 / (1 / sd**2 + precision)
    return variance * (centre / sd**2 + precision * seen), variance


def _parameters(variable: Any) -> Any:
    return variable.owner.op.dist_params(variable.owner)


class _Linearised(NamedTuple):
    """The chain of logits near a smooth path, in components that surveys inform independently."""

    path: Any
    rotation: Any  # turns yearly shocks into components
    basis: Any  # turns components into departures from the path; it keeps volumes
    information: Any  # the precision that the surveys give each component
    score: Any  # the gradient of their log likelihood in it


def _states(data: Data, model: pm.Model) -> Reparameterisation:
    """Sample the components, each standardised by its posterior under the linearised model."""
    arrays = _linearised(data)._asdict()
    linear = _Linearised(*(pm.Data(f"linearised_{name}", x) for name, x in arrays.items()))
    epidemic = Epidemic(*of_values(*_parameters(model["logit_infective"])))
    variance = 1 / (1 / epidemic.process_sd**2 + linear.information)
    drift = (epidemic.expected(linear.path) - linear.path) @ linear.rotation
    mean, sd = variance * (drift / epidemic.process_sd**2 + linear.score), pt.sqrt(variance)

    value = unconstrained("logit_infective")
    away = value - linear.path
    before = pt.concatenate([pt.zeros_like(epidemic.initial), away])[epidemic.previous]
    return Reparameterisation(
        to_model={value: linear.path + (mean + sd * value) @ linear.basis.T},
        to_sampler={value: ((away - _CARRY_OVER * before) @ linear.rotation - mean) / sd},
        log_jacobian=pt.log(sd).sum(),
    )


def _linearised(data: Data) -> _Linearised:
    (tested, infective), diseased = _counts(data, "infective"), _counts(data, "diseased")[1]
    later, each = slice(len(data.regions), None), np.eye(len(tested))
    before = each[data.previous]
    path = _smooth_logits(each[later] - before, tested, infective)[later]
    q = expit(path)
    # Disease tells of the state too, but its extra scatter limits how much.
    precision = tested[later] * q * (1 - q) + np.minimum(diseased[later], 20) / 2
    carried = np.linalg.inv(np.eye(len(path)) - _CARRY_OVER * before[:, later])
    information, rotation = np.linalg.eigh(carried.T * precision @ carried)
    basis = carried @ rotation
    score = (infective[later] - tested[later] * q) @ basis
    return _Linearised(path, rotation, basis, np.maximum(information, 0), score)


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


def _fused(data: Data, model: pm.Model) -> Any:
    """Score each row under its own distribution only, where the plain model tries both."""
    q, m = model["infective_share"], model["w"] * model["vector_density"]
    excess, terms = data.variance_law.excess(model.named_vars, m, pt), []
    for measure, mask in data.measures.items():
        rows, dims = data.frame[mask], f"row_{measure}"
        model.add_coord(dims, list(np.flatnonzero(mask)))
        cell = pm.Data(f"{measure}_cell", data.cell_of(rows), dims=dims)
        out_of = pm.Data(TRIALS[measure], rows["out_of"].to_numpy(int), dims=dims)
        if measure == "infective":
            kind = pm.Binomial.dist(out_of, possible(q[cell]))
        else:
            a, b = beta_shapes(equations.diseased(q[cell], m[cell], excess[cell], pt), model["rho"])
            kind = pm.BetaBinomial.dist(n=out_of, alpha=a, beta=b)
        count = pm.Data(f"{measure}_observed", rows["count"].to_numpy(int), dims=dims)
        fast = counts.fast_logp(kind, count)
        terms.append((pm.logp(kind, count, warn_rvs=False) if fast is None else fast).sum())
    return sum(terms)
