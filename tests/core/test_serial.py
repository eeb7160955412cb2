"""Serial noise against the Kalman filter's exact answers, and against its own stated moments."""

import numpy as np
import pytest

from bayespop.core import serial

TIME = np.array([0, 1, 1, 2.5, 6, 7, 20, 0, 3, 4])
SERIES = np.array([0] * 7 + [1] * 3)
GAPS = serial.gaps(TIME, SERIES)


def covariance(variance, share, memory):
    kept = np.exp(-np.abs(TIME[:, None] - TIME) / memory) * (SERIES[:, None] == SERIES)
    return variance * (share * kept + (1 - share) * np.eye(len(TIME)))


def test_each_forecast_is_the_best_linear_one_from_the_earlier_values():
    mean = np.linspace(5, 80, len(TIME))
    y = mean * np.random.default_rng(1).lognormal(0, 0.3, len(TIME))
    noise = serial.Serial.of("lognormal", 0.3, 0.7, 2.0)
    forecast = serial.given_earlier(noise, mean[None], GAPS, y, 1e-9, np.arange(len(y)))
    joint = covariance(0.09, 0.7, 2.0)
    for i in range(len(y)):
        slopes = np.linalg.solve(joint[:i, :i], joint[:i, i])
        assert forecast.mean[0, i] / mean[i] == pytest.approx(1 + slopes @ (y / mean - 1)[:i])
        assert forecast.spread[0, i] ** 2 == pytest.approx(joint[i, i] - slopes @ joint[:i, i])


@pytest.mark.parametrize("clumping", [0, 3])
def test_simulated_counts_keep_their_mean_and_forget_with_time(clumping):
    runs, mean = 40_000, np.full(len(TIME), 200.0)
    noise = serial.Serial.of("negbin", 50, 0.7, 2.0, clumping)
    counts = serial.simulate(noise, np.tile(mean, (runs, 1)), GAPS, 0.5, np.random.default_rng(1))
    expected = covariance(1 / 50, 0.7, 2.0) + np.diag((1 + clumping) / mean)
    variance = expected[0, 0]
    assert counts.mean(0) / mean == pytest.approx(1, abs=5 * np.sqrt(variance / runs))
    # Five standard errors; the factor's own variance adds a term in the variance squared.
    slack = 5 * variance * np.sqrt(2 / runs) + variance**2
    assert np.cov((counts / mean).T) == pytest.approx(expected, abs=slack)


def test_no_rows_have_no_gaps():
    assert serial.gaps(TIME[:0], SERIES[:0]).shape == (0,)


def test_the_factor_between_exact_counts_is_a_lognormal_bridge():
    """With no fresh noise, huge counts fix the factor, and a Gaussian process gives the rest."""
    noise, draws = serial.Serial(0.3, 1 - 1e-9, 4.0, 0.0, True), 20_000
    time, known, wanted = np.array([0.0, 5]), np.array([1.8, 0.7]), np.array([-3.0, 1, 3, 7])
    mean, rng = np.full((draws, 2), 1e9), np.random.default_rng(1)
    logs = np.log(serial.factors(noise, mean, time, 1e9 * known, wanted, rng))

    def covariance(a, b):
        return np.log(1.3) * np.exp(-np.abs(a[:, None] - b) / 4)

    pull, centre = (
        covariance(wanted, time) @ np.linalg.inv(covariance(time, time)),
        -np.log(1.3) / 2,
    )
    assert logs.mean(0) == pytest.approx(centre + pull @ (np.log(known) - centre), abs=0.015)
    spread = covariance(wanted, wanted) - pull @ covariance(time, wanted)
    assert np.cov(logs.T) == pytest.approx(spread, abs=0.01)  # each about 4 standard errors
