"""Wide and long sheets, length bins, and a file split into groups."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest

import bayespop as bp
from bayespop.tables.read import UNLABELLED, read_table, split_table
from bayespop.tables.table import Column

MIGRATION = bp.Migration._family.columns
STAGES = [Column("time", "time", ""), Column("stages", "count", "", response=True, many=True)]


@pytest.fixture
def csv(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return tmp_path / "t.csv"

    return write


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("site,4/22/1991,4/25/1991,5/1/1991,Total|Ozu,9,,7,16", {}),
        ("time,1991-04-22,1991-04-25,1991-05-01|count,9,,7|wind,3,4,5", {}),
        ("Ozu|,33350,33353,33359|Knot,1,2,3|Dunlin,9,,7|計,10,2,10", {"count": "dunlin"}),
        ("sp,112,115,121|Knot,1,2,3|Dunlin,9,,7", {"across": "time", "where": {"sp": "Dunlin"}}),
        ("sp,Counts,,|,22 Apr 1991,25 Apr 1991,1 May 1991|Dunlin,9,,7", {}),
        (
            "time,Knot,Dunlin|112,1,9|115,2,|121,3,7",
            {"count": "Knot,Dunlin", "across": "species", "where": {"species": "Dunlin"}},
        ),
    ],
)
def test_wide_sheets_of_one_series(csv, text, keywords):
    table = bp.Migration().check(csv(text), **keywords)
    assert table[["time", "count"]].values.tolist() == [[112, 9], [121, 7]]
    assert any(note.startswith("Skipped cell C") for note in table.attrs["notes"])


def test_quadrats_as_columns(csv):
    path = csv("sample,age,Q1,Q2,Subtotal,Q3,notes|a,74,1,2,3,0,wet|b,90,4,,4,6,")
    table = bp.Aggregation().check(path, count="Q1..Q3", across="quadrat")
    assert table.values.tolist() == [["a", 1], ["a", 2], ["a", 0], ["b", 4], ["b", 6]]
    assert table.index.is_unique
    with pytest.raises(bp.InputError, match="--across quadrat"):
        bp.Aggregation().check(path, count="Q1,Q2")
    with pytest.raises(bp.InputError, match=r"--count FIRST\.\.LAST"):
        bp.Aggregation().check(path, across="quadrat")
    with pytest.raises(bp.InputError, match=r"row 2, column 'notes' \(cell G2\): 'wet'"):
        bp.Aggregation().check(path, count="Q3..notes", across="quadrat")


def test_two_rows_of_headers_across(csv):
    path = csv("field,May,,June,|,1,2,1,2|a,5,6,7,8")
    table = bp.Aggregation().check(path, across="month,quadrat", sample="field,month")
    assert table.values.tolist() == [
        ["a / May", 5],
        ["a / May", 6],
        ["a / June", 7],
        ["a / June", 8],
    ]


def test_years_or_ages_as_columns(csv):
    by_year = csv("age,fecundity,2001,2002|1,0,50,60|2,9,20,30")
    found = bp.Growth().check(by_year, across="year")
    assert found[["year", "age", "count"]].values.tolist() == [
        [2001, 1, 50],
        [2002, 1, 60],
        [2001, 2, 20],
        [2002, 2, 30],
    ]
    found = bp.Growth().check(csv("length,2001,2002|50,3,4"), across="year")
    assert found[["year", "frequency"]].values.tolist() == [[2001, 3], [2002, 4]]
    found = bp.Cohorts().check(csv("year,10-15,15-20|a,3,4"), across="length")
    assert found[["length", "upper", "frequency"]].values.tolist() == [[10, 15, 3], [15, 20, 4]]


def test_a_mistyped_date_among_the_headers_is_not_left_out(csv):
    with pytest.raises(bp.InputError, match="'1991-04-31' is not a real date"):
        bp.Migration().check(csv("site,1991-04-22,1991-04-25,1991-04-31|Ozu,1,2,3"))
    with pytest.raises(bp.InputError, match="row 3: a second table"):
        bp.Migration().check(csv("sp,2001,2002|Dunlin,1,2|sp,2003,2004|Dunlin,3,4"))
    with pytest.raises(bp.InputError, match="no column or row is named 'Knot'"):
        bp.Migration().check(csv("sp,1991-04-22,1991-04-25|Dunlin,1,2"), count="Knot")


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("time,serow,deer|2001,5,1|2002,,2|2003,7,3", {"species": "serow..deer"}),
        ("species,time,n|serow,2001,5|serow,2003,7|deer,2001,1|deer,2002,2|deer,2003,3", {}),
        (
            "kind,time,n,hours|deer,2001,1,8|Serow,2001,5,8|bear,2001,9,8|deer,2002,2,8|"
            "deer,2003,3,8|Serow,2003,7,8",
            {"species": "serow,deer", "values": "n"},
        ),
        ("animal,2001,2002,2003|deer,1,2,3|serow,5,,7", {"species": "serow,deer"}),
        ("species,2001年,2002年,2003年|serow,5,,7|deer,1,2,3", {}),
        (",2001,2002,2003|serow,5,,7|deer,1,2,3", {}),
    ],
)
def test_two_species_in_any_layout(csv, text, keywords):
    table = bp.Competition().check(csv(text), **keywords).rename(columns=str.lower)
    assert list(table) == ["series", "time", "species[serow]", "species[deer]", "harvest"]
    expected = [[2001, 5, 1], [2002, np.nan, 2], [2003, 7, 3]]
    np.testing.assert_array_equal(table.iloc[:, 1:4], expected)


def test_a_long_sheet_is_never_joined_by_guesswork(csv):
    path = csv("species,time,n,hours|a,1,5,8|b,1,6,8")
    with pytest.raises(bp.InputError, match="--values"):
        bp.Competition().check(path)
    with pytest.raises(bp.InputError, match="no row has 'c'"):
        bp.Competition().check(path, species="a,c", values="n")
    with pytest.raises(bp.InputError, match=r"row 4.*'a' has an earlier row"):
        bp.Competition().check(csv("species,time,n|a,1,5|b,1,6|a,1,7"))
    with pytest.raises(bp.InputError, match=r"row 3, column 'harvest': 0\.2 differs"):
        bp.Competition().check(csv("species,time,n,harvest|a,1,5,0|b,1,6,0.2"))
    with pytest.raises(bp.InputError, match="row 3, column 'n': 'x' is not a number"):
        bp.Competition().check(csv("species,time,n|a,1,5|b,1,x|a,2,6"))


def test_long_stages_counted_in_several_plots(csv):
    path = csv("time,plot,stage,n|1,A,egg,5|1,B,egg,6|1,B,larva,2|1,A,larva,1|2,A,larva,4")
    table = read_table(path, STAGES, {"stages": "egg,larva"})
    assert table.frame.values.tolist() == [[1, 5, 1], [1, 6, 2]]
    assert "Skipped the survey in row 6" in table.notes[-1]
    zeros = read_table(path, STAGES, {"stages": "stage"}, blanks="zero")
    assert zeros.frame.values.tolist() == [[1, 5, 1], [1, 6, 2], [2, 0, 4]]


def test_gauses_long_table_keeps_the_monocultures_apart(field_data):
    path = field_data / "competition/gause_paramecium_counts.csv"
    with pytest.raises(bp.InputError, match="--series Treatment"):
        bp.Competition().check(path)
    table = bp.Competition().check(path, series="Treatment")
    assert not any("cannot be fitted" in note for note in table.attrs["notes"])
    for (treatment, species), rows in pd.read_csv(path).groupby(["Treatment", "Species"]):
        series = treatment if treatment == "Mixture" else f"{treatment} / {species}"
        found = table[table["series"] == series][["time", f"species[{species}]"]]
        np.testing.assert_array_equal(found, rows[["Time", "Individuals"]])


@pytest.mark.parametrize(
    ("written", "lower", "upper"),
    [
        ("10-15|15\u201320|20 to 25|25+", [10, 15, 20, 25], [15, 20, 25, np.inf]),
        ("<10|10\uff5e14|15\u301c19|>19", [0, 10, 15, 20], [9, 14, 19, np.inf]),
        ('"[1.5,2)"|"[2,2.5)"|2.5以上3未満|3以上', [1.5, 2, 2.5, 3], [2, 2.5, 3, np.inf]),
    ],
)
def test_lengths_written_as_ranges(csv, written, lower, upper):
    path = csv("length,frequency|" + written.replace("|", ",40|") + ",40")
    table = bp.Cohorts(classes=1).check(path)
    assert (table["length"].tolist(), table["upper"].tolist()) == (lower, upper)
    assert not any("cannot be fitted" in note for note in table.attrs["notes"])
    assert bp.Growth().check(path)["upper"].tolist() == upper


def test_a_range_that_became_a_date_or_a_lone_open_end_is_named(csv):
    with pytest.raises(bp.InputError, match=r"row 2.*'Oct-15' is not a range"):
        bp.Cohorts().check(csv("length,frequency|Oct-15,1|15-20,2|20-25,3"))
    with pytest.raises(bp.InputError, match=r"row 4.*'50\+' is not a number"):
        bp.Cohorts().check(csv("length|31|42|50+"))


SITES = (
    "site,side,time,count|b,N,3/4/2021,1|a,N,13/4/2021,2|b,S,5/4/2021,|c,N,6/4/2021,x|"
    "b,N,7/4/2021,4"
)


def test_each_group_is_the_table_that_where_gives(csv):
    path = csv(SITES + "|,N,8/4/2021,5|Total,,,12")
    groups = split_table(path, MIGRATION, {}, "site")
    assert list(groups) == ["b", "a", "c", UNLABELLED]
    for name in "ab":
        table = pickle.loads(pickle.dumps(groups[name]()))
        alone = read_table(path, MIGRATION, {}, where={"site": name})
        pd.testing.assert_frame_equal(table.frame, alone.frame)
        assert (table.notes, table.headers) == (alone.notes, alone.headers)
        assert any("row 7, where site is blank" in note for note in table.notes)
    assert groups["b"]().frame["time"].dt.month.to_dict() == {2: 4, 6: 4}
    assert groups[UNLABELLED]().frame.index.tolist() == [7]
    with pytest.raises(bp.InputError, match="row 5, column 'count'"):
        groups["c"]()


def test_groups_may_join_columns_or_be_the_headers(csv):
    groups = split_table(csv(SITES), MIGRATION, {}, "site,side", where={"site": "a,b"})
    assert list(groups) == ["b / N", "a / N", "b / S"]
    wide = csv("time,Knot,Dunlin|1,2,3|2,4,5")
    groups = split_table(wide, MIGRATION, {"count": "Knot,Dunlin"}, "sp", across="sp")
    assert {name: table().frame["count"].tolist() for name, table in groups.items()} == {
        "Knot": [2, 4],
        "Dunlin": [3, 5],
    }


def test_reading_flags_reach_the_reader_from_the_command_line_and_analysis_files(cli, csv):
    path = csv("sample;Q1;Q2|a;1.200;")
    flags = ["--count", "Q1..Q2", "--across", "q", "--blanks", "zero", "--decimal", "comma"]
    out = cli("check", "aggregation", path, *flags, "--encoding", "cp932")[1]
    assert pd.read_csv(io.StringIO(out))["count"].tolist() == [1200, 0]
    (analysis := path.with_name("a.toml")).write_text(
        'family = "aggregation"\n[columns]\ncount = ["Q1", "Q2"]\n[options]\nlaw = "taylor"\n'
        '[data]\nfile = "t.csv"\nacross = "q"\nblanks = "zero"\ndecimal = "comma"\n'
    )
    assert "a range of densities" in cli("run", analysis)[2]
