"""Limits on size, text that stays text, and files that stay whole."""

import csv
import io
import re
import struct
import subprocess
import sys
import unicodedata
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayespop as bp
from bayespop.base.files import replacing_in
from bayespop.batch.names import folder_names
from bayespop.tables import limits
from bayespop.tables.write import to_csv


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: "1\n" * (limits.ROWS + 1), "over 2,000,000 rows"),
        (lambda: "a," * limits.COLUMNS + "\n1,2", "over 20,000 columns"),
        (lambda: "a," * 10_000 + "\n" + "1,2\n" * 2000, "over 20,000,000 cells"),
        (lambda: "a" * (limits.FILE_MB * 10**6 + 1), "over 100 MB"),
    ],
)
def test_a_text_file_past_a_limit_is_refused(tmp_path, content, words):
    (tmp_path / "t.csv").write_text(content())
    with pytest.raises(bp.InputError, match=words):
        bp.Migration().check(tmp_path / "t.csv")
    (tmp_path / "t.csv").unlink()


@pytest.mark.parametrize("honest", [True, False])
def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path, monkeypatch, honest):
    monkeypatch.setattr(limits, "UNPACKED_MB", 1)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 3_000_000)
    stated = struct.pack("<I", 3_000_000 if honest else 100)
    (tmp_path / "t.xlsx").write_bytes(
        packed.getvalue().replace(struct.pack("<I", 3_000_000), stated)
    )
    with pytest.raises(bp.InputError, match="unpacks to over 1 MB"):
        bp.Migration().check(tmp_path / "t.xlsx")


def test_a_sheet_that_is_scattered_to_the_far_corner_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for step in range(1, 1500):
        book.active.cell(600 * step, 10 * step, 1)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(bp.InputError, match="over 20,000,000 cells"):
        bp.Migration().check(tmp_path / "t.xlsx")


def test_too_many_draws_are_refused_before_reading():
    with pytest.raises(bp.InputError, match="from 100 to 100,000"):
        bp.Migration().fit("absent.csv", draws=10**9)


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_written_cell_starts_a_formula(delimiter):
    texts = ["=1+1", "+1", "-a", "@a", " =1", "\t=1", "\uff1d1", "a;=1", "a\t@b", 'a;"=1', "a\n=1"]
    written = to_csv(pd.DataFrame({"=a": texts, "kind": pd.Categorical(texts), "n": -1.5}))
    for row in csv.reader(io.StringIO(written, newline=""), delimiter=delimiter):
        assert not [c for c in row if re.match(r"\s*[-=+@\uff1d]", c) and c != "-1.5"]
    assert written.count(",-1.5\n") == len(texts)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[priors]\nk = \"gamma(open('ran', 'w').write('1'), 1)\"", "cannot be read"),
        ("title = " + "[" * 5000, "not a valid TOML"),
        ("#" * 1_000_000, "too long"),
    ],
    ids=["code", "deep", "long"],
)
def test_an_analysis_file_is_only_data(cli, text, words):
    Path("a.toml").write_text(f'family = "migration"\ndata = {{ file = "t.csv" }}\n{text}')
    status, _, error = cli("run", "a.toml")
    assert (status, words in error, Path("ran").exists()) == (2, True, False)


def test_results_never_replace_the_table(cli):
    Path("summary.csv").write_text("time,count\n1,2\n")
    assert "would replace this file" in cli("fit", "migration", "summary.csv", "--out", ".")[2]


def test_a_kill_while_writing_leaves_earlier_files_whole(tmp_path):
    (tmp_path / "a.csv").write_text("earlier")
    code = (
        "import os, sys\nfrom bayespop.base.files import replacing_in\n"
        "with replacing_in(sys.argv[1]) as scratch:\n"
        "    (scratch / 'a.csv').write_text('half')\n"
        "    os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", code, tmp_path]).returncode == 9
    assert (tmp_path / "a.csv").read_text() == "earlier"


def test_ctrl_c_between_two_moves_finishes_them(tmp_path, monkeypatch):
    def once(source, target):
        monkeypatch.undo()
        source.replace(target)
        raise KeyboardInterrupt

    def write():
        with replacing_in(tmp_path) as scratch:
            for name in "abc":
                (scratch / name).write_text("new")

    monkeypatch.setattr(Path, "replace", once)
    with pytest.raises(KeyboardInterrupt):
        write()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b", "c"]


def test_ordinary_labels_name_their_own_folders():
    labels = ["Ozu", "尾津", "007", "plot 1.5", "Hérault", "แมงมุม", "(blank)"]
    assert list(folder_names(labels).values()) == labels
    assert folder_names(["a/b", *labels])["a/b"] == folder_names(["a/b", "a\\b", "a_b"])["a/b"]


AWKWARD = [
    *("", ".", "..", "../x", "/x", "C:\\x", "a\0", "a.", "a ", "-rf", "~", "\u202eabc", "\ud800"),
    *("CON", "nul.txt", "COM¹", "aux .x", "fit.nc", "Summary.CSV", "report.html", "result.json"),
    *("Ozu", "OZU", "é", "e\u0301", "ß", "SS", "鳥" * 200, "鳥" * 201, "a/b"),
    folder_names(["a/b"])["a/b"],
]


@settings(derandomize=True, deadline=None, database=None, max_examples=50)
@given(st.lists(st.text()))
def test_any_labels_get_distinct_safe_folders(extra):
    labels = [*AWKWARD, *extra]
    names = folder_names(labels)
    assert names == folder_names(reversed(labels))
    on_disk = {unicodedata.normalize("NFD", name).casefold() for name in names.values()}
    assert len(on_disk) == len(set(labels))
    assert not on_disk & {"fit.nc", "summary.csv", "report.html", "result.json"}
    for name in names.values():
        assert 0 < len(name.encode()) < 130
        assert not re.search(r'[<>:"/\\|?*\0-\x1f\u202e]|^[-.~ ]|[. ]$', name)
        assert not re.match(r"(?i)(con|prn|aux|nul|com.|lpt.) *(\.|$)", name)
