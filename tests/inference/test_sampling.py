"""The samplers on targets whose answer is known."""

import arviz as az
import numpy as np
import pymc as pm
import pytest
from internals import prepared, result_of

import bayespop as bp
from bayespop.backend import native, program
from bayespop.backend.density import Density
from bayespop.backend.target import Target
from bayespop.base.progress import Progress
from bayespop.inference import jumps
from bayespop.inference.chains import Chains, Convergence, mixing
from bayespop.inference.proposals import fit_metric
from bayespop.inference.sampling import THOROUGH, Sampler
from bayespop.workflow.models import plain_model, target_of

pytestmark = pytest.mark.slow

WEIGHTS = np.array([0.1, 0.3, 0.5, 0.7, 0.85])


def two_modes(weights):
    """Each x is narrow at -6 with the given probability, else wide at 6: NUTS cannot cross."""
    with pm.Model(coords={"row": range(len(weights)), "group": range(len(weights))}) as model:
        pm.Normal("shared")
        x = pm.Flat("x", dims="group")[pm.Data("of_row", np.arange(len(weights)), dims="row")]
        w = pm.Data("w", weights, dims="row")
        narrow, wide = pm.logp(pm.Normal.dist(-6, 0.3), x), pm.logp(pm.Normal.dist(6, 0.8), x)
        pm.Potential("modes", pm.math.logaddexp(pm.math.log(w) + narrow, pm.math.log(1 - w) + wide))
    return model


def sample(model, grouped, draws=1000):
    density, rng = Density(Target(model)), np.random.default_rng(1)
    of_row = np.arange(len(density.keep)) if grouped else None
    blocks = jumps.Blocks(density.blocks("group" if grouped else None), of_row)
    sampler = Sampler(density, blocks, rng, Progress(False))
    starts = rng.normal(0, 6, (100, density.size)) - 2
    return sampler.posterior(starts, draws, lambda c: Convergence.of(c, mixing(c.positions)))


def assert_mean(draws, expected):
    draws = draws.astype(float)
    assert abs(draws.mean() - expected) < 4 * az.mcse(draws)


@pytest.mark.parametrize(("weights", "grouped"), [(WEIGHTS[:1], False), (WEIGHTS, True)])
def test_modes_are_weighted_by_their_mass(weights, grouped):
    chains = sample(two_modes(weights), grouped)
    assert chains.method == "jumps"
    assert Convergence.of(chains, mixing(chains.positions)).converged
    assert_mean(chains.positions[..., 0] ** 2, 1)
    for i, weight in enumerate(weights, 1):
        x = chains.positions[..., i]
        assert_mean(x < 0, weight)
        assert_mean(np.where(x < 0, (x + 6) / 0.3, (x - 6) / 0.8) ** 2, 1)


def test_a_refit_with_jumps_forgets_the_dropped_row():
    with pm.Model(coords={"row": range(4), "group": range(2)}) as model:
        pm.Normal("shared")
        x = pm.Normal("x", dims="group")[pm.Data("of_row", [0, 0, 1, 1], dims="row")]
        pm.Normal("y", x, 1, observed=pm.Data("seen", [0.0, 3, 0, 3], dims="row"), dims="row")
    density, rng = Density(Target(model)), np.random.default_rng(1)
    blocks = jumps.Blocks(density.blocks("group"), np.array([0, 0, 1, 1]))
    sampler = Sampler(density, blocks, rng, Progress(False))
    chains = sampler.posterior(
        rng.normal(size=(50, 3)), 500, lambda c: Convergence.of(c, mixing(c.positions))
    )
    refit = sampler.refit(np.array([1, 0, 1, 1]), chains.pooled, 4).positions
    assert_mean(refit[..., 1], 0)
    assert_mean(refit[..., 2], 1)


def test_a_thorough_refit_follows_a_posterior_that_moves_far():
    """The row that is dropped had held twelve values a hundred times closer than their prior."""
    with pm.Model(coords={"row": range(2)}) as model:
        x = pm.Normal("x", shape=12)
        hold = pm.Data("hold", [1e4, 0.0], dims="row")
        pm.Potential("held", -hold * (x**2).sum() / 2)
    density, rng = Density(Target(model)), np.random.default_rng(1)
    blocks = jumps.Blocks(density.blocks(None))
    sampler = Sampler(density, blocks, rng, Progress(False), modes="several")
    chains = sampler.posterior(
        rng.normal(size=(50, 12)), 500, lambda c: Convergence.of(c, mixing(c.positions))
    )
    hasty, thorough = (
        sampler.refit(np.array([0, 1]), chains.pooled, effort).positions for effort in (1, THOROUGH)
    )
    assert (hasty**2).mean() < 0.5
    assert_mean((thorough**2).mean(-1), 1)


