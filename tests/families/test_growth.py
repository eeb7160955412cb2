"""The life table against Leslie matrices, and growth fits against known truths."""

from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from conftest import assert_recovers, converged, says
from internals import NUMPY, drawn_from_the_prior, function, prepared
from scipy import stats

import bayespop as bp
from bayespop.families.growth import FAMILY, equations
from bayespop.workflow.models import plain_model

pytestmark = pytest.mark.slow

MODELS = Path(__file__).parents[2] / "models"
SURVIVAL, EGGS = np.array([0.006, 0.4, 0.3]), np.array([400.0, 900, 1500])
DAUGHTERS = EGGS / 4


def leslie_rate(survival=SURVIVAL, daughters=DAUGHTERS):
    matrix = np.diag(survival[1:], -1)
    matrix[0] = survival[0] * daughters
    return np.log(np.abs(np.linalg.eigvals(matrix)).max())


def projected(sd, years, runs):
    sds = np.array([sd]), np.array([sd / 3])
    rng = np.random.default_rng(1)
    return np.array(
        list(equations.project(np.ones((1, 3)), SURVIVAL[None], DAUGHTERS, sds, years, runs, rng))
    )[:, 0]


def test_the_life_table():
    table = equations.life_table(SURVIVAL[None], DAUGHTERS)
    r0 = 0.006 * (100 + 0.4 * 225 + 0.12 * 375)
    generation = 0.006 * (100 + 2 * 0.4 * 225 + 3 * 0.12 * 375) / r0
    assert (table["r0"], table["generation_time"]) == pytest.approx((r0, generation))
    assert table["r_approx"] == pytest.approx(np.log(r0) / generation)
    assert table["r"] == pytest.approx(leslie_rate())
    for j, nudge in enumerate(np.exp(1e-6 * np.eye(3))):
        by_survival = (leslie_rate(SURVIVAL * nudge) - leslie_rate()) / 1e-6
        by_fecundity = (leslie_rate(daughters=DAUGHTERS * nudge) - leslie_rate()) / 1e-6
        assert table["elasticity_survival"][0, j] == pytest.approx(by_survival, rel=1e-4)
        assert table["elasticity_fecundity"][0, j] == pytest.approx(by_fecundity, rel=1e-4)


@pytest.mark.parametrize("first", [1e-9, 0.9])
def test_euler_lotka_holds_at_extremes(first):
    survival = np.array([first, 0.9, 0.9])
    assert equations.life_table(survival[None], DAUGHTERS)["r"] == pytest.approx(
        leslie_rate(survival)
    )


def test_a_constant_environment_gives_the_leading_eigenvalue():
    growth = projected(0.0, 60, 2)
    assert growth[-1] - growth[-2] == pytest.approx(leslie_rate(), abs=1e-5)


def test_the_spread_of_r_shrinks_with_the_horizon():
    growth = projected(0.84, 20, 4000)
    spread = (growth / np.arange(1, 21)[:, None]).std(1)
    assert (np.diff(spread[[0, 1, 4, 9, 19]]) < 0).all()
    assert spread[19] / spread[4] == pytest.approx(0.5, abs=0.07)


def test_the_projection_matches_a_plain_loop():
    rng, ends = np.random.default_rng(2), []
    for _ in range(2000):
        n = np.ones(3)
        for _ in range(5):
            s = np.minimum(SURVIVAL * rng.lognormal(0, [0.84, 0.28, 0.28]), 1)
            n = s * [n @ DAUGHTERS, n[0], n[1]]
        ends.append(np.log(n.sum() / 3))
    ours, error = projected(0.84, 5, 20_000)[-1], np.std(ends) / np.sqrt(2000)
    assert (ours.mean(), ours.std()) == pytest.approx((np.mean(ends), np.std(ends)), abs=4 * error)


