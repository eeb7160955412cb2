"""The count kernels against SciPy, and their gradients against its finite differences."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from internals import function
from scipy import special, stats

from bayespop.backend import counts

Y = np.array([0, 1, 2, 9, 10, 11, 60, 1023, 1024, 250_000])


@pytest.mark.parametrize("x", [1e-12, 1e-3, 0.5, 1, 1.4616, 9.999, 10, 37.2, 1e4, 1e12])
def test_log_gamma_and_digamma(x):
    assert counts.log_gamma(float(x)) == pytest.approx(
        (special.gammaln(x), special.digamma(x)), rel=1e-13, abs=1e-12
    )


CASES = {
    "poisson": (pm.Poisson.dist, stats.poisson.logpmf, [(0.02,), (30,), (2e5,)]),
    "negative binomial": (
        lambda mean, k, size: pm.NegativeBinomial.dist(mu=mean, alpha=k, size=size),
        lambda y, mean, k: stats.nbinom.logpmf(y, k, k / (k + mean)),
        [(0.02, 0.05), (30, 2), (30, 4000), (30, 2e4), (2e5, 12)],
    ),
    "beta-binomial": (
        lambda a, b, size: pm.BetaBinomial.dist(n=Y + 7 * (Y % 2), alpha=a, beta=b, size=size),
        lambda y, a, b: stats.betabinom.logpmf(y, Y + 7 * (Y % 2), a, b),
        [(0.01, 0.3), (2, 50), (900, 40)],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_kernel_gives_scipys_probabilities_and_slopes(name):
    distribution, expected, points = CASES[name]
    logs = [pt.dscalar() for _ in points[0]]
    logp = counts.fast_logp(distribution(*map(pt.exp, logs), size=len(Y)), pt.as_tensor(Y))
    weights = 1 / (1 + Y)
    evaluate = function(logs, [logp, *pt.grad((logp * weights).sum(), logs)])
    for point in np.log(points):
        value, *slopes = evaluate(*point)
        np.testing.assert_allclose(value, expected(Y, *np.exp(point)), 1e-8, 1e-8)
        differences = [
            weights @ (expected(Y, *np.exp(point + h)) - expected(Y, *np.exp(point - h))) / 2e-4
            for h in 1e-4 * np.eye(len(point))
        ]
        np.testing.assert_allclose(slopes, differences, 1e-5, 1e-6)


@pytest.mark.parametrize("k", [2e10, np.inf])
def test_a_boundless_k_gives_poisson_counts(k):
    mean = Y + 0.5
    value, by_mean, by_k = counts.negative_binomial(mean, np.full(len(Y), k), Y)
    np.testing.assert_allclose(value, stats.poisson.logpmf(Y, mean), 1e-9)
    np.testing.assert_allclose(by_mean, Y / mean - 1, 1e-9)
    assert not by_k.any()


def test_only_a_count_of_0_can_have_a_mean_of_0():
    value, by_mean, _ = counts.negative_binomial(np.zeros(2), np.full(2, 3.0), np.array([0, 1]))
    assert (*value, by_mean[0]) == (0, -np.inf, -1)


def test_other_distributions_have_no_kernel():
    assert counts.fast_logp(pm.Normal.dist(size=3), pt.zeros(3)) is None
