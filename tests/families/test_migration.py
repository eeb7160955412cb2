"""The migration model on data whose truth is known."""

from types import SimpleNamespace

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from conftest import TRUTH, assert_recovers, converged, says

import bayespop as bp
from bayespop.workflow.search import Standings

pytestmark = pytest.mark.slow

FLOCKS = {f"{name}[{i}]": v for name, values in TRUTH.items() for i, v in enumerate(values, 1)}
ONE = {"peak_time": 120, "peak_count": 400, "mean_stay": 5, "time": range(104, 142, 2)}


def fitted(table, **options):
    options = {"curve": "gompertz", "flocks": 1} | options
    return bp.Migration(**options).fit(table, seed=1, progress=False)


def test_two_flocks_are_found_and_recovered(fit):
    assert fit.comparison.index.tolist() == ["gompertz 2 flocks", "gompertz 1 flock"]
    assert fit.diagnose().status == "ok"
    summary = fit.summary()
    assert_recovers(summary, FLOCKS | {"total_bird_days": np.e * (2500 + 900), "k": 20})
    assert (summary.loc[["peak_time[1]", "peak_time[2]"], "sd"] < 1).all()


def test_a_candidate_does_not_depend_on_its_rivals(fit, two_waves):
    assert fitted(two_waves, flocks=2).summary().equals(fit.summary())


@pytest.mark.parametrize(
    ("options", "spread"),
    [
        ({"curve": "exponential", "noise": "poisson"}, {}),
        ({"curve": "normal", "noise": "normal", "transit": 4}, {"sigma": 10}),
        ({"curve": "gompertz", "noise": "lognormal"}, {"log_sigma": 0.2}),
    ],
)
def test_other_curves_noises_and_transits(options, spread):
    table = bp.Migration(**options).simulate(seed=1, background=40, **ONE, **spread)
    fit = fitted(table, **options)
    assert converged(fit)
    truth = {"peak_time[1]": 120, "peak_count[1]": 400, "mean_stay[1]": 5, "background": 40}
    assert_recovers(fit.summary(), truth | spread)


def test_partial_coverage_scales_the_mean():
    table = bp.Migration().simulate(seed=1, k=100, coverage=0.25, **ONE)
    assert table["count"].max() < 200
    assert_recovers(fitted(table).summary(), {"peak_count[1]": 400})


def test_four_flocks():
    peaks = [100, 120, 140, 160]
    table = bp.Migration().simulate(
        seed=1, peak_time=peaks, mean_stay=3, k=30, time=range(90, 174, 2)
    )
    fit = fitted(table, flocks=4)
    assert converged(fit)
    assert_recovers(fit.summary(), {f"peak_time[{i}]": day for i, day in enumerate(peaks, 1)})


def test_a_third_flock_is_tried_only_when_the_counts_call_for_it():
    three = bp.Migration().simulate(
        seed=1,
        peak_time=[100, 125, 150],
        peak_count=[500, 500, 100],
        mean_stay=3,
        k=30,
        time=range(88, 164, 2),
    )
    assert fitted(three, flocks=None).model.flocks == 3
    one = fitted(bp.Migration().simulate(seed=1, **ONE), flocks=None)
    assert len(one.comparison) == 2
    assert one.model.flocks == 1 or says(one, "evidence for 2 flocks is weak")


def test_units_and_time_origin_change_no_conclusion():
    table = bp.Migration(noise="lognormal").simulate(seed=1, **ONE)
    other = table.assign(time=table["time"] * 24 + 1e6, count=table["count"] / 1000)
    days, hours = (fitted(t, noise="lognormal").summary() for t in (table, other))
    for name, scale, shift in [
        ("passage_50", 24, 1e6),
        ("mean_stay[1]", 24, 0),
        ("flock_size[1]", 1e-3, 0),
    ]:
        error = days.loc[name, "sd"] * np.hypot(
            *(s.loc[name, "ess_bulk"] ** -0.5 for s in (days, hours))
        )
        assert (hours.loc[name, "mean"] - shift) / scale == pytest.approx(
            days.loc[name, "mean"], abs=4 * error
        )


def test_a_flock_that_is_not_there_is_flagged():
    fit = fitted(bp.Migration().simulate(seed=1, k=50, **ONE), flocks=2)
    assert fit.diagnose().status == "warning"
    assert says(fit, "do not support flock") or says(fit, "may be one wave")


def test_a_peak_after_the_last_survey_is_flagged():
    early = ONE | {"time": range(104, 117)}
    fit = fitted(bp.Migration(onset="rounded").simulate(seed=1, k=50, **early))
    assert fit.diagnose().status == "warning"
    assert says(fit, "may have peaked outside the surveyed dates")
    assert says(fit, "bird-days fall outside the surveyed dates")


def test_checks_catch_a_wrong_model(two_waves):
    assert says(fitted(two_waves), "try more --flocks")
    noisy = bp.Migration().simulate(seed=1, k=3, **ONE)
    fit = fitted(noisy, noise="poisson")
    assert says(fit, "scatter more than this noise allows")
    assert bp.compare([fit, fitted(noisy)]).index[0] == "gompertz 1 flock"


