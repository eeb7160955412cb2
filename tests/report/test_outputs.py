"""The workbook, the account of rows left out, and files that another program holds open."""

import errno
import json
import os
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from internals import result_of
from stored_fits import load

import bayespop as bp
from bayespop.api.registry import MODELS
from bayespop.base.files import replacing_in
from bayespop.report.folder import write_folder
from bayespop.report.xlsx import to_xlsx

COUNTS = "time,count,site\n1,0,a\n2,3,a\n3,20,a\n4,NA,a\n5,41,a\n6,18,a\n7,4,a\n8,0,a\nTotal,86,\n"
FIT = ["fit", "migration", "t.csv", "--curve", "normal", "--flocks", 1, "--seed", 1, "--out", "out"]


def sheets(path):
    return pd.read_excel(path, None, engine="calamine")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def hold(monkeypatch):
    """Make a file behave as one that is open in Excel does on Windows."""

    def hold(file, moves=("replace", "rename")):
        def move(real, source, target):
            if file.absolute() in (Path(source).absolute(), Path(target).absolute()):
                raise PermissionError(errno.EACCES, "Access is denied")
            real(source, target)

        for name in moves:
            monkeypatch.setattr(os, name, partial(move, getattr(os, name)))

    return hold


@pytest.mark.parametrize("family", MODELS)
def test_the_workbook_holds_what_the_fit_does(family, tmp_path):
    result = result_of(fit := load(family))
    write_folder(result, tmp_path, report=False)
    book = sheets(tmp_path / "results.xlsx")
    assert list(book) == ["answer", "summary", "comparison", "fitted values", "table as read"]
    assert set(result.answer) <= set(book["answer"]["text"])
    np.testing.assert_allclose(book["summary"]["median"], fit.summary()["median"])
    assert list(book["comparison"]["model"]) == list(fit.comparison.index)
    assert list(book["table as read"]) == ["row", *result.data.table.frame]
    assert len(book["table as read"]) == len(result.data.table.frame)
    fitted = book["fitted values"]
    observed = fitted.filter(regex="^observed").squeeze()
    seen = fit.idata["observed_data"][result.data.observed].values
    each = observed.repeat(fitted.get("times observed", 1))
    np.testing.assert_allclose(np.sort(each), np.sort(seen))
    assert observed.between(fitted["predicted_lower"], fitted["predicted_upper"]).mean() > 0.8


def test_the_fitted_values_are_those_of_predict(fit, tmp_path):
    write_folder(result_of(fit), tmp_path, report=False)
    fitted, predicted = sheets(tmp_path / "results.xlsx")["fitted values"], fit.predict()
    assert list(fitted["date"]) == list(predicted["date"])
    # The workbook uses 1,000 draws, whose mean errs by about a 120th of the interval's width.
    error = abs(fitted["expected"].to_numpy() - predicted["mean"])
    assert (error < (predicted["upper"] - predicted["lower"]) / 15).all()


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "{=A1}", "+1", "007", "1e5", "http://a.b", "<r><t>a</t></r>", "#N/A", "尾津"]
    (tmp_path / "t.xlsx").write_bytes(to_xlsx({"t": pd.DataFrame({"=a": texts})}))
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"]
    assert [(c.value, c.data_type, c.hyperlink) for c in cells] == [
        (text, "s", None) for text in ["=a", *texts]
    ]


def test_the_users_own_workbook_is_never_replaced(tmp_path):
    openpyxl.Workbook().save(tmp_path / "results.xlsx")
    mine = (tmp_path / "results.xlsx").read_bytes()
    for family in ("occupancy", "allometry"):
        write_folder(result_of(load(family)), tmp_path, report=False)
    assert (tmp_path / "results.xlsx").read_bytes() == mine
    assert "observed y" in sheets(tmp_path / "bayespop-results.xlsx")["fitted values"]


def test_a_folder_with_both_names_taken_is_refused_before_any_fit(cli):
    Path("t.csv").write_text(COUNTS)
    Path("out").mkdir()
    for name in ("results.xlsx", "bayespop-results.xlsx"):
        openpyxl.Workbook().save(f"out/{name}")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    status, _, said = cli(*FIT)
    assert status == 2
    assert "are yours. Choose another --out" in said
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_every_row_left_out_is_named_in_each_output(cli):
    Path("t.csv").write_text("Terns\n" + COUNTS + "".join(f"{t},1,b\n" for t in range(1, 9)))
    assert cli(*FIT, "--where", "site=a")[0] == 0
    result = json.loads(Path("out/result.json").read_text())
    assert {each["rows"] for each in result["left_out"]} == {"1", "6", "11", "12 to 19"}
    assert result["rows_used"] + sum(each["count"] for each in result["left_out"]) == 19 - 1
    assert set(sheets("out/results.xlsx")["left out"]["where"].astype(str)) == {
        "1",
        "6",
        "11",
        "12 to 19",
    }
    assert ">12 to 19</td>" in Path("out/report.html").read_text()


@pytest.mark.parametrize("held", ["a", "b", "d", "outdated"])
def test_one_held_file_leaves_both_sets_whole(tmp_path, hold, held):
    earlier = dict.fromkeys(["a", "b", "d", "outdated", "mine"], b"old")
    for name, content in earlier.items():
        (tmp_path / name).write_bytes(content)

    def write():
        with replacing_in(tmp_path, ["outdated"]) as scratch:
            for name in "abcd":
                (scratch / name).write_text("new")

    hold(tmp_path / held)
    with pytest.raises(OSError, match=rf"{held} cannot be replaced.*close it.*new-results"):
        write()
    assert contents(tmp_path) == earlier
    assert contents(tmp_path / "new-results") == dict.fromkeys("abcd", b"new")
    assert len(list(tmp_path.iterdir())) == len(earlier) + 1


@pytest.mark.parametrize("opened_meanwhile", [False, True])
def test_an_open_file_stops_a_fit_early_or_else_keeps_it(cli, hold, opened_meanwhile):
    Path("t.csv").write_text(COUNTS)
    write_folder(result_of(load("occupancy")), out := Path("out"), report=False)
    earlier = contents(out)
    hold(out / "summary.csv", ["replace"] if opened_meanwhile else ["replace", "rename"])
    status, answer, error = cli(*FIT, "--no-report")
    assert "summary.csv cannot be replaced" in error
    assert contents(out) == earlier
    if opened_meanwhile:
        assert (status, answer.startswith("Model:")) == (1, True)
        assert isinstance(bp.load(out / "new-results/fit.nc").model, bp.Migration)
    else:
        assert (status, answer) == (2, "")
