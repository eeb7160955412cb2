"""Real counts. validation/field_counts.py runs every season; these are the telling ones."""

import re

import arviz as az
import numpy as np
import pandas as pd
import pytest
from conftest import converged, says
from internals import result_of
from scipy import special, stats

import bayespop as bp

SIDNEY = {"time": "date", "count": "total"}


@pytest.fixture
def sidney(field_data):
    return field_data / "migration/sidney_island_sandpipers.csv"


def test_the_sidney_island_file_as_saved_reads_like_its_tidy_twin(field_data, sidney):
    saved = field_data / "as-saved/Sidney Island Peep_Counts 1990 to 2016.csv"
    table = bp.Migration().check(saved, time="Date", count="Grand Total")
    assert table.equals(bp.Migration().check(sidney, **SIDNEY, season="year"))
    assert (len(table), table["season"].nunique()) == (591, 25)


def test_a_large_background_is_named_beside_the_bird_days(sidney):
    model = bp.Migration(curve="gompertz", flocks=1)
    fit = model.fit(sidney, **SIDNEY, where={"year": 1994}, seed=1, progress=False)
    added = re.search(r"leave out a steady background .* would add ([\d,]+) ", str(fit))[1]
    days = np.ptp(model.check(sidney, **SIDNEY, where={"year": 1994})["time"])
    steady = fit.summary().loc["background", "median"]
    assert float(added.replace(",", "")) == pytest.approx(steady * days, rel=0.1)


@pytest.mark.parametrize("year", [1992, 1997])
@pytest.mark.release
def test_the_july_and_august_waves_are_both_found(sidney, year):
    fit = bp.Migration().fit(sidney, **SIDNEY, where={"year": year}, seed=1, progress=False)
    peaks = fit.summary().filter(like="peak_time", axis=0)["median"]
    assert converged(fit)
    assert not (says(fit, "Try fewer --flocks") and says(fit, "try more --flocks"))
    assert {7, 8} <= set(
        (pd.Timestamp(year - 1, 12, 31) + pd.to_timedelta(peaks, unit="D")).dt.month
    )


@pytest.mark.parametrize("year", [1991, 1994, 2006, 2011])
def test_two_flocks_converge_at_roberts_bank(field_data, year):
    path = field_data / "migration/roberts_bank_peep_totals.csv"
    model = bp.Migration(curve="gompertz", flocks=2)
    assert converged(model.fit(path, time="date", where={"year": year}, seed=1, progress=False))


def test_the_last_few_birds_of_a_season_do_not_bend_its_wave(field_data):
    """In 2013, counts of about 100,000 end in counts of 77 and 275."""
    path = field_data / "migration/roberts_bank_peep_totals.csv"
    season = {"time": "date", "where": {"year": 2013}, "seed": 1, "progress": False}
    fit, unclumped = (
        bp.Migration(curve="power", flocks=1, serial_noise="no", clumped=clumped).fit(
            path, **season
        )
        for clumped in ("yes", "no")
    )
    assert says(unclumped, "far from what the rest predict, and a refit without")
    assert not says(fit, "far from what the rest predict")
    assert fit.loo().elpd > unclumped.loo().elpd + 4  # more than a tie
    assert fit.diagnose().status == "ok"


@pytest.mark.release
def test_vultures_match_the_published_dates_and_trend(field_data):
    folder = field_data / "migration"
    model = bp.Migration(curve="gompertz", flocks=1)
    fit = model.fit(folder / "rocky_point_vultures.csv", time="date", seed=1, progress=False)
    published = pd.read_csv(folder / "rocky_point_vultures_published.csv", index_col="year")
    summary = fit.summary()
    ours = summary.loc[[f"passage_50[{year}]" for year in published.index], "median"]
    assert converged(fit)
    assert (published["p50_doy"] - ours.to_numpy()).abs().median() < 3
    assert summary.loc["trend", "lower"] < 0.164 < summary.loc["trend", "upper"]


def tempered_particles(time, count, priors, rng, size=1500):
    """Sequential Monte Carlo for two Gompertz flocks, sharing no code with the package."""
    names = [f"{n}[{i}]" for n in ("peak_time", "peak_count", "mean_stay") for i in (1, 2)]
    mean, sd = np.array([priors[name].args for name in [*names, "background", "k"]]).T

    def log_likelihood(x):
        peak, top, stay = x[:, 0:2], np.exp(x[:, 2:4]), np.exp(x[:, 4:6])
        since = time[:, None, None] - peak + np.log(2) * stay / 0.403653
        progress = np.expm1(np.minimum(0.0403653 * np.logaddexp(0, since / (0.1 * stay)), 50))
        mu = np.exp(x[:, 6]) + (top * progress * np.exp(1 - progress)).sum(-1)
        k = np.exp(x[:, 7])
        wall = np.minimum((peak[:, 1] - peak[:, 0]) / stay.mean(1) - 1, 0) / 0.2
        return stats.nbinom._logpmf(count[:, None], k, k / (k + mu)).sum(0) - wall**2 / 2

    x, heat = rng.normal(mean, sd, (size, 8)), 0.0
    fit = log_likelihood(x)
    while heat < 1:
        step = 1 - heat
        while (special.softmax(step * fit) ** 2).sum() * size > 1.25:
            step *= 0.7
        keep = rng.choice(size, size, p=special.softmax(step * fit))
        x, fit, heat = x[keep], fit[keep], heat + step
        for _ in range(25):
            scale = rng.choice([0.05, 0.15, 0.4, 1.0], (size, 1))
            new = x + scale * (rng.permutation(x) - rng.permutation(x))
            new_fit = log_likelihood(new)
            prior = (((x - mean) / sd) ** 2 - ((new - mean) / sd) ** 2).sum(1) / 2
            moved = np.log(rng.random(size)) < heat * (new_fit - fit) + prior
            x[moved], fit[moved] = new[moved], new_fit[moved]
    return x


def test_a_posterior_with_several_modes_matches_an_independent_sampler(field_data):
    path = field_data / "migration/roberts_bank_peep_totals.csv"
    model = bp.Migration(
        curve="gompertz", flocks=2, serial_noise="no", clumped="no", onset="rounded"
    )
    fit = model.fit(path, time="date", where={"year": 2002}, seed=1, progress=False)
    data, rng = result_of(fit).data, np.random.default_rng(1)
    time, count = data.frame["time"].to_numpy(), data.values
    runs = np.array([tempered_particles(time, count, data.priors, rng)[:, :2] for _ in range(8)])
    ours = fit.idata["posterior"]["peak_time"].values
    for flock in (0, 1):
        for share in (0.1, 0.3, 0.5, 0.7, 0.9):
            cut = np.quantile(ours[..., flock], share)
            theirs = (runs[..., flock] < cut).mean(1)
            error = np.hypot(stats.sem(theirs), az.mcse((ours[..., flock] < cut).astype(float)))
            assert error < 0.05
            assert abs(theirs.mean() - share) < 4 * error
