"""One simulated data set and its fit, for each kind of study. Each returns plain JSON."""

import time
import warnings
import zlib
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from bayespop.families.problem import Problem
from pytensor.compile import Mode
from threadpoolctl import threadpool_limits

from bayespop.api.model import DRAWS
from bayespop.base.errors import InputError
from bayespop.base.progress import Progress
from bayespop.core.draws import Draws, flatten, thinned
from bayespop.inference import predictive, quantities
from bayespop.inference.chains import Convergence
from bayespop.workflow import candidate
from validation.calibration.cases import CASES, CHOICES, COVERED, PLANTED, WRONG, Case
from validation.calibration.ranks import RANKS
from validation.calibration.results import Result


@threadpool_limits.wrap(limits=1, user_api="blas")
def run(study: str, name: str, number: int) -> Result:
    """The result depends on these three alone, however the trials are shared out."""
    rng = np.random.default_rng([zlib.crc32(f"{study} {name}".encode()), number])
    began = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        result = _STUDIES[study](name, rng)
    said = sorted({str(warning.message) for warning in caught})
    return result | {"warnings": said, "seconds": time.process_time() - began}


def from_prior(case: Case, rng: np.random.Generator) -> tuple[Draws, Problem, int]:
    """A draw of the prior, data from it, and how many data sets were refused before that one.

    Refusing a data set for what it holds leaves the ranks uniform (Modrak et al. 2025).
    """
    pilot, refused = case.pilot, 0
    model = pilot.pymc_model
    wanted = [v for v in model.free_RVs + model.deterministics if v.name not in case.latent]
    wanted += [model[name] for name in case.walls]
    while refused < 1000:
        drawn = pm.draw(wanted, 8, random_seed=rng, mode=Mode(linker="py", optimizer=None))
        for i in range(8):
            draw = {v.name: values[[i]] for v, values in zip(wanted, drawn, strict=True)}
            # Rejection gives the walled prior exactly, without the sampler that is on trial.
            if -rng.exponential() > sum(draw.pop(name).sum() for name in case.walls):
                continue
            try:
                problem = case.generate(pilot, draw, lambda data: case.problem(data, pilot), rng)
                return draw, problem, refused
            except InputError:
                refused += 1
    raise RuntimeError("The prior gives no data that the family accepts.")


def ranked_quantities(problem: Problem, draws: Draws) -> dict[str, np.ndarray]:
    """Every reported quantity that is a function of the parameters, and the log likelihood."""
    found = labelled(problem, draws)
    found = {name: v for name, v in found.items() if name.partition("[")[0] not in _own(problem)}
    terms = problem.noise(draws, problem.frame).log_density(problem.values)
    return found | {"log_likelihood": terms @ problem.weights}


def _own(problem: Problem) -> tuple[str, ...]:
    # Aggregation's indices come from a model of each sample alone, so coverage tests them.
    return problem.direct if problem.family.name == "aggregation" else ()


def labelled(problem: Problem, draws: Draws) -> dict[str, np.ndarray]:
    derived = problem.quantities(draws)
    variables = {n: (("chain", "draw", *dims), v[None]) for n, (dims, v) in derived.items()}
    stacked = quantities.stack(xr.Dataset(variables, problem.coords()), list(derived))
    return dict(zip(stacked["quantity"].values.tolist(), stacked.values[0].T, strict=True))


def _ranks(name: str, rng: np.random.Generator) -> Result:
    case = PLANTED if name == "planted" else CASES[name]
    truth, problem, refused = from_prior(case, rng)
    if case.plant:
        case.plant(problem)
    judge, result = _sample(problem, rng)
    posterior, at = thinned(flatten(judge.posterior), RANKS), rng.integers(RANKS)
    # The truth takes a random place, as forecasts give each place its own random numbers.
    draws = {n: np.insert(posterior[n][1:], at, value[0], axis=0) for n, value in truth.items()}
    ranks = {}
    for label, values in ranked_quantities(problem, draws).items():
        # Ties, as of a quantity that is 0 or 1 or does not exist, are broken at random.
        order = np.lexsort((rng.random(RANKS), values))
        ranks[label] = int(np.flatnonzero(order == at)[0])
    return result | {"ranks": ranks, "refused": refused}


def _coverage(name: str, rng: np.random.Generator) -> Result:
    case = COVERED[name]
    problem = case.problem(case.simulate(rng))
    judge, result = _sample(problem, rng)
    ends = {}
    for label in case.truths:
        values = judge.stacked.sel(quantity=label).values
        ends[label] = np.nanquantile(values, [0.025, 0.25, 0.5, 0.75, 0.975]).tolist()
    return result | {"quantiles": ends, "alarms": _alarms(problem, judge, rng)}


def _wrong(name: str, rng: np.random.Generator) -> Result:
    model, source = WRONG[name]
    problem = replace(source, model=model).problem(source.simulate(rng))
    judge, result = _sample(problem, rng)
    return result | {"alarms": _alarms(problem, judge, rng)}


def _choice(name: str, rng: np.random.Generator) -> Result:
    option, case = CHOICES[name]
    unset: dict[str, Any] = {option: None}
    search = replace(case.model, **unset)
    fit = search.fit(case.simulate(rng), seed=int(rng.integers(2**31)), progress=False)
    true = case.model._family.label(case.model._single())
    return {
        "chosen": getattr(fit.model, option),
        "standing": fit.comparison["standing"].get(true, "not tried"),
        "state": _state(Convergence(**fit._record.convergence)),
        "elpd": fit.comparison["elpd"].to_dict(),
    }


def _sample(problem: Problem, rng: np.random.Generator) -> tuple[Any, Result]:
    sampled = candidate.sample_posterior(problem, rng, DRAWS, Progress(shown=False))
    judge, sampler = sampled.judge, sampled.sampler
    found = judge.convergence
    slowest = judge.stacked["quantity"].values[np.nanargmin(judge.mixed[1])]
    return judge, {
        "state": _state(found),
        "runs": sampler.runs,
        "slowest": slowest,
        **asdict(found),
    }


def _state(found: Convergence) -> str:
    return "converged" if found.converged else "failed" if found.failed else "nearly"


def _alarms(problem: Problem, judge: Any, rng: np.random.Generator) -> list[str]:
    checks = candidate.check_predictions(problem, flatten(judge.posterior), rng)
    return checks["check"].values[predictive.is_extreme(checks["p_value"].values)].tolist()


_STUDIES = {
    "ranks": _ranks,
    "coverage": _coverage,
    "layouts": _coverage,
    "wrong": _wrong,
    "choice": _choice,
}
