"""Allometric lines against published values, maximum likelihood and known truths."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import assert_recovers, converged, says
from scipy import optimize, stats

import bayespop as bp

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[2] / "models" / "purslane_stems.toml"
QUIET = {"seed": 1, "progress": False}
ENDS = ["lower", "median", "upper"]


@pytest.fixture(scope="module")
def leaflife(field_data):
    return pd.read_csv(field_data / "allometry" / "leaflife.csv")


def test_leaflife_has_the_published_major_axis_whichever_way_round(leaflife):
    fit = bp.Allometry().fit(leaflife, x="lma", y="longev", **QUIET)
    assert fit.diagnose().status == "ok"
    # The ends have a Monte Carlo error of about 0.008.
    published = pytest.approx([1.096, 1.315, 1.577], abs=0.025)
    assert list(fit.summary().loc["slope", ENDS]) == published
    assert fit.summary()["median"]["intercept"] == pytest.approx(-2.699, abs=0.03)
    turned = bp.Allometry().fit(
        leaflife.assign(lma=leaflife["lma"] / 1e4), x="longev", y="lma", **QUIET
    )
    assert list(1 / turned.summary().loc["slope", ENDS[::-1]]) == published


def test_the_ordinary_line_and_its_predictions_are_those_of_least_squares(leaflife):
    fit = bp.Allometry(line="ols").fit(leaflife, x="lma", y="longev", **QUIET)
    line = stats.linregress(np.log10(leaflife["lma"]), np.log10(leaflife["longev"]))
    slope = fit.summary().loc["slope"]
    assert slope["mean"] == pytest.approx(line.slope, abs=0.1 * line.stderr)
    assert slope["sd"] == pytest.approx(line.stderr, rel=0.08)
    predicted = fit.predict(x=[100, 200])
    middle = np.log10(predicted["predicted_lower"] * predicted["predicted_upper"]) / 2
    assert list(middle) == pytest.approx(
        line.intercept + line.slope * np.log10([100, 200]), abs=0.03
    )


def test_the_common_slope_is_near_its_maximum_likelihood_estimate(leaflife):
    poor = leaflife[leaflife["soilp"] == "low"]
    clouds = [np.log10(rows[["lma", "longev"]]).to_numpy().T for _, rows in poor.groupby("rain")]

    def deviance(slope):  # under the right slope, residual and fitted axes are uncorrelated
        r = [np.corrcoef(y - slope * x, y + slope * x)[0, 1] for x, y in clouds]
        return -np.log1p(-np.square(r)) @ [len(x) for x, _ in clouds]

    best = optimize.minimize_scalar(deviance, bounds=(0.5, 3)).x
    fit = bp.Allometry().fit(poor, x="lma", y="longev", group="rain", **QUIET)
    slope = fit.summary().loc["slope"]
    assert abs(slope["median"] - best) < 0.5 * slope["sd"]
    assert "allow the groups a common slope" in repr(fit)


def test_the_example_recovers_its_slope_and_elevations(tmp_path):
    bp.run(EXAMPLE, progress=False).save(tmp_path / "fit.nc")
    fit = bp.load(tmp_path / "fit.nc")
    assert converged(fit)
    assert_recovers(
        fit.summary(), {"slope": 1.434, "slope[path]": 1.434, "elevation[field]": -4.126}
    )
    gap = fit.idata["posterior"]["elevation"].diff("group")
    assert abs(gap.mean() - 0.146) < 4 * gap.std()
    fit.report(tmp_path / "report.html")
    assert "Each group against field" in (tmp_path / "report.html").read_text()


def test_different_slopes_and_an_unrelated_group_are_told():
    table = bp.Allometry().simulate(seed=1, slope=[-0.5, -1.5, 1], r_squared=[0.9, 0.9, 1e-6])
    fit = bp.Allometry().fit(table, **QUIET)
    assert_recovers(fit.summary(), {"slope[group 1]": -0.5, "slope[group 2]": -1.5})
    assert says(fit, "slopes differ")
    assert says(fit, "may be unrelated in group 3.")


@pytest.mark.parametrize(
    ("y", "words"),
    [
        ([2, 0, 5, 9, 11, 20], r"row \d, column 'y': 0 has no logarithm"),
        ([2, -0.3, 5, 9, 11, 20], "not their logs"),
        ([1, 4, 9, 16, 25, 36], "exactly on a line"),
        ([3] * 6, "is the same"),
        ([2, None, None, 9, 11, 20], "needs 5 rows"),
    ],
)
def test_a_table_without_a_line_is_refused(y, words):
    with pytest.raises(bp.InputError, match=words):
        bp.Allometry().fit(pd.DataFrame({"x": range(1, 7), "y": y}))


def test_a_missing_measurement_is_skipped_with_a_note():
    table = bp.Allometry().check(pd.DataFrame({"x": range(1, 7), "y": [2, None, 5, 9, 11, 20]}))
    assert len(table) == 5
    assert "a measurement is missing" in table.attrs["notes"][0]
