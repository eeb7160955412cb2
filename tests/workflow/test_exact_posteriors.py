"""Weights, mixed laws and a family's own folds, against a posterior known in closed form."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats
from toy_family import AVERAGE, Average, prepare

import bayespop as bp
from bayespop.api.registry import MODELS
from bayespop.core.family import Quantity
from bayespop.core.likelihoods import Mixed, Normal
from bayespop.core.observations import Observations
from bayespop.core.prepared import Folds
from bayespop.core.variables import observed

SIZES = np.array([20.3, 19.1, 21.4, 20.0, 18.7, 20.9, 19.6, 20.2])
SD = np.array([1.0, 2.0] * 4)


def prepare_two_kinds(table, options):
    splits = [(np.arange(first, 8), np.array([first])) for first in (5, 6, 7)]
    return replace(
        prepare(table, options),
        observations=Observations(table.frame.assign(sd=SD), "size"),
        coords={"row_fine": [0, 2, 4, 6], "row_coarse": [1, 3, 5, 7]},
        folds=Folds("forecasting the last three", tuple(splits)),
    )


def build_two_kinds(data, rows, prior):
    centre = prior("centre")
    for name, sd in {"fine": 1.0, "coarse": 2.0}.items():
        own, dim = rows[rows["sd"] == sd].rename(columns={"size": name}), f"row_{name}"
        pm.Normal(name, centre, sd, observed=observed(own, name, dims=dim), dims=dim)


def mixed(data, rows, draws):
    masks = {sd: (rows["sd"] == sd).to_numpy() for sd in (1.0, 2.0)}
    centre = draws["centre"][:, None]
    return Mixed.of(*((m, Normal(centre + np.zeros(m.sum()), sd)) for sd, m in masks.items()))


def with_excess(data, draws):
    over = draws["centre"] - 20
    return AVERAGE.quantities(data, draws) | {
        "p_large": ((), 1.0 * (over > 0)),
        "excess": ((), np.where(over > 0, over, np.nan)),
    }


TWO_KINDS = replace(
    AVERAGE,
    prepare=prepare_two_kinds,
    build=build_two_kinds,
    likelihood=mixed,
    quantities=with_excess,
    reported=(
        *AVERAGE.reported,
        Quantity("p_large", "over 20", is_probability=True),
        Quantity("excess", "by how much, if so"),
    ),
)


def prepare_weighted(table, options):
    sizes = Observations(table.frame.assign(weight=[3, 1, 2, 2]), "size")
    return replace(prepare(table, options), observations=sizes)


def model_with(family, monkeypatch):
    monkeypatch.setitem(MODELS, "average", type("Variant", (Average,), {"_family": family}))
    return MODELS["average"]()


def posterior(values, sd):
    precision = 100**-2 + (sd**-2.0).sum()
    return (values / sd**2).sum() / precision, precision**-0.5


def test_own_folds_forecast_rows_under_mixed_laws(monkeypatch, tmp_path):
    model = model_with(TWO_KINDS, monkeypatch)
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
    fit = model_with(replace(AVERAGE, prepare=prepare_weighted), monkeypatch).fit(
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
