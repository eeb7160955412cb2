"""Reading files, dates and seasons."""

from datetime import date

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayespop as bp
from bayespop.tables import dates

CLEAN = "time,count\n1991-04-22,1200\n1991-04-25,0\n1991-05-01,37\n"


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **keywords):
        (tmp_path / "t.csv").write_bytes(content.encode(encoding))
        return bp.Migration().check(tmp_path / "t.csv", **keywords)

    return read


def assert_clean(table):
    assert table["time"].tolist() == [112, 115, 121]
    assert table["count"].tolist() == [1200, 0, 37]
    assert set(table["season"]) == {"1991"}


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";"),
        CLEAN.replace("-", ""),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        "Counts at Ozu\n\n" + CLEAN + ",\n\n",
        CLEAN.replace("time,count", " Time , COUNT"),
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace("37", "\uff13\uff17"),
        "time,count\n5/1/1991,37\n4/22/1991,1200\n4/25/1991,0\n",
        "time,count\n22.04.1991,1200\n25/4/1991 09:30,0\n1-5-1991,37\n",
        'time,count\n1991年4月22日,1200\n25 Apr 1991,0\n"May 1, 1991",37\n',
    ],
)
def test_forms_of_the_same_table(read, content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("utf-8-sig", "ハマシギ"),
        ("utf-16", "ハマシギ"),
        ("cp932", "個体数"),
        ("cp1252", "Bécasseau"),
        ("cp1252", "St John\u2019s"),
    ],
)
def test_encodings(read, encoding, header):
    assert_clean(read(CLEAN.replace("count", header), encoding, count=header))


def test_workbook_with_real_dates_and_a_choice_of_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    sheet = book.create_sheet("尾津")
    for row in [
        ["date", "dunlin"],
        [date(1991, 4, 22), 1200],
        ["1991-04-25", 0],
        [date(1991, 5, 1), 37],
    ]:
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    assert_clean(
        bp.Migration().check(tmp_path / "t.xlsx", sheet="尾津", time="date", count="dunlin")
    )
    with pytest.raises(bp.InputError, match="The sheets are: Sheet, 尾津"):
        bp.Migration().check(tmp_path / "t.xlsx", sheet="Ozu")
    (tmp_path / "cut.xlsx").write_bytes((tmp_path / "t.xlsx").read_bytes()[:900])
    with pytest.raises(bp.InputError, match="cannot be opened"):
        bp.Migration().check(tmp_path / "cut.xlsx")


def test_dataframe_with_a_date_index_is_read_and_left_alone():
    days = pd.to_datetime(["1991-04-22", "1991-04-25", "1991-04-28", "1991-05-01"]).rename("time")
    frame = pd.DataFrame({"count": pd.array([1200, 0, None, 37], "Int64")}, index=days)
    before = frame.copy()
    assert_clean(bp.Migration().check(frame))
    assert frame.equals(before)


def test_missed_counts_are_skipped_and_reported(read):
    table = read(CLEAN + "1991-05-02,\n1991-05-03,NA\n1991-05-04,-\n")
    assert_clean(table)
    assert "Skipped rows 5, 6, 7" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1991-05-02,c. 200", "row 5, column 'count': 'c. 200' is not a number"),
        ("1991-05-02,inf", "row 5, column 'count': 'inf' is not a number"),
        ("1991-05-02,-9999", "row 5, column 'count': -9999 is negative"),
        ("1991-02-30,5", "row 5, column 'time': '1991-02-30' is not a real date"),
        ("123,5", "row 5, column 'time': '123' is not a date"),
        (",5", "row 5, column 'time': the cell is empty"),
        ("1991-05-02,1.200", "row 5, column 'count': '1.200' could be a decimal or thousands"),
        ("1991-05-02,1,200", "row 5: the row has more cells"),
        ('1991-05-02,"5\n1991-05-03,6', "row 5: the row cannot be read"),
    ],
)
def test_bad_cells_are_named(read, row, words):
    with pytest.raises(bp.InputError, match=r"t\.csv, " + words):
        read(CLEAN + row + "\n")


