"""Field trials against published values and known truths, and what a design cannot show."""

import re
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged, says
from internals import result_of
from scipy import optimize, stats
from stored_fits import load

import bayespop as bp
from bayespop.families.experiment import FAMILY, attenuation

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[2] / "models" / "cabbage.toml"


def fitted(table, model=None, **columns):
    fit = (model or bp.Experiment()).fit(table, seed=1, progress=False, **columns)
    assert converged(fit), fit.diagnose()
    return fit


def assert_near(summary, reference, sds=0.5):
    """Another method's estimates from the same data are well inside the posterior."""
    for name, value in reference.items():
        assert abs(summary["median"][name] - value) < sds * summary["sd"][name], name


def test_stirretts_corn_borers_have_the_published_means(field_data):
    path = field_data / "experiments" / "stirrett_corn_borers.csv"
    fit = fitted(path, response="count1", treatment="trt")
    assert fit.diagnose().status == "ok"
    means = {"None": 61.13, "Early": 62.93, "Late": 40.93, "Both": 47.87}
    assert_near(fit.summary(), {f"mean[{name}]": mean for name, mean in means.items()})
    assert_near(fit.summary(), {f"ratio[{n}]": means[n] / 61.13 for n in ("Early", "Late", "Both")})


def test_cochrans_latin_square_has_both_kinds_of_block(field_data):
    table = pd.read_csv(field_data / "experiments" / "cochran_wireworms.csv")
    fit = fitted(
        table, bp.Experiment(reference="O"), response="worms", treatment="trt", block="row,col"
    )
    means = table.groupby("trt")["worms"].mean()
    assert_near(fit.summary(), {f"ratio[{name}]": means[name] / means["O"] for name in "KMNP"})
    assert {"scatter[block_row]", "scatter[block_col]"} < set(fit.summary().index)
    assert "Clearly lower: K." in repr(fit)


def test_bealls_webworms_reach_the_published_likelihood_in_52_plots(field_data):
    table = pd.read_csv(field_data / "quadrats" / "beall_webworms.csv")
    fit = fitted(table, response="count", treatment="trt")
    assert says(fit, "52 plots in all")
    data = result_of(fit).data

    def loss(values):  # without plot effects, and with one k
        draws = {"coefficient": values[None, 1:], "scatter": values[None, :1]}
        draws |= {"within_factor": np.ones((1, 4)), "plot_effect": np.zeros((1, 52))}
        return (
            -FAMILY.likelihood(data, data.frame, draws).log_density(data.values)[0] @ data.weights
        )

    best = optimize.minimize(loss, np.r_[0.5, np.zeros(16)], method="L-BFGS-B")
    assert -best.fun == pytest.approx(-1478.34, abs=0.01)
    ratios = zip(("T2", "T3", "T4"), np.exp(best.x[2:5]), strict=True)
    assert_near(fit.summary(), {f"ratio[{name}]": ratio for name, ratio in ratios})


@pytest.fixture(scope="module")
def turnips(field_data):
    table = pd.read_csv(field_data / "experiments" / "turnip_density_blocks.csv")
    return table.assign(response=np.exp(table["yield"]))


def test_turnips_agree_with_least_squares_in_any_unit(turnips):
    table = turnips.assign(response=turnips["response"] * 453.6, density=turnips["density"] / 100)
    fit = fitted(table, bp.Experiment(per="area"), treatment="spacing")
    logs = turnips.groupby("spacing")["yield"].mean()
    reference = {f"ratio[{spacing}]": np.exp(logs[spacing] - logs[4]) for spacing in (8, 16, 32)}
    slope = stats.linregress(np.log(turnips["density"]), turnips["yield"]).slope
    assert_near(fit.summary(), reference | {"density_slope": slope - 1})
    assert fit.summary()["mean"]["p_diffusion"] > 0.99
    assert len(fit.plot("density").axes) == 2
    predicted = fit.predict(treatment=8, density=[0.02, 0.2])["median"] / 453.6
    seen = turnips.query("spacing == 8").groupby("density")["yield"].mean()
    assert list(predicted) == pytest.approx(list(np.exp(seen[[2, 20]])), rel=0.15)


