"""Small sheets that were once misread or refused, and the flags that reshape a sheet."""

import io
import resource
import shlex
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt

import bayespop as bp

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture
def check(cli):
    """The table that `bayespop check` prints, and its notes."""

    def run(family, file, flags=""):
        file = file if Path(file).exists() else CASES / file
        status, table, notes = cli("check", family, file, *shlex.split(flags))
        assert status == 0, notes
        return pd.read_csv(io.StringIO(table)), notes

    return run


def write(name, text):
    Path(name).write_text(text.replace("|", "\n"), encoding="utf-8")
    return name


def workbook(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


@pytest.mark.parametrize(
    ("family", "file", "flags", "counts", "said"),
    [
        (
            "aggregation",
            "side_table.csv",
            "--sample plot --count aphids",
            [2, 0, 5, 1, 41, 3, 0, 7, 2, 1, 0, 4],
            "beside",
        ),
        (
            "aggregation",
            "repeated_header.csv",
            "--sample Plot --count Aphids",
            [0, 4, 9, 1],
            "beside",
        ),
        (
            "migration",
            "week_subtotals.csv",
            "--time Date --count Catch",
            [2, 5, 9, 14, 6, 1],
            "rows 5, 9",
        ),
        (
            "migration",
            "footer.csv",
            "--time year,Date --across year",
            [2, 9, 20, 11, 3, 0, 0, 4, 15, 22, 8, 1],
            "row 9: a footer",
        ),
        (
            "migration",
            "second_table.csv",
            "--time year,Date --across year",
            [2, 9, 20, 11, 3, 0, 4, 15, 22, 8],
            "--range",
        ),
        (
            "migration",
            "second_table.csv",
            "--time year,Date --across year --range A9:C11",
            [0.04, 0.24, 0, 0.08],
            "--range",
        ),
    ],
)
def test_the_table_is_found_among_clutter(check, family, file, flags, counts, said):
    table, notes = check(family, file, flags)
    assert list(table["count"]) == counts
    assert said in notes


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_an_error_cell_is_a_missed_count_even_if_blanks_are_zeros(check, suffix):
    rows = [["day", "n"], [1, 4], [2, "#N/A"], [3, None], [4, 7]]
    if suffix == "xlsx":
        workbook("t.xlsx", counts=rows)
    elif suffix == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("counts")
        for i, (day, n) in enumerate(rows):
            sheet.write(i, 0, day)
            sheet.row(i).set_cell_error(1, 0x2A) if n == "#N/A" else sheet.write(i, 1, n)
        book.save("t.xls")
    else:
        from odf import opendocument, table, text

        pd.DataFrame(rows).to_excel("t.ods", header=False, index=False)
        document = opendocument.load("t.ods")
        row = document.getElementsByType(table.TableRow)[2]
        row.removeChild(row.lastChild)
        row.addElement(
            cell := table.TableCell(formula="of:=NA()", valuetype="string", stringvalue="")
        )
        cell.addElement(text.P(text="#N/A"))
        document.save("t.ods")
    found, notes = check("migration", f"t.{suffix}", "--time day --count n --blanks zero")
    assert dict(zip(found["time"], found["count"], strict=True)) == {1: 4, 3: 0, 4: 7}
    assert "Skipped row 3: '#N/A'" in notes


def test_an_error_cell_as_saved(check):
    cells = openpyxl.load_workbook(CASES / "error_cell.xlsx").active["B"][1:]
    table, notes = check("migration", "error_cell.xlsx", "--time date --count n --blanks zero")
    assert list(table["count"]) == [cell.value or 0 for cell in cells if cell.value != "#N/A"]
    assert "'#N/A'" in notes


def test_a_merged_cell_of_an_ods_holds_in_each_row(check):
    table, _ = check("migration", "merged_coverage.ods", "--time date --count n --coverage cov")
    assert list(table["coverage"]) == [0.5] * 8


def test_percentages_become_counts(check):
    table, notes = check("transmission", "whole_percent.csv", "--infective 'infective (%)'")
    assert list(table["infective"]) == [44, 45, 45, 63, 42, 62]
    assert "percentages" in notes


def test_a_series_with_a_third_species_is_left_out(check):
    flags = "--time day --series jar --species A,B --values n"
    table, notes = check("competition", "third_species.csv", flags)
    assert (set(table["series"]), len(table)) == ({"jar1"}, 8)
    assert "jar2" in notes


def test_visits_add_the_zeros(check):
    visits = CASES / "positive_records.csv"
    flags = f"--time date --count count --where species=tip --visits '{visits}'"
    table, _ = check("migration", "positive_records.csv", flags)
    assert list(table["count"]) == [0] * 4 + [1, 4, 7, 10, 9, 4, 1, 2] + [0] * 8


def test_each_site_gets_the_zeros_of_its_own_visits(check):
    write("t.csv", "site,date,n|a,2021-05-02,3|b,2021-05-01,5")
    write("v.csv", "Site,Date|a,1 May 2021|a,2 May 2021|b,1 May 2021|b,3 May 2021|c,4 May 2021")
    for site, expected in {"a": {121: 0, 122: 3}, "b": {121: 5, 123: 0}}.items():
        flags = f"--time date --count n --visits v.csv --where site={site}"
        table, _ = check("migration", "t.csv", flags)
        assert dict(zip(table["time"], table["count"], strict=True)) == expected


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("year=2021", [2, 3, 4]),
        ("year!=2021", [1, 5]),
        ("month=5", [1, 3, 4]),
        ("site!=b", [1, 2, 5]),
    ],
)
def test_rows_are_chosen_by_the_calendar_or_by_what_they_are_not(check, where, kept):
    rows = "2020-05-01,a,1|2021-04-30,a,2|2021-05-01,b,3|2021-05-02,b,4|2022-06-01,c,5"
    write("t.csv", f"date,site,count|{rows}")
    assert list(check("migration", "t.csv", f"--time date --where {where}")[0]["count"]) == kept


