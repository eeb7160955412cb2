"""The same flock at several stopovers, against birds that are followed one by one."""

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged, says
from internals import prepared
from scipy.integrate import solve_ivp

import bayespop as bp
from bayespop.families.migration import equations
from validation import individuals

DAYS = np.arange(102, 150, 2)
ONE = {"curve": "gompertz", "flocks": 1}


def birds(seed=1, **sites):
    """The paper's first flock of 1990."""
    sites = sites or {"A": 1, "B": 2, "C": 3}
    return individuals.route(np.random.default_rng(seed), 1379, 105, 0.0591, DAYS, sites)


@pytest.mark.parametrize("first", [1, 3])
def test_every_stopover_of_a_route_solves_equation_1(first):
    def slope(t, state):
        out = 0.06 * np.exp(0.06 * t) * state
        return np.r_[0, out[:-1]] - out

    time = np.linspace(1, 50, 30)
    chain = solve_ivp(slope, (0, 50), [1000] + [0] * 6, t_eval=time, rtol=1e-10, atol=1e-10).y
    shape = equations.shape_of("gompertz", first)
    flock = equations.Flocks(shape.peak_at / 0.06, 1000 * shape.peak_share, shape.area / 0.06)
    for further in range(4):
        there = equations.shape_of("gompertz", first + further)
        moved = equations.present(time, equations.seen_at(flock, shape, there), there)
        for found in (moved, equations.present(time, flock, shape, further=further)):
            assert found == pytest.approx(chain[first + further], abs=1e-4)


@pytest.mark.slow
def test_a_route_gives_the_size_and_rate_of_birds_followed_one_by_one():
    fit = bp.Migration(route="A,B,C", **ONE).fit(birds(), seed=1, progress=False)
    assert fit.diagnose().status == "ok"
    assert fit.model.transit == 1
    summary = fit.summary()
    truth = {"flock_size[1]": 1379, "rate[1]": 0.0591, "onset[1]": 105, "mean_stay[A,1]": 6.83}
    assert_recovers(summary, truth)
    assert summary.loc["flock_size[1]", "sd"] < 138
    at_peak = fit.predict(time=105 + np.log(3) / 0.0591).set_index("site")["mean"]
    assert at_peak["B"] == pytest.approx(1379 * 2 / np.e**2, rel=0.15)


@pytest.mark.slow
def test_a_later_first_site_and_an_uncounted_one_do_not_bias_the_size():
    fit = bp.Migration(route="A,?,B", **ONE).fit(birds(A=2, B=4), seed=1, progress=False)
    assert converged(fit)
    assert_recovers(fit.summary(), {"flock_size[1]": 1379})


@pytest.mark.slow
@pytest.mark.parametrize("serial_noise", ["no", None])
def test_sites_that_do_not_share_a_flock_are_told_so(serial_noise):
    table = birds()
    table.loc[table["site"] == "B", "count"] //= 3
    model = bp.Migration(route="A,B,C", transit=1, serial_noise=serial_noise, **ONE)
    assert says(model.fit(table, seed=1, progress=False), "do not seem to share one flock")


@pytest.mark.slow
def test_sites_out_of_order_are_told_so():
    model = bp.Migration(route="B,A", transit=1, serial_noise="no", **ONE)
    assert says(model.fit(birds(A=1, B=2), seed=1, progress=False), "may be out of order")


def test_sites_off_the_route_are_left_out_with_a_note():
    checked = bp.Migration(route="A,B").check(birds())
    assert set(checked["site"]) == {"A", "B"}
    assert "not on the route" in " ".join(checked.attrs["notes"])


@pytest.mark.parametrize(
    ("options", "change", "words"),
    [
        ({"route": "A"}, None, "needs 2 to 30 sites"),
        ({"route": "A,B,A"}, None, "names 'A' twice"),
        ({"route": "?,A,B"}, None, "must start and end with a site"),
        ({"route": "A,D"}, None, "names 'D', which has no count"),
        ({"counted": "passing"}, None, "need no stay"),
        ({"curve": "power"}, None, "says nothing of the next stopover"),
        ({}, lambda t: t.drop(columns="site"), "site"),
        ({}, lambda t: t.query("site != 'B' or time < 108"), "'B' was counted at 3 times"),
        ({}, lambda t: t.assign(count=t["count"] * (t["site"] != "C")), "every count at 'C' is 0"),
        ({}, lambda t: pd.concat([t.assign(season=1), t.assign(season=2)]), "of one season"),
    ],
)
def test_a_route_that_cannot_be_fitted_is_refused(options, change, words):
    table = change(birds()) if change else birds()
    with pytest.raises(bp.InputError, match=words):
        prepared(bp.Migration(**{"route": "A,B,C", "transit": 1, **ONE, **options}), table)
