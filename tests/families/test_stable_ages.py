"""One sample read as a stable age distribution, on inputs that give the paper's case A."""

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged, says
from internals import prepared

import bayespop as bp
from bayespop.families.growth import equations, forecast

# A quarter of these eggs hatch as daughters: 130 and 261.
CASE_A = pd.DataFrame({"age": [1, 2], "count": [70, 57], "fecundity": [520, 1044]})
EXACT = {"numbers": np.array([[[70.0, 57]]]), "sampled_survival": np.array([[57 / 70]])}


def life_table(structure, eggs):
    data = prepared(bp.Growth(structure=structure), CASE_A)
    survival = forecast.survival(data, EXACT, eggs)
    return survival[0], equations.life_table(survival, data.census.daughters)


def test_case_a_has_the_papers_range_of_eggs_survival_and_r():
    data = prepared(bp.Growth(structure="stable"), CASE_A)
    fewest, most = forecast.egg_bounds(data, EXACT)[0]
    assert (round(fewest, -3), round(most, -3)) == (20_000, 24_000)
    for eggs, first, r in ((20_000, 0.0042, 0.288), (most, 0.0029, 0)):
        survival, table = life_table("stable", eggs)
        assert survival[0] == pytest.approx(first, abs=5e-5)
        assert table["r_approx"].item() == pytest.approx(r, abs=5e-4)
    assert life_table("level", 20_000)[1]["r_approx"].item() == pytest.approx(0.112, abs=5e-4)


def test_steady_years_project_the_growth_that_the_ages_imply():
    growth = np.log((70 * 130 + 57 * 261) / 20_000)
    draws = {"eggs": 20_000, "log_lambda": growth, "first_year_sd": 0, "later_sd": 0}
    draws = EXACT | {name: np.array([x]) for name, x in draws.items()}
    draws["sampled_survival"] = EXACT["sampled_survival"] * np.exp(growth)
    paths = forecast.paths(prepared(bp.Growth(structure="stable"), CASE_A), draws)
    assert paths[0] == pytest.approx(growth * np.arange(1, 21))


@pytest.mark.parametrize("staying", [0, 0.6])
def test_lambda_is_the_leading_eigenvalue(staying):
    survival, daughters = np.array([0.01, 0.5, 0.7]), np.array([40, 200, 900.0])
    leslie = np.diag(survival[1:], -1)
    leslie[0], leslie[2, 2] = survival[0] * daughters, staying
    found = equations.log_lambda(survival.cumprod() * daughters, staying)
    assert np.exp(found) == pytest.approx(np.linalg.eigvals(leslie).real.max())


@pytest.mark.slow
def test_the_stable_ages_of_a_growing_population_give_back_its_survival():
    rng, fish = np.random.default_rng(1), np.array([50, 0, 0])
    for _ in range(30):  # fish by fish, until the ages have settled
        eggs = fish @ [100, 225, 350]
        fish = rng.binomial([eggs, *fish[:2]], [0.006, 0.5, 0.4])
    caught = 600 / fish.sum()
    table = pd.DataFrame({"age": [1, 2, 3], "count": rng.poisson(caught * fish)})
    # In the paper's reading the eggs are those that the youngest fish came from.
    priors = {"eggs": (0.95 * caught * eggs, 1.05 * caught * eggs)}
    model = bp.Growth(structure="stable", fecundities=[400, 900, 1400], priors=priors)
    fit = model.fit(table, seed=1, progress=False)
    leslie = [[0.6, 1.35, 2.1], [0.5, 0, 0], [0, 0.4, 0]]
    growth = np.log(np.linalg.eigvals(leslie).real.max())
    assert converged(fit)
    assert_recovers(fit.summary(), {"log_lambda": growth, "survival[1]": 0.5, "survival[2]": 0.4})
    assert "read as the stable ages" in str(fit)
    assert "--structure level" in str(fit)


@pytest.mark.slow
def test_each_reading_names_the_other_and_impossible_eggs_are_told():
    level = str(bp.Growth().fit(CASE_A, seed=1, progress=False))
    assert "as if numbers had been level" in level
    assert "--structure stable" in level
    model = bp.Growth(structure="stable", priors={"eggs": (60_000, 90_000)})
    assert says(model.fit(CASE_A, seed=1, progress=False), "outside what stable ages allow")


def test_tables_without_one_stable_sample_are_refused():
    model = bp.Growth(structure="stable")
    with pytest.raises(bp.InputError, match="reads one sample"):
        prepared(model, bp.Growth().simulate(years=5, seed=1))
    with pytest.raises(bp.InputError, match="needs the eggs per female"):
        prepared(model, pd.DataFrame({"age": [1, 2, 3, 4, 5], "count": [200, 90, 50, 20, 9]}))
