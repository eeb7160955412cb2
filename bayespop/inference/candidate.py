"""Fit one candidate model and run every check on it."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from bayespop.base.messages import Message
from bayespop.base.progress import Progress
from bayespop.families.noise import Noise
from bayespop.families.problem import Draws, Folds, Problem, flatten, thinned
from bayespop.inference import loo, predictive, quantities, verdict
from bayespop.inference.chains import FAILED_DIVERGENT, Chains, Convergence, mixing
from bayespop.inference.compiled import Density
from bayespop.inference.jumps import Blocks
from bayespop.inference.sampling import Sampler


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
        self.posterior, self.log_prior, self.names = _named(
            self._problem, self._density, chains.positions
        )
        self.stacked = quantities.stack(self.posterior, self.names)
        self.mixed = mixing(self.stacked.values)
        hidden = [str(name) for name in self.log_prior if name not in self.names]
        others = [mixing(quantities.stack(self.posterior, hidden).values)] if hidden else []
        # A quantity that exists in few draws has few effective ones, however well chains mix.
        always = ~np.isnan(self.stacked.values).any((0, 1))
        self.convergence = Convergence.of(chains, np.hstack([self.mixed[:, always], *others]))
        return self.convergence


@dataclass
class Sampled:
    sampler: Sampler
    judge: _Judge
    chains: Chains
    prior: xr.Dataset


def sample_posterior(
    problem: Problem, rng: np.random.Generator, draws: int, progress: Progress
) -> Sampled:
    sampler = _sampler(problem, rng, progress)
    judge = _Judge(problem, sampler.density)
    positions = sampler.prior()
    prior = _named(problem, sampler.density, positions)[0]
    starts = positions.reshape(-1, positions.shape[-1])
    if better := problem.starts(flatten(prior), rng):
        starts = sampler.density.positions({**flatten(prior), **better})
    return Sampled(sampler, judge, sampler.posterior(starts, draws, judge), prior)


def check_predictions(problem: Problem, draws: Draws, rng: np.random.Generator) -> xr.Dataset:
    checked = problem.checked
    noise = problem.noise(thinned(draws, 2000 if len(checked) < 1000 else 1000), checked)
    y = checked[problem.observed].to_numpy(float)
    return predictive.run_checks(problem.checks(), y, noise.draw(rng), noise)


# The matrices here are small: BLAS threads would only compete with the chains for cores.
@threadpool_limits.wrap(limits=1, user_api="blas")
def fit_candidate(
    problem: Problem, rng: np.random.Generator, draws: int, folds: Folds | None, progress: Progress
) -> Outcome:
    run = sample_posterior(problem, rng, draws, progress)
    sampler, judge, chains, prior = run.sampler, run.judge, run.chains, run.prior
    found = judge.convergence

    progress.stage("checking")
    flat = flatten(judge.posterior)
    checks = check_predictions(problem, flat, rng)

    def refit(hidden: np.ndarray, rows: np.ndarray, weights: np.ndarray) -> tuple[Noise, bool]:
        progress.stage("refitting for cross-validation")
        return _refit(problem, sampler, hidden, rows, rng.choice(chains.pooled, 200, p=weights))

    effective = np.nan_to_num(np.nanmedian(judge.mixed[1]))
    efficiency = float(np.clip(effective / len(chains.pooled), 0.05, 1))
    pointwise, log_likelihood = loo.cross_validate(
        problem, flat, efficiency, None if found.failed else refit, folds, rng
    )
    diagnostics = _diagnostics(problem, judge, log_likelihood, prior)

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
        "log_prior": judge.log_prior,
        "prior": prior,
        "quantity_diagnostics": diagnostics,
        "predictive_checks": checks,
        "pointwise_loo": pointwise,
    }
    facts = {
        "quantities": judge.names,
        "convergence": asdict(found),
        "sampler": chains.method,
        "runs": sampler.runs,
        "folds": folds.method if folds else "",
    }
    return Outcome(groups, facts, messages)


def sample_prior(problem: Problem, rng: np.random.Generator) -> xr.DataTree:
    sampler = _sampler(problem, rng, Progress(shown=False))
    prior = _named(problem, sampler.density, sampler.prior())[0]
    return xr.DataTree.from_dict({"prior": prior, **row_groups(problem, prior, None, rng)})


def row_groups(
    problem: Problem, prior: xr.Dataset, posterior: xr.Dataset | None, rng: np.random.Generator
) -> dict[str, xr.Dataset]:
    """ArviZ's groups with a value per draw and observation. Being large, they are made last."""
    frame, name = problem.checked, problem.observed
    y, rows = frame[name].to_numpy(float), {"row": frame.index.to_numpy()}

    def by_row(values: np.ndarray, like: xr.Dataset) -> xr.Dataset:
        coords = {"chain": like["chain"], "draw": like["draw"], **rows}
        values = values.reshape(like.sizes["chain"], like.sizes["draw"], -1)
        return xr.Dataset({name: (tuple(coords), values)}, coords)

    groups = {
        "observed_data": xr.Dataset({name: ("row", y)}, rows),
        "prior_predictive": by_row(problem.noise(flatten(prior), frame).draw(rng), prior),
    }
    if posterior is not None:
        noise = problem.noise(flatten(posterior), frame)
        groups["log_likelihood"] = by_row(noise.log_density(y).astype(np.float32), posterior)
        groups["posterior_predictive"] = by_row(noise.draw(rng), posterior)
    return groups


