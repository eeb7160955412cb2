"""The curves against the paper's tables and a numerical solution of its equation 1."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytensor.tensor as pt
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

from bayespop.families.migration import equations as curves

DATA = Path(__file__).parents[2] / "data"
LEAVING = {
    "exponential": lambda b, t: b,
    "normal": lambda b, t: 2 * b * t,
    "gompertz": lambda b, t: b * np.exp(b * t),
}


def from_paper(curve, transit, size, a, b):
    shape = curves.shape_of(curve, transit)
    rate = np.sqrt(b) if curve == "normal" else b
    return (a + shape.peak_at / rate, size * shape.peak_share, shape.area / rate), shape


def solve_chain(curve, transit, size, b, end):
    """Equation 1, with the running area under the last stopover's curve as a final state."""

    def slope(t, state):
        out = LEAVING[curve](b, t) * state[:-1]
        return [*(np.append(0, out[:-1]) - out), state[-2]]

    start = [size] + [0] * (transit + 1)
    return solve_ivp(slope, (0, end), start, "LSODA", dense_output=True, rtol=1e-10, atol=1e-10).sol


@pytest.mark.parametrize("row", range(8))
def test_table_2_follows_from_table_1(row):
    given = pd.read_csv(DATA / "sasaki_1991_table1.csv").iloc[row]
    printed = pd.read_csv(DATA / "sasaki_1991_table2.csv").iloc[row]
    size = given["size"] / np.e if given["curve"] == "gompertz" else given["size"]
    found = curves.characteristics(*from_paper(given["curve"], 1, size, given["a"], given["b"]))
    assert len(found) == 6
    shape = curves.shape_of(given["curve"], 1)
    assert curves.rate(printed["mean_stay"], shape) == pytest.approx(given["b"], rel=0.004)
    for name, value in found.items():
        assert value == pytest.approx(printed[name], rel=0.002), name


def test_areas_match_the_closed_forms():
    areas = [curves.shape_of(curve, 1).area for curve in curves.CURVES]
    assert areas == pytest.approx([1, np.sqrt(np.pi) / 4, 0.403653, 1], rel=2e-6)


@pytest.mark.parametrize("transit", [1, 2, 4, 20])
@pytest.mark.parametrize(
    ("curve", "b", "end"), [("exponential", 0.3, 300), ("normal", 0.01, 100), ("gompertz", 0.1, 48)]
)
def test_closed_forms_solve_equation_1(curve, b, end, transit):
    onset, size = 15.0, 1000.0
    tau = np.linspace(0, end, 30_001)
    *_, birds, area = solve_chain(curve, transit, size, b, end)(tau)
    flock, shape = from_paper(curve, transit, size, onset, b)
    assert curves.present(onset + tau, flock, shape) == pytest.approx(birds, abs=1e-4)
    found = curves.characteristics(flock, shape)
    assert found["onset"] == pytest.approx(onset)
    assert found["flock_size"] == pytest.approx(size)
    assert found["peak_time"] == pytest.approx(onset + tau[birds.argmax()], abs=tau[1])
    assert found["peak_count"] == pytest.approx(birds.max(), rel=1e-5)
    assert found["bird_days"] == pytest.approx(area[-1], rel=1e-5)


@pytest.mark.parametrize("curve", curves.CURVES)
@pytest.mark.parametrize("share", [0.05, 0.5, 0.95])
def test_passage_dates_are_quantiles_of_the_summed_curve(curve, share):
    flocks, shape = np.array([[20.0, 33], [500, 900], [6, 2.5]]), curves.shape_of(curve, 2)
    time = np.linspace(-20, 200, 220_001)
    area = curves.present(time[:, None], flocks, shape).sum(1).cumsum()
    each = curves.characteristics(flocks, shape)
    found = curves.passage(share, each["onset"], each["bird_days"], each["mean_stay"], shape)
    assert found == pytest.approx(np.interp(share * area[-1], area, time), abs=0.002)


@pytest.mark.parametrize(
    ("curve", "most"), [("exponential", 0.017), ("normal", 0.001), ("gompertz", 0.007)]
)
def test_rounding_the_onset_adds_no_more_area_than_documented(curve, most):
    time, flock, shape = np.linspace(-50, 200, 50_001), (20, 500, 5), curves.shape_of(curve, 1, 0.1)
    area = np.trapezoid(curves.present(time, flock, shape), time)
    assert 0 < area / curves.characteristics(flock, shape)["bird_days"] - 1 < most


@pytest.mark.parametrize("curve", curves.CURVES)
def test_pytensor_gives_the_same_curve_and_stays_finite_far_away(curve):
    time, shape = np.array([-1e6, 0, 14, 20, 31, 1e6]), curves.shape_of(curve, 3, 0.02)
    peak = pt.dscalar()
    birds = curves.present(time, (peak, 500.0, 5.0), shape, pt)
    expected = curves.present(time, (20.0, 500.0, 5.0), shape)
    assert birds.eval({peak: 20}, mode="FAST_COMPILE") == pytest.approx(expected)
    assert np.isfinite(pt.grad(birds.sum(), peak).eval({peak: 20}, mode="FAST_COMPILE"))


@pytest.mark.parametrize("transit", [1, 3])
@pytest.mark.parametrize(("power", "rise"), [(0.8, 2), (2, 2), (9, 9), (12, 1.5)])
def test_the_power_curve_is_a_generalised_gamma_density(power, rise, transit):
    flocks = np.array([[20.0, 33], [500, 900], [6, 2.5]])
    shape = curves.shape_of("power", transit).to_the(power, rise, 0)
    each, time = curves.characteristics(flocks, shape), np.linspace(-20, 90, 111)[:, None]
    scale = (flocks[0] - each["onset"]) * (power / rise) ** (1 / power)
    law = stats.gengamma((rise + 1) / power, power, each["onset"], scale)
    expected = each["bird_days"] * law.pdf(time)
    assert curves.present(time, flocks, shape) == pytest.approx(expected, abs=1e-3)
    assert curves.present(flocks[0], flocks, shape) == pytest.approx(flocks[1])
    found = curves.passage(0.3, each["onset"], each["bird_days"], each["mean_stay"], shape)
    assert np.average(law.cdf(found), weights=each["bird_days"]) == pytest.approx(0.3)


@pytest.mark.parametrize("flocks", [[[20.0], [500], [6]], [[20.0, 33], [500, 900], [6, 2.5]]])
@pytest.mark.parametrize("lean", [-0.6, 0.4])
def test_a_leaning_wave_keeps_its_peak_and_has_the_area_and_dates_of_its_curve(lean, flocks):
    flocks, shape = np.array(flocks), curves.shape_of("power", 1).to_the(3, 2, lean)
    each, time = curves.characteristics(flocks, shape), np.arange(-40, 120, 0.001)
    birds = curves.present(time[:, None], flocks, shape)
    assert time[birds.argmax(0)] == pytest.approx(flocks[0], abs=0.002)
    assert time[(birds > 1e-6).argmax(0)] == pytest.approx(each["onset"], abs=0.002)
    assert birds.sum(0) * 0.001 == pytest.approx(each["bird_days"])
    gone = birds.sum(1).cumsum() / birds.sum()
    for share in (0.05, 0.5, 0.95):
        found = curves.passage(share, each["onset"], each["bird_days"], each["mean_stay"], shape)
        assert found == pytest.approx(np.interp(share, gone, time), abs=0.002)
