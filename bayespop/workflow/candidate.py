"""Fit one candidate model and run every check on it."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr

from bayespop.backend.density import Density
from bayespop.base.messages import Message
from bayespop.base.progress import Progress
from bayespop.core.description import Review
from bayespop.core.draws import Draws, flatten, in_parts, thinned
from bayespop.core.family import Family
from bayespop.core.likelihoods import Likelihood
from bayespop.core.prepared import Folds, Prepared
from bayespop.core.priors import scalar_name
from bayespop.inference import loo, predictive, quantities, screening
from bayespop.inference.chains import FAILED_DIVERGENT, Chains, Convergence, mixing, worst_r_hat
from bayespop.inference.jumps import Blocks
from bayespop.inference.sampling import THOROUGH, Sampler
from bayespop.workflow import verdict
from bayespop.workflow.groups import observation_groups
from bayespop.workflow.models import target_of
from bayespop.workflow.specification import Run
from bayespop.workflow.verdict import Refit

_COMPILING = "compiling, once for this kind of model (up to a minute)"


@dataclass
class Outcome:
    groups: dict[str, xr.Dataset]  # ArviZ's, then bayespop's own
    facts: dict[str, Any]  # plain JSON
    messages: list[Message]
    refit: Refit | None  # if it is to have a share in the answer


@dataclass(frozen=True)
class Posterior:
    """A run of the sampler, with all that follows from its positions."""

    chains: Chains
    dataset: xr.Dataset  # the model's variables and the quantities
    log_prior: xr.Dataset
    names: list[str]  # of the quantities
    stacked: xr.DataArray  # the quantities, side by side
    mixed: np.ndarray  # their R-hat, bulk ESS and tail ESS
    convergence: Convergence  # of every parameter and quantity


class Outrun(Exception):
    """Sampling was given up, as the candidate had lost. It holds each row's rough score."""


# From each row's score, whether a candidate is not worth sampling harder.
Hopeless = Callable[[np.ndarray], bool]


