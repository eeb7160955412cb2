"""The equations against the paper's direct sums and printed values, and the reading of surveys."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayespop as bp
from bayespop.core.likelihoods import BetaBinomial
from bayespop.families.aggregation.dispersion import LEAST_EXCESS
from bayespop.families.transmission import equations

EXAMPLE = Path(__file__).parents[2] / "data" / "rice_stripe_simulated.csv"
ALPHA, BETA, W, G, H = 0.8, 0.085, 2.7, 1.11, 3.07


def excess(m):
    return G - 1 + H * m


@pytest.mark.parametrize("q", [0.001, 0.2, 0.9])
@pytest.mark.parametrize(("m", "k"), [(0.05, 0.33), (2.3, 0.33), (24, 0.1), (3, 40), (2.3, None)])
def test_closed_forms_equal_the_direct_sums(q, m, k):
    x = np.arange(1, 20_000)
    p = stats.nbinom.pmf(x, k, k / (k + m)) if k else stats.poisson.pmf(x, m)
    eq_3_5 = (ALPHA * x * q + BETA * x * (1 - q) * (1 - (1 - q) ** (x - 1))) @ p / m
    eq_3_6 = (1 - (1 - q) ** x) @ p
    given = m / k if k else LEAST_EXCESS
    assert equations.next_infective(q, m, given, ALPHA, BETA) == pytest.approx(eq_3_5, rel=1e-6)
    assert equations.diseased(q, m, given) == pytest.approx(eq_3_6, rel=1e-6)


def test_the_papers_threshold_largest_share_and_resistant_fields():
    threshold = equations.threshold(excess, ALPHA, BETA) / W
    assert threshold == pytest.approx(0.204, abs=5e-4)
    assert threshold == pytest.approx(((1 - ALPHA) / BETA + 1 - G) / (W * (H + 1)))  # eq. 3.26
    assert equations.max_infective(ALPHA, BETA) == pytest.approx(0.298, abs=5e-4)
    m = W * 0.86
    assert equations.resistant_share(m, excess(m), ALPHA, BETA) == pytest.approx(0.75, abs=5e-3)


def test_the_threshold_is_zero_when_aggregation_alone_sustains_the_virus():
    assert equations.threshold(lambda m: 3 + m, ALPHA, BETA) == 0


def test_the_threshold_is_the_upper_one_of_a_law_that_also_sustains_the_sparsest_vectors():
    half = (1 - ALPHA) / BETA / 2  # m + 0.1 / m reaches twice this at two densities
    upper = half + np.sqrt(half**2 - 0.1)
    assert equations.threshold(lambda m: 0.1 / m, ALPHA, BETA) == pytest.approx(upper)


def test_a_long_epidemic_ends_at_its_equilibrium_and_dies_out_below_the_threshold():
    m = W * np.array([0.19, 0.22, 0.86, 1e6])
    years = 3000
    each = np.tile(m, years)
    q = equations.run(
        np.full(4, 0.1), np.arange(4 * years), each, excess(each), ALPHA, BETA, 0 * each
    )
    settled = equations.equilibrium(m, excess(m), ALPHA, BETA)
    assert q[-4:] == pytest.approx(settled, abs=1e-8)
    assert settled[0] == 0 < settled[1]
    assert settled[-1] == pytest.approx(0.298, abs=5e-4)


def test_regions_of_unequal_length_each_follow_their_own_year_before():
    # Two regions; only the second has a third year.
    previous, m = np.array([0, 1, 3]), np.array([1.0, 2.0, 3.0])
    q = equations.run(np.array([0.1, 0.4]), previous, m, excess(m), ALPHA, BETA, 0 * m)
    assert q[2:] == pytest.approx(equations.next_infective(q[previous], m, excess(m), ALPHA, BETA))


def test_simulated_densities_have_the_error_of_counting_aggregated_vectors():
    survey = bp.Transmission().simulate(seed=1, density=[2] * 8, years=500, units=30, density_sd=0)
    # The variance of 4,000 values has a relative error of about 2.5%.
    assert survey["vectors"].var() == pytest.approx((G * 2 + H * 4) / 30, rel=0.1)


@pytest.mark.parametrize("n", [1, 30, 400, 5000])
@pytest.mark.parametrize("share", [0.02, 0.4, 0.97])
@pytest.mark.parametrize("rho", [1e-5, 0.01, 0.3])
def test_the_quick_beta_binomial_cdf_is_close_to_scipys(n, share, rho):
    y, size = np.arange(-1, n + 1), 1 / rho - 1
    exact = stats.betabinom.pmf(y, n, share * size, (1 - share) * size).cumsum()
    found = BetaBinomial(np.array(n * share), np.array(rho), trials=n).cdf(y)
    assert found == pytest.approx(exact, abs=0.01 if n > 200 else 1e-7)


def changed(row, **values):
    """The example, with cells of a spreadsheet row replaced."""
    table = pd.read_csv(EXAMPLE).astype(object)
    for column, value in values.items():
        table.loc[row - 2, column] = value
    return table


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"infective": 201}, "column 'infective': 201 is more than the number of vectors tested"),
        ({"diseased": 901}, "column 'diseased': 901 is more than the number of plants"),
        ({"year": 1974}, "column 'year': 1974 is already in row 3 for region 'west'"),
        ({"year": 19760}, "column 'year': 19760 comes 17780 years after"),
        ({"infective": "16%"}, "column 'infective': '16%' is a percentage"),
        ({"infective": 0.16}, "column 'infective': 0.16 is not a whole number"),
        ({"infective": "many"}, "column 'infective': 'many' is not a number"),
        ({"diseased": -1}, "column 'diseased': -1 is negative"),
        ({"tested": None}, "column 'tested': the cell is empty, but 'infective' is not"),
        ({"units": None}, "column 'units': the number of survey units is missing"),
        ({"vectors": 0.001}, "column 'vectors': a mean of 0.001 over so few units"),
    ],
)
def test_a_bad_cell_is_named(cli, values, words):
    changed(5, **values).to_csv("survey.csv", index=False)
    status, _, error = cli("fit", "transmission", "survey.csv")
    assert status == 2
    assert f"survey.csv, row 5, {words}" in error


@pytest.mark.parametrize("written", ["{:.1f}", "{:.1f}%"])
def test_percentages_alone_are_told_which_sample_sizes_to_add(written):
    table = pd.read_csv(EXAMPLE).dropna()
    for count, trials in (("infective", "tested"), ("diseased", "plants")):
        table[count] = (100 * table[count] / table.pop(trials)).map(written.format)
    with pytest.raises(bp.InputError, match=r"tested \(--tested\) and plants inspected \(--plants"):
        bp.Transmission().fit(table)


def test_optional_columns_may_be_left_wholly_blank():
    table = pd.read_csv(EXAMPLE).assign(units=None, plants=None, diseased=None)
    read = bp.Transmission().check(table)
    assert list(read) == ["region", "year", "vectors", "tested", "infective"]
    assert not any("cannot be fitted" in note for note in read.attrs["notes"])


def test_gaps_and_zeros_are_noted():
    table = changed(4, vectors=0).drop(index=4, columns="units")
    notes = " ".join(bp.Transmission().check(table).attrs["notes"])
    assert "There is no row for 1977 in west" in notes
    assert "No vectors were found in row" in notes
    assert "'diseased' is blank in rows" in notes


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: table.query("year < 1975"), "too few years"),
        (lambda table: table.assign(infective=0), "no vector was infective"),
        (lambda table: table.drop(columns="region"), "name the regions with --region"),
        (lambda t: t.assign(vectors=t["vectors"].mask(t["region"] == "north")), "'north' has no"),
    ],
)
def test_a_survey_that_cannot_be_fitted_is_refused(change, words):
    with pytest.raises(bp.InputError, match=words):
        bp.Transmission().fit(change(pd.read_csv(EXAMPLE)))


def test_checking_needs_no_pymc():
    code = (
        "import sys, bayespop as bp\n"
        "for model in bp.Transmission(aggregation=2), bp.Reproduction(aggregation=2):\n"
        "    assert not any('cannot' in n for n in model.check(model.simulate()).attrs['notes'])\n"
        "assert 'pymc' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