def test_a_zero_on_a_log_scale_is_censored_with_a_note():
    table = bp.Experiment(noise="lognormal").simulate(seed=1, ratio=0.2, blocks=12, cv=1)
    table.loc[table["response"].idxmin(), "response"] = 0
    fit = fitted(table)
    assert says(fit, "A 0 has no logarithm, so the value in row")
    assert_recovers(fit.summary(), {"ratio[T1]": 0.2})


def test_an_unreplicated_treatment_and_an_empty_one_get_warnings():
    table = bp.Experiment().simulate(seed=1, ratio=[0.5, 1e-6, 0.8]).drop(columns="block")
    fit = fitted(table[(table["treatment"] != "T3") | (table.index < 4)])
    assert fit.diagnose().status == "warning"
    assert says(fit, "Unreplicated, with only one plot: T3.")
    assert says(fit, "Every value is 0 in T2.")
    assert fit.summary()["upper"]["ratio[T2]"] < 0.05


def test_shares_over_seasons_and_densities_are_recovered(tmp_path):
    model = bp.Experiment()
    design = {"blocks": 4, "seasons": 2, "trials": 80, "density": [10, 20, 40]}
    table = model.simulate(seed=1, ratio=0.5, density_slope=-0.4, block_scatter=0.1, **design)
    fitted(table).save(tmp_path / "fit.nc")
    fit = bp.load(tmp_path / "fit.nc")
    truth = {"ratio[T1]": 0.5, "ratio[2,T1]": 0.5, "density_slope": -0.4, "density_slope[T1]": -0.4}
    assert_recovers(fit.summary(), truth)
    assert "The share falls as density rises" in repr(fit)
    fit.report(tmp_path / "report.html")


@pytest.mark.parametrize(("at_last_site", "warns"), [(10, False), (1, True)])
def test_a_lure_that_works_only_at_some_sites_gets_a_warning(at_last_site, warns):
    rng = np.random.default_rng(0)
    rows = []
    for site, (level, gain) in enumerate([(1, 10), (3, 10), (20, at_last_site)]):
        for rep in range(6):
            for lure, ratio in (("none", 1), ("new", gain)):
                mean = level * ratio * rng.lognormal(0, 0.3)
                rows += [(site, rep, lure, week, rng.poisson(mean)) for week in range(4)]
    table = pd.DataFrame(rows, columns=["site", "rep", "lure", "week", "moths"])
    fit = fitted(table, response="moths", treatment="lure", block="site,rep", season="week")
    assert bool(says(fit, "ratios differ from one 'site' to another")) == warns
    assert not says(fit, "from one 'rep'")
    assert "Over all weeks together" in str(fit)


@pytest.mark.parametrize(("ratios", "word"), [([2, 6, 3], "highest"), ([0.5, 0.1, 0.3], "lowest")])
def test_the_treatment_that_does_most_is_named(ratios, word):
    rng = np.random.default_rng(0)
    means = dict(zip(["none", "a", "b", "c"], 100 * np.r_[1, ratios], strict=True))
    rows = [(name, rng.poisson(mean)) for name, mean in means.items() for _ in range(8)]
    fit = fitted(pd.DataFrame(rows, columns=["treatment", "response"]))
    lead = result_of(fit).description.glance.lead
    assert lead.endswith(f"The chance that b is the {word} is over 99%.")


def test_a_factorial_at_several_densities_leads_with_two_sentences():
    rng = np.random.default_rng(0)
    design = {"spray": ["no", "yes"], "mulch": ["no", "yes"], "density": [1, 2, 4, 8] * 2}
    table = pd.MultiIndex.from_product(design.values(), names=[*design]).to_frame(index=False)
    table["response"] = rng.poisson(np.where(table["spray"] == "yes", 50, 200) / table["density"])
    lead = result_of(fitted(table, factors="spray,mulch")).description.glance.lead
    treatments, density = lead.split(". ")
    assert "lower with yes / no" in treatments
    assert density.startswith("Denser planting lowers")


def at_densities(means, **columns):
    """Poisson counts about `means(treatment, density)`, in three plots of each."""
    design = {"treatment": ["none", "a"], "density": [1, 2, 4, 8, 16] * 3}
    table = pd.MultiIndex.from_product(design.values(), names=[*design]).to_frame(index=False)
    table["response"] = np.random.default_rng(0).poisson(means(*table.to_numpy().T).astype(float))
    return fitted(table, **columns)