def test_ambiguity_is_never_guessed(read):
    content = "time,count\n03/04/2021,1\n05/04/2021,2\n"
    with pytest.raises(bp.InputError, match="--date-order"):
        read(content)
    assert read(content, date_order="dmy")["time"].tolist() == [93, 95]
    assert read(content, date_order="mdy")["time"].tolist() == [63, 124]
    with pytest.raises(bp.InputError, match="decimal or thousands"):
        read("time;count\n1;1.200\n")
    with pytest.raises(bp.InputError, match="without a year"):
        read("time,count\n26.04,1\n30.04,2\n02.05,3\n")
    with pytest.raises(bp.InputError, match="row 3: the row has more cells"):
        read("time,count,notes\n1,5,\n2,1,250,\n3,7,\n")
    with pytest.raises(bp.InputError, match="2 columns are named"):
        read("time,count,count\n1,2,3\n")


def test_where_keeps_names_as_written(read):
    content = "site,time,count\nNA,1,5\n007,2,6\n7,3,7\n"
    assert read(content, where={"site": "NA"})["count"].tolist() == [5]
    assert read(content, where={"site": "007,NA"})["count"].tolist() == [5, 6]
    assert read(content, where={"site": 7})["count"].tolist() == [7]
    with pytest.raises(bp.InputError, match="no row has 'Ozu'"):
        read(content, where={"site": "Ozu"})


def test_coverage_must_be_a_share(read):
    assert read("time,count,coverage\n1,5,\n2,6,0.5\n")["coverage"].tolist() == [1, 0.5]
    with pytest.raises(bp.InputError, match=r"Write 0\.7 for 70%"):
        read("time,count,coverage\n1,5,70\n")


@pytest.mark.parametrize(
    ("days", "seasons", "times"),
    [
        ("1990-04-18 1990-06-02 1991-04-01", "1990 1990 1991", [108, 153, 91]),
        ("2019-12-30 2020-01-02 2020-03-01", "2019/20 2019/20 2019/20", [364, 367, 426]),
        ("2020-12-31 2021-01-01", "2020/21 2020/21", [366, 367]),
        (
            "2018-01-10 2018-11-20 2019-02-01 2019-12-01",
            "2017/18 2018/19 2018/19 2019/20",
            [375, 324, 397, 335],
        ),
        ("2001-03-01 2001-11-01", "2001 2001", [60, 305]),
    ],
)
def test_seasons_split_at_the_yearly_gap(days, seasons, times):
    table = bp.Migration().check(pd.DataFrame({"time": days.split(), "count": 1}))
    assert table["season"].tolist() == seasons.split()
    assert table["time"].tolist() == times


def test_year_round_surveys_keep_calendar_years():
    days = pd.date_range("2000-01-03", "2002-12-30", freq="9D")
    table = bp.Migration().check(pd.DataFrame({"time": days, "count": 1}))
    assert table["season"].tolist() == [str(year) for year in days.year]


def test_a_named_winter_that_starts_late_lines_up_with_the_others():
    days = ["2018-11-20", "2019-01-10", "2020-01-10"]
    table = bp.Migration().check(pd.DataFrame({"time": days, "count": 1, "season": list("aab")}))
    assert table["time"].tolist() == [324, 375, 375]


def test_named_winters_line_up_even_if_none_crosses_new_year():
    days = ["2019-11-01", "2019-12-20", "2021-01-05", "2021-03-01"]
    table = bp.Migration().check(pd.DataFrame({"time": days, "count": 1, "season": list("aabb")}))
    assert table["time"].tolist() == [305, 354, 371, 426]


def test_spring_and_autumn_are_not_pooled():
    spring, autumn = (bp.Migration().simulate(seed=1, peak_time=day) for day in (117, 250))
    with pytest.raises(bp.InputError, match="cannot be pooled"):
        bp.Migration().fit(pd.concat([spring.assign(season="s"), autumn.assign(season="a")]))


def test_likely_slips_are_mentioned(read):
    assert "no birds, in 1919" in str(read(CLEAN + "1919-05-04,3\n").attrs["notes"])
    assert "count on from 365" in str(read("time,count\n345,1\n360,5\n10,4\n25,1\n").attrs["notes"])
    sites = read("site,time,count\nOzu,1,5\nOZU,2,6\n", where={"site": "Ozu"})
    assert "spelt 'OZU'" in sites.attrs["notes"][0]


@settings(derandomize=True, deadline=None)
@given(
    st.dates(date(1800, 1, 1), date(2100, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d %B %Y", "%b %d, %Y"]),
)
def test_any_date_reads_back(day, form):
    assert dates.parse(day.strftime(form), "dmy") == day
