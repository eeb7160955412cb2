import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged, says
from insects import DURATIONS, STAGES, generation
from internals import prepared
from scipy import integrate, stats

import bayespop as bp
from bayespop.families.stages import equations as waves

pytestmark = pytest.mark.slow

VALUES = {
    "duration": np.array([5.0, 9.0, 20.0]),
    "survival": np.array([0.3, 0.8, 0.1]),
    "recruits": np.array([500.0]),
    "entry_time": np.array([12.0]),
    "entry_spread": np.array([4.0]),
    "entry_skew": np.array([0.8]),
    "pace_cv": np.array([0.15]),
}
TIME = np.linspace(-100, 250, 7001)


@pytest.fixture(scope="module")
def insects():
    return generation(np.random.default_rng(1), every=3)


@pytest.fixture(scope="module")
def fit(insects):
    return bp.Stages(durations=DURATIONS).fit(insects[0], stages=STAGES, seed=1, progress=False)


@pytest.mark.parametrize("shape", waves.WAVES.values(), ids=list(waves.WAVES))
@pytest.mark.parametrize(("stage", "entering"), [(0, 500), (1, 150), (2, 120)])
def test_a_wave_has_the_area_and_mean_time_of_its_stage(stage, entering, shape):
    duration, survival = VALUES["duration"][stage], VALUES["survival"][stage]
    theta = -np.log(survival) / duration
    wave = waves.present(TIME, np.full(len(TIME), stage), VALUES, shape) - waves.STRAYS * 500
    assert integrate.trapezoid(wave, TIME) == pytest.approx(entering * (1 - survival) / theta)
    age = 1 / theta - duration * survival / (1 - survival)
    mean = 12 + VALUES["duration"][:stage].sum() + age
    # Slices are flat within, which moves the mean by theta * width^2 / 12.
    slack = 1.1 * theta * (duration / waves.SLICES) ** 2 / 12
    assert np.average(TIME, weights=wave) == pytest.approx(mean, abs=slack)


@pytest.mark.parametrize("skew", [-0.5, 0, 0.25, 0.5])
def test_the_gamma_wave_is_scipys(skew):
    lag = np.linspace(-20, 20, 81)
    exact = stats.pearson3(2 * skew, scale=4).cdf(lag)
    # Wilson and Hilferty's formula is good to 0.003 up to a skewness of 1.
    assert waves.WAVES["gamma"].passed(lag, 4, skew) == pytest.approx(exact, abs=0.003)


def test_large_counts_do_not_overstate_the_survival_of_eggs():
    """Logistic waves have tails too heavy for these insects, and bend the areas to fit them."""
    table, truth = generation(np.random.default_rng(1), sampled=0.3, every=3, k=400)
    summary = (
        bp.Stages(durations=DURATIONS).fit(table, stages=STAGES, seed=1, progress=False).summary()
    )
    assert_recovers(summary, truth)
    assert summary["median"]["survival[egg]"] == pytest.approx(truth["survival[egg]"], abs=0.1)


def test_an_individual_based_generation_is_recovered(fit, insects):
    assert converged(fit)
    assert_recovers(fit.summary(), insects[1])
    # Covering the truth must be no mere vagueness.
    assert (fit.summary().filter(like="entering", axis=0).eval("sd / mean") < 0.2).all()
    assert not says(fit, "times as many")
    assert not says(fit, "extrapolated")


def test_a_saved_fit_predicts_and_reports(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    assert loaded.model == fit.model
    peaks = loaded.predict(time=range(60)).set_index("time").groupby("stage")["mean"].idxmax()
    assert list(peaks.sort_values().index) == STAGES
    loaded.report(tmp_path / "report.html")
    assert "Life table" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_gains_gaps_and_hidden_stages_are_explained(insects):
    table = insects[0].query("13 <= time < 50").eval("pupa = 4 * pupa").assign(small=np.nan)
    fit = bp.Stages(durations=DURATIONS).fit(table, stages=STAGES, seed=1, progress=False)
    assert says(fit, "times as many insects in pupa as in large")
    assert says(fit, "began after part of the generation had left egg")
    assert says(fit, "small had no counts")
    assert fit.diagnose().sensitivity["informed_by"]["survival[egg]"] == "prior"
    assert fit.summary()["upper"].filter(like="survival[").max() <= 1


def test_grasshoppers_converge_and_are_told_what_counts_cannot_show(field_data):
    fit = bp.Stages().fit(
        field_data / "stages" / "colorado_grasshoppers.csv",
        time="ordinal",
        stages=[f"in{i}" for i in range(1, 7)],
        where={"site": "B1", "species": "Melanoplus dawsoni", "year": 2012},
        seed=1,
        progress=False,
    )
    assert converged(fit)
    assert says(fit, "No durations were given")
    assert says(fit, "harder to find")


def test_dates_become_degree_days_from_noon_to_noon():
    dates = pd.date_range("2024-05-01", periods=30)
    weather = pd.DataFrame({"date": dates, "temperature": [14] * 10 + [20] * 20})
    table = pd.DataFrame({"time": dates[[0, 5, 10, 20]], "a": [5, 3, 0, 0], "b": [0, 1, 2, 1]})
    model = bp.Stages(temperatures=weather, threshold=10)
    data = prepared(model, table, stages="a,b")
    assert list(data.frame["time"][:4]) == [0, 20, 2 + 36 + 5, 143]


@pytest.mark.parametrize(
    ("options", "change", "message"),
    [
        ({"durations": [1, 2]}, {}, "2 values for 4 stages"),
        ({"detection": [1, 0, 0, 0]}, {}, "two or more stages"),
        ({"threshold": 9}, {}, "--temperatures too"),
        ({}, {"egg": -0.5}, "row 2, column 'egg': -0.5 is negative"),
        ({}, {"time": 1}, "4 or more different times"),
    ],
)
def test_tables_that_cannot_be_fitted(insects, options, change, message):
    with pytest.raises(bp.InputError, match=message.replace("row 2", r"row \d")):
        bp.Stages(**options).fit(insects[0].assign(**change), stages=STAGES, progress=False)


@pytest.mark.release
def test_stragglers_get_a_warning_whose_remedy_works():
    heavy = bp.Stages(durations=[6, 8, 8, 10], wave="logistic")
    table = heavy.simulate(seed=1, entering=5000, time=range(-20, 75, 3), k=30)
    fit = bp.Stages(durations=[6, 8, 8, 10]).fit(table, seed=1, progress=False)
    assert says(fit, "try --wave logistic")
    assert not says(heavy.fit(table, seed=1, progress=False), "fewer zeros")
