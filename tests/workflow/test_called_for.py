"""Noise is added where the data hint at it, and only there."""

import numpy as np
import pandas as pd
import pytest
from conftest import converged, says
from scipy import signal, stats

import bayespop as bp

pytestmark = pytest.mark.slow


def fitted(model, table):
    fit = model.fit(table, seed=1, progress=False)
    assert converged(fit)
    return fit


def season(swing):
    """A flock under weather with the given factor on each day, and no other noise."""
    days = np.arange(100, 140)
    progress = (np.maximum(days - 106, 0) / 12) ** 2
    mean = (1500 * progress * np.exp(-progress) + 2) * np.exp(swing(days))
    return pd.DataFrame({"time": days, "count": mean.round()})


def test_spells_of_weather_call_for_serial_noise_and_leave_the_name_alone():
    shocks = np.random.default_rng(1).normal(0, 0.35, 40)
    table = season(lambda days: signal.lfilter([1], [1, -0.8], shocks))
    fit = fitted(bp.Migration(curve="normal", flocks=1), table)
    plain = fitted(bp.Migration(curve="normal", flocks=1, serial_noise="no"), table)
    assert (fit.model.serial_noise, plain.model.serial_noise) == ("yes", "no")
    assert "serial_share" in fit.summary().index
    assert says(fit, "--serial-noise no leaves it out")
    assert list(fit.comparison.index) == list(plain.comparison.index)
    assert says(plain, "Neighbouring counts rise and fall together")
    assert not says(fit, "Neighbouring counts rise and fall together")


def test_counts_that_owe_nothing_to_the_last_do_not():
    table = season(lambda days: 0.3 * np.sin(2.1 * days))
    assert (
        "serial_share" not in fitted(bp.Migration(curve="normal", flocks=1), table).summary().index
    )


def rearing(off_by):
    temperature = np.repeat([14.0, 18, 22, 26, 30], 12)
    actual = temperature + np.repeat(off_by, 12)
    own = np.tile(np.exp(np.linspace(-0.1, 0.1, 12)), 5)
    return pd.DataFrame({"temperature": temperature, "duration": own * 200 / (actual - 9)})


def test_chambers_off_their_setting_are_as_unsure_as_a_line_through_their_means():
    table = rearing([1, 0.2, 0.8, -1, -0.4])
    fit = fitted(bp.Development(curve="linear", average="no"), table)
    plain = fitted(bp.Development(curve="linear", average="no", chamber_error="no"), table)
    averaged = fitted(bp.Development(curve="linear"), table)
    assert "chamber_sd" in fit.summary().index
    rates = (1 / table["duration"]).groupby(table["temperature"]).mean()
    error = stats.linregress(rates, rates.index).intercept_stderr
    wide, narrow, of_means = (
        np.ptp(f.summary().loc["threshold", ["lower", "upper"]]) for f in (fit, plain, averaged)
    )
    # Five chambers leave 3 degrees of freedom, and the prior pulls their error towards 0.3 degrees.
    assert narrow < 2 * error < 3 * error < wide < 2 * stats.t(3).ppf(0.975) * error
    assert 3 * error < of_means < 2 * stats.t(3).ppf(0.975) * error


def test_true_chambers_do_not():
    fit = fitted(bp.Development(curve="linear", average="no"), rearing([0] * 5))
    assert "chamber_sd" not in fit.summary().index


def test_colonies_call_for_free_zeros_and_the_variance_is_then_right():
    rng = np.random.default_rng(1)
    means = np.geomspace(0.5, 12, 16)
    colonies = rng.negative_binomial(2, 2 / (2 + means[:, None] / 4), (16, 60))
    counts = colonies + rng.poisson(3 * colonies)
    table = pd.DataFrame({"sample": np.arange(16).repeat(60), "count": counts.ravel()})
    fit = fitted(bp.Aggregation(law="iwao"), table)
    plain = fitted(bp.Aggregation(law="iwao", free_zeros="no"), table)
    assert fit.model.free_zeros == "yes"
    assert says(plain, "Lone individuals are rarer")
    # Colonies of mean 4 and variance 3 give c = 4 + 3 / 4.
    assert fit.summary().loc["c", "lower"] < 4.75 < fit.summary().loc["c", "upper"]
    assert plain.summary().loc["c", "median"] > fit.summary().loc["c", "median"]


def test_simulated_free_zeros_follow_their_own_law():
    counts = bp.Aggregation(law="iwao", free_zeros="yes").simulate(seed=1, mean=3, units=20_000)
    empty = np.exp(-0.4 * 3**0.7)
    assert (counts["count"] == 0).mean() == pytest.approx(empty, abs=4 * 0.5 / 20_000**0.5)
    assert counts["count"].mean() == pytest.approx(3, abs=4 * counts["count"].sem())
