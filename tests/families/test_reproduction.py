"""Fits of simulated and real experiments. validation/dynamics.py tries every curve on each."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged, says
from internals import result_of

import bayespop as bp
from bayespop.report import page

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[2] / "models" / "blowfly.toml"


def test_the_blowfly_is_a_scramble_that_aggregation_steadies(tmp_path):
    bp.run(EXAMPLE, progress=False).save(tmp_path / "fit.nc")
    fit = bp.load(tmp_path / "fit.nc")
    assert fit.model.curve == "maynard-smith"
    assert converged(fit)
    summary = fit.summary()
    assert_recovers(summary, {"a": 0.0274, "b": 3.203, "c": 0.808, "x_max": 28.5})
    probabilities = summary["mean"][["p_scramble", "p_stable[uniform]", "p_stable[aggregated]"]]
    assert list(probabilities) == pytest.approx([1, 0, 1], abs=0.01)
    fit.report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<figure>") == 6

    predicted = fit.predict(density=[10, 100])
    truth = [0.808 * x / (1 + (0.0274 * x) ** 3.203) for x in (10, 100)]
    assert (np.abs(predicted["mean"] - truth) < predicted["upper"] - predicted["lower"]).all()


def test_a_contest_has_no_peak():
    model = bp.Reproduction(curve="maynard-smith")
    truth = {"a": 0.2, "b": 0.7, "c": 12}
    table = model.simulate(seed=1, density=2 ** np.arange(10), replicates=10, **truth)
    fit = model.fit(table, seed=1, progress=False)
    assert converged(fit)
    assert_recovers(fit.summary(), truth)
    assert "Competition is a contest" in repr(fit)
    assert np.isnan(fit.summary()["median"]["x_max"])


def test_a_contest_fitted_to_a_scramble_fails_a_check():
    truth = {"a": 0.05, "b": 2, "c": 10, "density": 2 ** np.arange(1, 8), "replicates": 3}
    table = bp.Reproduction(curve="maynard-smith").simulate(seed=1, **truth)
    wrong, right = (
        bp.Reproduction(curve=curve).fit(table, seed=1, progress=False)
        for curve in ("beverton-holt", "maynard-smith")
    )
    assert says(wrong, "The data lie below the curve at both ends")
    assert not says(right, "the curve at both ends")


def test_the_two_species_surface_is_recovered_in_any_unit_of_yield():
    model = bp.Reproduction(curve="maynard-smith", noise="lognormal")
    truth = {"a": 0.0836, "b": 1.124, "c": 47.76, "a_competitor": 0.0753, "b_competitor": 0.611}
    table = model.simulate(seed=1, competitor=[0, 4, 16, 64], replicates=3, **truth)
    grams, tonnes = (
        model.fit(table.assign(offspring=table["offspring"] * unit), seed=1, progress=False)
        for unit in (1, 1e-6)
    )
    assert converged(grams)
    assert_recovers(grams.summary(), truth)
    first, second = (fit.summary().loc[list(truth)] for fit in (grams, tonnes))
    second.loc["c"] *= 1e6
    # Each mean has a Monte Carlo error under 0.05 sd.
    assert (np.abs(first["mean"] - second["mean"]) < 0.25 * first["sd"]).all()
    assert "give --multiplier" in repr(grams)
    assert len(grams.plot().axes) == 2


def test_tribolium_is_rickers_with_the_published_parameters(field_data):
    path = field_data / "reproduction" / "tribolium_ricker.csv"
    fit = bp.Reproduction().fit(path, density="At", offspring="Atp1", seed=1, progress=False)
    assert fit.model.curve == "ricker"
    assert fit.diagnose().status == "ok"
    summary = fit.summary()
    for name, published in {"c": 2.613, "a": 0.003731}.items():
        assert summary["lower"][name] < published < summary["upper"][name]
    assert "which means a scramble" in repr(fit)


@pytest.mark.parametrize("curve", [None, "maynard-smith"])
def test_three_densities_of_reed_frogs_say_little_about_b(field_data, curve):
    path = field_data / "reproduction" / "reedfrog_survival.csv"
    fit = bp.Reproduction(curve=curve).fit(path, survivors="surv", seed=1, progress=False)
    assert converged(fit)
    assert fit.diagnose().status == "warning"
    assert says(fit, "The data say little about b, and so about scramble or contest")
    result = result_of(fit)
    tables = (page._rivals(result) | dict(result.description.tables)).values()
    assert not any("p_scramble" in table.to_numpy() for table in tables)


def test_the_skeena_equilibrium_is_flagged_as_beyond_the_data(field_data):
    path = field_data / "reproduction" / "skeena_sockeye.csv"
    model = bp.Reproduction(curve="ricker")
    fit = model.fit(path, density="spawners", offspring="recruits", seed=1, progress=False)
    assert converged(fit)
    assert says(fit, "1,066, is probably below the peak (x_max), x_threshold and the equilibrium")
    assert "which is beyond the data" in result_of(fit).description.glance.lead


def test_the_first_screen_does_not_take_a_side_that_the_skeena_leaves_open(field_data):
    path = field_data / "reproduction" / "skeena_sockeye.csv"
    fit = bp.Reproduction().fit(
        path, density="spawners", offspring="recruits", seed=1, progress=False
    )
    glance = result_of(fit).description.glance
    assert glance.lead.startswith("Competition may be a scramble")
    assert "aggregated" not in glance.lead
    [fall] = [figure for figure in glance.figures if "from a density of 87 to 1,066" in str(figure)]
    rows = pd.read_csv(path)
    slope, _ = np.polyfit(rows["spawners"], np.log(rows["recruits"] / rows["spawners"]), 1)
    low, high = (float(end.strip("%")) / 100 for end in fall.interval.split(" to "))
    assert low < 1 - np.exp(slope * (1066 - 87)) < high
