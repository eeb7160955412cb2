import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged, says
from internals import result_of

import bayespop as bp
from bayespop.backend.density import Density
from bayespop.families.key_factor import FAMILY, posterior
from bayespop.workflow.models import target_of

pytestmark = pytest.mark.slow

STAGES = ["L1", "L2", "L3", "L4"]
TABLE_5_5 = {  # of the paper, times 10,000
    "block": [19.5, 7.6, 22.4],
    "spacing": [21.7, 55.9, 150.1],
    "residual": [0.0, 11.0, 11.9],
}
COLUMNS = {"stages": STAGES, "factors": ["block", "spacing"]}


def life_tables(replicates, rng):
    """A balanced design whose true table is Table 5.5."""
    block, spacing = np.divmod(np.arange(8 * replicates) % 8, 2)
    parts = {"block": block, "spacing": spacing, "residual": rng.normal(size=len(block))}
    contrasts = rng.normal(0, 0.02, (len(block), 3))
    k = 0.4 + contrasts - contrasts.mean(1, keepdims=True)  # these leave K alone
    for name, level in parts.items():
        cells = np.array(TABLE_5_5[name]) / 1e4
        k += np.outer((level - level.mean()) / level.std(ddof=1), cells / np.sqrt(cells.sum()))
    numbers = 100 / 10 ** np.c_[np.zeros(len(k)), k].cumsum(1)
    return pd.DataFrame(numbers, columns=STAGES).assign(block=block, spacing=spacing)


@pytest.fixture(scope="module")
def table():
    return life_tables(6, np.random.default_rng(1))


@pytest.fixture(scope="module")
def fit(table):
    return bp.KeyFactor().fit(table, **COLUMNS, seed=1, progress=False)


def test_the_papers_table_is_recovered(fit):
    assert converged(fit)
    truth = {
        f"contribution[{factor},{stage}]": cell / 1e4
        for factor, cells in TABLE_5_5.items()
        for stage, cell in zip(STAGES, cells, strict=False)
    }
    shares = {"stage_share[L3]": 184.4 / 300.1, "factor_share[spacing]": 227.7 / 300.1}
    assert_recovers(fit.summary(), truth | shares | {"variance": 0.03001})
    assert fit.summary()["mean"][["p_key_stage[L3]", "p_key_factor[spacing]"]].min() > 0.99
    assert "acts most through L3" in repr(fit)


def test_cells_agree_with_the_classical_analysis(fit, table):
    k = -np.log10(table[STAGES]).diff(axis=1).iloc[:, 1:].set_axis(STAGES[:-1], axis=1)
    parts = {name: k.groupby(table[name]).transform("mean") for name in COLUMNS["factors"]}
    parts["residual"] = k - sum(parts.values())
    summary = fit.summary()
    for name, part in parts.items():
        for stage in k:
            row = summary.loc[f"contribution[{name},{stage}]"]
            assert abs(part[stage].cov(part.sum(axis=1)) - row["median"]) < row["sd"]


def test_cells_sum_to_the_variance_in_every_draw(fit):
    draws = fit.idata["posterior"]
    assert list(draws["source"].values) == ["block", "spacing", "residual"]
    np.testing.assert_allclose(draws["contribution"].sum(["source", "stage"]), draws["variance"])
    np.testing.assert_allclose(draws["stage_share"].sum("stage"), 1)


def test_correlated_factors_get_an_overlap_that_restores_the_sum(table):
    rain = table["spacing"] + np.random.default_rng(2).normal(0, 0.5, len(table))
    table = table.assign(rain=rain, L2=table["L2"].mask(table.index == 3))
    fit = bp.KeyFactor().fit(table, **COLUMNS, covariates="rain", seed=1, progress=False)
    assert says(fit, "listed as overlap")
    assert says(fit, "life table is incomplete")
    np.testing.assert_allclose(fit.idata["posterior"]["factor_share"].sum("source"), 1)
    assert_recovers(fit.summary(), {"factor_share[rain]": 0})


def test_the_likelihood_is_the_joint_normal(fit):
    from scipy import stats

    data, draw = (
        result_of(fit).data,
        {name: values[:1] for name, values in result_of(fit).draws.items()},
    )
    residuals = data.design.k.to_numpy() - posterior.expected(data, draw)[0]
    joint = (
        stats.multivariate_normal(cov=posterior.covariance(data, draw)[0]).logpdf(residuals).sum()
    )
    assert fit.idata["log_likelihood"]["k"][0, 0].sum() == pytest.approx(joint, rel=1e-5)


def test_the_samplers_coordinates_leave_the_posterior_alone(fit):
    data = result_of(fit).data
    density = Density(target_of(FAMILY, data))
    start = density.positions({name: values[:1] for name, values in result_of(fit).draws.items()})[
        0
    ]
    names, found = [v.name for v in fit.pymc_model.free_RVs], []
    for position in (start, start + 0.3):
        steps = position + 1e-6 * np.vstack([np.zeros(density.size), np.eye(density.size)])
        draws, log_prior = density.expand(steps[None])
        flat = np.hstack([draws[name].values.reshape(len(steps), -1) for name in names])
        likelihood = FAMILY.likelihood(
            data, data.frame, {name: draws[name].values[0, :1] for name in names}
        )
        log = likelihood.log_density(data.values).sum() + np.linalg.slogdet(flat[1:] - flat[0])[1]
        found.append(density(position)[0] - log - sum(v[0, 0].sum() for v in log_prior.values()))
    assert float(found[0]) == pytest.approx(float(found[1]), abs=1e-3)


def test_a_saved_fit_predicts_and_reports(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    loaded = bp.load(tmp_path / "fit.nc")
    predicted = loaded.predict()
    inside = pd.Series(result_of(fit).data.values, predicted.index).between(
        predicted["predicted_lower"], predicted["predicted_upper"]
    )
    assert 0.88 < inside.mean() < 1
    loaded.report(tmp_path / "report.html")
    assert "All stages" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_gains_and_constant_stages_get_a_stated_treatment(table):
    table = table.assign(L2=table["L2"].mask(table.index == 0, 150), L5=table["L4"] / 2)
    notes = " ".join(bp.KeyFactor().check(table, stages=[*STAGES, "L5"]).attrs["notes"])
    assert "More left L1 than entered it, in row" in notes
    assert "Mortality in L4 is the same in every row" in notes


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"L4": 0}, "column 'L4': mortality is measured on a log scale"),
        ({"block": range(48)}, "48 levels in 48 rows leave too little replication"),
        ({"block": "a"}, "column 'block': it never varies"),
        ({"block": lambda table: table["spacing"]}, "column 'spacing': part of it repeats"),
    ],
)
def test_tables_that_cannot_be_analysed(table, change, message):
    with pytest.raises(bp.InputError, match=message):
        bp.KeyFactor().fit(table.assign(**change), **COLUMNS)