def test_yearly_numbers_are_drawn_and_scored_as_the_same_markov_chain():
    model = bp.Growth()
    table = bp.Growth(fecundities=EGGS).simulate(survival=SURVIVAL, years=4, seed=1)
    data, draws = drawn_from_the_prior(model, table, 1000)
    numbers = draws["numbers"]
    before = np.concatenate([numbers @ DAUGHTERS[:, None], numbers[..., :-1]], axis=-1)[:, :-1]
    median = np.insert(before * draws["sampled_survival"][:, None], 0, data.census.rough[0], 1)
    sd = np.c_[draws["first_year_sd"], draws["later_sd"], draws["later_sd"]]
    chain = stats.lognorm(np.insert(np.stack([sd] * 3, axis=1), 0, 1.5, 1), scale=median)
    for cell in chain.cdf(numbers).reshape(len(numbers), -1).T:
        assert stats.kstest(cell, "uniform").pvalue > 1e-4

    graph = plain_model(FAMILY, data)
    parents = ("sampled_survival", "first_year_sd", "later_sd")
    log_density = function([graph[n] for n in parents], pm.logp(graph["numbers"], numbers[0]))
    assert log_density(*(draws[n][0] for n in parents)) == pytest.approx(chain.logpdf(numbers)[0])


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_wide_prior_over_many_years_does_not_overflow():
    table = pd.DataFrame(
        [(year, age, 90 // age, 2e5) for year in range(90) for age in (1, 2)],
        columns=["year", "age", "count", "fecundity"],
    )
    model = bp.Growth(priors={"survival[0]": "beta(1, 1)", "first_year_sd": (0.1, 20)})
    data, draws = drawn_from_the_prior(model, table)
    assert np.isfinite(np.log(draws["numbers"])).all()
    assert all(np.isfinite(values).all() for _, values in FAMILY.quantities(data, draws).values())
    assert np.isfinite(
        FAMILY.likelihood(data, data.frame, draws).draw(np.random.default_rng(1))
    ).all()
    assert (pm.draw(plain_model(FAMILY, data)["count"], 50, random_seed=1, mode=NUMPY) >= 0).all()


def test_each_sampled_year_has_a_catch():
    model = bp.Growth(fecundities=EGGS, bin_width=4)
    table = model.simulate(survival=SURVIVAL, years=4, mean_length=[55, 80, 104], seed=1)
    table = table[table["year"] != 3]
    graph = plain_model(FAMILY, prepared(model, table))
    assert graph.coords["sampled_year"] == (1, 2, 4)
    assert list(graph["catch_observed"].get_value()) == list(table.groupby("year").size())


def test_successive_years_recover_r_and_split_its_spread(tmp_path):
    table = bp.Growth(fecundities=EGGS).simulate(
        survival=SURVIVAL, years=15, first_numbers=60, seed=1
    )
    table = table[table["year"] != 6]
    fit = bp.Growth().fit(table, seed=1, progress=False)
    assert converged(fit)
    assert_recovers(fit.summary(), {"r": leslie_rate(), "survival[1]": 0.4, "survival[2]": 0.3})
    assert fit.summary()["sd"]["r"] < 0.15
    assert not says(fit, "One sample")
    ahead = fit.predict().set_index("horizon")
    assert ahead["sd_years"][20] < ahead["sd_years"][1] / 3
    assert ahead["sd_parameters"][20] == pytest.approx(fit.summary()["sd"]["r"], rel=0.2)
    assert ahead["lower"][20] < ahead["cautious"][20] < ahead["median"][20]
    assert ahead["p_decline"][5] == pytest.approx(fit.summary()["mean"]["p_decline[5]"], abs=0.03)
    fit.save(tmp_path / "fit.nc")
    bp.load(tmp_path / "fit.nc").report(tmp_path / "report.html")
    assert "Cautious r" in (tmp_path / "report.html").read_text()


@pytest.mark.release
def test_lengths_of_several_years_give_r_in_one_fit():
    model = bp.Growth(fecundities=EGGS, bin_width=4)
    table = model.simulate(survival=SURVIVAL, years=6, mean_length=[55, 80, 104], seed=1)
    fit = model.fit(table, seed=1, progress=False)
    assert converged(fit)
    assert_recovers(fit.summary(), {"r": leslie_rate(), "survival[1]": 0.4, "mean_length[3]": 104})


def test_one_sample_rests_on_the_egg_number():
    fit = bp.run(MODELS / "tamoroko_split.toml", progress=False)
    assert fit.diagnose().status == "warning"
    assert says(fit, "rest on the prior for eggs")
    assert fit.diagnose().sensitivity["informed_by"]["r"] == "prior"
    lengths = pd.read_csv(MODELS.parent / "data" / "tamoroko_simulated.csv")["total_length_mm"]
    laid = 100 * (lengths < 90).sum() + 225 * (lengths >= 90).sum()
    sweep = fit.predict(eggs=[10, 1000, laid]).set_index(["eggs", "quantity"])["median"]
    assert np.isnan(sweep[10, "r"])
    assert sweep[1000, "r0"] == pytest.approx(laid / 1000, rel=0.02)
    assert sweep[laid, "r"] == pytest.approx(0, abs=0.02)


def test_a_count_of_hatchlings_identifies_one_cohorts_r():
    count = 1e6 * np.r_[1, SURVIVAL.cumprod()]
    table = pd.DataFrame({"age": range(4), "count": count.round(), "fecundity": [0, *EGGS]})
    fit = bp.Growth().fit(table, seed=1, progress=False)
    assert converged(fit)
    assert fit.summary()["median"]["r"] == pytest.approx(leslie_rate(), abs=0.003)
    assert not says(fit, "rest on the prior for eggs")


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("age,count,fecundity\n1,50,9\n2,240,9", [], "row 3, column 'count': 240 at age 2 is more"),
        ("age,count,fecundity\n0,50,0\n1,240,9\n2,9,9", [], "survival would exceed 1"),
        (
            "age,count,fecundity\n1,50,9\n1,40,9\n2,9,9",
            [],
            "row 3, column 'age': age 1 is repeated",
        ),
        ("age,count,fecundity\n1,50,9\n3,40,9", [], "age 2 has no row"),
        ("age,count,fecundity\n1,50,0\n2,40,0", [], "every fecundity is 0"),
        ("year,age,count,fecundity\n2001,1,5,9\n2005,2,4,9", [], "no two years follow"),
        ("length\n50\n60\n70\n80", [], "need --fecundities"),
        ("length\n50\n60\n70\n80", ["--fecundities", "4,9", "--split", 200], "an age with no fish"),
    ],
)
def test_bad_input_is_named(cli, tmp_path, text, flags, message):
    (tmp_path / "in.csv").write_text(text)
    status, _, error = cli("fit", "growth", "in.csv", *flags)
    assert status == 2
    assert message in error


