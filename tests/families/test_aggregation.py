"""Aggregation and occupancy fits against known truths, and what they refuse."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from conftest import assert_recovers, converged, says
from internals import result_of
from scipy import stats

import bayespop as bp

pytestmark = pytest.mark.slow

TAYLOR = bp.Aggregation(law="taylor")
MEANS = np.geomspace(0.02, 30, 24)


@pytest.fixture(scope="module")
def counts():
    """Unequal samples, among them single units and samples that are all zero."""
    table = TAYLOR.simulate(a=3.5, b=1.25, mean=MEANS, units=[1, 40, 80, 20] * 6, seed=1)
    assert (table.groupby("sample")["count"].max() == 0).any()
    return table


@pytest.fixture(scope="module")
def taylor(counts):
    return bp.Aggregation(law=["taylor", "poisson"]).fit(counts, seed=1, progress=False)


def summaries(counts):
    columns = {"mean": "mean", "variance": "var", "units": "size"}
    return counts.groupby("sample")["count"].agg(**columns).reset_index()


def test_raw_counts_recover_the_law_and_rank_it_first(taylor, counts):
    assert converged(taylor)
    assert_recovers(taylor.summary(), {"a": 3.5, "b": 1.25, "mean[23]": MEANS[22]})
    assert list(taylor.comparison["standing"]) == ["best", "worse"]
    assert "taken as one sample" not in str(taylor)
    assert taylor.loo().n_data_points == len(counts)
    assert len(result_of(taylor).data.frame) == len(counts.drop_duplicates())


def test_a_law_of_the_wrong_slope_fails_a_check(taylor, counts):
    wrong = bp.Aggregation(law="common-k", scatter="no").fit(counts, seed=1, progress=False)
    assert says(wrong, "The variance rises less steeply with the mean than this law allows")
    assert not says(taylor, "steeply")


def test_scatter_does_not_hide_a_wrong_slope_among_many_samples():
    table = TAYLOR.simulate(a=3.5, b=1.25, mean=np.geomspace(0.5, 40, 60), units=30, seed=1)
    wrong = bp.Aggregation(law="common-k").fit(table, seed=1, progress=False)
    assert says(wrong, "The variance rises less steeply with the mean than this law allows")


def test_the_weighted_likelihood_is_the_sum_over_units(taylor, counts):
    idata = taylor.idata.isel(draw=slice(2), chain=slice(1))
    model, posterior = taylor.pymc_model, idata["posterior"]
    found = pm.compute_log_likelihood(
        idata.drop_nodes("log_likelihood"),
        model=model,
        progressbar=False,
        extend_inferencedata=False,
        compile_kwargs={"mode": "FAST_COMPILE"},
    )
    a, b = (posterior[name].values[0, 0] for name in "ab")
    mean = posterior["mean_by_sample_id"].values[0, 0][counts["sample"] - 1]
    off_law = posterior["off_law_by_sample_id"].values[0, 0][counts["sample"] - 1]
    variance = np.maximum(off_law * a * mean**b, mean * 1.0001)
    exact = stats.nbinom.logpmf(counts["count"], mean**2 / (variance - mean), mean / variance)
    assert float(found["count"][0, 0].sum()) == pytest.approx(exact.sum(), abs=0.05)
    assert float(idata["log_likelihood"]["count"][0, 0].sum()) == pytest.approx(
        exact.sum(), abs=0.05
    )


def test_a_frequency_table_is_the_same_observations(taylor, counts):
    tallied = counts.value_counts(sort=False).rename("n").reset_index()
    fit = TAYLOR.fit(tallied, frequency="n", seed=1, progress=False)
    assert fit.summary()["mean"]["b"] == taylor.summary()["mean"]["b"]
    assert bp.compare([fit, taylor])["elpd_diff"].abs().max() == 0


def test_a_sample_has_its_own_indices_whatever_the_law_says():
    rng = np.random.default_rng(1)
    ks = np.repeat([0.5, 8.0], 400)
    table = pd.DataFrame({"sample": ks, "count": rng.poisson(rng.gamma(ks, 5 / ks))})
    fit = bp.Aggregation(law="poisson").fit(table, seed=1, progress=False)
    truth = {"patchiness[0.5]": 3, "patchiness[8]": 1.125, "mean_crowding[8]": 5.625}
    assert_recovers(fit.summary(), truth | {"morisita[0.5]": 3})
    assert fit.summary()["sd"]["patchiness[8]"] < 0.05
    assert says(fit, "scatter more")


def test_one_sample_gets_each_figure_once_and_none_against_its_only_mean(tmp_path):
    table = pd.DataFrame({"count": np.random.default_rng(1).negative_binomial(1, 0.5, 150)})
    fit = bp.Aggregation().fit(table, seed=1, progress=False)
    assert says(fit, "not tried: a law that links variance to density")
    assert "All rows were taken as one sample" in str(fit)
    fit.report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("A hanging rootogram") == 1
    assert fit.plot("rootogram").axes
    band = fit.plot("prior").axes[0].collections[0].get_paths()[0]
    assert band.get_extents().width > 0


def test_means_and_variances_recover_the_law(counts):
    fit = TAYLOR.fit(summaries(counts), seed=1, progress=False)
    assert converged(fit)
    assert_recovers(fit.summary(), {"a": 3.5, "b": 1.25})
    assert fit.summary()["sd"]["b"] < 0.1
    assert says(fit, "Only the mean is used from 1, ")
    assert fit.predict(mean=10)["mean"].item() == pytest.approx(3.5 * 10**1.25, rel=0.3)


def test_b_is_compared_between_species(tmp_path):
    parts = [
        TAYLOR.simulate(a=2, b=b, mean=MEANS[10::2], units=60, seed=seed).assign(species=name)
        for seed, (name, b) in enumerate({"<mite>": 1.8, "aphid": 1.2, "$thrips$": 1.5}.items())
    ]
    fit = TAYLOR.fit(pd.concat(parts), seed=1, progress=False)
    assert converged(fit)
    summary = fit.summary()
    assert_recovers(
        summary, {"b[<mite>]": 1.8, "b[aphid]": 1.2, "b_difference[<mite> - aphid]": 0.6}
    )
    assert summary["lower"]["b_difference[<mite> - aphid]"] > 0
    fit.report(tmp_path / "report.html")
    assert "<mite>" not in (tmp_path / "report.html").read_text()
    with pytest.raises(bp.InputError, match="Choose one with --species"):
        bp.plan(fit)
    mite, aphid = (bp.plan(fit, species=name).sample_size for name in ("<mite>", "aphid"))
    assert mite.set_index("density")["units"][10] > 2 * aphid.set_index("density")["units"][10]


def test_b_and_g_are_joint_under_the_colony_law():
    # Written apart from the model: Taylor's law on negative binomial counts, whose zeros give g.
    mean = np.geomspace(0.5, 20, 15)
    variance = 6.2 * mean**1.569
    k, p = mean**2 / (variance - mean), mean / variance
    g = np.polyfit(np.log(mean), np.log(-k * np.log(p)), 1)[0]
    count = np.random.default_rng(1).negative_binomial(np.repeat(k, 100), np.repeat(p, 100))
    table = pd.DataFrame({"sample": np.repeat(range(15), 100), "count": count})
    fit = bp.Aggregation(law="colony").fit(table, seed=1, progress=False)
    assert converged(fit)
    truth = {"b": 1.569, "g": g, "I_h": g / (1 - g), "I_v2": (1.569 - g) / (1 - g)}
    assert_recovers(fit.summary(), truth)
    assert np.corrcoef(result_of(fit).draws["b"], result_of(fit).draws["g"])[0, 1] < -0.1


def test_occupancy_recovers_the_curve_and_the_dispersion(tmp_path):
    model, rho = bp.Occupancy(law=["wilson-room", "iwao-colony"]), 2.4 / 99
    table = bp.Occupancy().simulate(
        a=6.2, b=1.569, rho=rho, mean=np.geomspace(0.1, 99, 150), seed=1
    )
    table.loc[len(table)] = [0, 0, 100]
    fit = model.fit(table, seed=1, progress=False)
    assert converged(fit)
    assert fit.model.law == "wilson-room"
    assert_recovers(fit.summary(), {"a": 6.2, "b": 1.569, "dispersion": 3.4})
    assert says(fit, "No individual was found in 1 sample (row 151)")
    fit.save(tmp_path / "fit.nc")
    bp.load(tmp_path / "fit.nc").report(tmp_path / "report.html")
    assert "k_col" in (tmp_path / "report.html").read_text()


def test_a_saved_fit_keeps_every_row_and_reports(taylor, counts, tmp_path):
    taylor.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(loaded.summary(), taylor.summary())
    assert len(result_of(loaded).data.table.frame) == len(counts)
    loaded.report(tmp_path / "report.html")
    assert "one unit left out at a time" in (tmp_path / "report.html").read_text()
    high = loaded.predict(mean=[10])["predicted_upper"].item()
    assert high == pytest.approx(stats.nbinom.ppf(0.975, 100 / 52.2, 10 / 62.2), rel=0.15)


@pytest.mark.parametrize(
    ("family", "text", "flags", "message"),
    [
        ("occupancy", "mean,occupied,units\n1,3,10\n2,12,10", [], "row 3, column 'occupied': 12"),
        ("aggregation", "mean,variance,units\n1,2,9\n2,-3,9", [], "row 3, column 'variance': -3"),
        ("aggregation", "count\n0\n3\n1\n0", ["--law", "taylor"], "a range of densities"),
        ("occupancy", "count\n0\n3\n1\n0", [], "a range of densities"),
        ("aggregation", "count\n0\n2.7", [], "row 3, column 'count': 2.7 is not a whole"),
        ("aggregation", "count\n0\n0", [], "every count is 0"),
        ("aggregation", "sample,count\na,4\nb,2\nc,9", [], "no sample with several units"),
        ("aggregation", "mean,variance,units\n0.003,1,10", [], "less than one individual"),
        ("aggregation", "mean,variance,units\n1,1,0", [], "at least 1 unit"),
        ("aggregation", "x,y\n1,2", [], "--count, or --mean --variance --units"),
        ("aggregation", "x,y\n1,2", ["--count", "x", "--mean", "y"], "do not go together"),
        ("aggregation", "count,frequency\n1,99999999999", [], "can be fitted"),
    ],
)
def test_bad_input_is_named(cli, tmp_path, family, text, flags, message):
    (tmp_path / "in.csv").write_text(text)
    status, _, error = cli("fit", family, "in.csv", *flags)
    assert status == 2
    assert message in error


def test_a_frequency_table_without_its_flag_is_noticed():
    table = pd.DataFrame({"count": range(6), "leaves": [70, 38, 17, 10, 9, 3]})
    assert "--frequency" in bp.Aggregation().check(table).attrs["notes"][0]
    assert not bp.Aggregation().check(table, frequency="leaves").attrs["notes"]


def test_several_columns_can_name_a_sample():
    table = pd.DataFrame({"species": ["a", "a", "b"], "date": [1, 2, 1], "count": [3, 0, 1]})
    found = bp.Aggregation().check(table, sample="species,date")
    assert found.to_dict("list") == {"sample": ["a / 1", "a / 2", "b / 1"], "count": [3, 0, 1]}


@pytest.mark.parametrize("law", ["taylor", "iwao"])
def test_sampling_at_a_pivot_leaves_the_priors_as_stated(law, counts):
    first, second = "ab" if law == "taylor" else "cd"
    kind, scale = ("normal", np.asarray) if law == "taylor" else ("lognormal", np.log)
    model = bp.Aggregation(law=law, priors={first: "lognormal(1, 0.5)", second: f"{kind}(1, 0.3)"})
    prior = model.prior_predictive(counts.query("sample > 20"), seed=1)["prior"]
    x, y = np.log(prior[first].values.ravel()), scale(prior[second].values.ravel())
    assert stats.kstest(x, stats.norm(1, 0.5).cdf).pvalue > 0.001
    assert stats.kstest(y, stats.norm(1, 0.3).cdf).pvalue > 0.001
    assert abs(np.corrcoef(x, y)[0, 1]) < 4 / np.sqrt(len(x))
