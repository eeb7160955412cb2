"""The answer covers the models that the data cannot tell apart."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import says
from internals import result_of

import bayespop as bp

pytestmark = pytest.mark.slow

# So few surveys, so noisy, that every curve fits.
TABLE = bp.Migration(curve="normal").simulate(seed=1, time=range(108, 134, 3), k=3)
CURVES = ["normal", "exponential"]


@pytest.fixture(scope="module")
def blended():
    return bp.Migration(curve=CURVES, flocks=1).fit(TABLE, seed=1, progress=False)


@pytest.fixture(scope="module")
def each():
    models = {f"{curve} 1 flock": bp.Migration(curve=curve, flocks=1) for curve in CURVES}
    return {name: model.fit(TABLE, seed=1, progress=False) for name, model in models.items()}


def test_a_shared_quantity_is_the_weighted_mixture_of_the_fits_alone(blended, each):
    weights = {part["model"]: part["weight"] for part in result_of(blended).record.blend}
    assert list(weights) == list(blended.comparison.index)
    assert sum(weights.values()) == pytest.approx(1, abs=1e-3)
    assert min(weights.values()) > 0.1
    ends = blended.summary().loc["passage_95"]
    for end, share in {"lower": 0.025, "median": 0.5, "upper": 0.975}.items():
        below = sum(
            weight * float((each[name].idata["posterior"]["passage_95"] < ends[end]).mean())
            for name, weight in weights.items()
        )
        assert below == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / 1000))


def test_the_best_model_stays_whole(blended, each):
    alone = each[blended.comparison.index[0]]
    assert blended.idata["posterior"].to_dataset().equals(alone.idata["posterior"].to_dataset())
    assert set(blended.idata.children) == set(alone.idata.children)
    pd.testing.assert_frame_equal(blended.summary(blend="no"), alone.summary())
    assert not blended.summary().equals(alone.summary())


def test_a_blend_is_saved_pickled_and_reported(blended, tmp_path):
    blended.save(tmp_path / "fit.nc")
    for again in (bp.load(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(blended))):
        pd.testing.assert_frame_equal(again.summary(), blended.summary())
        assert str(again) == str(blended)
        assert set(again.idata.children) == set(blended.idata.children)
    blended.report(tmp_path / "report.html")
    assert "Best model alone" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_blend_no_gives_the_best_model_alone(blended, cli, tmp_path):
    TABLE.to_csv(tmp_path / "counts.csv", index=False)
    words = "fit migration counts.csv --curve normal,exponential --flocks 1 --seed 1 --no-report"
    assert cli(*words.split(), "--blend", "no", "--out", ".")[0] == 0
    assert json.loads((tmp_path / "result.json").read_bytes())["blend"] == {}
    written = pd.read_csv(tmp_path / "summary.csv", index_col="quantity")
    np.testing.assert_allclose(written, blended.summary(blend=False), rtol=1e-6)
    status, _, said = cli(*words.split(), "--blend", "maybe")
    assert status == 2
    assert "Give yes or no" in said


def test_a_quantity_whose_meaning_differs_is_not_blended():
    table = bp.Reproduction(curve="ricker").simulate(seed=1, density=[2, 4, 8, 16], a=0.03, cv=0.4)
    fit = bp.Reproduction().fit(table, seed=1, progress=False)
    assert len(result_of(fit).record.blend) > 1
    same = (fit.summary() == fit.summary(blend=False)).all(axis=1)
    assert same["a"]
    assert not same["c"]


def test_answers_to_different_questions_are_not_blended():
    table = bp.Allometry().simulate(seed=1)
    fit = bp.Allometry(line="sma,ols").fit(table, seed=1, progress=False)
    assert list(fit.comparison["standing"]) == ["best", "tie"]
    pd.testing.assert_frame_equal(fit.summary(), fit.summary(blend=False))


def test_the_answer_allows_for_an_outlier_being_a_slip_or_true(tmp_path):
    temperature = np.repeat([14.0, 18, 22, 26, 30], 4)
    own = np.tile([0.96, 0.99, 1.01, 1.04], 5)
    clean = pd.DataFrame({"temperature": temperature, "duration": own * 200 / (temperature - 9)})
    table = clean.assign(duration=clean["duration"].mask(clean.index == 19, 30))
    model = bp.Development(curve="linear", chamber_error="no")
    fit = model.fit(table, seed=1, progress=False)
    kept, left_out = result_of(fit).record.blend
    assert (kept["weight"], left_out["weight"]) == (0.5, 0.5)
    assert "without" in left_out
    assert says(fit, "is far from what the rest predict")

    without = model.fit(clean[:19], seed=2, progress=False)
    middle = fit.summary().loc["threshold", "median"]
    below = [float((f.idata["posterior"]["threshold"] < middle).mean()) for f in (fit, without)]
    assert np.mean(below) == pytest.approx(0.5, abs=4 * np.sqrt(0.25 / 1000))
    assert abs(below[1] - below[0]) > 0.3  # so the two halves differ

    fit.save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(bp.load(tmp_path / "fit.nc").summary(), fit.summary())
