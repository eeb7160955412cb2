"""Which models a first look may drop."""

import numpy as np
import pytest
from scipy import optimize, stats

from bayespop.core.likelihoods import Normal
from bayespop.inference import screening
from bayespop.inference.ranking import gap, is_tie


def stacking_weight(scores, other):
    def loss(weight):
        return -np.log(weight * np.exp(scores) + (1 - weight) * np.exp(other)).sum()

    return optimize.minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-8}).x


def test_only_a_loser_with_little_stacking_weight_is_dropped():
    rng, seen = np.random.default_rng(1), set()
    for _ in range(300):
        y = rng.standard_t(4, 60)
        best = stats.norm.logpdf(y, 0, 1.2)
        other = stats.norm.logpdf(y, rng.uniform(0, 1), rng.uniform(0.8, 4))
        idle = other.sum() < best.sum() and stacking_weight(other, best) < 0.05
        assert screening.is_idle(other, [best]) == idle
        beaten = idle and not is_tie(*gap(other, best))
        assert screening.is_beaten(other, [best]) == beaten
        seen.add((idle, beaten))
    assert len(seen) == 3


def test_nothing_is_dropped_without_a_leader_or_a_score():
    assert not screening.is_beaten(np.full(9, -50.0), [])
    assert not screening.is_beaten(np.full(9, np.nan), [np.zeros(9)])


def test_chains_in_a_poor_mode_do_not_spoil_the_score():
    rng = np.random.default_rng(1)
    y = rng.normal(size=40)
    others = (y.sum() - y) / 39
    exact = stats.norm.logpdf(y, others, np.sqrt(1 + 1 / 39))
    means = rng.normal(y.mean(), 40**-0.5, (4, 2000)) + np.array([[0], [5], [5], [-3]])

    def likelihood_of(rows):
        return Normal(np.broadcast_to(means.reshape(-1, 1), (8000, len(rows))), 1.0)

    rough, _ = screening.rough_scores(y, np.ones(40), likelihood_of, 4, 2000)
    # The penalty, about 1 in all, is a variance from 2,000 draws.
    assert rough.sum() == pytest.approx(exact.sum(), abs=4 * np.sqrt(2 / 2000) + 0.05)
