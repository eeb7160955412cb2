"""Aggregation handed from its own fit to the families that use it."""

import numpy as np
import pytest
from internals import drawn_from_the_prior, result_of

import bayespop as bp
from bayespop.families.aggregation import equations as laws
from bayespop.families.aggregation.dispersion import SCORES, Dispersion

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def quadrats():
    model = bp.Aggregation(law="iwao")
    counts = model.simulate(seed=1, mean=np.geomspace(0.2, 12, 10), units=30, c=1.6, d=1.5)
    return model.fit(counts, seed=1, progress=False)


def test_the_summary_keeps_the_joint_uncertainty_of_the_law(quadrats):
    posterior, means = quadrats.idata["posterior"], np.array([0.2, 1, 10])
    exact = laws.excess("iwao", {n: posterior[n].values.reshape(-1, 1) for n in "cd"}, means)
    scores = {SCORES: np.random.default_rng(1).standard_normal((40_000, 2))}
    carried = Dispersion.of(result_of(quadrats)).excess(scores, means)
    for share in (0.05, 0.5, 0.95):
        error = np.quantile(carried, share, axis=0) - np.quantile(exact, share, axis=0)
        # The Monte Carlo error of a 5% quantile from 1,000 effective draws is 0.07 sd.
        assert (np.abs(error) < 0.25 * exact.std(0)).all()


def test_reproduction_widens_with_that_uncertainty_and_outlives_the_file(quadrats, tmp_path):
    quadrats.save(tmp_path / "quadrats.nc")
    model = bp.Reproduction(curve="ricker", aggregation=tmp_path / "quadrats.nc", at=10)
    assert model == bp.Reproduction(curve="ricker", aggregation=quadrats, at=10)
    (tmp_path / "quadrats.nc").unlink()
    table = model.simulate(seed=1, a=0.05, c=10, cv=0.02, phi=0.1, replicates=20)
    model.fit(table, seed=1, progress=False).save(tmp_path / "fit.nc")
    fit = bp.load(tmp_path / "fit.nc")
    assert fit.model.aggregation == model.aggregation
    with pytest.raises(bp.InputError, match="was given a reproduction fit"):
        bp.Transmission(aggregation=fit)

    # The size-biased negative binomial's generating function, at the true curve.
    excess = laws.excess("iwao", {n: quadrats.idata["posterior"][n].values for n in "cd"}, 10)
    exact = 10 * np.exp(-0.05) * (1 - excess * np.expm1(-0.05)) ** (-10 / excess - 1)
    rate = fit.summary().loc["total_rate[10]"]
    assert rate["mean"] == pytest.approx(exact.mean(), rel=0.04)  # the curve is known to 1%
    assert rate["sd"] == pytest.approx(exact.std(), rel=0.15)


def test_transmission_takes_the_law_in_place_of_g_and_h(quadrats):
    model = bp.Transmission(aggregation=quadrats)
    survey = model.simulate(seed=1, density=0.9, years=10).drop(columns="region")
    survey.loc[4, "vectors"] = None
    data, draws = drawn_from_the_prior(model, survey)
    assert "h" not in draws
    assert (draws["vector_density"].std(0) > 1e-9).tolist() == [year == 4 for year in range(10)]
    carried = data.variance_law.excess(draws, np.array([2.0]))
    counted = laws.excess("iwao", {n: quadrats.idata["posterior"][n].values for n in "cd"}, 2)
    # From 400 draws, the mean has an error of 0.05 sd, and the sd one of about 5%.
    assert carried.mean() == pytest.approx(counted.mean(), abs=0.25 * counted.std())
    assert carried.std() == pytest.approx(counted.std(), rel=0.25)
    with pytest.raises(bp.InputError, match="'h' plays no part"):
        bp.Transmission(aggregation=2, priors={"h": (1, 2)}).fit(survey)
