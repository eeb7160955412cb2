"""Life tables by calendar year, stage densities at several sites, and single reared insects."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import converged
from internals import prepared

import bayespop as bp
from bayespop.families.development import review
from bayespop.families.key_factor import cohorts
from bayespop.families.stages import equations

ROOT = Path(__file__).parents[2]
SALMON = ["parr", "smolts", "adults"]
DENSITIES = pd.read_csv(ROOT / "tests" / "cases" / "stage_densities.csv")
REARED = {"duration": "egg,larva,pupa", "across": "stage"}


@pytest.fixture
def river():
    """Cohorts that lose a half and then nine tenths, written down by calendar year."""
    parr = np.random.default_rng(1).lognormal(9, 0.6, 22).round(-1)
    noise = np.random.default_rng(2).lognormal(0, 0.05, (2, 20))
    later = {"smolts": parr[1:-1] / 2 * noise[0], "adults": parr[:-2] / 20 * noise[1]}
    return pd.DataFrame({"Annee": range(2000, 2020), "parr": parr[2:], **later})


def test_lags_follow_cohorts_across_missing_and_shuffled_years(river):
    table = river.drop(index=7).sample(frac=1, random_state=1)
    frame = prepared(bp.KeyFactor(lags=[0, 1, 2]), table, stages=SALMON).table.frame
    assert set(frame["year"]) == set(range(2000, 2018)) - {2005, 2006, 2007}
    assert list(frame["stages[adults]"]) == list(
        river.set_index("Annee")["adults"][frame["year"] + 2]
    )


def test_rows_that_are_not_cohorts_are_noticed(river):
    def said(lags):
        return cohorts.misalignment(
            prepared(bp.KeyFactor(lags=lags), river, stages=SALMON).table, lags
        )

    assert "perhaps --lags 0,1,2" in said(None)
    assert not said((0, 1, 2))


def test_cohorts_of_two_rivers_are_kept_apart(river):
    both = pd.concat([river.assign(river="a"), (river * [1, 3, 3, 3]).assign(river="b")])
    model = bp.KeyFactor(lags=[0, 1, 2])
    frame = prepared(model, both, stages=SALMON, factors="river").table.frame
    assert (frame["stages[adults]"] / frame["stages[parr]"]).between(0.04, 0.06).all()
    with pytest.raises(bp.InputError, match="the year repeats"):
        model.fit(both, stages=SALMON)


@pytest.mark.parametrize(("lags", "message"), [("0,2,1", "none less"), ("0,1", "2 values for 3")])
def test_impossible_lags_are_refused(river, lags, message):
    with pytest.raises(bp.InputError, match=message):
        bp.KeyFactor(lags=lags).fit(river, stages=SALMON)


def test_the_unit_of_a_density_changes_nothing_but_the_scale():
    one, other = (
        prepared(bp.Stages(), DENSITIES * [1, f, f, f], time="day", stages="egg..large")
        for f in (1, 0.01)
    )
    assert list(one.values) == list(other.values)
    assert other.scale == pytest.approx(100 * one.scale)


def test_means_over_known_units_become_their_counts():
    data = prepared(bp.Stages(), DENSITIES.assign(units=50), time="day", stages="egg..large")
    assert data.values.sum() == round(50 * DENSITIES.drop(columns="day").sum(axis=None))


def test_a_sites_wave_is_that_of_its_own_parameters():
    typical = {"recruits": 200, "last_survival": 0.6, "entry_time": 8, "entry_spread": 3}
    typical |= {"entry_skew": 0.6, "pace_cv": 0.1, "survival": [0.5, 0.7], "duration": [6, 8, 10]}
    sites = {"site_level": [0, np.log(2)], "site_shift": [0, 4], "site_spread": [0, 0]}
    sites["site_survival"] = [[0, 0], [np.log(3), 0]]
    second = typical | {"recruits": 400, "entry_time": 12, "survival": [0.75, 0.7]}
    together, alone = (
        {n: np.array([v], float) for n, v in p.items()} for p in (typical | sites, second)
    )
    time, stage, wave = (
        np.tile(np.arange(45.0), 3),
        np.repeat([0, 1, 2], 45),
        equations.WAVES["gamma"],
    )
    ours = equations.present_at_sites(time, np.ones_like(stage), stage, together, wave)
    exact = equations.present(time, stage, equations.arranged(alone), wave)
    # Sites cut a stage into two slices and not six, which keeps its area but not all its shape.
    assert ours == pytest.approx(exact, abs=0.02 * exact.max())
    assert np.bincount(stage, ours[0]) == pytest.approx(np.bincount(stage, exact[0]), rel=0.005)


@pytest.mark.slow
def test_densities_are_fitted_in_their_own_unit():
    fit = bp.Stages().fit(DENSITIES, time="day", stages="egg..large", seed=1, progress=False)
    assert converged(fit)
    eggs = fit.predict(time=DENSITIES["day"]).query("stage == 'egg'")
    inside = DENSITIES["egg"].between(*eggs[["predicted_lower", "predicted_upper"]].to_numpy().T)
    assert inside.all()
    assert eggs["mean"].sum() == pytest.approx(DENSITIES["egg"].sum(), rel=0.3)


@pytest.fixture(scope="module")
def moths():
    return pd.read_csv(ROOT / "data" / "single_moths_simulated.csv", dtype=str)


def test_the_dead_are_counted_once_and_heat_is_left_out(moths):
    data = prepared(bp.Development(curve="linear"), moths, **REARED)
    cold = moths[moths["temperature"] == "15"]
    hatched, pupated = (cold[stage].str.isdigit().sum() for stage in ("egg", "larva"))
    larvae = data.frame.query("stage == 'larva' and temperature == 15").iloc[0]
    assert (larvae["insects"], larvae["completed"]) == (pupated, pytest.approx(pupated / hatched))
    assert set(data.too_hot["temperature"]) == {34}
    assert data.temperature.max() == 30
    assert review.groups_named(data, data.too_hot) == "at 34"


def test_a_rate_that_only_levels_off_is_kept(moths):
    hottest = moths[moths["temperature"] == "30"].assign(temperature="34")
    table = pd.concat([moths[moths["temperature"] != "34"], hottest])
    assert prepared(bp.Development(curve="plateau"), table, **REARED).too_hot.empty


@pytest.mark.slow
def test_heat_does_not_bend_the_threshold(moths):
    fit = bp.Development().fit(moths, **REARED, seed=1, progress=False)
    assert converged(fit)
    assert "slower at 34" in repr(fit)
    threshold, larva = (fit.summary().loc[name] for name in ("threshold", "degree_days[larva]"))
    assert abs(larva["mean"] - 260) < 4 * larva["sd"] < 0.4 * 260
    assert abs(threshold["mean"] - 10) < 4 * threshold["sd"]
    # The classical answer: a line through the chambers' mean rates, without the hottest.
    rates = 1 / moths.apply(pd.to_numeric, errors="coerce").set_index("temperature")
    rates = rates.groupby("temperature").mean().drop(34)
    line, covariance = np.polyfit(rates.index, (rates / rates.mean()).mean(axis=1), 1, cov=True)
    classical = -line[1] / line[0]
    gradient = np.array([classical, 1]) / line[0]
    error = np.sqrt(gradient @ covariance @ gradient)
    assert threshold["mean"] == pytest.approx(classical, abs=error / 2)
    # Six chambers leave 4 degrees of freedom, and so much doubt about the error itself.
    assert threshold["sd"] == pytest.approx(error, rel=1 / np.sqrt(2 * 4))
    assert fit.plot().axes
