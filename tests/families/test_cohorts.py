"""Length classes: how bins are read, the likelihood against SciPy, and known truths."""

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged, says
from internals import candidates, prepared, result_of
from scipy import stats

import bayespop as bp
from bayespop.backend.density import Density
from bayespop.families.cohorts import FAMILY, equations, sampling
from bayespop.workflow.models import target_of

pytestmark = pytest.mark.slow

TRUTH = {"mean_length": [50, 80, 110], "sd_length": [4, 6.4, 8.8], "share": [0.5, 0.3, 0.2]}
NAMED = {f"{name}[{j + 1}]": x for name, values in TRUTH.items() for j, x in enumerate(values)}


def data_of(table, model=None, **columns):
    model = model or bp.Cohorts(classes=1)
    return prepared(model, pd.DataFrame(table), **columns)


def edges_of_rows(table, **inputs):
    bins = data_of(table, bp.Cohorts(classes=1, **inputs)).bins
    return np.c_[bins.edges[bins.of_row], bins.edges[bins.of_row + 1]].round(6).tolist()


@pytest.mark.parametrize(
    ("length", "inputs", "expected"),
    [
        ([10, 12, 14, 18], {}, [[9, 11], [11, 13], [13, 15], [17, 19]]),
        ([0, 2, 4, 8], {"bins": "lower"}, [[0, 2], [2, 4], [4, 6], [8, 10]]),
        ([10, 12, 14, 16, np.inf], {}, [[8, 10], [10, 12], [12, 14], [14, 16], [16, 18]]),
        ([10, 12, 15, 20], {"bins": "lower"}, [[10, 12], [12, 15], [15, 20], [20, 25]]),
        ([10, 12, 15, 20, np.inf], {}, [[8, 10], [10, 12], [12, 15], [15, 20], [20, 25]]),
        ([0.1, 0.2, 0.3, 0.7], {"bins": "upper"}, [[0, 0.1], [0.1, 0.2], [0.2, 0.3], [0.6, 0.7]]),
    ],
)
def test_bins_are_read_by_edge_or_midpoint(length, inputs, expected):
    assert edges_of_rows({"length": length, "frequency": 5}, **inputs) == expected


def test_raw_lengths_are_bins_of_their_rounding():
    table = {"length": [41, 42.5, 58, 60, 75] * 2}
    assert edges_of_rows(table)[1] == [42.25, 42.75]
    assert edges_of_rows(table, bins="lower", bin_width=10)[2:4] == [[50, 60], [60, 70]]


def test_bins_with_both_edges_close_the_gap_left_by_rounding():
    table = {"length": [10, 15, 20, 25], "upper": [14, 19, 24, 29], "frequency": 5}
    assert edges_of_rows(table)[1] == [14.5, 19.5]


def test_very_many_lengths_make_few_rows():
    lengths = np.random.default_rng(1).normal(50, 5, 100_000)
    data = data_of({"length": lengths})
    assert len(data.frame) <= 251
    assert np.average(data.values, weights=data.weights) == pytest.approx(lengths.mean(), abs=0.002)


def test_fish_keep_the_tables_order_and_are_tallied_by_bin_and_age():
    table = {"length": [14, 10, 16, 12], "frequency": [3, 2, 1, 2], "age1": [1, 2, 0, 0]}
    data = data_of(table, aged="age1")
    fish = data.observations.singles
    assert list(fish["length"]) == [14, 14, 14, 10, 10, 16, 12, 12]
    assert list(fish["age"]) == [-1, -1, 1, 1, 1, -1, -1, -1]
    assert list(data.values) == [10, 12, 14, 14, 16]
    assert list(data.weights) == [2, 2, 2, 1, 1]


def test_every_number_of_classes_shares_one_compilation(lengths):
    each = candidates(bp.Cohorts(classes=[1, 2, 5]), lengths)
    assert len({target_of(FAMILY, data).fingerprint for data in each}) == 1


def test_bin_probabilities_hold_far_into_the_tails():
    lower = np.array([-30, -1, 0.2, 25.0])
    expected = np.where(
        lower < 0,
        stats.norm.cdf(lower + 1) - stats.norm.cdf(lower),
        stats.norm.sf(lower) - stats.norm.sf(lower + 1),
    )
    assert equations.in_bin(lower, lower + 1, 0, 1) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.fixture(scope="module")
def lengths():
    return bp.Cohorts().simulate(fish=600, seed=1, **TRUTH)


@pytest.fixture(scope="module")
def fit(lengths):
    return bp.Cohorts(classes=[2, 3]).fit(lengths, seed=1, progress=False)


def test_three_classes_are_found_and_recovered(fit):
    assert converged(fit)
    assert list(fit.comparison["standing"]) == ["best", "worse"]
    assert_recovers(fit.summary(), NAMED)
    assert not says(fit, "overlap")


def test_both_forms_of_the_likelihood_are_scipys(fit, lengths):
    table = lengths.assign(age=np.where(lengths.index < 50, 1 + (lengths["length"] > 66), np.nan))
    data = data_of(table, bp.Cohorts(classes=3))
    draws = result_of(fit).draws
    density = Density(target_of(FAMILY, data))
    position = density.positions({name: values[:1] for name, values in draws.items()})[0]
    share, mean, sd = (draws[name][0] for name in ("share", "mean_length", "sd_length"))
    x = table[["length"]].to_numpy()
    each = share * (stats.norm.cdf(x + 0.5, mean, sd) - stats.norm.cdf(x - 0.5, mean, sd))
    own = each[range(len(x)), table["age"].fillna(1).astype(int) - 1]
    expected = np.log(np.where(table["age"].isna(), each.sum(1), own)).sum()
    prior = density.given(np.zeros_like(data.weights))
    assert density(position)[0] - prior(position)[0] == pytest.approx(expected)
    scores = FAMILY.likelihood(data, data.frame, draws).log_density(data.values)
    assert scores[0] @ data.weights == pytest.approx(expected)


