"""Weights, mixed laws and a family's own folds, against a posterior known in closed form."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats
from toy_family import Average, AverageProblem

import bayespop as bp
from bayespop.families import FAMILIES
from bayespop.families.noise import Mixed, Normal
from bayespop.families.problem import Folds

SIZES = np.array([20.3, 19.1, 21.4, 20.0, 18.7, 20.9, 19.6, 20.2])
SD = np.array([1.0, 2.0] * 4)


class TwoLaws(AverageProblem):
    chances = ("p_large",)
    meanings: ClassVar = {"p_large": "over 20", "excess": "by how much, if so"}

    def observations(self):
        return self.table.frame.assign(sd=SD)

    def coords(self):
        return {"row_fine": [0, 2, 4, 6], "row_coarse": [1, 3, 5, 7]}

    def build(self):
        centre = self.variable("centre")
        Normal(centre, 1.0).observe("fine", self.values[0::2], "row_fine")
        Normal(centre, 2.0).observe("coarse", self.values[1::2], "row_coarse")

    def noise(self, draws, frame):
        masks = {sd: (frame["sd"] == sd).to_numpy() for sd in (1.0, 2.0)}
        centre = draws["centre"][:, None]
        return Mixed.of(*((m, Normal(centre + np.zeros(m.sum()), sd)) for sd, m in masks.items()))

    def quantities(self, draws):
        over = draws["centre"] - 20
        return super().quantities(draws) | {
            "p_large": ((), 1.0 * (over > 0)),
            "excess": ((), np.where(over > 0, over, np.nan)),
        }

    def folds(self):
        splits = [(np.arange(first, 8), np.array([first])) for first in (5, 6, 7)]
        return Folds("forecasting the last three", tuple(splits))


class Weighted(AverageProblem):
    def observations(self):
        return self.table.frame.assign(weight=[3, 1, 2, 2])

    def build(self):
        values = pm.Data("values", self.values, dims="row")
        weight = pm.Data("row_weight", self.weights, dims="row")
        pm.Potential("size", -0.5 * weight * (values - self.variable("centre")) ** 2)


def model_with(problem, monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Variant(Average):
        _family: ClassVar = replace(Average._family, problem=f"test_family_hooks:{problem}")

    monkeypatch.setitem(FAMILIES, "average", Variant)
    return Variant()


def posterior(values, sd):
    precision = 100**-2 + (sd**-2.0).sum()
    return (values / sd**2).sum() / precision, precision**-0.5


def test_own_folds_forecast_rows_under_mixed_laws(monkeypatch, tmp_path):
    model = model_with("TwoLaws", monkeypatch)
    model.fit(pd.DataFrame({"size": SIZES}), seed=1, progress=False).save(tmp_path / "fit.nc")
    fit = bp.load(tmp_path / "fit.nc")
    exact = []
    for row in (5, 6, 7):
        mean, sd = posterior(SIZES[:row], SD[:row])
        exact.append(stats.norm.logpdf(SIZES[row], mean, np.hypot(sd, SD[row])))
    assert fit.loo().elpd_i.values == pytest.approx(exact, abs=0.08)

    mean, sd = posterior(SIZES, SD)
    summary = fit.summary()["mean"]
    assert summary["p_large"] == pytest.approx(stats.norm.sf(20, mean, sd), abs=0.05)
    tail = stats.truncnorm((20 - mean) / sd, np.inf, mean - 20, sd)
    assert summary["excess"] == pytest.approx(tail.mean(), abs=0.05)
    fit.report(tmp_path / "report.html")
    assert "forecasting the last three, in 3 refits" in (tmp_path / "report.html").read_text()


def test_weighted_rows_score_like_repeated_ones(monkeypatch):
    distinct = np.array([20.1, 26.5, 19.4, 20.8])  # the second needs a refit
    fit = model_with("Weighted", monkeypatch).fit(
        pd.DataFrame({"size": distinct}), seed=1, progress=False
    )
    values, exact = np.repeat(distinct, [3, 1, 2, 2]), []
    for row, value in enumerate(values):
        mean, sd = posterior(np.delete(values, row), np.ones(7))
        exact.append(stats.norm.logpdf(value, mean, np.hypot(sd, 1)))
    errors = np.abs(fit.loo().elpd_i.values - exact)
    assert (np.delete(errors, 3) < 0.08).all()
    assert errors[3] < 1  # 6 sds out, a few draws decide the score
    assert fit.idata["log_likelihood"].sizes["row"] == 8
