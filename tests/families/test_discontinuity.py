"""Gaps between plants, against the paper's expansions and larvae that move one by one."""

import numpy as np
import pytest
from conftest import assert_recovers, says
from internals import prepared

import bayespop as bp
from bayespop.families.discontinuity import equations, posterior
from validation import individuals

SHARING = {"dense": 0.8, "sparse": 0.2}


def cabbages(restless=SHARING, **design):
    return individuals.cabbages(np.random.default_rng(1), restless, **design)


def test_the_threshold_is_where_the_resource_falls_fastest():
    load = np.linspace(1, 100, 99_001)
    steepest = load[np.diff(1 / (1 + (0.02 * load) ** 4)).argmin()]
    found = equations.threshold(np.full(2, 0.02), np.array([4, 0.9]))
    assert found[0] == pytest.approx(steepest, abs=0.01)
    assert np.isnan(found[1])


def test_variances_follow_eq_5_11_where_loads_vary_little():
    """At the threshold, the paper's expansion must approach the exact variances."""
    rng, table = np.random.default_rng(1), cabbages()
    middle = 60 * 0.6**0.25
    within = 1 + 0.1 * np.tile([-1, -1, 1, 1], 32)
    table["load"] = middle * np.tile(rng.normal(1, 0.002, 16), 2).repeat(4) * within
    table["resource"] = 100 - table["load"]
    values = {"a": 1 / 60, "b": 4, "c": [30, 30], "sharing": [1, 0], "cv": 1, "phi": 1}
    draws = {name: np.array([x], float) for name, x in (values | {"plot_sd": 1}).items()}
    found = posterior.quantities(prepared(bp.Discontinuity(), table), draws)
    exact, approximate = (found[f"variance_between{end}"][1][0] for end in ("", "_approx"))
    assert found["load_variance"][1][0] == pytest.approx([0, (0.1 * middle) ** 2], rel=0.01)
    assert exact[1] < 0.97 * exact[0]  # eq. 5.13
    assert approximate == pytest.approx(exact, rel=0.003)


@pytest.mark.slow
def test_larvae_that_move_one_by_one_steady_the_sparse_plots():
    fit = bp.Discontinuity().fit(cabbages(), seed=1, progress=False)
    summary = fit.summary()
    assert fit.diagnose().status == "ok"
    truth = {f"sharing[{name}]": share for name, share in SHARING.items()}
    assert_recovers(summary, truth | {"a": 1 / 60, "b": 4, "c[dense]": 30, "c[sparse]": 30})
    assert summary.loc["between_ratio[sparse]", "upper"] < 1
    assert summary.loc["within_ratio[sparse]", "lower"] > 1
    assert fit.predict(load=[0, 60])["mean"].tolist() == pytest.approx([30, 15] * 2, rel=0.15)


@pytest.mark.slow
def test_a_load_that_does_little_harm_is_told():
    table = cabbages()
    table["resource"] = np.random.default_rng(1).normal(30 - table["load"] / 25, 2)
    assert says(bp.Discontinuity().fit(table, seed=1, progress=False), "the load explains little")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t: t.query("treatment == 'dense'"), "only one spacing"),
        (lambda t: t.query("plot < 3"), "has 2 plots of several plants"),
        (lambda t: t.assign(plot=range(len(t))), "has 0 plots of several plants"),
        (lambda t: t.assign(load=10 + t["plot"]), "all plants of a plot have the same load"),
        (lambda t: t.assign(resource=1 * (t["resource"] > 15)), "not a score"),
        (lambda t: t.assign(resource=40 - t["resource"]), "does not clearly fall"),
        (lambda t: t.assign(resource=30 + t.index % 7), "does not clearly fall"),
    ],
)
def test_a_trial_that_cannot_show_the_mechanism_is_refused(change, words):
    with pytest.raises(bp.InputError, match=words):
        prepared(bp.Discontinuity(), change(cabbages()))
