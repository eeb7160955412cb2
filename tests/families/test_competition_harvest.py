"""Outcomes and forecasts without data, against the paper, eigenvalues and closed forms."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayespop as bp
from bayespop.families.competition import outcomes
from bayespop.families.competition.equations import SYSTEM, Coefficients, rates

PAPER = {"r": [1, 1.2], "capacity": [1 / 1.2, 1.2], "alpha": [0.9, 0.7]}
# The outer ends are the roots of 8 (1 + H)^2 = 81 H, where the serow can just invade.
FLEEING = [(0.125, 0.3826), (2.6138, 8)]
FLAGS = ["--r", "1,1.2", "--capacity", f"{1 / 1.2},1.2", "--alpha", "0.9,0.7"]


@pytest.mark.parametrize(
    ("response", "factors", "ranges"),
    [
        ("proportional", {}, [(0.0889, 0.6167)]),
        ("evasion", {}, [(0.0976, 1.6087)]),
        ("separation", {}, [(0.0429, 1.6087)]),
        ("dispersal", {"g2": 0.9}, [(0, 1.6087)]),
        ("dispersal", {"g2": 1.1}, [(0.2344, 1.6087)]),
        ("foraging", {}, [(0.0421, 0.3895)]),
        ("quota", {}, [(0.0988, 0.2001)]),
        ("quota-evasion", {}, FLEEING),
    ],
)
def test_the_papers_ranges_of_coexistence(response, factors, ranges):
    found = bp.Competition(response=response).harvest(**PAPER, **factors)
    np.testing.assert_allclose(found.safe.to_numpy(), ranges, atol=5e-5)


def test_deer_that_flee_a_very_high_quota_exclude_the_serow_again():
    def serow(harvest):
        def paper(t, state):  # its equations 24 and 25
            (x, y), s = state, 1 / (1 + harvest)
            return x * (1 - 1.2 * x - 0.9 * s * y), y * (1.2 - s * y - 0.7 * x) - s * harvest

        return integrate.solve_ivp(paper, (0, 2000), [0.1, 8], rtol=1e-8, atol=1e-12).y[0, -1]

    assert serow(9) < 1e-6 < 0.01 < serow(7)


def test_without_harvest_the_deer_end_alone_at_their_capacity():
    found = bp.Competition().harvest(**PAPER, levels=0, schedule=0, initial=[0.5, 0.1], until=300)
    assert found.outcomes["p_alone[y]"].item() == 1
    [stable] = found.equilibria.query("p_stable == 1")[["median[x]", "median[y]"]].to_numpy()
    assert stable == pytest.approx([0, 1.2])
    assert found.forecast.query("time == 300")["median"].tolist() == pytest.approx(stable, abs=1e-5)


def test_with_an_exponent_the_cull_bites_hardest_at_the_corrected_optimum():
    levels = np.linspace(0.2, 1.5, 131)
    found = bp.Competition(response="evasion", exponent=3).harvest(**PAPER, levels=levels)
    both = found.equilibria.query("equilibrium == 'both'").set_index("harvest")
    assert both["median[y]"].idxmin() == pytest.approx(2 ** (-1 / 3), abs=0.01)


def test_half_harvest_is_the_unit_of_the_quota():
    in_animals = {"r": [1, 1.2], "capacity": [500 / 1.2, 600], "alpha": [0.9 / 500, 0.7 / 500]}
    found = bp.Competition(response="quota-evasion", half_harvest=500).harvest(**in_animals)
    np.testing.assert_allclose(found.safe / 500, FLEEING, atol=5e-5)


@pytest.fixture(scope="module")
def many():
    rng = np.random.default_rng(1)
    values = rng.uniform(0.2, 1.5, (7, 600))
    values[1] -= 0.4
    values[6] = rng.uniform(0, 0.15, 600) * (np.arange(600) % 2)
    return Coefficients(*values)


def test_equilibria_are_at_rest_and_stable_where_the_eigenvalues_say(many):
    for name, (x, y, stable) in outcomes.equilibria(many)._asdict().items():
        # At y = 0 a quota stops, which the smooth equations do not show.
        kept = ~np.isnan(y) & ((many.quota == 0) | (name != "first"))
        c, at = [each[kept] for each in many], np.array([x[kept], y[kept]])
        assert kept.sum() > 20
        np.testing.assert_allclose(rates(0, at, c), 0, atol=1e-10)
        jacobian = np.array([np.imag(rates(0, at + 1e-20j * e[:, None], c)) for e in np.eye(2)])
        assert ((np.linalg.eigvals(1e20 * jacobian.T).real.max(1) < 0) == stable[kept]).all()


def test_outcomes_are_where_long_runs_end(many):
    c = np.column_stack(many)[:, None]
    capacity, few = np.column_stack([many.r_x / many.beta_x, 0 * many.r_x + 10]), 1e-6
    ends = [
        SYSTEM.solve((capacity * start)[:, None], c, np.linspace(0, 1e4, 200))[:, -1]
        for start in ([few, 1], [1, few])
    ]
    np.testing.assert_allclose(ends[0], outcomes.settled(many).T, atol=1e-3)
    found, free = outcomes.outcome(many), many.quota == 0
    alive = np.hstack(ends) > 1e-4
    expected = np.array([[1, 1, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1], [0, 1, 1, 0]])[found]
    assert set(found[free]) == {0, 1, 2, 3}
    assert (alive == expected)[free].all()
    assert (alive[~free, 2:] == [1, 0]).all()


def test_a_prior_gives_the_probabilities_of_its_closed_form():
    # Both persist if 1.2 - 1 / alpha < H < 0.6167.
    priors = {"alpha[serow,deer]": "normal(0.9, 0.05)", "alpha[deer,serow]": "normal(0.7, 1e-9)"}
    known = {name: PAPER[name] for name in ("r", "capacity")}
    levels = np.array([0, 0.1, 0.2])
    found = bp.Competition(priors=priors).harvest(**known, species="serow,deer", levels=levels)
    exact = stats.norm(0.9, 0.05)
    error = 4 * 0.5 / np.sqrt(4000)
    assert found.outcomes["p_coexist"].tolist() == pytest.approx(
        exact.cdf(1 / (1.2 - levels)), abs=error
    )
    [(low, high)] = found.safe.to_numpy()
    assert exact.cdf(1 / (1.2 - low)) == pytest.approx(0.9, abs=0.6 * error)
    assert high == pytest.approx(0.6167, abs=1e-4)


def test_the_papers_ordering_rules_out_the_first_species_winning():
    priors = {"r": (0.5, 2), "capacity": (0.5, 2), "alpha": (0.4, 1.6)}
    free, ordered = (
        bp.Competition(ordering=name, priors=priors).harvest(levels=0).outcomes.iloc[0]
        for name in ("free", "paper")
    )
    assert free["p_alone[x]"] == pytest.approx(free["p_alone[y]"], abs=0.06)
    assert ordered["p_alone[x]"] < 0.01 < 0.5 < ordered["p_alone[y]"]


def test_a_forecast_follows_its_schedule():
    found = bp.Competition().harvest(**PAPER, initial=[0, 0.1], schedule="2:0.7,5:0.2", until=9)
    y = 0.1
    for rate, time in ((1.2, 2), (0.5, 3), (1.0, 4)):  # alone, it is logistic
        y = rate / (1 + (rate / y - 1) * np.exp(-rate * time))
    assert found.forecast["median"].iloc[-1] == pytest.approx(y, rel=1e-5)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (FLAGS[:4], "Nothing says what alpha[x,y] is"),
        ([*FLAGS, "--g2", "1"], "--g2 does not apply to --response proportional"),
        ([*FLAGS, "--prior", "r=1..2"], "plays no part"),
        ([*FLAGS, "--assurance", "90"], "Give a probability"),
        ([*FLAGS, "--levels", "-1"], "0 or more"),
        ([*FLAGS, "--response", "none"], "does nothing"),
        ([*FLAGS, "--response", "quota,evasion"], "one value"),
        ([*FLAGS, "--species", "deer"], "two names"),
        ([*FLAGS, "--schedule", "0.2"], "--initial"),
        ([*FLAGS, "--schedule", "0.2,0.3", "--initial", "1,1"], "TIME:H"),
        ([*FLAGS, "--schedule", "0.2", "--initial", "1,1", "--until", "1e12"], "cannot be solved"),
        ([*FLAGS, "--until", "5"], "Give --schedule too"),
        ([*FLAGS[2:], "--r", "2,1", "--ordering", "paper"], "hardly ever"),
        ([*FLAGS[2:], "--r", "1,0"], "above 0"),
        (["missing.nc"], "no such file"),
    ],
)
def test_bad_requests_are_explained(cli, tmp_path, flags, words):
    status, _, error = cli("harvest", *flags, "--out", "out")
    assert (status, words in error) == (2, True), error
    assert not (tmp_path / "out").exists()


def test_the_command_writes_tables_and_plots(cli, tmp_path):
    forecast = ["--schedule", "0.15", "--initial", "0.8,0.1", "--species", "_serow,$deer$"]
    status, out, _ = cli("harvest", *FLAGS, "--response", "quota", *forecast, "--out", "out")
    assert status == 0
    assert "is from 0.09877 to 0.2001" in out
    # That quota keeps both, but not from so low a start.
    assert pd.read_csv(tmp_path / "out" / "forecast.csv")["p_lost"].iloc[-1] == 1
    assert {path.name for path in (tmp_path / "out").glob("*.png")} == {
        "harvest.png",
        "phase.png",
        "forecast.png",
    }


def test_long_species_names_stay_inside_the_figure():
    species = ["Paramecium caudatum, strain 2", "Paramecium aurelia, strain 1"]
    figure = bp.Competition().harvest(**PAPER, species=species).plot()
    [legend] = figure.legends
    assert legend.get_window_extent().width < figure.bbox.width


def test_check_and_help_load_neither_pymc_nor_numba():
    code = (
        "import sys, bayespop as bp; from bayespop.cli.parser import build_parser; build_parser(); "
        "counts = {f'species[{s}]': range(1, 9) for s in 'xy'}; import pandas as pd; "
        "found = bp.Competition().check(pd.DataFrame({'time': range(8), **counts})); "
        "print(found.attrs['notes'], sorted({'pymc', 'numba', 'pytensor'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[] []"
