"""Public files, as their authors saved them, are read with flags alone."""

import numpy as np
import pandas as pd
import pytest

import bayespop as bp

STAGES = ["Tacon 0+", "Smolts (tous)", "Total retour"]
WIDE = {"time": "year,Date", "across": "year"}


@pytest.mark.parametrize(
    ("file", "flags", "season", "total"),
    [
        ("as-saved/AlbionTestData_2015.csv", {"time": "Date", "count": "Catch"}, 2015, 2034),
        ("as-saved/Chinook_master_KOG.csv", WIDE, 2005, 21_482),
        ("as-saved/yukon_eagle_sonar.xlsx", {}, 2019, 45_560),
        (
            "migration/cadillac_hawks_hourly.csv",
            {"time": "Date", "count": "SS", "sum_by": "Date"},
            2019,
            1112,
        ),
    ],
)
def test_a_season_adds_up_to_its_published_total(field_data, file, flags, season, total):
    table = bp.Migration().check(field_data / file, **flags, where={"year": season})
    assert table["count"].sum() == total
    assert table["date"].is_unique
    assert len(table) == 153 or "Albion" not in file


def test_a_weir_with_a_footer(field_data):
    file = field_data / "migration/chilkoot_weir.xlsx"
    table = bp.Migration().check(file, **WIDE)
    days = pd.read_excel(file, engine="calamine").dropna(subset="Date").iloc[:, 2:]
    assert list(table.groupby("season")["count"].sum()) == list(days.sum())
    # The footer's total leaves out the first and last weeks.
    assert table["count"][table["date"].between("1976-06-02", "1976-09-12")].sum() == 70_612


def test_sandpipers(field_data):
    file = field_data / "as-saved/Sidney Island Peep_Counts 1990 to 2016.csv"
    table, raw = bp.Migration().check(file, time="Date", count="Grand Total"), pd.read_csv(file)
    assert (len(table), table["count"].sum()) == (len(raw), raw["Grand Total"].sum())


def test_butterfly_records_get_a_row_for_every_visit(field_data):
    records, visits = (field_data / f"migration/butterfly_{n}.csv" for n in ("records", "visits"))
    table = bp.Migration().check(records, time="DATE", count="COUNT", visits=visits)
    assert (len(table), table["count"].sum()) == (12_140, pd.read_csv(records)["COUNT"].sum())


@pytest.mark.parametrize(("species", "column"), [("BPH", 21), ("แมงมุม", 9)])
def test_twelve_monthly_sheets_equal_the_authors_own_summary(field_data, species, column):
    file, flags = field_data / "as-saved/gm_swing.xls", {"count": species, "blanks": "zero"}
    table = bp.Aggregation().check(file, sheet="all", sample="sheet,var", **flags)
    summary = pd.read_excel(file, "สรุป", header=None, engine="calamine").iloc[5:, column]
    assert (len(table), table["count"].sum()) == (280, summary.sum())


def test_a_sheet_per_temperature(field_data):
    file = field_data / "stages/corcyra_rearing.xlsx"
    table = bp.Development().check(file, sheet="all", temperature="sheet", duration="Larva")
    raw = pd.read_excel(file, None, engine="calamine")
    expected = {int(name[:2]): sheet.iloc[:, 2].sum() for name, sheet in raw.items()}
    assert table.groupby("temperature")["duration"].sum().to_dict() == expected


def test_moths_and_salmon(field_data):
    file = field_data / "as-saved/Y17a_counts.csv"
    table = bp.Experiment().check(file, response="Count", treatment="Treatment", season="Week")
    raw = pd.read_csv(file).groupby("Treatment")["Count"].sum()
    assert table.groupby("treatment")["response"].sum().to_dict() == raw.to_dict()
    file = field_data / "as-saved/Bilan_Scorff_2024.csv"
    table = bp.KeyFactor().check(file, stages=STAGES)
    assert table.values.tolist() == pd.read_csv(file)[STAGES].dropna().values.tolist()


def test_percentages_of_infected_ticks(field_data):
    file, share = field_data / "transmission/ny_tick_nymphs.csv", "B. burgdorferi (%)"
    flags = {"vectors": "Tick Population Density", "tested": "Total Tested", "infective": share}
    table, raw = bp.Transmission().check(file, region="County", **flags), pd.read_csv(file)
    assert table["infective"].sum() == (raw[share] * raw["Total Tested"] / 100).round().sum()


@pytest.mark.parametrize(
    ("file", "flags"),
    [
        ("menhaden_catch_at_age.csv", {"count": "age0..age6", "across": "age"}),
        ("elk_age_at_harvest.csv", {"across": "year"}),
    ],
)
def test_catch_at_age(field_data, file, flags):
    table = bp.Growth().check(field_data / "ages" / file, **flags)
    raw = pd.read_csv(field_data / "ages" / file, index_col=0).to_numpy()
    assert (len(table), table["count"].sum()) == (raw.size, pytest.approx(raw.sum()))


def test_salmon_with_missing_stocks(field_data):
    file = field_data / "reproduction/pink_salmon.csv"
    table = bp.Reproduction().check(file, density="escapement", offspring="return")
    expected = pd.read_csv(file)[["escapement", "return"]].dropna()
    assert table.values.tolist() == expected.values.tolist()


@pytest.mark.slow
def test_a_weirs_total_and_dates_are_those_of_its_counts(field_data):
    file, flags = field_data / "as-saved/Chinook_master_KOG.csv", WIDE | {"where": {"year": 2005}}
    model = bp.Migration(counted="passing", serial_noise="yes")
    summary, raw = (
        model.fit(file, **flags, seed=1, progress=False).summary(),
        model.check(file, **flags),
    )
    # One day in the run was missed, between counts of 385 and 273.
    assert 21_482 < summary.loc["total_passed", "lower"] < 21_482 + 329
    assert summary.loc["total_passed", "upper"] < 1.05 * 21_482
    halfway = np.interp(21_482 / 2, raw["count"].cumsum(), raw["time"] + 0.5)
    assert summary.loc["passage_50", "median"] == pytest.approx(halfway, abs=0.5)


@pytest.mark.slow
@pytest.mark.release
def test_a_schemes_index_lies_in_the_interval_of_rbms(field_data):
    folder, flags = field_data / "migration", {"time": "DATE", "count": "COUNT", "site": "SITE_ID"}
    visits, theirs = (
        folder / "butterfly_visits.csv",
        pd.read_csv(folder / "butterfly_index_rbms.csv"),
    )
    fit = bp.Migration().fit(
        folder / "butterfly_records.csv", visits=visits, **flags, seed=1, progress=False
    )
    ours = fit.summary().loc[[f"index[{year}]" for year in theirs["year"]], "median"].to_numpy()
    assert fit.diagnose().status != "failed"
    assert ((theirs["lower"] < ours) & (ours < theirs["upper"])).all()
