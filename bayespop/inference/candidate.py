"""Fit one candidate model and run every check on it."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from bayespop.families.noise import Noise
from bayespop.families.priors import scalar_name
from bayespop.families.problem import Problem, flatten, thinned
from bayespop.inference import loo, predictive, quantities, verdict
from bayespop.inference.chains import FAILED_DIVERGENT, Chains, Convergence, mixing
from bayespop.inference.compiled import Density
from bayespop.inference.jumps import Blocks
from bayespop.inference.sampling import Sampler
from bayespop.messages import Message
from bayespop.progress import Progress


@dataclass
class Outcome:
    groups: dict[str, xr.Dataset]  # ArviZ's, then bayespop's own
    facts: dict[str, Any]  # plain JSON
    messages: list[Message]


class _Judge:
    """Tests convergence on every parameter and reported quantity, and keeps what it derived."""

    def __init__(self, problem: Problem, density: Density) -> None:
        self._problem, self._density = problem, density

    def __call__(self, chains: Chains) -> Convergence:
        self.posterior, self.log_prior, self.names = _named(self._problem, self._density, chains)
        self.stacked = quantities.stack(self.posterior, self.names)
        self.mixed = mixing(self.stacked.values)
        hidden = [str(name) for name in self.log_prior if name not in self.names]
        others = [mixing(quantities.stack(self.posterior, hidden).values)] if hidden else []
        self.convergence = Convergence.of(chains, np.hstack([self.mixed, *others]))
        return self.convergence


# The matrices here are small: BLAS threads would only compete with the chains for cores.
@threadpool_limits.wrap(limits=1, user_api="blas")
def fit_candidate(
    problem: Problem, rng: np.random.Generator, draws: int, progress: Progress
) -> Outcome:
    sampler = _sampler(problem, rng, progress)
    judge = _Judge(problem, sampler.density)
    prior = sampler.prior()
    chains = sampler.posterior(prior.pooled, draws, judge)
    found = judge.convergence

    progress.stage("checking")
    y, flat = problem.values, flatten(judge.posterior)
    noise = problem.noise(flat, problem.frame)
    log_likelihood, replicates = noise.log_density(y), noise.draw(rng)
    some_draws = thinned(flat | {"replicates": replicates}, 2000)
    checks = predictive.run_checks(
        problem.checks(), y, some_draws["replicates"], problem.noise(some_draws, problem.frame)
    )
    prior_groups = _prior_groups(problem, sampler, prior)
    diagnostics = _diagnostics(problem, judge, log_likelihood, prior_groups["prior"])

    def refit(rows: np.ndarray, weights: np.ndarray) -> tuple[Noise, bool]:
        progress.stage("refitting for cross-validation")
        return _refit(problem, sampler, rows, rng.choice(chains.pooled, 200, p=weights))

    efficiency = float(
        np.clip(np.nan_to_num(np.nanmedian(judge.mixed[1])) / len(replicates), 0.05, 1)
    )
    pointwise = loo.cross_validate(
        y, noise, log_likelihood, efficiency, None if found.failed else refit, rng
    ).assign_coords(row=problem.frame.index.to_numpy())

    messages = verdict.on_sampling(found, diagnostics)
    if not found.failed:
        messages += problem.findings(flat) + verdict.on_checks(problem, checks, pointwise)
        messages += verdict.on_priors(problem, diagnostics) + verdict.on_loo(pointwise)
    sampled = {dim: judge.posterior[dim] for dim in ("chain", "draw")}
    groups = {
        "posterior": judge.posterior,
        "sample_stats": xr.Dataset(
            {name: (tuple(sampled), values) for name, values in chains.stats.items()}, sampled
        ),
        "log_likelihood": _by_row(problem, log_likelihood.astype(np.float32), judge.posterior),
        "log_prior": judge.log_prior,
        "posterior_predictive": _by_row(problem, replicates, judge.posterior),
        **prior_groups,
        "quantity_diagnostics": diagnostics,
        "predictive_checks": checks,
        "pointwise_loo": pointwise,
    }
    facts = {
        "quantities": judge.names,
        "convergence": asdict(found),
        "sampler": chains.method,
        "runs": sampler.runs,
    }
    return Outcome(groups, facts, messages)


def sample_prior(problem: Problem, rng: np.random.Generator) -> xr.DataTree:
    sampler = _sampler(problem, rng, Progress(shown=False))
    return xr.DataTree.from_dict(_prior_groups(problem, sampler, sampler.prior()))


def _sampler(problem: Problem, rng: np.random.Generator, progress: Progress) -> Sampler:
    density = Density(problem.pymc_model, lambda: progress.stage("compiling"))
    dim, of_row = problem.blocks() or (None, None)
    return Sampler(density, Blocks(density.blocks(dim), of_row), rng, progress)


def _named(
    problem: Problem, density: Density, chains: Chains
) -> tuple[xr.Dataset, xr.Dataset, list[str]]:
    """The model's variables with the derived quantities, the log priors, and what to report."""
    dataset, log_prior = density.expand(chains.positions)
    derived = problem.quantities(flatten(dataset))
    for name, (dims, values) in derived.items():
        values = values.reshape(*chains.positions.shape[:2], *values.shape[1:])
        dataset[name] = (("chain", "draw", *dims), values)
    return dataset.assign_coords(problem.coords()), log_prior, list(derived)