def test_each_length_has_a_probability_of_each_class(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    found = loaded.predict(length=[50, 94]).set_index(["length", "class"])
    true = TRUTH["share"] * stats.norm.pdf(94, TRUTH["mean_length"], TRUTH["sd_length"])
    assert found["lower"][94, 2] < true[1] / true.sum() < found["upper"][94, 2]
    assert found["mean"][50, 1] > 0.999
    loaded.report(tmp_path / "report.html")
    assert "probability of each class" in (tmp_path / "report.html").read_text()


def test_ageing_stratified_by_length_does_not_bias_the_shares():
    truth = {"mean_length": [50, 60, 72], "sd_length": [5, 6, 7.2], "share": [0.7, 0.2, 0.1]}
    fish = bp.Cohorts().simulate(fish=3000, aged=1, seed=1, **truth)
    fish.loc[fish.groupby(fish["length"] // 5).cumcount() >= 20, "age"] = np.nan
    assert (fish["age"].dropna() == 1).mean() < 0.55
    fit = bp.Cohorts().fit(fish, seed=1, progress=False)
    assert converged(fit)
    assert_recovers(fit.summary(), {"share[1]": 0.7, "share[3]": 0.1, "mean_length[2]": 60})
    assert fit.summary()["sd"]["share[1]"] < 0.04


def test_years_on_a_growth_curve_have_their_own_shares():
    means = 150 - 100 * np.exp(-0.4 * np.arange(3))
    shares = {2019: [0.7, 0.2, 0.1], 2020: [0.2, 0.6, 0.2], 2021: [0.5, 0.1, 0.4]}
    table = pd.concat(
        bp.Cohorts()
        .simulate(mean_length=means, sd_length=5, share=share, seed=year)
        .assign(year=year)
        for year, share in shares.items()
    )
    model = bp.Cohorts(classes=3, spread="common", means="von-bertalanffy", bin_width=3)
    fit = model.fit(table, seed=1, progress=False)
    assert converged(fit)
    truth = {"share[2019,1]": 0.7, "share[2020,2]": 0.6, "share[2021,3]": 0.4, "common_sd": 5}
    assert_recovers(fit.summary(), truth | {"growth_k": 0.4, "mean_length[2020,2]": means[1]})


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("length\n5\n0\n7\n8\n9", [], "row 3, column 'length': a length must be above 0"),
        ("length\n5\n-2\n7", [], "row 3, column 'length': -2 is negative"),
        (
            "length,frequency\n10,5\n15,5\n18,5\n25,5",
            ["--bin-width", 5],
            "row 4, column 'length': the bin at 18 overlaps",
        ),
        (
            "length,upper,frequency\n1,3,5\n2,4,5\n4,5,5\n5,6,5",
            [],
            "row 2, column 'upper': the bin up to 3 overlaps",
        ),
        ("length\n5\n6\n7\n8\ninf", [], "inf can only be"),
        ("length,n\n1,4\n2,9\n3,8\n4,5\n5,2\n6,1", [], "with --frequency"),
        ("length\n5\n6\n7\n8", [], "too few lengths"),
        ("length,frequency,a1\n5,2,3", ["--aged", "a1"], "more fish were aged than the 2"),
    ],
)
def test_bad_input_is_named(cli, tmp_path, text, flags, message):
    (tmp_path / "in.csv").write_text(text)
    status, _, error = cli("fit", "cohorts", "in.csv", *flags)
    assert status == 2
    assert message in error


def test_pike_with_hidden_ages_raw_binned_and_subsampled(field_data):
    fish = pd.read_csv(field_data / "lengths" / "pike_lengths_ages.csv")
    table, model = field_data / "lengths" / "pike_binned_subsample.csv", bp.Cohorts(classes=5)
    fits = [
        model.fit(fish[["length"]], seed=1, progress=False),
        model.fit(table, frequency="freq", seed=1, progress=False),
        model.fit(table, frequency="freq", aged="age1,age2,age3,age4,age5", seed=1, progress=False),
    ]
    assert all(map(converged, fits))
    raw, binned, aged = (fit.summary().filter(like="mean_length", axis=0) for fit in fits)
    true = fish.groupby("age")["length"].mean().to_numpy()
    assert ((raw["lower"] < true) & (true < raw["upper"]))[:4].all()
    assert (abs(raw["mean"] - binned["mean"]) < raw["sd"]).all()
    assert (aged["sd"] < binned["sd"]).all()
    assert says(fits[0], "overlap too much")


def test_the_search_for_snapper_classes_passes_a_plateau(field_data):
    path = field_data / "lengths" / "cassie_snapper_binned.csv"
    fit = bp.Cohorts().fit(path, frequency="freq", seed=1, progress=False)
    assert converged(fit)
    assert fit.comparison["standing"]["3 classes"] == "worse"
    assert "8 classes" not in fit.comparison.index


def test_starts_do_not_collapse_onto_coarse_bins():
    counts = [3, 9, 20, 14, 30, 60, 41, 12, 15, 6, 2, 1]
    frame = pd.DataFrame({"length": np.arange(1.5, 13), "weight": counts})
    _, mean, cv = sampling.likely_classes(frame, 8, 50, np.random.default_rng(1))
    assert (cv * mean.mean(1) > 0.15).all()
