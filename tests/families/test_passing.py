"""Animals that pass: effort, spans, covariates, words, totals and forecasts."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged
from internals import candidates, prepared
from scipy import integrate, stats

import bayespop as bp
from bayespop.families.migration import equations, posterior, quantities
from bayespop.workflow.candidate import Candidate

CASES = Path(__file__).parents[1] / "cases"
ONE = {"curve": "normal", "flocks": 1}
PASSING = bp.Migration(**ONE, counted="passing", serial_noise="no")
DAYS = np.arange(100, 130)
WAVE = pd.DataFrame({"time": DAYS, "count": np.round(900 * stats.norm.pdf(DAYS, 115, 5))})


def stated(count=4000, **others):
    """Draws that are all alike: one wave, and noise with k = 5."""
    values = {"peak_time": [115], "peak_count": [70], "width": [5], "background": 1e-9, "k": 5}
    values |= {"clumping": 1e-9} | others
    return {name: np.repeat([np.array(x, float)], count, 0) for name, x in values.items()}


def area(start, end):
    shape = equations.shape_of("normal", 1, equations.ROUNDING["sharp"])
    wave = equations.Flocks(115, 70, 5)
    return integrate.quad(lambda t: equations.present(t, wave, shape), start, end, limit=200)[0]


def reported(data, draws):
    return {name: values for name, (_, values) in quantities.quantities(data, draws).items()}


def test_a_catch_is_the_integral_over_its_nights_times_its_traps():
    nights = np.array([2, 2, 3, 5, 7, 9])
    table = pd.DataFrame({"time": 106 + nights.cumsum(), "n": nights, "traps": [2, 4] * 3})
    table["count"] = [5, 60, 70, 300, 80, 9]
    data = prepared(PASSING, table, span="n", effort="traps")
    wanted = [area(t - n, t) * traps / 4 for t, n, traps, _ in table.to_numpy()]
    assert posterior.mean(data, data.frame, stated(1))[0] == pytest.approx(wanted, rel=0.005)


def test_missed_days_are_new_counts_and_the_rest_are_kept():
    table = WAVE[~WAVE["time"].between(113, 116)]
    total = reported(prepared(PASSING, table), stated())["total_passed"]
    gap = np.array([area(day - 0.5, day + 0.5) for day in range(113, 117)])
    assert total.min() >= table["count"].sum()
    assert not (total % 1).any()
    wanted = table["count"].sum() + gap.sum() + area(129.5, 200)
    assert total.mean() == pytest.approx(wanted, abs=4 * total.std() / np.sqrt(len(total)) + 0.5)
    assert total.var() == pytest.approx((gap + gap**2 / 5).sum(), rel=0.12)  # 4 standard errors


def test_the_dates_of_a_complete_count_are_its_own():
    found = reported(prepared(PASSING, WAVE), stated(peak_time=[113], width=[3]))
    for name, share in quantities.PASSAGE.items():
        raw = np.interp(share * WAVE["count"].sum(), WAVE["count"].cumsum(), DAYS + 0.5)
        assert found[name] == pytest.approx(raw, abs=0.05)
    assert not {"mean_stay", "bird_days", "total_bird_days"} & found.keys()


@pytest.mark.parametrize(("full", "unseen"), [(None, 0), (8, 1), (16, 3)])
def test_the_total_is_for_a_whole_days_effort(full, unseen):
    halves = pd.concat([WAVE, WAVE]).assign(hours=2)
    model = bp.Migration(**ONE, counted="passing", serial_noise="no", full_effort=full)
    total = reported(prepared(model, halves, effort="hours"), stated())["total_passed"]
    wanted = halves["count"].sum() + unseen / (unseen + 1) * area(99.5, 129.5) + area(129.5, 200)
    assert total.mean() == pytest.approx(wanted, abs=4 * total.std() / np.sqrt(len(total)) + 0.5)


def test_rows_without_effort_are_named():
    table = WAVE.assign(minutes=60.0)
    table.loc[[0, 15], "minutes"] = 0, np.nan
    table.loc[0, "count"] = 0
    checked = PASSING.check(table, effort="minutes")
    nobody, counted = checked.attrs["notes"]
    assert len(checked) == 28
    assert "nobody was counting" in nobody
    assert "yet 72 were" in counted


def test_a_column_called_effort_needs_its_flag():
    checked = bp.Migration().check(WAVE.assign(Effort="high", span="long"))
    assert list(checked) == ["season", "time", "count", "coverage"]
    assert "Column 'Effort' was not used. --effort would use it." in checked.attrs["notes"]


def test_trap_nights_beside_a_span_are_refused():
    table = WAVE.iloc[[3, 5, 9, 16, 18, 25]].assign(n=[3, 2, 4, 7, 2, 7])
    with pytest.raises(bp.InputError, match="'trap_nights': it grows with 'n'"):
        bp.Migration().check(
            table.assign(trap_nights=3 * table["n"]), span="n", effort="trap_nights"
        )


def test_untidy_labels_are_joined_and_no_row_is_lost():
    wind = ["NW", "NW", "nw ", "North-West", "S", "S", "south", "", "Unknown", "N"] * 3
    table = WAVE.assign(wind=wind, tide=[1.5, 2, None] * 10)
    data = prepared(PASSING, table, covariates="wind,tide")
    assert data.on_counts.labels == ["wind,N", "wind,NW", "wind,S", "wind,not recorded", "tide"]
    design = data.on_counts.design(data.frame)
    assert design.shape == (30, 5)
    assert design.mean(0) == pytest.approx(0)
    assert design[:3, -1] == pytest.approx([-0.25, 0.25, 0])


def test_a_level_is_against_the_average_whatever_the_levels_share():
    data = prepared(PASSING, WAVE.assign(who=["a", "b", "b"] * 10), covariates="who")
    for common in (1, 5):
        effect = reported(data, stated(2, sampled_effect=[8 * common, common]))["effect"]
        assert effect[0] == pytest.approx([2.4, 0.3])  # the rows average 8 / 3 + 2 / 3


def test_the_curve_is_the_average_over_the_conditions():
    table = WAVE.assign(who=["a", "b", "b"] * 10, warmth=np.arange(30) % 7)
    data = prepared(PASSING, table, covariates="who,warmth")
    draws = stated(2, sampled_effect=[8, 1, 1.3])
    factors = data.conditions(data.frame, draws)[0]
    raw = np.where(table["who"] == "a", 8, 1) * 1.3 ** table["warmth"]
    assert factors == pytest.approx(raw / raw.mean())
    assert data.conditions(WAVE, draws) == pytest.approx(1)


@pytest.mark.parametrize(
    ("columns", "flags", "problem"),
    [
        ({"x": 3}, {"covariates": "x"}, "'x': it is the same in every row"),
        ({"x": [f"n{day}" for day in DAYS]}, {"covariates": "x"}, "30 labels in 30 rows"),
        ({"x": [*range(29), "calm"]}, {"covariates": "x"}, "column 'x': 'calm' is not a number"),
        ({"x": DAYS}, {"timing_covariates": "x"}, "compares seasons, and needs 4 here, not 1"),
        ({"x": 0}, {"effort": "x"}, "'x': every value is 0 or blank"),
    ],
)
def test_columns_that_cannot_be_used_are_explained(columns, flags, problem):
    with pytest.raises(bp.InputError, match=problem):
        prepared(PASSING, WAVE.assign(**columns), **flags)


@pytest.mark.parametrize(
    ("time", "count", "given", "use"),
    [
        ("week", "butterflies", {}, "butterfly-weeks"),
        ("DayOfYear", "n_Chinook", {}, "fish-days"),
        ("time", "count", {}, "bird-days"),
        ("weekday", "hawk moths", {"noun": "hawkmoths"}, "hawkmoth-days"),
        ("period", "seen", {"noun": "geese", "time_unit": "pentads"}, "geese-pentads"),
    ],
)
def test_words_come_from_the_flags_or_the_headers(time, count, given, use):
    table = WAVE.set_axis([time, count], axis=1)
    assert prepared(bp.Migration(**ONE, **given), table, time=time, count=count).words.use == use


def seasons(last_day=129, wave=WAVE, years=8):
    table = pd.concat([wave.assign(season=2010 + i) for i in range(years)], ignore_index=True)
    return table[(table["season"] < 2009 + years) | (table["time"] <= last_day)]


@pytest.mark.parametrize(("last_day", "unfinished"), [(110, True), (122, True), (127, False)])
def test_a_season_is_unfinished_if_animals_are_still_to_come(last_day, unfinished):
    assert prepared(PASSING, seasons(last_day)).unfinished == unfinished


def test_a_large_table_gets_a_second_wave_only_if_it_shows_one():
    broods = pd.concat([WAVE, WAVE.assign(time=DAYS + 30, count=WAVE["count"] // 3)])
    for wave, flocks in ((WAVE, [1]), (broods, [1, 2])):
        tried = candidates(bp.Migration(counted="passing"), seasons(200, wave))
        assert [data.options["flocks"] for data in tried] == flocks


@pytest.mark.parametrize(("late", "flocks"), [(0, [1]), (0.05, [1]), (0.5, [1, 2])])
def test_daily_counts_get_a_second_wave_only_if_it_holds_many(late, flocks):
    table = pd.concat([WAVE, WAVE.assign(time=DAYS + 30, count=(late * WAVE["count"]).round())])
    tried = candidates(bp.Migration(counted="passing"), table)
    assert [(data.options["curve"], data.options["flocks"]) for data in tried] == [
        ("power", n) for n in flocks
    ]


def five_runs():
    run = WAVE.assign(count=20 * WAVE["count"] + 5)
    return pd.concat([run.assign(season=year) for year in range(2001, 2006)], ignore_index=True)


@pytest.mark.parametrize("days", [range(100, 110), range(118, 130)])
def test_zeros_that_fill_the_days_without_a_count_are_named_and_left_out(days):
    table = five_runs()
    filled = (table["season"] == 2005) & table["time"].isin(days)
    table.loc[filled, "count"] = 0
    data = prepared(PASSING, table)
    assert len(data.frame) == 150 - len(days)
    assert (data.frame["count"] > 0).all()
    assert "nobody seems to have been counting" in str(data.table.notes[-1])
    assert len(prepared(PASSING, table.assign(hours=24), effort="hours").frame) == 150


@pytest.mark.parametrize(
    "zeros",
    [
        "season == 2005 and time < 103",  # no jump
        "time < 110",  # every season starts so
        "season == 2005 and time < 110 or season == 2002 and time == 115",  # counts do jump
    ],
)
def test_zeros_that_could_be_real_are_kept(zeros):
    table = five_runs()
    table.loc[table.eval(zeros), "count"] = 0
    assert len(prepared(PASSING, table).frame) == 150


def fit_case(name, counted=None, **columns):
    model = bp.Migration(**ONE, counted=counted)
    return model.fit(CASES / name, seed=1, progress=False, **columns)


@pytest.mark.slow
def test_a_weirs_fish_pass_and_do_not_stay():
    fit = fit_case("weir_daily.csv", "passing", time="date", count="fish")
    low, high = fit.summary().loc["total_passed", ["lower", "upper"]]
    assert 1971 <= low <= high < 2010
    assert "The 1,971 that were counted" in repr(fit)
    assert "stayed" not in repr(fit)
    assert "bird" not in repr(fit)
    assert "--counted present" in repr(fit)


@pytest.mark.slow
def test_a_traps_catch_is_spread_over_its_nights():
    summary = fit_case("trap_nights.csv", time="checked", count="moths", span="nights").summary()
    assert 490 <= summary.loc["total_passed", "median"] < 500
    # 175 had been caught by 19 May, day 139, and 250 by the 22nd.
    assert summary.loc["passage_50", "median"] == pytest.approx(139 + 3 * 70 / 75, abs=0.3)


@pytest.mark.slow
def test_weeks_and_butterflies():
    said = repr(fit_case("weeks.csv", time="week", count="butterflies"))
    assert "peaked in week 9." in said
    assert "butterflies present" in said
    assert not {"day", "days", "birds", "flock"} & set(said.partition("\n")[2].split())


@pytest.mark.slow
def test_effects_trends_and_a_forecast_are_recovered(tmp_path):
    rng, tables, days = np.random.default_rng(1), [], np.arange(170, 232, 2)
    for year, spring in enumerate(rng.normal(8, 2, 8)):
        middle = 200 - 3 * (spring - 8) + rng.normal(0, 1)
        rate = 3000 * 0.85**year * rng.lognormal(0, 0.15) * stats.norm.pdf(days, middle, 8)
        hours, north = rng.integers(1, 9, len(days)), rng.random(len(days)) < 0.5
        mean = rate * hours / 8 * np.where(north, 1.5, 0.5)
        columns = {"time": days, "hours": hours, "wind": np.where(north, "N", "S")}
        columns |= {"count": rng.negative_binomial(10, 10 / (10 + mean)), "spring": spring}
        tables.append(pd.DataFrame(columns).assign(season=2011 + year))
    tables[-1] = tables[-1][days < middle]
    flags = {"effort": "hours", "covariates": "wind", "timing_covariates": "spring"}
    fit = bp.Migration(counted="passing").fit(pd.concat(tables), seed=1, progress=False, **flags)
    truth = {"abundance_trend": -15, "timing_effect[spring]": -3, "passage_50[2018]": middle}
    truth |= {"total_passed[2018]": 2 * rate.sum(), "share_passed[2018]": 0.5}
    usual = np.where(pd.concat(tables)["wind"] == "N", 1.5, 0.5).mean()
    assert converged(fit)
    assert_recovers(
        fit.summary(), truth | {"effect[wind,N]": 1.5 / usual, "effect[wind,S]": 0.5 / usual}
    )
    assert fit.summary().loc["effect[wind,N]", "lower"] > 1.3 / usual
    fit.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(fit)
    assert "The counts of 2018 end early" in repr(fit)
    for kind in ("forecast", "effects", "timing_effects"):
        assert loaded.plot(kind).axes
    assert len(loaded.predict(time=[200, 201], season=2018)) == 2


def test_a_trend_in_numbers_follows_the_seasons_own_totals():
    """Whatever the curves' trend, which three seasons leave near its prior."""
    runs = (WAVE.assign(count=WAVE["count"] * 2**year, season=2001 + year) for year in range(3))
    own = {"peak_time_by_season": [[115]] * 3, "width_by_season": [[5]] * 3}
    own |= {"peak_count_by_season": [[70], [140], [280]], "peak_trend": 0, "size_trend": 0}
    draws = stated(**own, timing_sd=1, size_sd=0.3, width_sd=0.1)
    found = reported(prepared(PASSING, pd.concat(runs)), draws)
    assert np.median(found["abundance_trend"]) == pytest.approx(100, abs=3)
    assert np.median(found["total_passed"]) == pytest.approx(2 * WAVE["count"].sum(), rel=0.02)


@pytest.mark.slow
def test_the_normal_curve_stands_in_if_the_power_curve_fails(monkeypatch):
    sample = Candidate.sample

    def failing(candidate, *arguments):
        prior, drawn = sample(candidate, *arguments)
        r_hat = 2 if candidate.data.options["curve"] == "power" else drawn.convergence.max_r_hat
        return prior, replace(drawn, convergence=replace(drawn.convergence, max_r_hat=r_hat))

    monkeypatch.setattr(Candidate, "sample", failing)
    model = bp.Migration(counted="passing", flocks=1, serial_noise="no")
    fit = model.fit(WAVE, seed=1, progress=False)
    assert fit.model.curve == "normal"
    assert [status == "failed" for status in fit.comparison["status"]] == [False, True]
