"""Small invented tables on which a confident answer would be wrong."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import converged, says

import bayespop as bp

pytestmark = pytest.mark.slow
CASES = Path(__file__).parents[1] / "cases"


def fitted(model, name, **columns):
    fit = model.fit(CASES / f"{name}.csv", seed=1, progress=False, **columns)
    assert converged(fit)
    return fit


def test_noisy_catches_from_a_level_stock_are_not_growth():
    summary = fitted(bp.Growth(), "level_stock").summary()
    assert abs(summary.loc["r_horizon[20]", "median"]) < 0.02
    assert 0.35 < summary.loc["p_decline[20]", "mean"] < 0.65


def test_seasons_that_disagree_are_not_averaged_into_a_verdict():
    columns = {"response": "moths", "treatment": "treatment", "block": "block", "season": "month"}
    fit = fitted(bp.Experiment(), "average_over_dates", **columns)
    totals = pd.read_csv(CASES / "average_over_dates.csv").groupby("treatment")["moths"].sum()
    ratio = fit.summary().loc["mean_ratio[lure]"]
    assert ratio["lower"] < totals["lure"] / totals["control"] < ratio["upper"] < 1
    assert "Clearly higher" not in str(fit)
    assert "It depends on the month: lure" in str(fit)
    assert says(fit, "The months disagree")


def test_groups_with_the_same_zeros_get_the_same_answer():
    columns = {"response": "germinated", "trials": "sown", "treatment": "hormone,smoke,light"}
    fit = fitted(bp.Experiment(), "factorial_zeros", **columns)
    summary = fit.summary()
    # An exact binomial interval for 0 of 60 ends at 6%, and the dishes may differ a little too.
    uppers = summary.filter(regex=r"^mean\[no", axis=0)["upper"].tolist()
    assert uppers == pytest.approx([0.06] * 4, abs=0.015)
    ratios = fit.idata["posterior"]["ratio"].isel(treated=[0, 1, 2])
    # Four standard errors, at the 400 effective draws that convergence promises.
    assert (ratios < 1).mean(("chain", "draw")).values == pytest.approx(0.5, abs=0.1)


def test_a_treatment_that_wins_in_every_block_is_clearly_higher():
    columns = {"response": "moths", "treatment": "treatment", "block": "block"}
    ratio = fitted(bp.Experiment(), "sparse_reference", **columns).summary().loc["ratio[lure]"]
    assert 1 < ratio["lower"] < 111 / 20 < ratio["upper"]


def test_yields_per_plant_are_noticed_and_can_be_read_so():
    columns = {"density": "plants_m2", "offspring": "g_per_plant"}
    model = bp.Reproduction(curve="maynard-smith")
    assert says(fitted(model, "yield_per_plant", **columns), "give --per head")
    fit = fitted(bp.Reproduction(curve="maynard-smith", per="head"), "yield_per_plant", **columns)
    assert not says(fit, "--per head")
    assert fit.summary().loc["b", "lower"] < 1 < fit.summary().loc["b", "upper"]


def test_a_class_beyond_the_last_bin_is_called_extrapolated():
    fit = fitted(bp.Cohorts(classes=2), "open_last_bin", frequency="n")
    assert fit.diagnose().status == "warning"
    assert says(fit, "beyond the last bin (61)")


def test_a_share_that_is_1_by_definition_rests_on_no_prior():
    assert fitted(bp.KeyFactor(), "no_factors", stages="eggs..fledged").diagnose().status == "ok"


def test_the_stop_line_agrees_with_the_sample_size():
    plan = bp.plan(fitted(bp.Aggregation(law="taylor"), "stop_line"), threshold=3)
    sizes, line = plan.sample_size.query("not extrapolated"), plan.stop_line
    for density, units in zip(sizes["density"], sizes["units"], strict=True):
        stopped = line["units"][density * line["units"] >= line["total"]].min()
        later = line["units"].iloc[np.searchsorted(line["units"], sizes["units"].max())]
        assert 0.8 * units <= stopped <= later


def test_the_answer_gives_the_counts_own_area_and_names_a_gap_at_the_peak():
    table = pd.DataFrame(
        {"time": [1, 2, 3, 4, 5, 12, 13, 14], "count": [0, 5, 20, 60, 90, 10, 4, 0]}
    )
    said = repr(bp.Migration(curve="normal", flocks=1).fit(table, seed=1, progress=False))
    assert "joined by straight lines, add up to 489." in said  # 130 + 350 + 9
    assert "Nothing was counted between day 5.0 and day 12.0" in said
