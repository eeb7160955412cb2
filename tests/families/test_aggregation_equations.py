"""The equations of aggregation and occupancy against the paper, SciPy and simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayespop as bp
from bayespop.families.aggregation import equations as laws
from bayespop.families.aggregation import indices, quadrats
from bayespop.families.aggregation.likelihoods import of_count
from bayespop.families.occupancy import equations as occupancy

MEANS = np.array([0.05, 0.7, 4.0, 60.0])


@pytest.mark.parametrize(
    ("b", "g", "expected"), [(1.625, 0.632, (1.72, 2.70)), (1.801, 0.455, (0.835, 2.470))]
)
def test_colony_indices_are_the_papers(b, g, expected):
    assert laws.colony_indices(b, g) == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize(
    ("law", "values", "variance"),
    [
        ("poisson", {}, MEANS),
        ("common-k", {"k": 1.5}, MEANS + MEANS**2 / 1.5),
        ("taylor", {"a": 2.0, "b": 1.6}, np.maximum(2 * MEANS**1.6, MEANS)),
        ("iwao", {"c": 1.554, "d": 3.415}, 1.554 * MEANS + 3.415 * MEANS**2),
        ("nelder", {"q": 0.413, "u": 1.81}, MEANS + 0.413 * MEANS**1.81),
    ],
)
def test_counts_have_the_laws_variance(law, values, variance):
    assert of_count(law, values, MEANS).variance() == pytest.approx(variance, rel=1e-4)


def test_the_colony_law_has_taylors_variance_and_kono_and_suginos_zeros():
    mean, y = np.array([0.7, 4.0, 20.0]), np.arange(20_000.0)[:, None]
    noise = of_count("colony", {"a": 8.234, "b": 1.625, "f": 0.331, "g": 0.632}, mean)
    p = np.exp(noise.log_density(y))
    assert p.sum(0) == pytest.approx(1)
    assert p[0] == pytest.approx(np.exp(-0.331 * mean**0.632))
    assert (p * y).sum(0) == pytest.approx(mean)
    assert (p * (y - mean) ** 2).sum(0) == pytest.approx(8.234 * mean**1.625, rel=1e-4)
    assert noise.variance() == pytest.approx(8.234 * mean**1.625, rel=1e-4)
    assert noise.cdf(y[:5]) == pytest.approx(p[:5].cumsum(0))


@pytest.mark.parametrize(("k", "total", "units"), [(1.0, 2, 2), (0.4, 9, 4), (30.0, 14, 3)])
def test_moments_of_a_sample_variance_match_enumeration(k, total, units):
    grid = np.indices([total + 1] * units).reshape(units, -1).T
    grid = grid[grid.sum(1) == total]
    p = stats.nbinom.pmf(grid, k, 0.5).prod(1)
    variances = grid.var(1, ddof=1)
    mean = np.average(variances, weights=p)
    spread = np.average((variances / mean - 1) ** 2, weights=p)
    assert laws.sample_variance(k, total, units) == pytest.approx((mean, spread))


@pytest.mark.parametrize(
    ("law", "values", "variance"),
    [
        ("iwao-negbin", {"c": 2.031, "d": 1.939}, 2.031 * MEANS + 1.939 * MEANS**2),
        ("wilson-room", {"a": 6.2, "b": 1.569}, 6.2 * MEANS**1.569),
    ],
)
def test_occupancy_is_the_negative_binomials(law, values, variance):
    k = MEANS**2 / (variance - MEANS)
    expected = stats.nbinom.sf(0, k, MEANS / variance)
    assert occupancy.occupied(law, values, MEANS) == pytest.approx(expected)


def test_occupancy_follows_the_papers_fitted_curves():
    found = occupancy.occupied("iwao-colony", {"k_col": 0.5921, "mu_ind": 1.4673}, MEANS)
    assert -np.log1p(-found) == pytest.approx(0.5921 * np.log1p(1.151 * MEANS), rel=1e-4)
    found = occupancy.occupied("kono-sugino", {"f": 0.331, "g": 0.632}, MEANS)
    assert -np.log1p(-found) == pytest.approx(0.331 * MEANS**0.632)


@pytest.mark.parametrize("a", [1.0, 1 + 1e-12, 1 - 0.9e-4, 1 + 1.1e-4])
def test_occupancy_and_its_gradient_are_smooth_where_variance_equals_mean(a):
    import pytensor.tensor as pt

    x = pt.dscalar()
    share = occupancy.occupied(
        "wilson-room", {"a": x, "b": 1.5}, pt.constant(1.0, dtype="float64"), pt
    )
    assert share.eval({x: a}, mode="FAST_COMPILE") == pytest.approx(1 - np.exp(-1), rel=1e-4)
    slope = pt.grad(share, x).eval({x: a}, mode="FAST_COMPILE")
    assert slope == pytest.approx(-np.exp(-1) / 2, rel=1e-3)


def slopes(seed=1, **settings):
    """Taylor's b and Kono and Sugino's g of simulated colonies, by least squares."""
    found = quadrats.samples(bp.Aggregation(law="colony").simulate(seed=seed, **settings))
    rate = -np.log1p(-found["occupied"] / found["units"])
    return [np.polyfit(np.log(found["mean"]), np.log(y), 1)[0] for y in (found["variance"], rate)]


@pytest.mark.parametrize("b", [1.1, 1.3, 1.5, 1.7, 1.9])
def test_growing_colonies_give_the_predicted_b(b):
    assert slopes(b=b)[0] == pytest.approx(b, abs=0.02)


def test_colony_growth_rates_give_b_and_g():
    h, v = np.log([2.5, 1.4])
    b, g = slopes(h=2.5, v=1.4, steps=10)
    assert b == pytest.approx((h + 2 * v) / (h + v), abs=0.02)
    assert g == pytest.approx(h / (h + v), abs=0.04)  # a colony's edge overlaps extra quadrats


@pytest.mark.parametrize(
    "growth",
    [
        {"h": 2, "v": 1.6, "h_cv": 0.2, "v_cv": 0.25},
        {"h": 1, "v": 3, "v_cv": 0.5},
        {"h": 1.05, "v": 3, "h_cv": 0.02, "v_cv": 0.5},
    ],
)
def test_colonies_that_vary_give_the_b_of_eq_1_21(growth):
    h, v = growth["h"], growth["v"]
    b = np.log(h * (v**2 + (v * growth["v_cv"]) ** 2)) / np.log(h * v)
    assert (b > 2) == (h < 2)
    model = bp.Aggregation(law="colony")
    assert model.simulate(seed=1, **growth).attrs["b"] == pytest.approx(b)
    found = [slopes(seed, **growth)[0] for seed in range(6)]
    # Eq. 1.22 leaves out the variation, and is out by 0.05 to 0.2.
    assert np.mean(found) == pytest.approx(b, abs=0.02 + 4 * np.std(found, ddof=1) / 6**0.5)
    assert abs(np.mean(found) - b) < abs(np.mean(found) - np.log(h * v**2) / np.log(h * v))


def test_merging_quadrats_raises_b_and_lowers_g():
    (b, g), (merged_b, merged_g) = slopes(b=1.625), slopes(b=1.625, merge=9)
    assert merged_b > b + 0.1
    assert merged_g < g - 0.05


def test_textbook_indices():
    x = np.array([0, 0, 1, 2, 7, 2])
    samples = quadrats.samples(pd.DataFrame({"count": x})).assign(usable=True)
    found = indices.classical(samples).iloc[0]
    assert found["morisita"] == pytest.approx(6 * (x * (x - 1)).sum() / (12 * 11))
    assert found["mean_crowding"] == pytest.approx(2 + x.var(ddof=1) / 2 - 1)