def _prior_groups(problem: Problem, sampler: Sampler, chains: Chains) -> dict[str, xr.Dataset]:
    prior = _named(problem, sampler.density, chains)[0]
    simulated = problem.noise(flatten(prior), problem.frame).draw(sampler.rng)
    rows = {"row": problem.frame.index.to_numpy()}
    return {
        "prior": prior,
        "prior_predictive": _by_row(problem, simulated, prior),
        "observed_data": xr.Dataset({problem.observed: ("row", problem.values)}, rows),
    }


def _by_row(problem: Problem, values: np.ndarray, like: xr.Dataset) -> xr.Dataset:
    coords = {"chain": like["chain"], "draw": like["draw"], "row": problem.frame.index.to_numpy()}
    values = values.reshape(like.sizes["chain"], like.sizes["draw"], -1)
    return xr.Dataset({problem.observed: (tuple(coords), values)}, coords)


def _diagnostics(
    problem: Problem, judge: _Judge, log_likelihood: np.ndarray, prior_draws: xr.Dataset
) -> xr.Dataset:
    # Pooling counts as data: it is how the groups inform each other and the typical values.
    stated = {*problem.parameters, *map(scalar_name, problem.priors)}
    shape = judge.stacked.shape[:2]
    prior, data = np.zeros(shape), log_likelihood.sum(1).reshape(shape)
    for name, term in judge.log_prior.items():
        (prior if name in stated else data)[:] += term.values.reshape(*shape, -1).sum(-1)
    columns = dict(zip(("r_hat", "ess_bulk", "ess_tail"), judge.mixed, strict=True)) | {
        "prior_sensitivity": quantities.sensitivity(judge.stacked, prior),
        "likelihood_sensitivity": quantities.sensitivity(judge.stacked, data),
        "prior_spanned": quantities.prior_spanned(
            judge.stacked, quantities.stack(prior_draws, judge.names)
        ),
    }
    return xr.Dataset(
        {name: ("quantity", values) for name, values in columns.items()},
        {"quantity": judge.stacked["quantity"]},
    )


def _refit(
    problem: Problem, sampler: Sampler, rows: np.ndarray, starts: np.ndarray
) -> tuple[Noise, bool]:
    """The law of `rows` under a fit without them, and whether that fit's chains agree on it."""
    keep = np.ones(len(problem.frame), dtype=bool)
    keep[rows] = False
    for effort in (1, 4):
        chains = sampler.refit(keep, starts, effort)
        draws = flatten(sampler.density.expand(chains.positions)[0])
        noise = problem.noise(draws, problem.frame.iloc[rows])
        scores = noise.log_density(problem.values[rows]).reshape(*chains.positions.shape[:2], -1)
        agreed = not (mixing(scores)[0] > 1.1).any()
        if settled := agreed and chains.divergences <= FAILED_DIVERGENT * chains.trajectories:
            break
        starts = chains.pooled
    return noise, settled
