"""Reading files, dates and seasons."""

from datetime import date

import openpyxl
import pandas as pd
import pytest

import bayespop as bp
from bayespop.tables.read import read_table
from bayespop.tables.table import Column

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
    ("content", "words"),
    [
        ("Ozu,1991\ncounted by,T. S.\n" + CLEAN, "Skipped rows 1, 2 above"),
        (CLEAN.replace("count", "count\n日付,個体数"), "rows 1, 2 as the header"),
        (CLEAN.replace("count", "count\n,(birds)"), "rows 1, 2 as the header"),
        (CLEAN + "Total,1237\n", "row 5: a summary"),
        (CLEAN + "合 計,1237\n平均,412.3\nSD,682\n", "rows 5, 6, 7: a summary"),
        (CLEAN.replace("\n1991-05", "\n4月計,1200\n1991-05"), "row 4: a summary"),
        (CLEAN + ",1237\n", "row 5: its numbers are the totals"),
        (CLEAN + "\nNote: wind, rain, fog\nby T. S.\n", "rows 6, 7: notes below"),
        (CLEAN.replace("\n1991-05", "\ntime,count\n1991-05"), "row 4: the header again"),
        (",time,,count,notes\n,1991-04-22,,1200,total\n,1991-04-25,,0,\n,1991-05-01,,37,a", ""),
        (
            "time,count\n33350,1200\n1991-04-25,0\n33359.5,37\n",
            "'33350' in 'time' was read as 1991",
        ),
        ("time,count\n33350,1200\n33353,0\n33359,37\n", "a spreadsheet's dates"),
        ("time,count\n22/4/91,1200\n25-Apr-91,0\n1/5/91,37\n", "Two-digit years"),
        ("time,count\n91/4/22,1200\n91/4/25,0\n91年5月1日,37\n", "Two-digit years"),
        ("time,count\n910422,1200\n910425,0\n910501,37\n", "Two-digit years"),
        ("time,count\n平成3年4月22日(月),1200\nH3.4.25,0\n1991년 5월 1일,37\n", ""),
        ("time,count\n2534-04-22,1200\n25/4/2534,0\n1991-05-01,37\n", "Buddhist"),
        ("time,count\n22.IV.1991,1200\nThu 25th April 1991,0\n1. Mai 1991,37\n", ""),
        (CLEAN.replace("22,", "22T23:30+09:00,").replace("25,", "25 6 am,"), "times of day"),
        ("time,count\n1991-05-01,37\n1991-04-22,1200\n1991-04-25,0\n", "goes back in row 3"),
        (CLEAN.replace(",", ";").replace("1200", "1.200,0"), ""),
        (CLEAN.replace("1200", "1\u202f200"), ""),
        (CLEAN.replace("1200", "\uff11\uff0c\uff12\uff10\uff10"), ""),
        (CLEAN.replace(",1200", ', "1,200"') + "\x1a", ""),
        (CLEAN + "1991-05-02,欠測\n1991-05-03,n.d.\n1991-05-04,\uff0d\n", "Skipped rows 5, 6, 7"),
    ],
)
def test_untidy_forms_read_alike_and_are_mentioned(read, content, words):
    assert_clean(table := read(content))
    notes = [note for note in table.attrs["notes"] if "cannot be fitted" not in note]
    assert any(words in note for note in notes) if words else not notes


@pytest.mark.parametrize(
    ("content", "time"),
    [
        ("年,月,日,count\n1991,4,22,1200\n1991,4,25,0\n1991年,5月,1日,37", "年,月,日"),
        ("y,d,count\n1991,4月22日,1200\n1991,25-Apr,0\n1991,May 1,37", "y,d"),
        ("y,d,count\n1991,22/4,1200\n〃,25/4,0\n〃,1/5,37", "y,d"),
        ("y,d,count\n1991,112,1200\n1991,115,0\n1991,121,37", "y,d"),
    ],
)
def test_a_date_may_span_columns(read, content, time):
    assert_clean(read(content, time=time))


def test_only_a_leap_year_has_day_366(read):
    assert read("y,d,count\n2020,366,1\n", time="y,d")["time"].tolist() == [366]
    with pytest.raises(bp.InputError, match="'2021-366' is not a real date"):
        read("y,d,count\n2021,366,1\n", time="y,d")


def test_dates_that_a_spreadsheet_swapped_are_caught(read):
    content = "time,count\n22/04/1991,1\n1991-01-05,2\n1991-08-05,3\n15/05/1991,4\n"
    with pytest.raises(bp.InputError, match=r"row 3.*swapped.*--date-order dmy"):
        read(content)
    assert read(content, date_order="dmy")["time"].tolist() == [112, 121, 128, 135]


@pytest.mark.parametrize(
    "top", ["date,WESA,,LESA,\n,adult,juv,adult,juv", ",WESA,,LESA,\ndate,adult,juv,adult,juv"]
)
def test_a_heading_over_several_columns(read, top):
    content = f"Peeps\n{top}\n1,2,3,4,5\n2,6,7,8,9\n"
    assert read(content, time="date", count="lesa juv")["count"].tolist() == [5, 9]
    for part in ("WESA", "adult"):
        with pytest.raises(bp.InputError, match="Name one of 'WESA adult'"):
            read(content, time="date", count=part)