def _sampler(problem: Problem, rng: np.random.Generator, progress: Progress) -> Sampler:
    density = Density(problem.pymc_model, lambda: progress.stage("compiling"))
    dim, of_row = problem.blocks() or (None, None)
    blocks = Blocks(density.blocks(dim), of_row)
    return Sampler(density, blocks, rng, progress, problem.adaptation, problem.terrain)


def _named(
    problem: Problem, density: Density, positions: np.ndarray
) -> tuple[xr.Dataset, xr.Dataset, list[str]]:
    """The model's variables with the derived quantities, the log priors, and what to report."""
    dataset, log_prior = density.expand(positions)
    derived = problem.quantities(flatten(dataset))
    lead = positions.shape[:2]
    dataset = dataset.assign(
        {
            name: (("chain", "draw", *dims), values.reshape(*lead, *values.shape[1:]))
            for name, (dims, values) in derived.items()
        }
    )
    coords = {dim: labels for dim, labels in problem.coords().items() if dim in dataset.dims}
    return dataset.assign_coords(coords), log_prior, list(derived)


def _diagnostics(
    problem: Problem, judge: _Judge, log_likelihood: np.ndarray, prior_draws: xr.Dataset
) -> xr.Dataset:
    # Pooling counts as data: it is how the groups inform each other and the typical values.
    stated = problem.stated()
    shape = judge.stacked.shape[:2]
    prior, data = np.zeros(shape), log_likelihood.reshape(shape)
    for name, term in judge.log_prior.items():
        (prior if name in stated else data)[:] += term.values.reshape(*shape, -1).sum(-1)
    columns = dict(zip(("r_hat", "ess_bulk", "ess_tail"), judge.mixed, strict=True)) | {
        "prior_sensitivity": quantities.sensitivity(judge.stacked, prior),
        "likelihood_sensitivity": quantities.sensitivity(judge.stacked, data),
        "prior_spanned": quantities.prior_spanned(
            judge.stacked, quantities.stack(prior_draws, judge.names)
        ),
    }
    labels = judge.stacked["quantity"].values
    bases = [label.partition("[")[0] for label in labels]
    columns["assumed"] = np.isin(bases, problem.assumed()) | np.isin(labels, problem.assumed())
    columns["prior_spanned"][np.isin(bases, problem.direct)] = 0
    return xr.Dataset(
        {name: ("quantity", values) for name, values in columns.items()},
        {"quantity": judge.stacked["quantity"]},
    )


def _refit(
    problem: Problem, sampler: Sampler, hidden: np.ndarray, rows: np.ndarray, starts: np.ndarray
) -> tuple[Noise, bool]:
    """The law of `rows` under a fit without `hidden`, and whether its chains agree on it."""
    keep = problem.weights.copy()
    keep[hidden] -= 1
    for effort in (1, 4):
        chains = sampler.refit(keep, starts, effort)
        draws = sampler.density.draws(chains.pooled)
        noise = problem.noise(draws, problem.frame.iloc[rows])
        scores = noise.log_density(problem.values[rows]).reshape(*chains.positions.shape[:2], -1)
        agreed = not (mixing(scores)[0] > 1.1).any()
        if settled := agreed and chains.divergences <= FAILED_DIVERGENT * chains.trajectories:
            break
        starts = chains.pooled
    return noise, settled
