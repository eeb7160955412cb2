"""The curves and their averages against the paper and SciPy, and the reading of tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayespop as bp
from bayespop.families.aggregation.dispersion import Dispersion
from bayespop.families.reproduction import equations, patches
from bayespop.families.reproduction.dynamics import Population

SPECIES = pd.read_csv(Path(__file__).parents[2] / "data" / "yamamura_tables_2_2_and_2_3.csv")


def population(k=None, ricker=False, **values):
    draws = {name: np.array([float(value)]) for name, value in values.items()}
    return Population(draws, ricker, Dispersion.of(k) if k else None)


def negbin(x, mean, k):
    return stats.nbinom.pmf(x, k, k / (k + mean))


def test_peaks_and_thresholds_of_the_17_species():
    assert len(SPECIES) == 17
    found = np.array(equations.landmarks(SPECIES["a"].to_numpy(), SPECIES["b"].to_numpy(), False))
    printed = SPECIES[["x_max", "x_threshold"]].to_numpy().T
    assert (np.isnan(found) == np.isnan(printed)).all()
    rounding = np.where(printed % 1 > 0, 0.05, 0.5)
    assert not (np.abs(found - printed) > np.maximum(0.01 * printed, rounding)).any()


@pytest.mark.parametrize("ricker", [False, True])
def test_the_landmarks_are_the_peak_and_the_steepest_fall(ricker):
    x = np.linspace(0.01, 100, 100_000)
    total = x * equations.per_head(x, None, {"a": 0.05, "b": 3, "c": 7}, ricker)
    found = x[total.argmax()], x[np.diff(total).argmin()]
    assert found == pytest.approx(equations.landmarks(np.array(0.05), 3, ricker), abs=0.002)


@pytest.mark.parametrize(
    ("counts", "printed"),
    [
        ([2] * 10, 8.0),
        ([1, 2, 3] * 3 + [2], 7.1),
        ([1, 3] * 5, 6.5),
        ([4] * 10, 4.0),
        ([3, 4, 5] * 3 + [4], 3.7),
        ([3, 5] * 5, 3.5),
        ([6] * 10, 0),
        ([5, 6, 7] * 3 + [6], 0.5),
        ([5, 7] * 5, 0.83),
    ],
)
def test_table_2_1(counts, printed):
    x = np.array(counts)
    rate = patches.weighted(np.clip(12 - 2 * x, 0, 8), x)
    assert rate == pytest.approx(printed, abs=0.005)


@pytest.mark.parametrize("mean", [0.01, 3, 17, 60, 2000])
@pytest.mark.parametrize("k", [0.1, 1, 30, 1e5])
@pytest.mark.parametrize(("a", "b"), [(0.1, 10), (0.002, 4), (0.8, 0.6)])
def test_the_total_rate_equals_the_direct_sum(mean, k, a, b):
    x = np.arange(1.0, 40 * mean * (1 + 1 / k) + 100)
    direct = (x * 10 / (1 + (a * x) ** b)) @ negbin(x, mean, k) / mean
    found = population(k, a=a, b=b, c=10).total_rate(np.array([mean]))
    assert found.item() == pytest.approx(direct, rel=1e-5, abs=1e-12)


def test_two_species_against_the_double_sum_and_its_expansion():
    # The paper's estimates for Cathartus, with Cryptolestes as the competitor.
    values = {"a": 0.0836, "b": 1.124, "c": 47.76, "a_competitor": 0.0753, "b_competitor": 0.611}
    own, other = np.arange(1500.0)[:, None], np.arange(1500.0)
    eq_6_4 = 47.76 * own / (1 + (0.0836 * own) ** 1.124) / (1 + (0.0753 * other) ** 0.611)
    mean, rival = np.array([60.0]), 40.0
    for k in (1.5, 50):
        direct = (eq_6_4 * negbin(own, 60, k) * negbin(other, 40, k)).sum() / 60
        assert population(k, **values).total_rate(mean, rival).item() == pytest.approx(direct, 1e-5)
    bends = np.diff(eq_6_4[59:62, 40], 2) * (60 + 60**2 / 50), np.diff(eq_6_4[60, 39:42], 2) * 72
    found = population(50, **values).approximate_rate(mean, rival).item() - eq_6_4[60, 40] / 60
    assert found == pytest.approx(np.sum(bends) / (2 * 60), rel=0.01)


def test_the_approximation_is_eq_2_3():
    m, a, c, k = np.array([5.0, 40, 90]), 0.05, 8, 4
    curvature = c * a * (a * m - 2) * np.exp(-a * m)
    expected = c * np.exp(-a * m) + (m + m**2 / k) * curvature / (2 * m)
    found = population(k, True, a=a, c=c).approximate_rate(m)[0]
    assert found == pytest.approx(expected, rel=1e-4)


def test_a_uniform_population_crashes_where_an_aggregated_one_settles():
    aggregated = population(1, a=0.1, b=10, c=10)
    assert aggregated.course(5, 1, 60)[0, -1] == pytest.approx(18.7406, abs=5e-5)
    equilibrium, slope = aggregated.equilibrium(1)
    assert equilibrium == pytest.approx(18.7406, abs=5e-5)
    assert abs(slope) < 1

    course = aggregated.uniform().course(5, 1, 12)[0]
    assert course[1] > 49
    assert course[2] < 0.001
    assert course[3:].max() > 20
    equilibrium, slope = aggregated.uniform().equilibrium(1)
    assert equilibrium == pytest.approx(9**0.1 / 0.1)
    assert slope == pytest.approx(1 - 10 * (1 - 1 / 10), rel=1e-4)


def test_rickers_equilibrium_with_mortality_and_none_below_replacement():
    equilibrium, slope = population(ricker=True, a=0.01, c=40).equilibrium(0.5)
    assert equilibrium == pytest.approx(np.log(20) / 0.01)
    assert slope == pytest.approx(1 - np.log(20), rel=1e-4)
    equilibrium, slope = population(2, True, a=0.01, c=1.9).equilibrium(0.5)
    assert equilibrium == 0
    assert np.isnan(slope)


@pytest.mark.parametrize(("noise", "poisson"), [("negbin", 1), ("lognormal", 0)])
def test_simulated_offspring_have_the_stated_mean_and_variance(noise, poisson):
    model = bp.Reproduction(curve="beverton-holt", noise=noise)
    left = model.simulate(seed=1, density=10, replicates=9000, a=0.1, c=8, cv=0.1, phi=2)
    assert left["offspring"].mean() == pytest.approx(40, abs=0.5)  # 4 standard errors
    assert left["offspring"].var() == pytest.approx((2 + poisson) * 40 + 16, rel=0.08)


@pytest.mark.parametrize(
    ("column", "third", "words"),
    [
        ("survivors", "20,21", "row 4, column 'survivors': 21 survivors are more than started"),
        ("survivors", "20.5,3", "row 4, column 'density': 20.5 is not a whole number"),
        ("offspring", "0,7", "row 4, column 'offspring': 7 cannot come from a density of 0"),
    ],
)
def test_a_bad_cell_is_named(cli, column, third, words):
    Path("vials.csv").write_text(f"density,{column}\n5,4\n10,8\n{third}\n40,9\n80,5\n")
    status, _, error = cli("fit", "reproduction", "vials.csv")
    assert status == 2
    assert f"vials.csv, {words}" in error


def test_only_weighed_counts_are_rounded_and_the_user_is_told():
    table = pd.DataFrame({"density": range(8), "offspring": [0, 3, 5, 9, 20, 41, 77.7, 112.2]})
    read = bp.Reproduction().check(table)
    assert list(read["offspring"]) == [3, 5, 9, 20, 41, 78, 112]
    assert "a density of 0" in read.attrs["notes"][0]
    assert "rounded" in read.attrs["notes"][1]
    table.loc[1, "offspring"] = 3.2
    assert bp.Reproduction().check(table)["offspring"].iloc[-1] == 112.2


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"aggregation": 0}, "--aggregation cannot be 0"),
        ({"aggregation": "nan"}, "--aggregation cannot be 'nan'"),
        ({"aggregation": [1, 2]}, "--aggregation cannot be"),
        ({"aggregation": "absent.nc"}, "no such file"),
        ({"multiplier": -1}, "--multiplier must be above 0"),
        ({"at": "5,many"}, "--at cannot be"),
    ],
)
def test_a_bad_input_is_refused(given, words):
    with pytest.raises(bp.InputError, match=words):
        bp.Reproduction(**given)