@pytest.mark.parametrize(("has_rivals", "kept"), [(True, 200), (False, 400)])
def test_chains_that_cannot_meet_fail_and_stop_early_if_there_are_rivals(has_rivals, kept):
    with pm.Model(coords={"row": range(3), "group": range(3)}) as model:
        # Every group must change sides at once, and no single block can.
        shared = pm.Flat("shared")
        x = pm.Normal("x", shared, 0.3, dims="group")[pm.Data("of_row", np.arange(3), dims="row")]
        pm.Potential("sides", pm.math.logaddexp(-((x - 9) ** 2), -((x + 9) ** 2)))
    density = Density(Target(model))
    blocks = jumps.Blocks(density.blocks("group"), np.arange(3))
    sampler = Sampler(density, blocks, np.random.default_rng(1), Progress(False))
    sampler.has_rivals = has_rivals
    starts = np.outer([-1, 1], np.linspace(8.5, 9.4, density.size))
    chains = sampler.posterior(starts, 400, lambda c: Convergence.of(c, mixing(c.positions)))
    assert Convergence.of(chains, mixing(chains.positions)).failed
    assert chains.positions.shape[1] == kept


def test_divergences_at_a_hard_wall_are_never_lost():
    with pm.Model(coords={"row": [0]}) as model:
        x = pm.Normal("x", shape=2)
        pm.Potential("wall", pm.math.switch(x[0] > 0.5, -np.inf, 0))
    chains = sample(model, grouped=False, draws=200)
    assert chains.divergences >= chains.stats["diverging"].sum() > 0
    assert not Convergence.of(chains, mixing(chains.positions)).converged


def test_chains_that_never_moved_have_failed():
    chains = Chains(np.ones((4, 100, 2)), {}, 0, 400, "nuts")
    assert Convergence.of(chains, mixing(chains.positions)).failed


@pytest.mark.parametrize("broken", ["compile_callback", "native_model"])
def test_the_public_path_takes_over_when_private_api_changes(monkeypatch, broken):
    def gone(*arguments):
        raise AttributeError("renamed")

    monkeypatch.setattr(native, broken, gone)
    monkeypatch.setattr(program, "_PROGRAMS", {})
    monkeypatch.setattr(native.Callback, "load", lambda key: None)
    with pytest.warns(UserWarning, match="slower than usual"):
        chains = sample(two_modes(WEIGHTS[1:2]), grouped=False, draws=400)
    assert_mean(chains.positions[..., 1] < 0, WEIGHTS[1])


def test_one_compilation_serves_other_data_curves_flocks_and_priors(two_waves, fit):
    model = bp.Migration(curve="normal", flocks=3, transit=4, priors={"k": (1, 5)})
    data, family = prepared(model, two_waves[3:]), model._family
    density, plain = Density(target_of(family, data)), plain_model(family, data)
    assert density.program is Density(target_of(family, result_of(fit).data)).program
    point = plain.initial_point()
    position = np.concatenate([np.ravel(value) for value in point.values()])
    value, gradient = density(position)
    assert value == pytest.approx(plain.compile_logp(mode="FAST_COMPILE")(point))
    steps = 1e-6 * np.eye(density.size)
    slopes = [(density(position + h)[0] - density(position - h)[0]) / 2e-6 for h in steps]
    assert gradient == pytest.approx(slopes, rel=1e-4, abs=1e-5)


@pytest.mark.filterwarnings("error")
def test_a_chance_of_exactly_one_half_is_judged_without_a_warning():
    rng = np.random.default_rng(0)
    mixed = rng.permutation(np.arange(4000) % 2).reshape(4, 1000)
    apart = np.sort(mixed.ravel()).reshape(4, 1000)
    apart[:, 0] = 1 - apart[:, 0]
    r_hat = mixing(np.stack([mixed, apart, rng.normal(size=(4, 1000))], -1))[0]
    assert list(r_hat < 1.01) == [True, False, True]
    assert r_hat[1] > 2


@pytest.mark.parametrize("seed", range(5))
def test_a_chain_stuck_far_out_still_leaves_a_metric(seed):
    rng = np.random.default_rng(seed)
    draws, gradients = rng.normal(size=(2, 960, 5))
    draws[:60], gradients[:60] = 1e4 * rng.normal(size=5), 1e14 * rng.normal(size=5)
    rows, columns, values = fit_metric(draws, gradients, [np.arange(5)])
    assert np.isfinite(values).all()
    assert (values[rows == columns] > 0).all()
