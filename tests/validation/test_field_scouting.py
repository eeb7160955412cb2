"""Scouts' and entomologists' own files, against other methods on the same numbers."""

import pandas as pd
import pytest
from conftest import converged, says
from internals import result_of

import bayespop as bp


def fitted(model, file, **columns):
    fit = model.fit(file, seed=1, progress=False, **columns)
    assert converged(fit), fit.diagnose()
    return fit


def assert_near(fit, reference):
    """Another method's estimates from the same data are within a posterior sd."""
    for name, value in reference.items():
        row = fit.summary().loc[name]
        assert abs(row["median"] - value) < row["sd"], name


def first_screen(fit):
    """The ends of each key figure's interval, by its caption."""
    figures = result_of(fit).description.glance.figures
    return {f.caption: [float(x.strip("%")) for x in f.interval.split(" to ")] for f in figures}


def assert_inside(fit, reference):
    for name, value in reference.items():
        assert fit.summary().loc[name, "lower"] < value < fit.summary().loc[name, "upper"], name


@pytest.mark.release
def test_dogwoods_match_maximum_likelihood_in_both_years(field_data):
    file = field_data / "quadrats/dogwood_anthracnose.csv"
    fit = fitted(bp.Aggregation(), file, sample="t", count="i", out_of="n")
    assert_near(fit, {"incidence[1990]": 0.153, "rho[1990]": 0.343})
    assert_near(fit, {"incidence[1991]": 0.299, "rho[1991]": 0.499})
    low, high = first_screen(fit)["Share affected, t 1990"]
    assert low < 15.3 < high < 29.9


def test_lures_agree_with_the_catches_per_trap_day(field_data):
    file = field_data / "as-saved/Y17a_counts.csv"
    columns = {"response": "Count", "treatment": "Treatment", "block": "Rep", "season": "Week"}
    model, where = bp.Experiment(reference="NowBiolure"), {"Crop": "Alm", "MD": "Yes"}
    fit = fitted(model, file, effort="Days", where=where, **columns)
    raw = {"Ppo": 23, "PpoCombo": 46, "StopNow": 4.6, "StopNowCombo": 7.2}
    assert_inside(fit, {f"mean_ratio[{lure}]": ratio for lure, ratio in raw.items()})
    assert "of the total for NowBiolure" in repr(fit)
    assert "in the 3 weeks when the reference had any" in repr(fit)
    low, high = first_screen(fit)["Ratio of Ppo to NowBiolure, over all weeks (raw means: 23.3)"]
    assert low < raw["Ppo"] < high


def test_webworms_as_a_factorial_agree_with_a_regression(field_data):
    """The blocks are balanced, so its estimates are within 1% of the ratios of raw means."""
    file = field_data / "quadrats/beall_webworms.csv"
    fit = fitted(bp.Experiment(), file, response="count", factors="spray,lead")
    neither, lead, spray, both = pd.read_csv(file).groupby(["spray", "lead"])["count"].mean()
    reference = {
        "main_effect[spray=Y]": (spray * both / (neither * lead)) ** 0.5,
        "main_effect[lead=Y]": (lead * both / (neither * spray)) ** 0.5,
        "interaction[spray=Y,lead=Y]": both * neither / (spray * lead),
    }
    assert_near(fit, reference)
    low, high = first_screen(fit)["Ratio of spray=Y to N, on average"]
    assert low < reference["main_effect[spray=Y]"] < high < lead / neither


def test_smolts_are_the_key_stage_once_cohorts_are_followed(field_data):
    file, stages = field_data / "as-saved/Bilan_Scorff_2024.csv", "Tacon 0+,Smolts 1+,1HM (retour)"
    fit = fitted(bp.KeyFactor(lags=[0, 1, 2]), file, stages=stages)
    assert_near(fit, {"stage_share[Smolts 1+]": 0.65})
    assert fit.summary().loc["p_key_stage[Smolts 1+]", "mean"] > 0.5


@pytest.mark.release
def test_monarchs_survive_to_the_pupa_about_as_published(field_data):
    model = bp.Stages(durations=[4.1, 2.9, 2.5, 2.2, 3.2, 6])
    columns = {"time": "day", "stages": "egg..L5", "site": "site"}
    fit = fitted(model, field_data / "stages/monarch_counts.csv", **columns)
    # Their range over the sites: their durations, from each site's temperatures, are not given.
    assert 0.002 < fit.summary().loc["survival_through", "median"] < 0.058
    assert says(fit, "The surveys ended while")


def test_rice_moths_are_read_from_a_sheet_for_each_temperature(field_data):
    file = field_data / "stages/corcyra_rearing.xlsx"
    columns = {"temperature": "sheet", "duration": "Egg,Larva,Pupa", "across": "stage"}
    fit = fitted(bp.Development(), file, sheet="all", **columns)
    days = pd.read_excel(file, "26C", engine="calamine")["Larva_26"]
    larvae = fit.predict(temperature=26, stage="Larva").iloc[0]
    assert larvae["duration"] == pytest.approx(days[days > 0].median(), rel=0.2)