def test_a_ratio_that_density_reverses_is_given_at_both_ends():
    fit = at_densities(
        lambda treatment, x: 400 / x**0.5 * np.where(treatment == "a", 3 / x**0.6, 1)
    )
    assert "higher or lower by density with a." in result_of(fit).description.glance.lead
    ends = re.search(r"goes from ([\d.]+) .* at a density of 1 to ([\d.]+) .*? at 16", str(fit))
    # The sd of either log ratio is about 0.05.
    assert [*map(float, ends.groups())] == pytest.approx([3, 3 / 16**0.6], rel=0.2)


def test_a_total_per_plot_taken_as_per_plant_is_questioned_in_the_lead():
    def totals(treatment, x):
        return 100 * x**0.5

    fit = at_densities(totals)
    assert result_of(fit).description.glance.lead.endswith("then give --per area.")
    assert "goes from" not in str(fit)
    lead = result_of(at_densities(totals, model=bp.Experiment(per="area"))).description.glance.lead
    assert lead.endswith("lowers response per plant, and raises it per area.")


def test_variance_within_and_between_plots_is_told_apart():
    truth = {"cv": [0.1, 0.5], "plot_scatter": [0.5, 0.1], "block_scatter": 0}
    table = bp.Experiment().simulate(seed=1, ratio=1, baseline=100, blocks=20, samples=4, **truth)
    fit = fitted(table.rename(columns={"block": "plot"}))
    within = {
        "control": 100 * np.exp(0.125) + 10**2 * np.exp(0.5),
        "T1": 100 + 50**2 * np.exp(0.02),
    }
    assert_recovers(fit.summary(), {f"variance_within[{name}]": v for name, v in within.items()})
    between = fit.summary().loc[["variance_between[control]", "variance_between[T1]"]]
    assert between["lower"].iloc[0] > between["upper"].iloc[1]


@pytest.fixture(scope="module")
def sampled_measurements():
    truth = {"ratio": [0.3, 2], "baseline": 20, "blocks": 6, "samples": 4}
    return fitted(bp.Experiment(noise="lognormal").simulate(seed=1, **truth))


def test_measurements_sampled_within_plots_are_recovered(sampled_measurements):
    assert says(sampled_measurements, "18 plots in all")
    summary = sampled_measurements.summary()
    assert_recovers(summary, {"ratio[T1]": 0.3, "ratio[T2]": 2, "mean[control]": 20})
    assert summary["upper"]["ratio[T1]"] < 0.5 < 1.3 < summary["lower"]["ratio[T2]"]


def test_only_such_a_fit_of_format_1_opens_with_a_warning(sampled_measurements, tmp_path):
    path = tmp_path / "fit.nc"
    sampled_measurements.save(path)
    assert not says(bp.load(path), "ignore the data")
    assert not says(load("experiment"), "ignore the data")
    with h5py.File(path, "r+") as file:
        file.attrs.modify("bayespop_format", 1)
    with pytest.warns(RuntimeWarning, match="ignore the data.*refit"):
        fit = bp.load(path)
    assert fit.diagnose().status == "warning"
    fit.save(path)
    assert "ignore the data" in bp.load(path).diagnose().messages[0]


def test_egg_laying_splits_as_simulated_with_the_papers_laying_probability(tmp_path):
    table = pd.read_csv(EXAMPLE.parent.parent / "data" / "cabbage_simulated.csv").assign(
        laid=np.nan
    )
    checked = {"density": [0.25, 4], "females": [40, 36], "bends": [149, 346], "laid": [119, 276]}
    table = pd.concat([table, pd.DataFrame(checked).assign(block=5, eggs=[70, 18])])
    fit = fitted(
        table.reset_index(drop=True), response="eggs", treatment="density", density="density"
    )
    summary = fit.summary()
    assert summary["median"]["laying_probability"] == pytest.approx(0.798, abs=0.004)
    assert_recovers(
        summary, {"egg_share[bends]": 2 / 3, "egg_share[entries]": 1 / 3, "density_slope": -0.5}
    )
    draws = fit.idata["posterior"]
    product = draws["entries"] * draws["bends_per_entry"] * draws["laying_probability_by_treatment"]
    np.testing.assert_allclose(product, draws["per_area"])
    assert "differences in log eggs per area" in repr(fit)
    fit.report(tmp_path / "report.html")


