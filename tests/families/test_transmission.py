"""Fits of simulated surveys."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged, says
from internals import drawn_from_the_prior, function, prepared, result_of
from scipy import stats
from scipy.special import logit

import bayespop as bp
from bayespop.backend import cache
from bayespop.backend.density import Density
from bayespop.families.transmission import FAMILY
from bayespop.workflow.models import target_of

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[2] / "data" / "rice_stripe_simulated.csv"


@pytest.fixture(scope="module")
def small():
    return bp.Transmission().fit(EXAMPLE, seed=1, progress=False)


def prior_shares(fit):
    text = " ".join(fit.diagnose().messages)
    found = re.search(r"(\d+)% of the information on alpha and \D*(\d+)% of that on beta", text)
    return int(found[1]), int(found[2])


def test_the_papers_design_converges_and_says_how_much_is_prior(small):
    assert converged(small)
    assert_recovers(
        small.summary(),
        {"alpha": 0.8, "beta": 0.085, "w": 2.7, "threshold_density": 0.204, "max_infective": 0.298},
    )
    for name, share in zip(("alpha", "beta"), prior_shares(small), strict=True):
        before, after = (logit(small.idata[g][name].values).var() for g in ("prior", "posterior"))
        # Variances and interval widths agree only roughly, as neither law is normal.
        assert share / 100 == pytest.approx(after / before, rel=0.3)
    assert says(small, "The default priors describe rice stripe virus")


def test_the_answer_follows_from_the_draws(small):
    draws = small.idata["posterior"].to_dataset()
    alpha, beta, w, g, h = (draws[name] for name in ("alpha", "beta", "w", "g", "h"))
    eq_3_26 = ((1 - alpha) / beta + 1 - g) / (w * (h + 1))
    assert np.allclose(draws["threshold_density"], eq_3_26.clip(0), atol=1e-6)
    assert (draws["p_persist"] == (draws["mean_density"] > eq_3_26)).all()
    parts = alpha + draws["invasion_from_density"] + draws["invasion_from_aggregation"]
    assert np.allclose(parts, draws["invasion_rate"])

    told = int(re.search(r"In west.*?cultivars on (\d+)% of fields", repr(small))[1]) / 100
    crowding = w * draws["mean_density"].sel(region="west") * (h + 1) + g - 1

    def ends(resistant):
        return float((alpha + (1 - resistant) * beta * crowding < 1).mean())

    assert ends(told - 0.01) < 0.9 <= ends(told)


def test_unsurveyed_densities_are_less_certain_than_counted_ones(small):
    spread = np.log(small.idata["posterior"]["vector_density"]).std(("chain", "draw"))
    assert spread.sel(cell="south,1976") > spread.sel(cell="south,1975") > 0.1


def test_every_count_is_scored_by_a_refit_that_saw_neither_count_of_its_year(small):
    pointwise = small.idata["pointwise_loo"].to_dataset().to_dataframe()
    assert len(pointwise) == 46
    assert set(pointwise["fold"]) == {1, 2, 3, 4}
    assert (pointwise.groupby("row")["fold"].nunique() == 1).all()
    assert pointwise["settled"].all()
    assert small.loo().p > 5  # the states fit their own counts, which a refit must not


def test_forecasts_widen_and_follow_the_vectors(small):
    ahead = small.predict(region="north", year=[1980, 1981, 1985]).query("measure == 'infective'")
    assert (np.diff(ahead["upper"] - ahead["lower"]) > 0).all()
    summary = small.summary().loc["next_infective[north]"]
    assert ahead["median"].iloc[1] == pytest.approx(100 * summary["median"])
    few, many = (small.predict(region="west", year=2000, vectors=u)["median"] for u in (0.02, 50))
    assert few[0] < 1
    assert many[0] == pytest.approx(100 * small.summary()["median"]["max_infective"], rel=0.1)
    with pytest.raises(bp.InputError, match="Give years from 1973"):
        small.predict(year=1960)


def test_a_saved_fit_reports_the_same_with_every_figure(small, tmp_path):
    small.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(small)
    loaded.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert page.count("<figure>") == 8
    assert "Resistant fields to be 90% sure" in page


def test_the_states_density_is_the_papers_recursion(small):
    draw = small.idata["posterior"].to_dataset().isel(chain=0, draw=0)
    expected = 0
    for cell in draw["later_cell"].values:
        region, year = cell.split(",")
        before = draw.sel(cell=f"{region},{int(year) - 1}")
        q, m = before["infective_share"], draw["w"] * before["vector_density"]
        k = 1 / (draw["h"] + (draw["g"] - 1) / m)
        eq_3_15 = draw["alpha"] * q + draw["beta"] * (1 - q) * (1 - (1 + q * m / k) ** (-k - 1))
        state = draw["logit_infective"].sel(later_cell=cell)
        expected += stats.norm.logpdf(state, logit(eq_3_15), draw["process_sd"])
    found = small.idata["log_prior"]["logit_infective"].isel(chain=0, draw=0).sum()
    assert float(found) == pytest.approx(expected)


def test_the_states_coordinates_have_the_jacobian_they_claim(small):
    target = target_of(FAMILY, result_of(small).data)
    model, step = target.model, target.hints.reparameterisations[-1]
    [value], rng = step.to_model, np.random.default_rng(1)
    others = [each for each in model.value_vars if each is not value]
    start = model.initial_point()
    given = [rng.normal(0, 0.5, np.shape(start[each.name])) for each in others]
    graphs = [step.to_model[value], step.to_sampler[value], step.log_jacobian]
    maps, points = function([value, *others], graphs), np.vstack([np.zeros(21), np.eye(21)])
    moved = np.array([maps(point, *given)[0] for point in points])
    assert maps(moved[1], *given)[1] == pytest.approx(points[1], abs=1e-8)
    claimed = maps(points[0], *given)[2]
    assert claimed == pytest.approx(np.linalg.slogdet(moved[1:] - moved[0])[1])


def test_a_large_survey_with_gaps_gives_back_other_parameters():
    truth = {"alpha": 0.6, "beta": 0.2, "w": 1.2, "h": 2.0, "process_sd": 0.15}
    design = {"years": 12, "tested": 1000, "plants": 2000, "initial_infective": [0.02, 0.5] * 3}
    survey = bp.Transmission().simulate(
        seed=1, density=[0.2, 0.4, 0.8, 1.5, 4, 8], units=400, rho=0.003, **design, **truth
    )
    survey.loc[[5, 30], "infective"] = None
    fit = bp.Transmission().fit(survey.drop(index=[0, 16, 17, 71]), seed=1, progress=False)
    assert converged(fit)
    summary = fit.summary()
    assert_recovers(summary, truth)
    for name, papers in {"alpha": 0.8, "beta": 0.085, "w": 2.7}.items():
        assert abs(summary["mean"][name] - papers) > 4 * summary["sd"][name]
    assert max(prior_shares(fit)) < 10


def test_random_vectors_follow_eq_3_18():
    model = bp.Transmission(dispersion="random")
    data, draws = drawn_from_the_prior(model, pd.read_csv(EXAMPLE))
    rows = data.frame.query("measure == 'diseased'")
    cell = data.cell_of(rows)
    exposure = draws["w"][:, None] * (draws["infective_share"] * draws["vector_density"])[:, cell]
    expected = -np.expm1(-exposure) * rows["out_of"].to_numpy()
    assert FAMILY.likelihood(data, rows, draws).mean == pytest.approx(expected, rel=1e-5)
    threshold = (1 - draws["alpha"]) / (draws["beta"] * draws["w"])
    assert FAMILY.quantities(data, draws)["threshold_density"][1] == pytest.approx(threshold)


def test_priors_follow_the_unit_of_density_and_the_users_ranges():
    table = pd.read_csv(EXAMPLE).drop(columns="units")
    model = bp.Transmission(priors={"alpha": (0.2, 0.4)})
    plain, scaled = (
        prepared(model, data).priors
        for data in (table, table.assign(vectors=100 * table["vectors"]))
    )
    assert plain["alpha"].interval("share") == pytest.approx((0.2, 0.4), abs=1e-3)
    for name, factor in {"w": 0.01, "typical_density[west]": 100}.items():
        ends = np.array(plain[name].interval("positive"))
        assert scaled[name].interval("positive") == pytest.approx(factor * ends)


def test_the_first_run_rounds_as_later_ones_do(small, monkeypatch, tmp_path):
    """A difference in the last bit would give the same seed other draws."""
    density = Density(target_of(FAMILY, result_of(small).data))
    positions = np.random.default_rng(1).normal(0, 0.3, (500, density.size))
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    runs = []
    for _ in range(2):
        vars(density.program).pop("expand", None)
        runs.append(density.draws(positions))
    np.testing.assert_equal(*runs)
