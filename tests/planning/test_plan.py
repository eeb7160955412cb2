"""Plans are run on fields simulated with SciPy from the true law, apart from the plan's code."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayespop as bp

FIELDS = 4000
A, B = 3.0, 1.45


def fields(density, units, seed=0):
    variance = A * density**B
    law = stats.nbinom(density**2 / (variance - density), density / variance)
    return law.rvs((FIELDS, units), random_state=seed)


def mc_error(rate):
    return 3 * np.sqrt(rate * (1 - rate) / FIELDS)


@pytest.fixture(scope="module")
def survey():
    # Large, so that the posterior sits on the truth and the plan's own error shows.
    return bp.Aggregation().simulate(a=A, b=B, mean=np.geomspace(0.2, 25, 20), units=1500, seed=1)


@pytest.fixture(scope="module")
def counted(survey):
    return bp.Aggregation(law="taylor").fit(survey, seed=1, progress=False)


@pytest.fixture(scope="module")
def by_presence(survey):
    return bp.Occupancy(law="wilson-room").fit(survey, seed=1, progress=False)


@pytest.fixture(scope="module")
def plan(counted):
    return bp.plan(counted, threshold=2, miss=0.05, false_alarm=0.15)


def run(table, totals):
    """Whether each field is treated, and the units that took."""
    totals = totals.cumsum(1)[:, table["units"] - 1]
    treat = totals >= table["treat"].to_numpy()
    stop = (treat | (totals <= table["leave"].to_numpy())).argmax(1)
    return treat[range(FIELDS), stop], table["units"].to_numpy()[stop]


def test_sample_sizes_reach_the_precision(plan):
    for density, units in plan.sample_size.set_index("density")["units"][[0.5, 2, 10]].items():
        error = fields(density, int(units)).mean(1).std() / density
        assert 0.23 < error < 0.25 * (1 + 3 / np.sqrt(2 * FIELDS))


def test_the_stop_line_is_greens_and_reaches_the_precision(plan, counted):
    line = plan.stop_line
    a, b = counted.summary()["median"][["a", "b"]]
    green = (0.25**2 / a) ** (1 / (b - 2)) * line["units"] ** ((b - 1) / (b - 2))
    assert line["median"][:10].to_numpy() == pytest.approx(green[:10] + 0.5, abs=0.6, rel=0.01)
    for density in (0.5, 2, 10):
        totals = fields(density, 500).cumsum(1)[:, line["units"] - 1]
        stop = (totals >= line["total"].to_numpy()).argmax(1)
        estimates = totals[range(FIELDS), stop] / line["units"].to_numpy()[stop]
        error = np.sqrt(np.mean((estimates / density - 1) ** 2))
        assert 0.2 < error < 0.25 * (1 + 3 / np.sqrt(2 * FIELDS))


def test_the_stop_line_is_kunos_under_iwaos_law():
    from bayespop.planning.fields import CountedFields, Law
    from bayespop.planning.precision import stop_line

    one = np.ones((1, 1))
    law = CountedFields(
        [Law("iwao", {"c": 2 * one, "d": 1.1 * one, "own": one})], 0 * one, (0.1, 50)
    )
    line = stop_line(law, 0.25, 0.9).set_index("units")["total"]
    assert np.isinf(line[[10, 15]]).all()  # fewer than d / precision^2 units never suffice
    kuno = 2 / (0.25**2 - 1.1 / line.index[2:].to_numpy())
    assert line.iloc[2:].to_numpy() == pytest.approx(kuno + 0.5, abs=0.7)


def test_treat_or_not_keeps_its_error_rates(plan):
    assert not plan.messages
    most = plan.decision["units"].max()
    false_alarm = run(plan.decision, fields(1.4, most))[0].mean()
    miss = 1 - run(plan.decision, fields(2.6, most))[0].mean()
    assert 0.1 < false_alarm < 0.15 + mc_error(0.15)
    assert 0.025 < miss < 0.05 + mc_error(0.05)
    treated, units = run(plan.decision, fields(2.0, most))
    stated = plan.performance.set_index("density").loc[2.0]
    assert 1 - treated.mean() == pytest.approx(stated["p_leave"], abs=1.3 * mc_error(0.5))
    assert units.mean() == pytest.approx(stated["mean_units"], rel=0.05)


def test_presence_alone_keeps_its_error_rates_and_precision(by_presence):
    plan = bp.plan(by_presence, threshold=1)
    most = plan.decision["units"].max()
    assert run(plan.decision, fields(0.7, most) > 0)[0].mean() < 0.1 + mc_error(0.1)
    assert run(plan.decision, fields(1.3, most) > 0)[0].mean() > 0.9 - mc_error(0.1)
    assert plan.stop_line is None
    units = int(plan.sample_size.set_index("density")["units"][1])
    estimates = bp.plan(by_presence, units=units).density["density"].to_numpy()
    assert estimates[(fields(1.0, units) > 0).sum(1)].std() < 0.25


@pytest.mark.parametrize("source", ["counted", "by_presence"])
def test_density_from_presence_covers_the_truth(source, request):
    table, covered = bp.plan(request.getfixturevalue(source)).density, []
    for density in np.geomspace(0.2, 10, 15):
        rows = table.iloc[(fields(density, 30) > 0).sum(1)]
        covered.append(((rows["lower"] <= density) & (density <= rows["upper"])).mean())
    assert 0.935 < np.mean(covered) < 0.975


def test_a_plan_says_when_it_cannot_keep_its_promise(by_presence):
    plan = bp.plan(by_presence, threshold=60, margin=0.1)
    assert "cannot be kept" in plan.messages[0]
    assert "outside the densities" in plan.messages[1]


def test_the_command_writes_the_sheet_and_tables(cli, counted, plan, tmp_path):
    counted.save(tmp_path / "fit.nc")
    status, out, _ = cli("plan", "fit.nc", "--threshold", 2, "--miss", 0.05, "--false-alarm", 0.15)
    assert (status, out.strip()) == (0, repr(plan))
    assert "Green" in (tmp_path / "plan.html").read_text()
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "plan_decision.csv"), plan.decision, check_dtype=False
    )
    assert "With 12 of 30 units infested" in cli("plan", "fit.nc", "--infested", 12)[1]
    assert not (tmp_path / "plan_decision.csv").exists()
    for flags, message in [(["--precision", 25], "a share"), (["--infested", 31], "0 to 30")]:
        status, _, error = cli("plan", "fit.nc", *flags)
        assert status == 2
        assert message in error
