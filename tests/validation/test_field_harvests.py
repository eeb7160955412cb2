"""Real series of harvested populations."""

import re

import pandas as pd
import pytest
from conftest import assert_recovers, converged, says

import bayespop as bp

ALBACORE = {"time": "year", "count": "cpue", "removed": "catch", "seed": 1, "progress": False}


def test_albacore_match_the_published_priors_fit(field_data):
    """The reference is the exact state-space model of Meyer & Millar (1999), in yearly steps."""
    priors = {"r": "lognormal(-1.38, 0.51)", "capacity": "lognormal(5.04, 0.52)"}
    model = bp.Population(counted="index", start="capacity", priors=priors)
    fit = model.fit(field_data / "harvest/albacore_catch_cpue.csv", **ALBACORE)
    reference = {"r": (0.15, 0.29, 0.49), "capacity": (181, 268, 423)}
    reference |= {"sustainable_removal": (14.2, 19.5, 23.5)}
    assert converged(fit)
    for name, (low, middle, high) in reference.items():
        # A tenth of its interval: the two differ in their steps and their priors on the noise.
        assert fit.summary().loc[name, "median"] == pytest.approx(middle, abs=(high - low) / 10)
    assert fit.summary().loc["share_of_capacity", "median"] == pytest.approx(0.33, abs=0.03)


@pytest.mark.release
def test_albacore_converge_with_the_defaults_and_warn_of_the_scale(field_data):
    fit = bp.Population(counted="index").fit(
        field_data / "harvest/albacore_catch_cpue.csv", **ALBACORE
    )
    assert converged(fit)
    assert says(fit, "rest partly on the prior")
    assert fit.summary().loc["capacity", "lower"] < 268 < fit.summary().loc["capacity", "upper"]


def test_wildebeest_are_followed_through_the_years_without_a_census(field_data):
    columns = {"count": "Nhat", "se": "sehat", "removed": "Catch", "covariates": "rain"}
    file = field_data / "harvest/serengeti_wildebeest.csv"
    fit = bp.Population().fit(file, time="year", **columns, seed=1, progress=False)
    summary = fit.summary()
    assert converged(fit)
    assert 0.773 < summary.loc["abundance[1975]", "median"] < 1.444
    assert summary.loc["abundance[1971]", "median"] == pytest.approx(0.693, abs=0.0288)
    assert 0.85 < summary.loc["effect[rain]", "lower"] < summary.loc["effect[rain]", "upper"] < 1.2
    advice = str(bp.Population().harvest(fit, seed=1))
    lasting = float(
        re.search(r"Up to ([\d.]+) a year is sustainable with probability 90%", advice)[1]
    )
    assert 0.9 * summary.loc["sustainable_removal", "lower"] < lasting
    assert lasting < summary.loc["sustainable_removal", "median"]


@pytest.mark.release
def test_menhaden_survive_as_a_catch_curve_says_and_are_level(field_data):
    file = field_data / "ages/menhaden_catch_at_age.csv"
    fit = bp.Growth().fit(file, seed=1, progress=False)
    summary, catches = fit.summary(), pd.read_csv(file).loc[:, "age2":].sum().to_numpy()
    assert converged(fit)
    assert_recovers(summary, {"adult_survival": catches[1:].sum() / catches[:-1].sum()})
    assert (
        -2
        < summary.loc["abundance_trend", "lower"]
        < 0
        < summary.loc["abundance_trend", "upper"]
        < 2
    )


@pytest.mark.release
def test_monthly_lengths_give_their_growth_and_mortality(field_data, tmp_path):
    file = field_data / "lengths/synthetic_monthly_lengths.csv"
    fit = bp.Cohorts().fit(file, time="date", seed=1, progress=False)
    truth = {"growth_k": 0.5, "l_infinity": 80, "mortality": 1, "seasonal_amplitude": 0.75}
    assert converged(fit)
    assert fit.summary().loc[list(truth), "median"].to_dict() == pytest.approx(truth, rel=0.1)
    fit.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(fit)
    assert all(loaded.plot(kind).axes for kind in ("fit", "growth"))
