"""The growth simulation against the paper's figures and direct sums, and fits of known plants."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged, says
from scipy import integrate, optimize

import bayespop as bp
from bayespop.families.canopy import equations as form
from bayespop.families.canopy import survey

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[2] / "models" / "purslane_canopy.toml"


def purslane(shape="cylinder"):
    masses = 10**form.INTERCEPTS * 30**form.EXPONENTS
    single = (np.array([[value]]) for value in (0.797, 30, form.SHADE))
    return form.Plant(shape, *single, masses[:, None, None], form.EXPONENTS[:, None, None])


def test_taylors_b_gives_the_papers_p():
    assert form.spread_of(1.285) == pytest.approx(0.797, abs=5e-4)


def test_growth_from_55_leaves_gives_the_papers_taylor_line():
    widths = 10 * 1.2 ** np.arange(10)
    leaves = 55 * (widths / 10) ** 2.797
    squares = (
        np.array([np.sum(form.shares(width, "cylinder") ** 2) for width in widths]) * leaves**2
    )
    logs = np.log10([leaves / 121, survey.variance(leaves, squares, 121)])
    assert np.polyfit(*logs, 1) == pytest.approx([1.286, 1.786], abs=0.002)


@pytest.mark.parametrize(("mass", "optimum"), [(10, 1.5), (30, 1.3)])
def test_the_best_form_from_30_leaves(mass, optimum):
    covers = purslane().contest(mass)[0]
    assert form.best(covers)[0] == pytest.approx(optimum, abs=0.07)
    assert 0.795 < 1 / covers[0, form.SPREADS == 1.4][0] < 0.835


def test_cheap_stems_make_spreading_best():
    plant = purslane()
    exponents, masses = plant.exponents.copy(), plant.start_masses.copy()
    exponents[2], masses[2] = 2 / 2.797, 10 ** (-6.019 + 2)  # eq. 4.10 with a slope of 2
    assert form.best(replace(plant, exponents=exponents, start_masses=masses).contest(30)[0]) == 0


@pytest.mark.parametrize("shape", ["cylinder", "cone"])
def test_the_contest_matches_the_papers_equations_taken_directly(shape):
    def leaves(width, p):
        return 30 * (width / 10) ** (2 + p)

    def mass(width, p):
        n = leaves(width, p)
        return 10**-3.118 * n**1.114 + 10**-3.853 * n**1.036 + 10**-6.019 * width**4.010

    def cover(width, p):
        return np.sum(100 * (1 - np.exp(-0.003617 * leaves(width, p) * form.shares(width, shape))))

    def course(p):
        widths = np.geomspace(10, 90, 150)
        covers = np.array([cover(width, p) for width in widths])
        return integrate.cumulative_trapezoid(1 / covers, mass(widths, p), initial=0), covers

    def at_10_grams(p):
        return cover(optimize.brentq(lambda width: mass(width, p) - 10, 10, 90), p)

    observed, (times, covers) = at_10_grams(0.797), course(0.797)
    age = np.interp(observed, covers, times)
    by_mass, by_time = (covers[0] for covers in purslane(shape).contest(10))
    for p in (0, 1.4, 3):
        assert by_mass[p == form.SPREADS] == pytest.approx(at_10_grams(p) / observed, rel=0.01)
        assert by_time[p == form.SPREADS] == pytest.approx(
            np.interp(age, *course(p)) / observed, rel=0.02
        )


@pytest.mark.parametrize("shape", ["cylinder", "cone"])
def test_a_plants_width_follows_from_its_shares(shape):
    widths = np.array([13, 22, 28, 31, 47, 90, 260])
    squares = np.array([np.sum(form.shares(width, shape) ** 2) for width in widths])
    assert 10 * np.exp(form.size_of(squares, shape)) == pytest.approx(widths, rel=0.01)


def test_the_example_recovers_the_papers_plant(tmp_path):
    bp.run(EXAMPLE, progress=False).save(tmp_path / "fit.nc")
    fit = bp.load(tmp_path / "fit.nc")
    assert converged(fit)
    truth = {"spread": 0.797, "optimal_spread": 1.5, "start_leaves": 30, "shade": 0.003617}
    assert_recovers(fit.summary(), truth | {"mass_slope[stem]": 1.434, "efficiency": 0.81})
    fit.report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<figure>") == 5
    stem = fit.predict(leaves=1000, measure="stem")["median"][0]
    assert stem == pytest.approx(10 ** (-4.126 + 3 * 1.434), rel=0.2)


def test_counts_alone_give_p_and_say_that_the_optimum_is_borrowed():
    model = bp.Canopy(shape="cone")
    table = model.simulate(seed=1, spread=1.5, width=[9, *range(15, 60, 2)])[["plant", "leaves"]]
    fit = model.fit(table, seed=1, progress=False)
    assert converged(fit)
    assert_recovers(fit.summary(), {"spread": 1.5})
    assert fit.diagnose().status == "warning"
    assert says(fit, "values for purslane stand in")
    assert says(fit, "cannot show a plant's width: plant 1.")
    sources = fit.diagnose().sensitivity["informed_by"]
    assert (sources["spread"], sources["optimal_spread"]) == ("data", "prior")


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"stem_mass": [0, None, 1]}, "column 'stem_mass': a mass of 0 has no logarithm"),
        ({"stem_mass": [1, 2, 1]}, "2 differs from the plant's mass"),
        ({"cover": [0, 5, 5]}, "a cover of 0 has no logarithm"),
        ({"cover": [120, 5, 5]}, "over 100%"),
        ({"leaves": [4, 5, 0]}, "'B' has no leaves"),
        ({}, "needs 5 plants"),
    ],
)
def test_a_bad_survey_is_refused(columns, words):
    table = pd.DataFrame({"plant": list("AAB"), "leaves": [4, 5, 6]} | columns)
    with pytest.raises(bp.InputError, match=words):
        bp.Canopy().fit(table)
