"""So many affected out of those examined, and the plans made from that."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged
from internals import candidates, prepared
from scipy import stats

import bayespop as bp
from bayespop.families.aggregation import review
from bayespop.families.aggregation.incidence import posterior
from bayespop.families.aggregation.incidence.equations import correlation

PLANTS = pd.read_csv(Path(__file__).parents[1] / "cases" / "incidence.csv")
RHO, SIZE, FIELDS = 0.2, 10, 4000


def units(p, shape, seed=0, n=SIZE):
    law = stats.betabinom(n, p * (1 / RHO - 1), (1 - p) * (1 / RHO - 1))
    return law.rvs(shape, random_state=seed)


@pytest.fixture(scope="module")
def survey():
    """Large, so that the posterior sits on the truth and a plan's own error shows."""
    each = [
        pd.DataFrame({"sample": i, "count": units(p, 1500, i), "out_of": SIZE})
        for i, p in enumerate(np.geomspace(0.03, 0.6, 8))
    ]
    model = bp.Aggregation(law="beta-binomial", scatter="no")
    return model.fit(pd.concat(each, ignore_index=True), seed=1, progress=False)


def test_the_likelihood_is_scipys_for_units_of_any_size():
    n = np.resize([4, 9, 15], 30)
    table = pd.DataFrame({"count": units(0.3, 30, n=n), "out_of": n})
    data = prepared(bp.Aggregation(law="beta-binomial"), table)
    draws = {"incidence_by_sample_id": np.array([[0.3]]), "rho": np.array([RHO])}
    ours = posterior.likelihood(data, data.frame, draws).log_density(data.values)[0] @ data.weights
    assert ours == pytest.approx(stats.betabinom.logpmf(table["count"], n, 1.2, 2.8).sum())


def test_the_binary_power_law_gives_the_variance_of_shares():
    p = np.array([0.1, 0.3, 0.5])
    binomial, rho = p * (1 - p) / SIZE, correlation("binary-power", {"a": 6, "b": 1.2}, p, SIZE)
    assert binomial * (1 + (SIZE - 1) * rho) == pytest.approx(6 * binomial**1.2, rel=1e-3)


def test_the_power_law_is_tried_only_with_several_samples():
    one = PLANTS.rename(columns={"diseased": "count", "plants": "out_of"})
    assert {data.law for data in candidates(bp.Aggregation(), one)} == {"beta-binomial", "binomial"}
    several = one.assign(sample=one.index % 4)
    assert "binary-power" in {data.law for data in candidates(bp.Aggregation(), several)}


def test_counts_that_stop_at_a_ceiling_are_noticed_and_open_ones_are_not():
    model = bp.Aggregation(law="common-k")
    assert review._ceiling(prepared(model, PLANTS, count="diseased")) == 8
    for seed in range(20):
        table = pd.DataFrame({"count": stats.nbinom.rvs(3, 0.5, size=100, random_state=seed)})
        assert review._ceiling(prepared(model, table)) is None


@pytest.mark.parametrize(
    ("law", "change", "message"),
    [
        (None, {"plants": 7}, r"row \d+, column 'diseased': 8 is more than"),
        (None, {"plants": 1, "diseased": PLANTS.index % 2}, "units of two or more"),
        ("taylor", {}, "With --out-of, --law is one of"),
        ("binary-power", {}, "three or more samples"),
    ],
)
def test_tables_that_cannot_show_clumping_are_refused(law, change, message):
    with pytest.raises(bp.InputError, match=message):
        bp.Aggregation(law=law).fit(PLANTS.assign(**change), count="diseased", out_of="plants")


def test_percentages_need_the_number_examined_but_a_fraction_is_only_no_count():
    table = PLANTS.assign(**{"diseased %": 12.5 * PLANTS["diseased"], "mites": 2.5})
    read = bp.Aggregation().check(table, count="diseased %", out_of="plants")
    assert list(read["count"]) == list(PLANTS["diseased"])
    with pytest.raises(bp.InputError, match=r"examined \(--out-of\)"):
        bp.Aggregation().check(table, count="diseased %")
    with pytest.raises(bp.InputError, match=r"row \d+, column 'mites'"):
        bp.Aggregation().check(table, count="mites")


@pytest.mark.slow
def test_diseased_plants_out_of_eight_are_clumped():
    fit = bp.Aggregation().fit(PLANTS, count="diseased", out_of="plants", seed=1, progress=False)
    p = PLANTS["diseased"].mean() / 8
    dispersion = PLANTS["diseased"].var() / (8 * p * (1 - p))
    assert fit.diagnose().status == "ok"
    assert "are clumped" in repr(fit)
    assert_recovers(fit.summary(), {"incidence": p, "rho": (dispersion - 1) / 7})


@pytest.mark.slow
def test_a_plan_reaches_its_precision_and_keeps_its_risks(survey, tmp_path):
    assert converged(survey)
    assert_recovers(survey.summary(), {"rho": RHO})
    plan = bp.plan(survey, threshold=0.2)
    for p, n in plan.sample_size.set_index("density")["units"][[0.05, 0.1]].items():
        error = units(p, (FIELDS, int(n))).mean(1).std() / (SIZE * p)
        assert 0.23 < error < 0.25 * (1 + 3 / np.sqrt(2 * FIELDS))

    limits = plan.decision
    for p, is_wrong in {0.14: True, 0.26: False}.items():
        totals = units(p, (FIELDS, limits["units"].max())).cumsum(1)[:, limits["units"] - 1]
        treat = totals >= limits["treat"].to_numpy()
        stop = (treat | (totals <= limits["leave"].to_numpy())).argmax(1)
        assert (treat[range(FIELDS), stop] == is_wrong).mean() < 0.1 + 3 * np.sqrt(0.09 / FIELDS)
    plan.report(tmp_path / "plan.html")
    assert "units of 10" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    with pytest.raises(bp.InputError, match="--threshold is a share"):
        bp.plan(survey, threshold=20)
