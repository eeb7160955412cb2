import io

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged, says
from internals import prepared, result_of

import bayespop as bp
from bayespop.families.development.weather import Weather, parse_temperatures

pytestmark = pytest.mark.slow

DATES = pd.date_range("2024-05-01", periods=40)
STEADY = pd.DataFrame({"date": DATES, "temperature": 19.0})


@pytest.fixture(scope="module")
def rearing():
    return bp.Development().simulate(
        seed=1, temperature=range(14, 37, 3), degree_days=[45, 190], upper_threshold=29
    )


@pytest.fixture(scope="module")
def fit(rearing):
    return bp.Development().fit(rearing, seed=1, progress=False)


def heat(table, threshold):
    weather = Weather.of(parse_temperatures(table))
    return weather.degree_days(*weather.days.index[[0, -1]], threshold)[0]


def test_a_plateau_is_found_and_the_truth_recovered(fit):
    assert converged(fit)
    assert fit.model.curve == "plateau"
    truth = {"threshold": 9, "upper_threshold": 29, "degree_days[1]": 45, "degree_days[2]": 190}
    assert_recovers(fit.summary(), truth)
    assert fit.predict(temperature=19, stage=2)["duration"].item() == pytest.approx(19, rel=0.1)


def test_fahrenheit_changes_no_conclusion(fit, rearing):
    table = rearing.eval("temperature = 32 + 1.8 * temperature")
    other = bp.Development(curve="plateau").fit(table, seed=2, progress=False).summary()
    ours = fit.summary().loc["threshold"]
    error = ours["sd"] * np.hypot(ours["ess_bulk"] ** -0.5, other["ess_bulk"]["threshold"] ** -0.5)
    assert (other["mean"]["threshold"] - 32) / 1.8 == pytest.approx(ours["mean"], abs=4 * error)


def test_helicoverpa_agrees_with_its_authors(field_data):
    table = pd.read_csv(field_data / "stages" / "helicoverpa_development_time.csv")
    table = table.query("study == 'Noor-ul-Ane 2018' and temp_C != 37.5")
    model = bp.Development(curve="linear", thresholds="separate")
    fit = model.fit(table, temperature="temp_C", seed=1, progress=False)
    assert converged(fit)
    assert says(fit, "with no duration")
    summary = fit.summary()
    for stage, values in {"egg": (10.6, 57.8), "larva": (11.1, 247.7), "pupa": (9.9, 213)}.items():
        for name, value in zip(("threshold", "degree_days"), values, strict=True):
            assert (
                summary["lower"][f"{name}[{stage}]"] < value < summary["upper"][f"{name}[{stage}]"]
            )


@pytest.mark.parametrize("threshold", [2, 10, 17, 30])
def test_minimum_and_maximum_follow_the_single_sine_formula(threshold):
    mean, half = 15, 9
    angle = np.arcsin(np.clip((threshold - mean) / half, -1, 1))
    exact = ((mean - threshold) * (np.pi / 2 - angle) + half * np.cos(angle)) / np.pi
    table = pd.DataFrame({"date": DATES[:2], "min": mean - half, "max": mean + half})
    assert heat(table, threshold).iloc[0] == pytest.approx(exact, abs=0.018)


def test_hourly_readings_are_cut_off_one_by_one():
    hours = pd.date_range("2024-05-01", periods=72, freq="h")
    table = pd.DataFrame({"date": hours, "temperature": np.where(hours.hour < 18, 4, 22)})
    assert list(heat(table, 10)) == [3, 3, 3]


def test_rows_skipped_in_a_temperature_file_are_mentioned(fit, tmp_path):
    (tmp_path / "weather.csv").write_text(STEADY.to_csv(index=False) + "Mean,19\n")
    with pytest.warns(UserWarning, match="Temperatures: Skipped row 42"):
        assert len(fit.predict(temperatures=tmp_path / "weather.csv")) == 40


def test_degree_days_add_up_and_date_each_stage(fit, cli):
    fit.save("fit.nc")
    STEADY.drop(index=[10, 11]).to_csv("weather.csv", index=False)
    status, out, notes = cli("degree-days", "fit.nc", "weather.csv", "--start", "2024-05-03")
    assert status == 0
    assert "interpolated for 2 days" in notes
    table = pd.read_csv(io.StringIO(out), index_col="date")
    threshold = fit.summary()["median"]["threshold"]
    assert table["median"]["2024-05-22"] == pytest.approx(20 * (19 - threshold), rel=0.01)
    assert table["p_completed[2]"]["2024-05-22"] < 0.01 < 0.99 < table["p_completed[2]"].iloc[-1]


def test_stages_take_their_durations_from_the_fit(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    model = bp.Stages(durations=tmp_path / "fit.nc", temperatures=STEADY)
    table = pd.DataFrame({"time": DATES[::10], "1": [5, 3, 0, 0], "2": 1, "adult": [0, 0, 1, 2]})
    data = prepared(model, table, stages="1,2,adult")
    assert set(data.clock.known) == {"1", "2"}
    per_day = data.frame["time"].iloc[1] / 10
    log, sd = data.priors["duration[2]"].args
    days = np.log(
        result_of(fit).draws["degree_days"][:, 1] / (19 - result_of(fit).draws["threshold"])
    )
    assert log - np.log(per_day) == pytest.approx(np.median(days), abs=0.005)
    assert sd == pytest.approx(np.hypot(days.std(), 0.05), rel=0.02)
    with pytest.raises(bp.InputError, match="has no stage 'adult'"):
        model.fit(table, stages="1,adult,2")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (STEADY.drop(index=range(5, 9)), "more than 3 days in a row, from 2024-05-06"),
        (STEADY.rename(columns={"date": "day"}), "^[^-]* needs the headers date and temperature"),
        (STEADY[:1].assign(date="3/4/2020"), "row 1, column 'date'[^-]* Write dates like"),
        (STEADY.assign(temperature=999), "not an air temperature"),
        (STEADY[["date"]].assign(min=9, max=3), "above the maximum"),
    ],
)
def test_faulty_temperatures_are_refused(fit, table, message):
    with pytest.raises(bp.InputError, match=message):
        fit.predict(temperatures=table)


def test_an_outlier_is_quoted_as_the_duration_in_the_file(rearing):
    table = rearing.assign(duration=rearing["duration"].mask(rearing.index == 0, 1.25))
    fit = bp.Development(curve="plateau").fit(table, seed=1, progress=False)
    assert says(fit, "(1.25) is far from")


def test_rates_given_for_durations_are_noticed(rearing):
    with pytest.raises(bp.InputError, match="days taken, not the rate"):
        bp.Development().fit(rearing.eval("duration = 1 / duration"))


@pytest.mark.slow
@pytest.mark.release
def test_a_bend_in_the_cold_and_the_heat_is_named(field_data):
    file = field_data / "stages" / "helicoverpa_development_time.csv"
    flags = {"temperature": "temp_C", "where": {"study": "Noor-ul-Ane 2018"}}
    fit = bp.Development().fit(file, seed=1, progress=False, **flags)
    assert "slower at 37.5" in repr(fit)
    assert says(fit, "Too hot for the curve, and not fitted")
    assert 37.5 not in set(fit.predict()["temperature"])
    assert says(fit, "in under half the degree-days")
