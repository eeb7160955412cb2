import numpy as np
import pytest
from scipy import stats

from bayespop.core import trends

YEARS, DRAWS = np.arange(2000, 2040.0), 40_000
VALUES = 0.1 * YEARS + np.random.default_rng(0).normal(size=len(YEARS))


def test_a_slope_has_the_interval_of_least_squares():
    line = stats.linregress(YEARS, VALUES)
    usual = line.stderr * YEARS.std() * np.sqrt(len(YEARS))  # so the prior adds no scatter
    slopes = trends.slope(YEARS, np.tile(VALUES, (DRAWS, 1)), usual, np.random.default_rng(1))
    expected = stats.t.interval(0.95, len(YEARS), line.slope, line.stderr)
    assert np.quantile(slopes, [0.025, 0.975]) == pytest.approx(expected, abs=0.06 * line.stderr)


def test_an_average_has_the_interval_of_a_mean():
    values, usual = np.tile(VALUES, (DRAWS, 1)), VALUES.std(ddof=1)
    means, error = trends.average(values, usual, np.random.default_rng(1)), stats.sem(VALUES)
    expected = stats.t.interval(0.95, len(YEARS) + 1, VALUES.mean(), error)
    assert np.quantile(means, [0.025, 0.975]) == pytest.approx(expected, abs=0.06 * error)
