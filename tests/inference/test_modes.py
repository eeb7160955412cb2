"""Targets that mislead a sampler. It must give the known answer, or not claim to have converged."""

import arviz as az
import numpy as np
import pymc as pm
import pytest

from bayespop.backend.density import Density
from bayespop.backend.target import Target
from bayespop.base.progress import Progress
from bayespop.inference.chains import Convergence, mixing
from bayespop.inference.jumps import Blocks
from bayespop.inference.sampling import Sampler

pytestmark = pytest.mark.slow


def judge(chains):
    return Convergence.of(chains, mixing(chains.positions))


def sampled(model, seed):
    density, rng = Density(Target(model)), np.random.default_rng(seed)
    sampler = Sampler(density, Blocks(density.blocks(None)), rng, Progress(False))
    return sampler.posterior(rng.normal(0, 3, (1000, density.size)), 1000, judge)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("axes", "weight", "sd"), [(5, 0.5, 0.3), (10, 0.5, 0.3), (40, 0.2, 1.0)])
def test_a_narrow_or_light_mode_gets_its_weight(axes, weight, sd, seed):
    with pm.Model(coords={"row": [0], "axis": range(axes)}) as model:
        x, share = pm.Flat("x", dims="axis"), pm.Data("share", weight)
        low = pm.math.log(share) + pm.logp(pm.Normal.dist(-3, pm.Data("sd", sd)), x).sum()
        high = pm.math.log(1 - share) + pm.logp(pm.Normal.dist(3, 1), x).sum()
        pm.Potential("modes", pm.math.logaddexp(low, high))
    chains = sampled(model, seed)
    assert judge(chains).converged
    is_low = (chains.positions.mean(-1) < 0).astype(float)
    assert abs(is_low.mean() - weight) < 4 * az.mcse(is_low)


@pytest.mark.parametrize("seed", range(10))
def test_the_centred_eight_schools_are_right_or_warned_of(seed):
    effect = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
    error = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])
    with pm.Model(coords={"row": range(8)}) as model:
        school = pm.Normal("school", pm.Normal("mean", 0, 5), pm.HalfCauchy("spread", 5), shape=8)
        pm.Normal("effect", school, error, observed=effect)
    chains = sampled(model, seed)

    # With the mean and the schools integrated out, one dimension is left.
    spread = np.exp(np.linspace(-10, 6, 4001))
    precision = 1 / (error**2 + spread[:, None] ** 2)
    total = precision.sum(1) + 1 / 25
    log = np.log(precision).sum(1) - np.log(total) - precision @ effect**2
    weight = np.exp((log + (precision @ effect) ** 2 / total) / 2) * spread / (25 + spread**2)
    in_neck = (chains.positions[..., 1] < np.log(0.25)).astype(float)
    expected = weight[spread < 0.25].sum() / weight.sum()
    assert not judge(chains).converged or abs(in_neck.mean() - expected) < 4 * az.mcse(in_neck)