def test_seasons_share_a_trend_and_a_thin_season_borrows_from_the_rest():
    rng = np.random.default_rng(1)
    peaks = {year: 120 + 0.8 * (year - 2005.5) + rng.normal(0, 1) for year in range(2000, 2012)}
    tables = [
        bp.Migration()
        .simulate(
            seed=year,
            k=15,
            **ONE | {"peak_time": peak, "time": [110, 122] if year == 2005 else range(100, 145, 3)},
        )
        .assign(season=year)
        for year, peak in peaks.items()
    ]
    fit = fitted(pd.concat(tables))
    summary = fit.summary()
    assert converged(fit)
    assert_recovers(summary, {f"peak_time[{year},1]": peak for year, peak in peaks.items()})
    assert_recovers(
        summary,
        {
            "trend": 0.8,
            "peak_trend": 0.8,
            "peak_time_change[2011,1]": peaks[2011] - peaks[2010],
            "total_bird_days_ratio[2001]": 1,
        },
    )
    assert summary.loc["trend", "lower"] > 0
    assert summary.loc["peak_time[2005,1]", "sd"] < 2
    assert "Passage has become later" in repr(fit)
    assert len(fit.plot("seasons").axes) == 2
    assert fit.predict(time=[120], season=2003)["season"].tolist() == ["2003"]
    assert not says(fit, "The trend in timing leans")
    assert "passage was earliest in" in repr(fit)


def test_a_collapse_in_numbers_is_not_reported_as_a_shift_in_timing():
    days = [*range(60, 75, 7), *range(120, 170, 7)]
    same = {"time": days, "peak_time": 128, "mean_stay": 10, "k": 1.5, "background": 0.01}
    tables = [
        bp.Migration()
        .simulate(seed=year, peak_count=800 * 0.2**year, **same)
        .assign(season=2000 + year)
        for year in range(12)
    ]
    assert not pd.concat(tables[-3:])["count"].any()
    fit = fitted(pd.concat(tables))
    assert says(fit, "The trend in timing leans")
    assert "These surveys cannot establish a trend in timing" in repr(fit)
    assert "Passage has become" not in repr(fit)
    assert "passage was earliest in" not in repr(fit)


def test_a_lone_flocks_timing_may_vary_by_more_than_its_width():
    peaks = 120 + np.array([6, -15, 15, -6, -6, 15, -15, 6])  # no trend, and an sd of 12
    tables = [
        bp.Migration()
        .simulate(seed=year, k=15, **ONE | {"peak_time": peak, "time": range(85, 165, 4)})
        .assign(season=year)
        for year, peak in enumerate(peaks, 2000)
    ]
    fit = fitted(pd.concat(tables))
    assert converged(fit)
    # A true sd of 15 scatters 8 seasons no more than this in over a quarter of studies.
    timing = fit.summary().loc["timing_sd"]
    assert timing["lower"] < 12 < 15 < timing["upper"]


def test_birds_shifting_to_the_later_flock_is_a_trend_though_no_peak_moves():
    tables = [
        bp.Migration()
        .simulate(
            seed=year,
            peak_time=[115, 127],
            peak_count=[400 / 1.15**step, 400 * 1.15**step],
            mean_stay=3,
            k=50,
            time=range(106, 140, 2),
        )
        .assign(season=year)
        for step, year in enumerate(range(2000, 2007), -3)
    ]
    summary = fitted(pd.concat(tables), flocks=2).summary()
    assert_recovers(summary, {"peak_trend": 0})
    assert summary.loc["trend", "lower"] > max(0, summary.loc["peak_trend", "upper"])


def test_the_pymc_model_is_the_one_that_was_sampled(fit):
    idata = fit.idata.isel(draw=slice(20)).drop_nodes("log_likelihood")
    pm.compute_log_likelihood(idata, model=fit.pymc_model, progressbar=False)
    ours = fit.idata["log_likelihood"]["count"].values[:, :20]
    assert idata["log_likelihood"]["count"].values == pytest.approx(ours, rel=1e-5)
    theirs = az.summary(fit.idata, var_names=["peak_time"], round_to="none")
    assert theirs["r_hat"].tolist() == pytest.approx(
        fit.summary().loc[theirs.index, "r_hat"].tolist()
    )


def test_predictions_by_date_and_by_day_agree(fit):
    by_date, by_day = fit.predict(time=["1991-04-25", "1991-05-15"]), fit.predict(time=[115, 135])
    assert by_date["mean"].tolist() == by_day["mean"].tolist()
    assert by_day["median"].tolist() == pytest.approx([502, 302], rel=0.35)
    assert (by_day["predicted_lower"] < by_day["lower"]).all()
    assert (by_day["upper"] < by_day["predicted_upper"]).all()
    with pytest.raises(bp.InputError, match="in no fitted season"):
        fit.predict(time="1995-04-25")


@pytest.mark.parametrize(
    ("gains", "weak", "more"),
    [
        ([0, 1], True, True),
        ([0, 9], False, True),
        ([0, 1, 0], True, False),
        ([0, -1], False, False),
    ],
)
def test_a_win_by_the_most_flocks_tried_points_to_more(gains, weak, more):
    standings = Standings()
    for flocks, gain in enumerate(gains, 1):
        record, label = SimpleNamespace(options={"flocks": flocks}, status="ok"), str(flocks)
        record.has_spare_part = record.may_lack_part = False
        standings.results[label] = SimpleNamespace(
            label=label, record=record, failed=False, family=bp.Migration._family
        )
        standings.scores[label] = SimpleNamespace(elpd=gain, elpd_i=pd.Series([gain / 10] * 10))
    [option] = [o for o in bp.Migration._family.options if o.name == "flocks"]
    said = " ".join(message.text for message in standings.on_complexity(option, {}))
    assert ("is weak" in said, "--flocks 2,3 would test" in said) == (weak, more)
    # The blend makes a note of it, but still cannot allow for a number that was not tried.
    standings._shared_headlines = lambda label: ["passage_50"]
    notes = standings.on_complexity(option, {"1": 0.5, "2": 0.5})
    assert all(note.level == "note" for note in notes)
    assert any("--flocks 2,3 would test" in note.text for note in notes) == more
