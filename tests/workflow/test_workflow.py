"""The shared workflow against exact answers, using a family that it has never heard of."""

import json
from dataclasses import replace

import arviz as az
import numpy as np
import pandas as pd
import pytest
from conftest import says
from internals import result_of
from scipy import stats
from toy_family import Average

import bayespop as bp
from bayespop.api.registry import MODELS
from bayespop.inference import loo, ranking
from bayespop.inference.chains import Chains
from bayespop.inference.sampling import Sampler

CALM = [19.1, 20.4, 21.2, 19.8, 20.1, 18.7, 20.6, 20.9]


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(MODELS, "average", Average)


def fitted(values, seed=1, draws=1000, **priors):
    table = pd.DataFrame({"size": values})
    return Average(priors=priors).fit(table, seed=seed, draws=draws, progress=False)


def exact_loo(values):
    """Each value's log density and cdf given the others, scored as the workflow scores."""
    values = np.array(values)
    precision = len(values) - 1 + 1e-4
    law = stats.norm((values.sum() - values) / precision, np.sqrt(1 + 1 / precision))
    return law.logpdf(values), law.cdf(values)


def test_posterior_and_loo_are_exact():
    fit = fitted(CALM)
    row = fit.summary().loc["centre"]
    assert fit.diagnose().status == "ok"
    assert row["mean"] == pytest.approx(np.mean(CALM), abs=4 * row["sd"] / np.sqrt(row["ess_bulk"]))
    assert row["sd"] == pytest.approx(len(CALM) ** -0.5, rel=4 / np.sqrt(row["ess_bulk"]))
    assert row["upper"] - row["lower"] == pytest.approx(3.92 * row["sd"], rel=0.08)
    elpd, cdf = exact_loo(CALM)
    # A log likelihood varies by at most 0.6 between draws; the PIT by 0.15 over 200 of them.
    assert fit.loo().elpd_i.values == pytest.approx(elpd, abs=4 * 0.6 / np.sqrt(row["ess_bulk"]))
    assert fit.idata["pointwise_loo"]["cdf_above"].values == pytest.approx(
        cdf, abs=4 * 0.15 / 200**0.5
    )
    theirs = az.loo(fit.idata, pointwise=True)
    assert fit.loo().elpd_i.values == pytest.approx(theirs.elpd_i.values, abs=0.01)


def test_an_influential_row_is_refitted_and_named():
    values = [*CALM, 36.3]
    fit = fitted(values)
    pointwise = fit.idata["pointwise_loo"]
    assert pointwise["pareto_k"][-1] > 0.7
    assert pointwise["fold"][-1] > 0
    assert not fit.loo().warning
    assert fit.diagnose().status == "warning"
    assert says(fit, "36.3) are far from what the rest predict")
    assert says(fit, "scatter more")
    # Importance sampling flatters such a row. A refit's draws seldom reach 16 sds, so it errs
    # low, and by Markov's inequality exceeds the exact score by 2 with probability under e^-2.
    exact = exact_loo(values)[0][-1]
    with pytest.warns(UserWarning, match="Pareto"):
        smoothed = az.loo(fit.idata, pointwise=True).elpd_i[-1]
    assert fit.loo().elpd_i[-1] < exact + 2 < smoothed


def test_refits_give_the_exact_score(monkeypatch):
    monkeypatch.setattr(loo, "good_k", lambda samples: -np.inf)
    fit = fitted(CALM)
    assert sorted(fit.idata["pointwise_loo"]["fold"].values) == list(range(1, 9))
    assert fit.loo().elpd_i.values == pytest.approx(exact_loo(CALM)[0], abs=4 * 0.6 / 200**0.5)


def test_many_influential_rows_share_folds_with_distant_ones():
    assert [len(fold) for fold in loo.folds(np.arange(4), 30)] == [1] * 4
    many = loo.folds(np.arange(25), 30)
    assert len(many) == loo.MOST_REFITS
    assert sorted(np.concatenate(many)) == list(range(25))
    assert many[0].tolist() == [0, 10, 20]


def test_sensitivity_tells_prior_from_data():
    assert fitted(CALM).diagnose().sensitivity.loc["centre", "informed_by"] == "data"
    tight = fitted(CALM, centre="normal(20, 0.02)")
    assert tight.diagnose().sensitivity.loc["centre", "informed_by"] == "prior"
    assert tight.diagnose().status == "warning"
    assert says(tight, "The data say little about centre")
    assert says(fitted(CALM, centre="uniform(20.09, 20.11)"), "The data say little about centre")
    assert fitted(CALM, centre="uniform(0, 50)").diagnose().status == "ok"


def test_the_seed_decides_the_result():
    first = fitted(CALM, seed=None)
    assert first.summary().equals(fitted(CALM, seed=result_of(first).record.seed).summary())
    assert not first.summary().equals(fitted(CALM, seed=result_of(first).record.seed + 1).summary())


def test_compare_ranks_and_refuses_other_observations():
    good, bad = fitted(CALM), fitted(CALM, centre="normal(25, 0.1)")
    table = bp.compare({"bad": bad, "good": good, "again": fitted(CALM, seed=2)})
    assert table["standing"].tolist() == ["best", "tie", "worse"]
    assert table.index[-1] == "bad"
    assert table["weight"].sum() == pytest.approx(1, abs=1e-3)
    assert bp.compare([good, bad]).index.tolist() == ["average", "average (2)"]
    with pytest.raises(bp.InputError, match="different observations"):
        bp.compare([good, fitted([*CALM[:-1], 20.0])])


def test_a_failed_fit_is_ranked_last_but_does_not_lose_quietly():
    scores = {"rich": fitted(CALM).loo(), "simple": fitted(CALM, centre="normal(25, 0.1)").loo()}
    table = ranking.rank(scores, {"rich": "failed", "simple": "ok"})
    assert table.index.tolist() == ["simple", "rich"]
    assert table["weight"].tolist() == [1, 0]
    [message] = ranking.on_ranking(table, {"simple": 1})
    assert message.level == "warning"
    assert "'rich' seemed to predict better" in message.text


def test_a_new_family_gets_every_command(cli, tmp_path):
    assert cli("template", "average")[1].startswith("size")
    assert cli("simulate", "average", "--centre", 30, "--seed", 1, "--out", "t.csv")[0] == 0
    status, out, _ = cli("fit", "average", "t.csv", "--seed", 1, "--out", "out")
    assert status == 0
    assert "The mean is 30." in out
    assert "The mean is 30." in (tmp_path / "out/report.html").read_text()
    assert len(bp.load("out/fit.nc").predict()) == 12


def test_a_failed_fit_is_written_marked_and_gives_no_answer(cli, tmp_path, monkeypatch):
    real = Sampler.posterior

    def split(self, starts, draws, judge):
        chains: Chains = real(self, starts, draws, judge)
        chains = replace(chains, positions=chains.positions + np.arange(4)[:, None, None])
        judge(chains)
        return chains

    monkeypatch.setattr(Sampler, "posterior", split)
    with pytest.warns(RuntimeWarning, match="Do not use these numbers"):
        fitted(CALM)
    pd.DataFrame({"size": CALM}).to_csv("t.csv", index=False)
    status, out, err = cli("fit", "average", "t.csv", "--out", "out")
    assert status == 3
    assert "chains disagree" in err
    assert "The mean is" not in out
    assert json.loads((tmp_path / "out/result.json").read_text())["status"] == "failed"
    assert "No. The fit failed." in (tmp_path / "out/report.html").read_text()
