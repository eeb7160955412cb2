"""One simulated data set and its fit, for each kind of study. Each returns plain JSON."""

import time
import warnings
import zlib
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from pytensor.compile import Mode
from threadpoolctl import threadpool_limits

from bayespop.api.fit import result_of
from bayespop.base.errors import InputError
from bayespop.base.progress import Progress
from bayespop.core.draws import Draws, flatten, thinned
from bayespop.core.family import Family
from bayespop.core.prepared import Prepared
from bayespop.inference import predictive, quantities
from bayespop.inference.chains import Convergence
from bayespop.workflow.candidate import Candidate, Posterior
from bayespop.workflow.models import plain_model
from bayespop.workflow.specification import DRAWS
from validation.calibration.cases import CHOICES, COVERED, RANKED, WRONG, Case
from validation.calibration.generators import Study
from validation.calibration.ranks import RANKS
from validation.results import Result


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


def from_prior(case: Case, rng: np.random.Generator) -> tuple[Draws, Prepared, int]:
    """A draw of the prior, data from it, and how many data sets were refused before that one.

    Refusing a data set for what it holds leaves the ranks uniform (Modrak et al. 2025).
    """
    pilot, refused = case.pilot, 0
    model = plain_model(case.family, pilot)
    wanted = [*model.free_RVs, *model.deterministics, *(model[name] for name in case.walls)]
    study = Study(case.family, lambda frame: case.prepared(frame, pilot), rng)
    while refused < 1000:
        drawn = pm.draw(wanted, 8, random_seed=rng, mode=Mode(linker="py", optimizer=None))
        for i in range(8):
            draw = {v.name: values[[i]] for v, values in zip(wanted, drawn, strict=True)}
            # Rejection gives the walled prior exactly, without the sampler that is on trial.
            if -rng.exponential() > sum(draw.pop(name).sum() for name in case.walls):
                continue
            try:
                return draw, case.generate(pilot, draw, study), refused
            except InputError:
                refused += 1
    raise RuntimeError("The prior gives no data that the family accepts.")


def ranked_quantities(family: Family, data: Prepared, draws: Draws) -> dict[str, np.ndarray]:
    """Every reported quantity that is a function of the parameters, and the log likelihood."""
    ranked = labelled(family, data, draws)
    # Aggregation's indices come from a model of each sample alone, so coverage tests them.
    if family.name == "aggregation":
        ranked = {name: v for name, v in ranked.items() if not family.quantity(name).uses_data}
    terms = family.likelihood(data, data.frame, draws).log_density(data.values)
    return ranked | {"log_likelihood": terms @ data.weights}


def labelled(family: Family, data: Prepared, draws: Draws) -> dict[str, np.ndarray]:
    derived = family.quantities(data, draws)
    variables = {n: (("chain", "draw", *dims), v[None]) for n, (dims, v) in derived.items()}
    stacked = quantities.stack(xr.Dataset(variables, data.coords), list(derived))
    return dict(zip(stacked["quantity"].values.tolist(), stacked.values[0].T, strict=True))


def _ranks(name: str, rng: np.random.Generator) -> Result:
    case = RANKED[name]
    truth, data, refused = from_prior(case, rng)
    _, posterior, result = _sample(case.family, case.plant(data) if case.plant else data, rng)
    sampled, at = thinned(flatten(posterior.dataset), RANKS), rng.integers(RANKS)
    # The truth takes a random place, as forecasts give each place its own random numbers.
    draws = {n: np.insert(sampled[n][1:], at, value[0], axis=0) for n, value in truth.items()}
    ranks = {}
    for label, values in ranked_quantities(case.family, data, draws).items():
        # Ties, as of a quantity that is 0 or 1 or does not exist, are broken at random.
        order = np.lexsort((rng.random(RANKS), values))
        ranks[label] = int(np.flatnonzero(order == at)[0])
    return result | {"ranks": ranks, "refused": refused}


def _coverage(name: str, rng: np.random.Generator) -> Result:
    case = COVERED[name]
    candidate, posterior, result = _sample(case.family, case.prepared(case.simulate(rng)), rng)
    ends = {}
    for label in case.truths:
        values = posterior.stacked.sel(quantity=label).values
        ends[label] = np.nanquantile(values, [0.025, 0.25, 0.5, 0.75, 0.975]).tolist()
    return result | {"quantiles": ends, "alarms": _alarms(candidate, posterior)}


def _wrong(name: str, rng: np.random.Generator) -> Result:
    model, source = WRONG[name]
    data = replace(source, model=model).prepared(source.simulate(rng))
    candidate, posterior, result = _sample(source.family, data, rng)
    return result | {"alarms": _alarms(candidate, posterior)}


def _choice(name: str, rng: np.random.Generator) -> Result:
    option, case = CHOICES[name]
    unset: dict[str, Any] = {option: None}
    search = replace(case.model, **unset)
    fit = search.fit(case.simulate(rng), seed=int(rng.integers(2**31)), progress=False)
    true = case.model._family.label(case.model._specification.single())
    return {
        "chosen": getattr(fit.model, option),
        "standing": fit.comparison["standing"].get(true, "not tried"),
        "state": _state(Convergence(**result_of(fit).record.convergence)),
        "elpd": fit.comparison["elpd"].to_dict(),
    }


def _sample(
    family: Family, data: Prepared, rng: np.random.Generator
) -> tuple[Candidate, Posterior, Result]:
    candidate = Candidate(family, data, rng, Progress(shown=False))
    posterior = candidate.sample(DRAWS)[1]
    result = {
        "state": _state(posterior.convergence),
        "runs": candidate.sampler.runs,
        "slowest": posterior.stacked["quantity"].values[np.nanargmin(posterior.mixed[1])],
        **asdict(posterior.convergence),
    }
    return candidate, posterior, result


def _state(convergence: Convergence) -> str:
    return "converged" if convergence.converged else "failed" if convergence.failed else "nearly"


def _alarms(candidate: Candidate, posterior: Posterior) -> list[str]:
    draws = flatten(posterior.dataset)
    review = candidate.family.review(candidate.data, draws)
    checks = candidate.check_predictions(review, draws, candidate.rng)
    return checks["check"].values[predictive.is_extreme(checks["p_value"].values)].tolist()


_STUDIES = {
    "ranks": _ranks,
    "coverage": _coverage,
    "layouts": _coverage,
    "wrong": _wrong,
    "choice": _choice,
}
