"""One harvested species."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged
from internals import candidates, prepared
from scipy import special, stats
from scipy.integrate import solve_ivp
from stored_fits import load

import bayespop as bp
from bayespop.backend.ode.system import START
from bayespop.families.competition.equations import SYSTEM
from bayespop.families.population import equations, posterior, review
from bayespop.families.population.equations import Year

LOGISTIC = bp.Population(density_dependence="yes")
DEER = pd.read_csv(Path(__file__).parents[1] / "cases" / "one_species.csv")
DEER = DEER.set_axis(["time", "count", "removed"], axis=1)
VALUES = {"r": 0.3, "capacity": 900, "process_sd": 0.08, "log_sigma": 0.1}


def drawn(count=1, **values):
    return {name: np.full(count, float(value)) for name, value in values.items()}


def warnings_of(data, **values):
    rng = np.random.default_rng(1)
    draws = {name: rng.lognormal(0, sd, 500) for name, sd in values.items()}
    return " ".join(f"{each.level}: {each.text}" for each in review.review(data, draws).findings)


def test_a_year_solves_the_equation_around_its_removal():
    def grow(numbers, time):
        return solve_ivp(lambda t, n: 0.7 * n * (1 - n / 900), (0, time), [numbers], rtol=1e-10)

    expected = grow(grow(400, 0.5).y[0, -1] - 120, 1.5).y[0, -1]
    year = Year(0.7, 1 / 900, 120, 0.5, 1.5)
    numbers, slope = year.survivors(400.0)
    assert numbers == pytest.approx(expected, rel=1e-6)
    assert slope == pytest.approx(np.log(year.survivors(400.0004)[0] / numbers) / 1e-6, rel=1e-4)
    assert year._replace(removed=600).survivors(400.0)[0] == pytest.approx(0, abs=1e-9)


def test_many_small_removals_are_the_quota_of_competition():
    coefficients = np.array([[1, 0.4, 1, 0.4 / 900, 0, 0, 70]])
    times, regimes = np.array([0.0, 5]), np.array([START, 0])
    theirs = SYSTEM.solve(np.array([[0, 500.0]]), coefficients, times, regimes)
    numbers = 500.0
    for _ in range(100):
        numbers = Year(0.4, 1 / 900, 3.5, 0.025, 0.025).survivors(numbers)[0]
    assert numbers == pytest.approx(theirs.ravel()[-1], rel=1e-4)


@pytest.mark.parametrize("before", [0, 1, 2])
def test_the_sustainable_removal_is_the_largest_steady_one(before):
    year, levels = Year(0.5, 1 / 900, 0, before, 2 - before), np.linspace(1, 899, 5000)
    steady = year.steady_removal(levels)
    assert year._replace(removed=steady).survivors(levels)[0] == pytest.approx(levels)
    assert steady.max() / 2 == pytest.approx(equations.sustainable_removal(0.5, 900, 2), rel=1e-6)


def test_without_crowding_or_removal_the_filter_is_exact():
    """The logs are then jointly normal, with gaps, repeats and standard errors."""
    table = pd.DataFrame({"time": [1.0, 2, 2, 4.5, 5, 8], "count": [50, 62, 55, 90, 80, 130]})
    table["se"] = [5, 9, 2, 20, 4, 10]
    data = prepared(bp.Population(density_dependence="no"), table)
    draws = drawn(20_000, growth_rate=0.1, process_sd=0.15, log_sigma=0.07)
    time, logs = table["time"].to_numpy() - 1, np.log(table["count"].to_numpy())
    error = 0.07**2 + np.log1p((table["se"] / table["count"]).to_numpy() ** 2)
    states, centre = 1 + 0.15**2 * np.minimum.outer(time, time), np.log(50) + 0.1 * time
    joint = stats.multivariate_normal(centre - error / 2, states + np.diag(error))
    ours = posterior.likelihood(data, data.frame, draws).log_density(data.values)[0]
    assert ours.sum() == pytest.approx(joint.logpdf(logs) - logs.sum())

    gain, own = states @ np.linalg.inv(joint.cov), [0, 1, 3, 4, 5]
    paths = np.log(posterior.quantities(data, draws)["abundance"][1])
    assert paths.mean(0) == pytest.approx((centre + gain @ (logs - joint.mean))[own], abs=0.004)
    assert np.cov(paths.T) == pytest.approx((states - gain @ states)[np.ix_(own, own)], abs=4e-4)


def particle_filter(r):
    """The log likelihood of the deer under the exact model."""
    rng, total = np.random.default_rng(1), 0.0
    numbers = 410 * rng.lognormal(0, 1, 400_000)

    def half_year(n):
        return 900 / (1 + (900 / n - 1) * np.exp(-r / 2))

    for count, removed in DEER[["count", "removed"]].to_numpy():
        logs = stats.lognorm.logpdf(count, 0.1, scale=numbers * np.exp(-0.005))
        total += special.logsumexp(logs) - np.log(len(logs))
        numbers = rng.choice(numbers, len(numbers), p=special.softmax(logs))
        numbers = half_year(half_year(numbers) - removed) * rng.lognormal(0, 0.08, len(numbers))
    return total


def test_the_filter_is_close_to_a_particle_filter_of_the_exact_model():
    data, rates = prepared(LOGISTIC, DEER), np.array([0.15, 0.4, 0.8])
    ours = posterior.likelihood(data, data.frame, drawn(3, **VALUES) | {"r": rates})
    exact = np.array(list(map(particle_filter, rates)))
    errors = np.abs(ours.log_density(data.values).sum(1) - exact)
    assert (errors[:2] < 0.1).all()
    # Far from the best r, an error of 5% in the fall would move an interval's end by 2.5%.
    assert errors[2] < 0.05 * (exact.max() - exact[2])


def test_skipped_years_get_an_abundance_and_a_warning_of_their_removals():
    data = prepared(LOGISTIC, DEER[DEER["time"] != 2014])
    assert data.coords["year"] == [str(year) for year in range(2011, 2019)]
    assert data.times["removed"][3] == 95
    assert "warning: No removal is given for 2014" in warnings_of(data)
    assert not warnings_of(prepared(LOGISTIC, DEER.assign(count=DEER["count"].drop(3))))


def test_a_removal_before_the_count_belongs_to_the_year_that_led_to_it():
    early = prepared(bp.Population(density_dependence="yes", removal_timing="before"), DEER)
    late = bp.Population(density_dependence="yes", removal_timing="late")
    late = prepared(late, DEER.assign(removed=DEER["removed"].shift(-1)))
    scores = (posterior.likelihood(d, d.frame, drawn(**VALUES)).mean for d in (early, late))
    np.testing.assert_allclose(*scores)


def test_series_are_independent_given_the_parameters():
    other = DEER.assign(count=DEER["count"][::-1].to_numpy() * 2)
    both = prepared(LOGISTIC, pd.concat([DEER.assign(series="a"), other.assign(series="b")]))
    draws = drawn(**VALUES) | {"capacity": np.array([[900.0, 2000]])}
    alone = prepared(LOGISTIC, other)
    expected = posterior.likelihood(alone, alone.frame, drawn(**VALUES | {"capacity": 2000})).mean
    assert posterior.likelihood(both, both.frame, draws).mean[:, 8:] == pytest.approx(expected)
    assert both.coords["year"][-1] == "b,2018"
    assert "Every series has the same removals" in warnings_of(both)


def test_an_index_that_cannot_fix_the_scale_says_so():
    index = bp.Population(density_dependence="yes", counted="index")
    falling = DEER.assign(count=np.linspace(9, 2, 8))
    assert "warning: The index mostly fell" in warnings_of(prepared(index, falling), detection=0.2)
    level = DEER.assign(count=[5, 7, 4, 6, 4, 7, 5, 6])
    assert "rest partly on the prior" in warnings_of(prepared(index, level), detection=1)
    assert not warnings_of(prepared(index, level), detection=0.2)


def test_an_index_that_was_taken_for_a_census_is_pointed_out():
    data = prepared(LOGISTIC, DEER.rename(columns={"count": "CPUE"}), count="CPUE")
    assert "add --counted index" in warnings_of(data)


def test_a_prior_for_capacity_means_that_there_is_one():
    assert len(candidates(bp.Population(), DEER)) == 2
    assert prepared(bp.Population(priors={"capacity": (500, 900)}), DEER).crowded


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        (DEER.head(4), "too few surveys"),
        (DEER.assign(count=0), "no count is above 0"),
        (DEER.assign(count=DEER["count"] / 100), "add --counted index"),
        (DEER.assign(se=DEER["count"] ** 2), "not variances"),
        (pd.concat([DEER, DEER.head(1).assign(removed=7)]), "7 differs from the removal"),
    ],
)
def test_what_cannot_be_fitted_is_explained(table, problem):
    with pytest.raises(bp.InputError, match=problem):
        candidates(bp.Population(), table)


def test_one_species_given_to_competition_points_here():
    with pytest.raises(bp.InputError, match="fit population FILE --time time --count count --rem"):
        bp.Competition().check(DEER, species="count", harvest="removed")


def test_risk_rises_with_the_quota_and_the_safe_one_is_at_its_limit():
    fit, model = load("population"), bp.Population()
    advice = model.harvest(fit, series="a", assurance=0.8)
    risks, [most] = advice.outcomes["p_below"], advice.safe["upper"]
    assert risks.is_monotonic_increasing
    assert risks.iloc[-1] > 0.8
    at_limit = model.harvest(fit, series="a", levels=[most, 1.02 * most]).outcomes["p_below"]
    assert at_limit[0] <= 0.2 + 1e-9 < at_limit[1]
    assert not len(model.harvest(fit, series="a", below=1e9).safe)
    planned = model.harvest(fit, series="a", schedule="2018:0,2020:30", until=2021).forecast
    assert planned["harvest"].tolist()[-4:] == [0, 0, 30, 30]


def test_the_harvest_command_takes_either_kind_of_fit(cli):
    load("population").save("fit.nc")
    assert cli("harvest", "fit.nc", "--series", "a", "--below", "80%", "--out", "out")[0] == 0
    assert {path.name for path in Path("out").glob("*.png")} == {"harvest.png", "forecast.png"}
    assert "--response is for two species" in cli("harvest", "fit.nc", "--response", "quota")[2]
    assert "Say which series" in cli("harvest", "fit.nc")[2]


@pytest.mark.slow
def test_an_index_gives_the_numbers_once_removals_have_moved_it():
    model = bp.Population(counted="index")
    removed = np.repeat([10, 150, 20], [12, 7, 16])
    truth = {"r": 0.4, "capacity": 1000, "detection": 0.02}
    noise = {"process_sd": 0.03, "log_sigma": 0.05}
    table = model.simulate(seed=1, time=range(1990, 2025), removed=removed, **truth, **noise)
    fit = model.fit(table, seed=1, progress=False)
    assert converged(fit)
    assert_recovers(fit.summary(), truth | {"sustainable_removal": 100})
    assert fit.summary().loc["capacity", "upper"] < 1400
    assert fit.comparison["standing"].tolist() == ["best", "worse"]
    ahead = fit.predict(time=[2024, 2030])
    assert ahead["median"].tolist() == pytest.approx([19, 19], rel=0.1)
