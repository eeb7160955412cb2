"""Each likelihood against SciPy, PyMC and its own simulator."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

from bayespop.core.likelihoods import (
    BetaBinomial,
    Binomial,
    LogNormal,
    NegativeBinomial,
    Normal,
    Poisson,
    beta_shapes,
)
from bayespop.core.variables import observe_counts

Y = np.array([0.0, 1, 4, 30])
LAWS = [
    (Poisson(4.0), stats.poisson(4)),
    (NegativeBinomial(4.0, 1.5), stats.nbinom(1.5, 1.5 / 5.5)),
    (Binomial(np.float64(4), trials=30), stats.binom(30, 4 / 30)),
    (BetaBinomial(np.float64(4), np.float64(1 / 16), trials=30), stats.betabinom(30, 2, 13)),
    (Normal(4.0, 3.0), stats.norm(4, 3)),
    (LogNormal(4.0, 0.9), stats.lognorm(0.9, scale=4 * np.exp(-0.405))),
]


@pytest.mark.parametrize(("likelihood", "reference"), LAWS)
def test_law_matches_scipy(likelihood, reference):
    expected = reference.logpmf(Y) if likelihood.discrete else reference.logpdf(Y)
    if isinstance(likelihood, LogNormal):
        expected[0] = reference.logcdf(0.5)
    assert likelihood.log_density(Y) == pytest.approx(expected)
    assert likelihood.cdf(Y[1:]) == pytest.approx(reference.cdf(Y[1:]))
    assert (likelihood.mean, likelihood.variance()) == pytest.approx(reference.stats())


def observe(likelihood):
    """As the families' models write it."""
    if isinstance(likelihood, BetaBinomial):
        alpha, beta = beta_shapes(likelihood.share, likelihood.spread)
        pm.BetaBinomial("y", n=likelihood.trials, alpha=alpha, beta=beta, observed=Y)
    elif isinstance(likelihood, Binomial):
        pm.Binomial("y", likelihood.trials, likelihood.share, observed=Y)
    else:
        name = type(likelihood).__name__.lower().replace("negativebinomial", "negbin")
        observe_counts(
            pd.DataFrame({"count": Y}), name, likelihood.mean, likelihood.spread, likelihood.limit
        )


@pytest.mark.parametrize(("likelihood", "reference"), LAWS)
def test_pymc_likelihood_is_the_same_law(likelihood, reference):
    with pm.Model(coords={"row": range(4)}) as model:
        observe(likelihood)
    [terms] = model.compile_logp(sum=False, mode="FAST_COMPILE")({})
    assert terms == pytest.approx(likelihood.log_density(Y), rel=1e-6)


@pytest.mark.parametrize(("likelihood", "reference"), LAWS)
def test_scores_of_whole_numbers_are_the_simulators_frequencies(likelihood, reference):
    n = 100_000
    drawn = replace(likelihood, mean=np.full(n, likelihood.mean)).draw(np.random.default_rng(1))
    expected = np.exp(likelihood.log_score(Y[:3], whole=True))
    found = (np.round(drawn)[:, None] == Y[:3]).mean(0)
    assert (abs(found - expected) < 4 * np.sqrt(expected / n)).all()


def test_a_huge_mean_can_be_simulated():
    drawn = NegativeBinomial(np.full(5, 1e30), 5.0).draw(np.random.default_rng(1))
    assert (drawn > 1e14).all()