def test_a_year_is_picked_from_dates(check):
    table, _ = check("migration", "pick_a_year.csv", "--time date --where year=2021")
    assert (len(table), set(table["season"])) == (9, {2021})


def test_text_in_an_unused_column_does_no_harm(check):
    table, _ = check("key-factor", "backslash_quote.csv", "--stages eggs..fledged")
    assert list(table["stages[fledged]"]) == [120, 100, 140, 90, 150]


def test_rows_are_added_up(check):
    table, _ = check("key-factor", "per_nest.csv", "--stages eggs..fledged --sum-by year")
    expected = pd.read_csv(CASES / "per_nest.csv").groupby("year").sum()
    assert table.filter(like="stages").values.tolist() == expected.values.tolist()


def test_ages_may_be_headers_and_end_in_a_plus_group(check):
    table, _ = check("growth", "age_columns.csv", "--count age1..age3 --across age")
    assert table.groupby("age")["count"].sum().to_dict() == {1: 2900, 2: 1600, 3: 650}
    table, notes = check("growth", "plus_age.csv", "--across year")
    assert list(table.loc[table["age"] == 4, "count"]) == [40, 52, 70, 66]
    assert "plus group" in notes


def test_a_flag_stands_in_for_a_column(check):
    table, notes = check("growth", "no_fecundity_column.csv", "--across year --fecundities 0,9,20")
    assert (len(table), "cannot be fitted" in notes) == (12, False)


def test_a_missing_predictor_skips_its_row(check):
    write("t.csv", "density,offspring|NA,5|2,7|4,11|8,13|,2|16,12")
    table, notes = check("reproduction", "t.csv", "--blanks zero")
    assert (list(table["density"]), "rows 2, 6" in notes) == ([2, 4, 8, 16], True)


def test_sheets_are_joined_without_their_summary_or_notes(check):
    may, june = [[1, 0], [2, 3], [3, 9]], [[1, 4], [2, 2], [3, 1]]
    header = [["tree", "mites"]]
    workbook("t.xlsx", May=header + may, June=header + june, All=header + may + june, Notes=[["a"]])
    table, notes = check("aggregation", "t.xlsx", "--sheet all --sample sheet --count mites")
    assert table.groupby("sample")["count"].sum().to_dict() == {"May": 12, "June": 7}
    assert ("'All'" in notes, "'Notes'" in notes) == (True, True)
    table, notes = check("aggregation", "t.xlsx", "--sheet all --count mites")
    assert (len(table), "only the sheet named 'All'" in notes) == (6, True)


def test_the_only_sensible_columns_are_taken(check):
    write(
        "t.csv", "no,when,who,terns|" + "|".join(f"{d},2021-05-0{d},T,{d * d}" for d in range(1, 9))
    )
    table, notes = check("migration", "t.csv")
    assert (table["count"].sum(), "--time 'when' --count 'terns'" in notes) == (204, True)


def test_where_they_are_in_doubt_the_error_gives_a_command_that_works(cli):
    write("my t.csv", "when,terns,gulls|2021-05-01,3,1|2021-05-02,8,2|2021-05-03,5,9")
    status, _, error = cli("check", "migration", "my t.csv")
    assert (status, "when, terns, gulls" in error) == (2, True)
    assert cli(*shlex.split(error.splitlines()[-1])[1:])[0] == 0


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
@pytest.mark.parametrize("cell", ["CA1000000", "XFD1048576"])
def test_a_stray_cell_far_away_takes_little_memory(tmp_path, cell):
    book = openpyxl.load_workbook(workbook(tmp_path / "t.xlsx", t=[["count"], [3], [0], [8]]))
    book.active[cell] = "x"
    book.save(tmp_path / "t.xlsx")

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**30,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60,) * 2)

    command = [sys.executable, "-m", "bayespop", "check", "aggregation", tmp_path / "t.xlsx"]
    run = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    assert list(pd.read_csv(io.StringIO(run.stdout))["count"]) == [3, 0, 8], run.stderr
    assert cell in run.stderr