def test_blanks_are_zeros_only_when_the_user_says_so(read):
    table = read("time,count\n1,5\n2,\n3,NA\n4, \n5,-\n", blanks="zero")
    assert table[["time", "count"]].values.tolist() == [[1, 5], [2, 0], [4, 0]]
    assert "Read 2 blanks in 'count' as 0." in table.attrs["notes"]
    fish = pd.DataFrame({"length": [50, 60], "frequency": [None, 3], "age": [1, None]})
    found = bp.Cohorts().check(fish, blanks="zero")
    assert (found["frequency"].tolist(), found["age"].isna().tolist()) == ([0, 3], [False, True])


@pytest.mark.parametrize(
    ("content", "keywords", "counts"),
    [
        ("time;count\n1;1.200\n2;3,5", {}, [1200, 3.5]),
        ("time;count\n1;1,200\n2;3,5", {}, [1.2, 3.5]),
        ("time;count;coverage\n1;1.200;0,5\n2;3;1", {}, [1200, 3]),
        ("time;count\n1;1.200\n2;3", {"decimal": "comma"}, [1200, 3]),
        ("time,count\n1,1.200\n2,3", {"decimal": "point"}, [1.2, 3]),
        ("time,count\n1,1.125\n2,3.0", {}, [1.125, 3]),
        ('time,count\n1,"1,200"\n2,"3,45"', {}, None),
        ("time\tcount\n1\t1,200\n2\t3", {}, None),
    ],
)
def test_the_decimal_mark_is_settled_or_asked_for(read, content, keywords, counts):
    if counts:
        assert read(content, **keywords)["count"].tolist() == counts
    else:
        with pytest.raises(bp.InputError, match=r"row 2.*--decimal"):
            read(content)


def test_a_lone_column_of_lengths(tmp_path):
    for text in ("length\n3,005\n12,5\n7\n", "length\n3.005\n12.500\n7.000\ninf\n"):
        (tmp_path / "t.csv").write_text(text)
        assert bp.Cohorts().check(tmp_path / "t.csv")["length"].tolist()[:3] == [3.005, 12.5, 7]


def test_labels_are_kept_as_names(tmp_path):
    labels = ["None", "NA", "007", "7", "12", "12.0", "\uff11\uff12", "1.10", "SE"]
    (tmp_path / "t.csv").write_text("sample,count\n" + ",1\n".join(labels) + ",1", "utf-8")
    found = bp.Aggregation().check(tmp_path / "t.csv")["sample"].tolist()
    assert found == ["None", "NA", "007", "7", "12", "12", "12", "1.10", "SE"]


def test_total_is_a_name_unless_its_rows_are_totals():
    def check(counts, **keywords):
        table = pd.DataFrame({"sample": ["a", "b", "Total"] * 2, "count": counts})
        return bp.Aggregation().check(table, **keywords)

    assert check([1, 2, 3, 4, 5, 9])["count"].tolist() == [1, 2, 4, 5]
    assert check([1, 2, 3, 4, 5, 9], where={"sample": "Total"})["count"].tolist() == [3, 9]
    assert len(named := check([1, 2, 0, 4, 5, 1])) == 6
    assert "'Total' was read as a name in rows 3, 6" in named.attrs["notes"][0]
    means = pd.DataFrame({"sample": ["a", "b", "Mean"] * 2, "count": [1, 2, 1.5, 4, 6, 5]})
    assert bp.Aggregation().check(means)["count"].tolist() == [1, 2, 4, 6]
    by_chance = pd.DataFrame({"plot": ["a", "", "", ""], "count": [1, 1, 0, 2]})
    assert len(bp.Aggregation().check(by_chance)) == 4
    bare = bp.Aggregation().check(pd.DataFrame({"count": [1, 2, 3, 4, 10]}))
    assert "Row 5 equals the sum" in bare.attrs["notes"][0]


@pytest.mark.parametrize(
    ("encoding", "site"),
    [
        *[
            ("cp932", site)
            for site in ("尾津", "鹿", "ハマシギ", "A区", "①北", "\uff8a\uff8f\uff7c\uff77\uff9e")
        ],
        *[("cp1252", site) for site in ("Hérault", "año", "St John\u2019s", "Größe", "°C")],
        ("cp1251", "Чернозобик"),
        ("cp949", "낙동강"),
        ("gbk", "崇明"),
        ("big5", "黑腹濱鷸"),
        ("cp874", "แมงมุม"),
        ("euc_jp", "ハマシギ"),
        ("utf-16-le", "尾津"),
        ("utf-16-be", "尾津"),
        ("utf-32", "尾津"),
    ],
)
def test_labels_survive_their_encoding(read, encoding, site):
    found = read(f"season,time,count\n{site},1,5\n", encoding)["season"]
    assert found.tolist() == [site.replace("\uff8a\uff8f\uff7c\uff77\uff9e", "ハマシギ")]