def test_a_plus_group_gives_the_eigenvalue_and_elasticities_of_its_matrix():
    survival, daughters = np.array([[0.01, 0.5, 0.6, 0.8]]), np.array([0, 40.0, 90])

    def log_growth(survival):
        matrix = np.diag(survival[1:3], -1)
        matrix[0], matrix[2, 2] = survival[0] * daughters, survival[3]
        return np.log(np.linalg.eigvals(matrix).real.max())

    table, r = equations.life_table(survival, daughters), log_growth(survival[0])
    slopes = [(log_growth(survival[0] * (1 + 1e-6 * each)) - r) / 1e-6 for each in np.eye(4)]
    assert table["r"][0] == pytest.approx(r)
    assert table["elasticity_survival"][0] == pytest.approx(slopes, rel=1e-4)
    assert table["r0"][0] == pytest.approx(0.005 * 40 + 0.003 * 90 / 0.2)
    still, rng = (np.zeros(1),) * 2, np.random.default_rng(1)
    *_, before, last = equations.project(np.ones((1, 3)), survival, daughters, still, 80, 1, rng)
    assert (last - before).item() == pytest.approx(r, abs=1e-5)


@pytest.mark.parametrize(
    ("catches", "given", "partial", "estimated"),
    [
        ([900, 400, 200, 90, 40], None, 0, 0),
        ([200, 900, 400, 200, 90], None, 2, 2),
        ([500, 450, 200, 90, 40], None, 1, 1),
        ([200, 900, 400, 200, 90], 1, 0, 0),
        ([900, 400, 200, 90, 40], 4, 3, 3),
        ([200, 900, 400, 200, 90], "0.1,0.9", 2, 0),
    ],
)
def test_the_ages_that_the_gear_misses_are_found_or_given(catches, given, partial, estimated):
    rows = [(year, age, n) for year in (1, 2, 3) for age, n in enumerate(catches, 1)]
    table = pd.DataFrame(rows, columns=["year", "age", "count"])
    gear = prepared(bp.Growth(selectivity=given), table).census.gear
    assert (gear.partial, gear.unknown) == (partial, estimated)


@pytest.mark.slow
def test_one_sample_without_fecundities_is_a_catch_curve(tmp_path):
    ages = np.arange(1, 13)
    numbers = 2000 * 0.6**ages * np.minimum(1, 0.08 * 4.0 ** (ages - 1))
    numbers[-1] /= 1 - 0.6
    labels = [*map(str, ages[:-1]), "12+"]
    table = pd.DataFrame({"age": labels, "count": np.random.default_rng(1).poisson(numbers)})
    fit = bp.Growth().fit(table, seed=1, progress=False)
    assert converged(fit)
    assert_recovers(fit.summary(), {"adult_survival": 0.6})
    assert "r" not in fit.summary().index
    assert "would need the eggs" in repr(fit)
    fit.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(fit)
    assert loaded.plot("survival").axes
    assert len(loaded.predict()) == 12