def test_python_takes_the_same_keywords():
    frame = pd.DataFrame({"site": list("aab"), "time": [1, 1, 2], "count": [3, 4, 9]})
    table = bp.Migration().check(frame, where={"site!=": "b"}, sum_by="time")
    assert list(table["count"]) == [7]


def test_a_row_of_units_belongs_to_the_header(check):
    write("t.csv", "time,count,depth|,-,cm|1,4,20|2,9,22|3,5,21")
    assert list(check("migration", "t.csv")[0]["count"]) == [4, 9, 5]


def test_a_subtotal_is_known_though_one_of_its_counts_is_missing(check):
    write("t.csv", (CASES / "week_subtotals.csv").read_text().replace("1-Jun-21,2", "1-Jun-21,NA"))
    table, _ = check("migration", "t.csv", "--time Date --count Catch")
    assert list(table["count"]) == [5, 9, 14, 6, 1]


def test_a_last_quadrat_that_happens_to_equal_the_others_is_kept(check):
    plots = {"A": [1, 2, 1, 4], "B": [0, 3, 3, 6], "C": [2, 2, 1, 5]}
    rows = [f"{p},{i},{n}" for p, counts in plots.items() for i, n in enumerate(counts, 1)]
    write("t.csv", "|".join(["sample,quadrat,count", *rows]))
    assert len(check("aggregation", "t.csv")[0]) == 12


def test_one_slip_does_not_hide_a_series_of_subtotals_and_range_keeps_them(check):
    days = [(10, 14, 24), (40, 31, 71), (120, 85, 215), (77, 60, 137), (20, 13, 33)]
    areas = ["North", "South", "Whole bay"]
    rows = [f"{t},{a},{n}" for t, day in enumerate(days) for a, n in zip(areas, day, strict=True)]
    write("t.csv", "|".join(["time,area,count", *rows]))
    table, notes = check("migration", "t.csv", "--sum-by time")
    assert (list(table["count"]), "--range 1:16" in notes) == ([24, 71, 205, 137, 33], True)
    table, notes = check("migration", "t.csv", "--range 1:16")
    assert (len(table), "look like the totals" in notes) == (15, True)


def test_an_unlabelled_mean_and_sd_are_not_fish(check):
    fish = "1,52,1.6|2,61,2.5|3,75,4.9|4,88,7.7|5,94,9.1|6,103,12.6|7,119,19.0|8,131,26.2"
    write("t.csv", f"fish,x,y|{fish}|,90.4,10.5|,27.2,8.4")
    assert len(check("allometry", "t.csv")[0]) == 8


def test_a_block_that_quotes_the_peak_is_no_survey(check):
    write("t.csv", "time,count|2023-04-01,4|2023-04-08,55|2023-04-15,9|,|Peak,|2023-04-08,55")
    assert list(check("migration", "t.csv")[0]["count"]) == [4, 55, 9]


def test_a_nest_with_a_missing_stage_does_not_cost_its_year(check):
    write("t.csv", "year,eggs,chicks,young|1,5,4,3|1,6,,1|1,4,4,2|2,5,5,5|2,6,3,1|3,4,2,2")
    table, notes = check("key-factor", "t.csv", "--stages eggs..young --sum-by year")
    assert (table.values.tolist(), "row 3" in notes) == ([[9, 8, 5], [11, 8, 6], [4, 2, 2]], True)


def test_an_analysis_file_takes_the_reshaping_keys(tmp_path, monkeypatch):
    def stop(specification, table, *rest):
        raise StopIteration(list(table.frame["count"]))

    write(tmp_path / "t.csv", "time,area,count|1,a,3|1,b,4|3,a,9|3,b,1|4,c,50")
    write(tmp_path / "v.csv", "time,area|1,a|1,b|2,a|3,a|3,b")
    keys = 'file = "t.csv"|range = "A1:C5"|visits = "v.csv"|sum_by = "time"'
    write(tmp_path / "a.toml", f'family = "migration"|[data]|{keys}')
    monkeypatch.setattr("bayespop.api.model.fit_table", stop)
    with pytest.raises(StopIteration) as read:
        bp.run(tmp_path / "a.toml", progress=False)
    assert read.value.value == [7, 0, 10]