def test_a_guessed_encoding_is_shown_and_can_be_corrected(read, tmp_path):
    content = "season,time,count\nЮг,1,5\n"  # noqa: RUF001
    guessed = read(content, "cp1251")
    assert f"{guessed['season'].iloc[0]!r} looks wrong" in guessed.attrs["notes"][0]
    for keywords in ({"where": {"season": "Юг"}}, {"encoding": "cp1251"}):
        assert bp.Migration().check(tmp_path / "t.csv", **keywords)["season"].tolist() == ["Юг"]
    with pytest.raises(bp.InputError, match="row 2: this is not utf-8"):
        bp.Migration().check(tmp_path / "t.csv", encoding="utf8")
    with pytest.raises(bp.InputError, match="--encoding cannot be 'zip'"):
        bp.Migration().check(tmp_path / "t.csv", encoding="zip")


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


def test_merged_cells_and_hidden_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["lists"])
    book.active.append(["of codes"])
    book.active.sheet_state = "hidden"
    sheet = book.create_sheet("Counts")
    for row in [["sample", "count"], ["a", 1], [None, 2], ["b", 3], ["b", None]]:
        sheet.append(row)
    sheet.merge_cells("A2:A3")
    sheet.merge_cells("B4:B5")
    book.save(tmp_path / "t.xlsx")
    for keywords in ({}, {"sheet": 2}, {"sheet": "counts "}):
        table = bp.Aggregation().check(tmp_path / "t.xlsx", **keywords)
        assert table.values.tolist() == [["a", 1], ["a", 2], ["b", 3]]


def test_the_thai_workbook_as_saved(field_data):
    saved = field_data / "as-saved/gm_swing.xls"
    sheets = list(pd.read_excel(saved, None, header=None, engine="calamine").values())

    def by_position(number, column):
        values = sheets[number - 1].iloc[5 if number == 13 else 4 :, column]
        return pd.to_numeric(values, errors="coerce").fillna(0).tolist()

    columns = [Column("date", "time", ""), Column("n", "count", "", response=True)]
    for header, column in {"BPH": 21, "แมงมุม": 9}.items():  # from the first and last header row
        tables = [
            read_table(saved, columns, {"n": header}, sheet=number, blanks="zero").frame
            for number in range(1, 14)
        ]
        assert [t["n"].tolist() for t in tables] == [by_position(n, column) for n in range(1, 14)]
    # Two months are dated in the Buddhist era, which the summary sheet has converted.
    assert pd.concat(tables[:12])["date"].tolist() == tables[12]["date"].tolist()
    every = bp.Aggregation().check(
        saved, sheet="สรุป", sample="var,date", count="WPH..LF", across="species", blanks="zero"
    )
    assert every.query("species == 'BPH'")["count"].tolist() == by_position(13, 21)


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
        ("1991-05-02,50+", r"row 5, column 'count': '50\+' is not a number"),
        ("1991-05-02,89..4", "row 5, column 'count': '89..4' is not a number"),
        ("1991-05-02,10²", "row 5, column 'count': '10²' is not a number"),
        ("1991-05-02,many", "row 5, column 'count': 'many' is not a number"),
        ("5月2日,5", "row 5, column 'time': '5月2日' has no year"),
        ("21/05/22,5", "row 5, column 'time': .* Add --date-order dmy or --date-order ymd"),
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


def test_each_where_counts_the_rows_that_the_last_one_left(read):
    content = "site,bird,time,count\nA,x,1,5\nA,y,2,6\nB,x,3,7\nB,x,4,8\n"
    notes = read(content, where={"site": "A", "bird": "x"}).attrs["notes"]
    assert "Kept 2 rows of 4, where site is A." in notes
    assert "Kept 1 row of 2, where bird is x." in notes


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
    assert "only zeros, in 1919" in str(read(CLEAN + "1919-05-04,3\n").attrs["notes"])
    assert "count on from 365" in str(read("time,count\n345,1\n360,5\n10,4\n25,1\n").attrs["notes"])
    assert "9999 in row 5" in str(read(CLEAN + "1991-05-04,9999\n").attrs["notes"])
    assert "repeated in row 5" in str(read(CLEAN + "1991-05-01,3\n").attrs["notes"])
    assert "runs over 2 lines" in str(read('time,count,n\n1,5,"a\n2,6,b"\n').attrs["notes"])
    sites = read("site,time,count\nOzu,1,5\nOZU,2,6\n", where={"site": "Ozu"})
    assert "spelt 'OZU'" in sites.attrs["notes"][0]


def test_a_missing_value_code_is_refused_where_numbers_may_be_negative():
    days = pd.DataFrame({"temperature": [-3.5, -9999, 4]})
    with pytest.raises(bp.InputError, match=r"row 2.*looks like a code"):
        read_table(days, [Column("temperature", "number", "")], {})
