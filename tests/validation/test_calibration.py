"""A quick form of `make calibrate`, and tests of its parts."""

import numpy as np
import pytest
from scipy import stats

from bayespop.api.registry import MODELS
from validation import results
from validation.calibration import page, ranks, trials
from validation.calibration.__main__ import main
from validation.calibration.cases import CASES


def test_uniform_ranks_leave_the_band_as_often_as_stated():
    rng, sets, alpha = np.random.default_rng(1), 2000, 0.05
    drawn = rng.integers(ranks.RANKS, size=(sets, 60))
    low, high = ranks.band(60, alpha)
    counts = np.array([ranks.below(one) for one in drawn])
    outside = ((counts < low) | (counts > high)).any(1)
    assert stats.binomtest(outside.sum(), sets, alpha).pvalue > 0.001
    assert [ranks.p_value(one) < alpha for one in drawn[:100]] == list(outside[:100])


@pytest.mark.parametrize(("shift", "width"), [(0.5, 1), (0, 0.6), (0, 1.7)])
def test_a_shifted_narrow_or_wide_posterior_is_rejected(shift, width):
    rng = np.random.default_rng(1)
    draws = rng.normal(shift, width, (200, ranks.RANKS - 1))
    assert ranks.p_value((draws < rng.normal(size=(200, 1))).sum(1)) < ranks.ALPHA


@pytest.mark.parametrize("name", MODELS)
def test_every_family_reads_data_from_its_own_prior(name):
    case = CASES[name]
    truth, data, _ = trials.from_prior(case, np.random.default_rng(1))
    assert list(map(str, data.priors.values())) == list(map(str, case.pilot.priors.values()))
    assert not np.array_equal(data.values, case.pilot.values)
    assert np.isfinite(trials.ranked_quantities(case.family, data, truth)["log_likelihood"]).all()
    assert case.truths.keys() <= trials.labelled(case.family, data, truth).keys()


@pytest.mark.slow
@pytest.mark.release
def test_a_right_likelihood_passes_and_a_planted_error_fails(tmp_path):
    doc = tmp_path / "page.md"
    doc.write_text("before <!-- ranks -->stale<!-- end --> after")
    flags = ["--study", "ranks", "--case", "occupancy", "planted", "--workers", "1"]
    assert main([*flags, "--sets", "40", "--out", str(tmp_path), "--page", str(doc)]) == 0
    right, planted = (results.read(tmp_path, "ranks", name) for name in ("occupancy", "planted"))
    assert ranks.worst(ranks.by_quantity(right))[1] >= ranks.ALPHA
    assert ranks.worst(ranks.by_quantity(planted))[1] < ranks.ALPHA
    assert doc.read_text() == f"before <!-- ranks -->\n{page.text(tmp_path)}\n<!-- end --> after"

    results.path_of(tmp_path, "ranks", "planted").replace(
        results.path_of(tmp_path, "ranks", "occupancy")
    )
    assert main([*flags, "--sets", "0", "--resume", "--out", str(tmp_path)]) == 1


def test_a_fit_that_raises_is_counted_and_misses_the_truth(tmp_path):
    around = {name: list(t + np.arange(-2, 3.0)) for name, t in CASES["allometry"].truths.items()}
    good = {"state": "converged", "quantiles": around}
    for number, result in enumerate([good, good, good, {"state": "error"}]):
        results.add(tmp_path, "coverage", "allometry", result | {"number": number})
    assert "| 3 of 4 (1 error) | 75% | 75% |" in page.text(tmp_path)
    assert "coverage, allometry: 3 of 4 converged" in page.faults(tmp_path)