def eggs_and_larvae(rng, plots, spread, errors, slope=0.0):
    """The treatment doubles the eggs, and has no effect of its own on survival."""
    treated = np.arange(plots) % 2
    true = rng.lognormal(np.log(2) * treated, spread)
    eggs = rng.poisson(300 * true * rng.lognormal(0, errors[0], plots))
    larvae = rng.poisson(150 * true ** (1 + slope) * rng.lognormal(0, errors[1], plots))
    return pd.DataFrame({"treatment": treated, "density": eggs, "response": larvae})


@pytest.mark.parametrize("errors", [(0, 0.4), (0.4, 0.4), (0.5, 0)])
def test_the_corrected_interval_finds_false_dependence_at_most_at_its_rate(errors):
    """The exact posterior of a normal regression stands in for 400 runs of the sampler."""
    rng, found, plain = np.random.default_rng(1), 0, 0
    for _ in range(400):
        table = eggs_and_larvae(rng, 80, 0.5, errors)[::2]
        x, y = (np.log(table[name].to_numpy() + 0.5) for name in ("density", "response"))
        line, squares = stats.linregress(x, y), 40 * x.var()
        residual = line.stderr**2 * squares * 38 / rng.chisquare(38, 1000)
        slope = rng.normal(line.slope, np.sqrt(residual / squares))
        share = rng.uniform(*attenuation.ERROR_SHARE, 1000)
        real = attenuation.reliability(slope, squares / rng.chisquare(39, 1000), residual, share)
        found += np.quantile(slope / real, 0.975) < 1
        plain += np.quantile(slope, 0.975) < 1
    assert found <= stats.binom.ppf(0.999, 400, 0.025)
    assert plain > 200 or not errors[0]


def test_noisy_counts_do_not_pass_for_density_dependence():
    fit = fitted(eggs_and_larvae(np.random.default_rng(1), 80, 0.5, (0.4, 0.4)))
    summary = fit.summary()
    assert summary["upper"]["apparent_slope"] < 0 < summary["upper"]["density_slope"]
    assert "Survival does not clearly depend on density" in repr(fit)


def test_real_dependence_is_found_and_not_blamed_on_the_treatment(tmp_path):
    fit = fitted(eggs_and_larvae(np.random.default_rng(1), 80, 1.2, (0.25, 0.25), -0.5))
    assert_recovers(fit.summary(), {"density_slope": -0.5, "ratio[1]": 1})
    assert "Survival falls as density rises" in repr(fit)
    fit.report(tmp_path / "report.html")


def test_counts_that_are_all_error_give_no_verdict():
    table = eggs_and_larvae(np.random.default_rng(1), 80, 0, (0.4, 0.4))[::2]
    fit = fitted(table.drop(columns="treatment"))
    assert says(fit, "do not clearly follow the density")
    assert "cannot show whether survival depends on density" in repr(fit)
    assert len(fit.plot().axes) == 1


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"treatment": list("ABCDEF")}, {}, "no treatment is replicated"),
        ({"plot": list("xxxyyy")}, {}, "samples from one plot are not replicates"),
        ({"treatment": "A"}, {}, "nothing to compare"),
        ({}, {"reference": "a"}, "The treatments are: A, B"),
        ({"trials": 8}, {}, r"row \d, column 'response': 9 is more than"),
        ({"density": [0, 2, 0, 2, 0, 2]}, {}, "a density of 0 has no logarithm"),
        ({"density": range(20, 26), "response": np.linspace(0.2, 0.6, 6)}, {}, "survival rates"),
        ({"response": np.linspace(1, 2, 6)}, {"noise": "negbin"}, "1.2 is not a count"),
        ({}, {"per": "area"}, "applies to a planting density"),
        ({"females": 3, "bends": 5}, {}, "also needs --laid"),
        ({"females": 3, "bends": 5, "laid": 6}, {}, "6 eggs are more than the bends"),
    ],
)
def test_a_trial_that_cannot_be_fitted_is_refused(columns, options, words):
    table = pd.DataFrame({"treatment": list("AAABBB"), "response": [3, 5, 4, 7, 9, 8]} | columns)
    with pytest.raises(bp.InputError, match=words):
        bp.Experiment(**options).fit(table)
