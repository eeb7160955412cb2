"""Iwao's compound colonies, against convolutions and colonies that are placed one by one."""

import numpy as np
import pytest
from conftest import assert_recovers, converged
from internals import prepared
from scipy import stats

import bayespop as bp
from bayespop.families.aggregation import equations
from bayespop.families.aggregation.likelihoods import Colonies
from validation import individuals

LAW = {"k_col": 2.0, "mu_ind": 5.0, "k_ind": 1e9}  # sizes of 1 + Poisson(4)
BLOWFLY = bp.Reproduction().simulate(seed=1)
MEANS = np.geomspace(0.5, 10, 8)


def test_colonies_occupy_fewer_units_than_a_negative_binomial_of_their_variance():
    assert equations.occupied("iwao-colony", LAW, 1.0) == pytest.approx(0.174, abs=5e-4)
    excess = equations.excess("iwao-colony", LAW, 1.0)
    assert 1 - stats.nbinom.pmf(0, 1 / excess, 1 / (1 + excess)) == pytest.approx(0.293, abs=5e-4)
    assert equations.crowding_line(LAW) == pytest.approx((5 + 4 / 5 - 1, 1.5))


@pytest.mark.parametrize(("mean", "k_col", "others", "k_ind"), [(1, 2, 4, 1e6), (9, 0.7, 1.5, 0.8)])
def test_the_compound_law_is_the_convolution_of_its_colonies(mean, k_col, others, k_ind):
    counts = np.arange(600)
    size = stats.nbinom.pmf(counts - 1, k_ind, k_ind / (k_ind + others))
    of_number = stats.nbinom.pmf(counts, k_col, k_col / (k_col + mean / (1 + others)))
    expected, of_sum = np.zeros(600), 1.0 * (counts == 0)
    for chance in of_number:
        expected, of_sum = expected + chance * of_sum, np.convolve(of_sum, size)[:600]
    law = Colonies(np.array(mean, float), k_col, others=others, k_ind=k_ind)
    assert np.exp(law.log_density(counts[:60])) == pytest.approx(expected[:60], rel=1e-5)
    assert law.cdf(counts[:60]) == pytest.approx(expected.cumsum()[:60], rel=1e-5)
    assert law.variance() == pytest.approx(expected @ (counts - mean) ** 2, rel=1e-5)


@pytest.fixture(scope="module")
def placed():
    table = individuals.colonies(np.random.default_rng(1), MEANS, 100, k=2, size=5)
    model = bp.Aggregation(law=["iwao-colony", "iwao"], free_zeros="no")
    return model.fit(table, seed=1, progress=False)


@pytest.mark.slow
def test_colonies_placed_one_by_one_are_recovered_and_beat_the_negative_binomial(placed):
    assert placed.model.law == "iwao-colony"
    assert converged(placed)
    assert list(placed.comparison["standing"]) == ["best", "worse"]
    assert_recovers(placed.summary(), {"k_col": 2, "mu_ind": 5, "alpha": 4.8, "beta": 1.5})


@pytest.mark.slow
def test_a_plan_and_a_reproduction_fit_take_the_compound_law(placed):
    plan = bp.plan(placed, units=100, seed=1).density.set_index("infested")
    # A negative binomial of the same variance would read 17 in 100 as about 0.5 a unit.
    assert plan.loc[17, "lower"] < 1 < plan.loc[17, "upper"]
    assert plan.loc[17, "density"] > 0.8
    spread = prepared(bp.Reproduction(curve="ricker", aggregation=placed), BLOWFLY).dispersion
    assert spread.law == "iwao"


def test_tables_that_cannot_show_colonies_are_refused():
    model = bp.Aggregation(law="iwao-colony", scatter="no")
    counts = model.simulate(seed=1).groupby("sample")["count"]
    with pytest.raises(bp.InputError, match="needs the counts themselves"):
        prepared(
            model, counts.agg(mean="mean", variance="var", units="size").reset_index(drop=True)
        )
    with pytest.raises(bp.InputError, match="too many and too large"):
        prepared(model, model.simulate(mean=[500, 1000, 2000], seed=1))