class Candidate:
    """One model of one table, compiled and ready to sample."""

    def __init__(
        self,
        family: Family,
        data: Prepared,
        rng: np.random.Generator,
        progress: Progress,
        has_rivals: bool = False,
    ) -> None:
        self.family, self.data, self.rng, self.progress = family, data, rng, progress
        target = target_of(family, data)
        self.hints = hints = target.hints
        self.density = Density(target, lambda: progress.stage(_COMPILING))
        dim, of_row = hints.blocks or (None, None)
        blocks = Blocks(self.density.blocks(dim), of_row)
        self.sampler = Sampler(
            self.density, blocks, rng, progress, hints.adaptation, hints.modes, has_rivals
        )

    def prior_predictive(self) -> xr.DataTree:
        prior = self._prior
        groups = observation_groups(self.family, self.data, prior, None, self.rng)
        return xr.DataTree.from_dict({"prior": prior, **groups})

    @cached_property
    def _prior_positions(self) -> np.ndarray:
        return self.sampler.prior(self.hints.hard_walls)

    @cached_property
    def _prior(self) -> xr.Dataset:
        return self._named(self._prior_positions, prior=True)[0]

    @cached_property
    def _starts(self) -> np.ndarray:
        if not self.hints.starts:
            return self._prior_positions.reshape(-1, self.density.size)
        prior = flatten(self._prior)
        return self.density.positions({**prior, **self.hints.starts(prior, self.rng)})

    def look(self) -> np.ndarray:
        """Each row's rough score, for a small part of the cost of `sample`."""
        return self._look[0]

    def rough_checks(self) -> dict[str, float]:
        """The share of replicates above the data in each predictive check, at that first look."""
        draws = flatten(self._named(self._look[1])[0])
        # A look has few draws, so each gives several replicates.
        draws = {name: np.resize(each, (400, *each.shape[1:])) for name, each in draws.items()}
        # Its own stream keeps the fit the same whether or not it was checked.
        review, rng = self.family.review(self.data, draws), np.random.default_rng(0)
        return dict(self.check_predictions(review, draws, rng)["p_value"].to_series())

    @cached_property
    def _look(self) -> tuple[np.ndarray, np.ndarray]:
        positions = self.sampler.look(self._starts).positions
        positions = positions[:, :: 1 + positions.shape[1] // 100]
        draws = self.density.draws(positions.reshape(-1, self.density.size))
        scores, chains = screening.rough_scores(
            self.data.values,
            self.data.weights,
            lambda rows: self._likelihood(rows, draws),
            *positions.shape[:2],
        )
        return scores, positions[chains]

    def sample(self, draws: int, hopeless: Hopeless | None = None) -> tuple[xr.Dataset, Posterior]:
        """The prior, from which the chains start, and the posterior."""
        latest: list[Posterior] = []

        def judge(chains: Chains) -> Convergence:
            latest[:] = [self._judged(chains)]
            convergence = latest[0].convergence
            if hopeless and not convergence.converged and not convergence.failed:
                scores = self._smoothed_scores(latest[0])
                if hopeless(scores):
                    raise Outrun(scores)
            return convergence

        self.sampler.posterior(self._starts, draws, judge)  # ends on the last run that it judged
        return self._prior, latest[0]

    def check_predictions(
        self, review: Review, draws: Draws, rng: np.random.Generator
    ) -> xr.Dataset:
        rows = self.data.checked
        parts = in_parts(thinned(draws, 2000 if len(rows) < 1000 else 1000), len(rows))
        likelihood_of = partial(self.family.likelihood, self.data, rows)
        y = rows[self.data.observed].to_numpy(float)
        return predictive.run_checks(review.checks, y, parts, likelihood_of, rng)

    def cross_validate(
        self, posterior: Posterior, draws: Draws, folds: Folds | None
    ) -> tuple[xr.Dataset, np.ndarray]:
        positions = posterior.chains.pooled

        def refit(
            hidden: np.ndarray, rows: np.ndarray, p: np.ndarray, rng: np.random.Generator
        ) -> tuple[Likelihood, bool]:
            self.progress.stage("refitting for cross-validation")
            return self._refit(hidden, rows, rng.choice(positions, 200, p=p), rng)

        effective = np.nan_to_num(np.nanmedian(posterior.mixed[1]))
        return loo.cross_validate(
            self.data,
            lambda rows: self._likelihood(rows, draws),
            len(positions),
            float(np.clip(effective / len(positions), 0.05, 1)),
            None if posterior.convergence.failed or self.data.observations.most else refit,
            folds,
            self.rng,
        )

    def without(self, rows: np.ndarray, posterior: Posterior, place: str) -> Refit:
        keep = self.data.weights.copy()
        keep[rows] -= 1
        sampler = replace(self.sampler, rng=self.rng.spawn(1)[0])
        for effort in (2, THOROUGH):
            positions = sampler.refit(keep, posterior.chains.pooled, effort).positions
            positions = self.density.converted(positions, self.density.given(keep))
            dataset, _, names = self._named(positions)
            stacked = quantities.stack(dataset, names)
            if settled := not worst_r_hat(stacked.values) > 1.1:
                break
        moved, contradicted = (
            [label for label in test(posterior.stacked, stacked) if self._is_headline(label)]
            for test in (quantities.moved, quantities.contradicted)
        )
        return Refit(place, dataset, moved, contradicted, settled)

    def _is_headline(self, label: str) -> bool:
        return self.family.quantity(label).headline

    def _smoothed_scores(self, posterior: Posterior) -> np.ndarray:
        """Without refits, so they err in the model's favour. Later draws are not affected."""
        draws, samples = flatten(posterior.dataset), len(posterior.chains.pooled)
        likelihood_of, rng = partial(self._likelihood, draws=draws), np.random.default_rng(0)
        pointwise = loo.cross_validate(self.data, likelihood_of, samples, 1, None, None, rng)[0]
        return np.asarray(pointwise["elpd"].values)

    def _likelihood(self, rows: np.ndarray, draws: Draws) -> Likelihood:
        return self.family.likelihood(self.data, self.data.frame.iloc[rows], draws)

    def _named(
        self, positions: np.ndarray, prior: bool = False
    ) -> tuple[xr.Dataset, xr.Dataset, list[str]]:
        """The model's variables with the quantities, the log priors, and the quantities' names."""
        dataset, log_prior = self.density.expand(positions, prior)
        derived, lead = self.family.quantities(self.data, flatten(dataset)), positions.shape[:2]
        dataset = dataset.assign(
            {
                name: (("chain", "draw", *dims), values.reshape(*lead, *values.shape[1:]))
                for name, (dims, values) in derived.items()
            }
        )
        coords = {dim: labels for dim, labels in self.data.coords.items() if dim in dataset.dims}
        return dataset.assign_coords(coords), log_prior, list(derived)

    def _judged(self, chains: Chains) -> Posterior:
        dataset, log_prior, names = self._named(chains.positions)
        stacked = quantities.stack(dataset, names)
        mixed = mixing(stacked.values)
        hidden = [str(name) for name in log_prior if name not in names]
        others = [mixing(dataset[name].values.reshape(*stacked.shape[:2], -1)) for name in hidden]
        # A quantity that exists in few draws has few effective ones, however well chains mix.
        always = ~np.isnan(stacked.values).any((0, 1))
        convergence = Convergence.of(chains, np.hstack([mixed[:, always], *others]))
        return Posterior(chains, dataset, log_prior, names, stacked, mixed, convergence)

    def _refit(
        self, hidden: np.ndarray, rows: np.ndarray, starts: np.ndarray, rng: np.random.Generator
    ) -> tuple[Likelihood, bool]:
        """The likelihood of `rows` in a fit without `hidden`, and whether its chains agree."""
        keep = self.data.weights.copy()
        keep[hidden] -= 1
        for effort in (1, THOROUGH):
            chains = replace(self.sampler, rng=rng).refit(keep, starts, effort)
            likelihood = self._likelihood(rows, self.density.given(keep).draws(chains.pooled))
            scores = likelihood.log_density(self.data.values[rows])
            agreed = not worst_r_hat(scores.reshape(*chains.positions.shape[:2], -1)) > 1.1
            if settled := agreed and chains.divergences <= FAILED_DIVERGENT * chains.trajectories:
                break
            starts = chains.pooled
        return likelihood, settled


def fit_candidate(
    candidate: Candidate, run: Run, folds: Folds | None, hopeless: Hopeless | None
) -> Outcome:
    family, data = candidate.family, candidate.data
    prior, posterior = candidate.sample(run.draws, hopeless)

    candidate.progress.stage("checking")
    flat, chains = flatten(posterior.dataset), posterior.chains
    review = family.review(data, flat)
    checks = candidate.check_predictions(review, flat, candidate.rng)
    pointwise, log_likelihood = candidate.cross_validate(posterior, flat, folds)
    diagnostics = _diagnostics(family, data, posterior, log_likelihood, prior)

    messages, shared = verdict.on_sampling(posterior.convergence, diagnostics), None
    if not posterior.convergence.failed:
        messages += [*review.findings, *verdict.on_checks(review, checks)]
        if not data.observations.most and len(far := predictive.outliers(pointwise)):
            refit = candidate.without(far, posterior, verdict.located(data, review, far))
            shared = refit if run.blend and refit.moved and refit.settled else None
            messages.append(verdict.on_outliers(data, review, far, refit, shared is not None))
        messages += verdict.on_priors(family, data, review, diagnostics) + verdict.on_loo(pointwise)
    sampled = {dim: posterior.dataset[dim] for dim in ("chain", "draw")}
    groups = {
        "posterior": posterior.dataset,
        "sample_stats": xr.Dataset(
            {name: (tuple(sampled), values) for name, values in chains.stats.items()}, sampled
        ),
        "log_prior": posterior.log_prior,
        "prior": prior,
        "quantity_diagnostics": diagnostics,
        "predictive_checks": checks,
        "pointwise_loo": pointwise,
    }
    facts = {
        "quantities": posterior.names,
        "convergence": asdict(posterior.convergence),
        "sampler": chains.method,
        "runs": candidate.sampler.runs,
        "has_spare_part": review.has_spare_part,
        "may_lack_part": review.may_lack_part,
        "folds": folds.method if folds else "",
    }
    return Outcome(groups, facts, messages, shared)


def _diagnostics(
    family: Family,
    data: Prepared,
    posterior: Posterior,
    log_likelihood: np.ndarray,
    prior: xr.Dataset,
) -> xr.Dataset:
    # Pooling counts as data: it is how the groups inform each other and the typical values.
    stated = {name for key in data.priors for name in (key.partition("[")[0], scalar_name(key))}
    stated |= {family.parameter(key).variable for key in data.priors}
    stacked, shape = posterior.stacked, posterior.stacked.shape[:2]
    of_prior, of_data = np.zeros(shape), log_likelihood.reshape(shape)
    for name, term in posterior.log_prior.items():
        (of_prior if name in stated else of_data)[:] += term.values.reshape(*shape, -1).sum(-1)
    labels = stacked["quantity"].values
    declared = [family.quantity(label) for label in labels]
    spanned = quantities.prior_spanned(stacked, quantities.stack(prior, posterior.names))
    uses_data = [each.uses_data or each.name in data.uses_data for each in declared]
    columns = dict(zip(("r_hat", "ess_bulk", "ess_tail"), posterior.mixed, strict=True)) | {
        "prior_sensitivity": quantities.sensitivity(stacked, of_prior),
        "likelihood_sensitivity": quantities.sensitivity(stacked, of_data),
        "prior_spanned": np.where(uses_data, 0, spanned),
        quantities.UNIDENTIFIED: np.isin(labels, data.unidentified)
        | np.isin([each.name for each in declared], data.unidentified),
    }
    return xr.Dataset(
        {name: ("quantity", values) for name, values in columns.items()},
        {"quantity": stacked["quantity"]},
    )
