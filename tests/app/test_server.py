"""Whom the server admits, what it reads, and what it leaves behind."""

import http.client
import signal
from pathlib import Path
from urllib.parse import quote, urlencode, urlsplit

import pytest

from bayespop.api.analysis import read_analysis
from bayespop.api.registry import MODELS
from bayespop.app import form
from bayespop.app.uploads import plain_name
from bayespop.app.workspace import examples
from bayespop.tables import limits

TABLE = "x,y\n1,1.1\n2,3.7\n3,9.4\n5,24\n8,66\n13,160\n"


def ask(server, method="GET", path="", body=None, token=None, **headers):
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.netloc)
    try:
        connection.request(method, (address.path if token is None else token) + path, body, headers)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def put(server, name, content, field=""):
    return ask(server, "PUT", f"upload?name={quote(name)}&field={field}", content)[1]


def test_only_the_printed_address_is_admitted(server):
    port = urlsplit(server.address).port
    assert server.address.startswith("http://127.0.0.1:")
    assert ask(server)[0] == ask(server, Origin=f"http://127.0.0.1:{port}")[0] == 200
    for token in ("/", "/wrong/", "/%C3%A9/", urlsplit(server.address).path[:-2] + "/"):
        for path in ("", "progress", "static/app.js", "results/fit.nc"):
            assert ask(server, path=path, token=token)[0] == 403
    assert ask(server, Host=f"elsewhere.invalid:{port}")[0] == 403
    for origin in ("http://elsewhere.invalid", "null", f"http://127.0.0.1:{port + 1}"):
        assert ask(server, "PUT", "upload?name=t.csv", TABLE, Origin=origin)[0] == 403
    assert not list(server.temporary.rglob("t.csv"))


def test_an_analysis_or_a_field_cannot_name_a_file_that_was_not_uploaded(server, tmp_path):
    (private := tmp_path / "private.csv").write_text("date,temperature\nunseen,unseen\n" + TABLE)
    for path in (private, "../../../private.csv"):
        page = put(server, "a.toml", f'family = "allometry"\n[data]\nfile = "{path}"\n')
        assert "The analysis is of private.csv. Drop that file" in page
        assert "unseen" not in page
    put(server, "t.csv", TABLE)
    ask(server, "POST", "question", "family=stages")
    for name in ("temperatures", "durations", "visits"):
        page = ask(server, "POST", "fill", urlencode({"time": "x", "stages": "y", name: private}))[
            1
        ]
        assert 'id="error"' in page
        assert "unseen" not in page
        assert str(tmp_path) not in page
    assert ask(server, path="results/..%2F..%2Fuploads%2Ft.csv")[0] in (404, 405)


def test_an_analysis_gets_its_table_in_either_order(server):
    analysis = 'family = "allometry"\n[data]\nfile = "../data/{}"\n[options]\nline = "ols"\n'
    put(server, "a.toml", analysis.format("t.csv"))
    for page in (put(server, "t.csv", TABLE), put(server, "a.toml", analysis.format("t.csv"))):
        assert "6 rows were read" in page
        assert '<option value="ols" selected>' in page


def test_uploads_keep_to_their_kinds_and_size(server):
    put(server, "t.csv", TABLE)
    assert "does not open this kind" in put(server, "matplotlibrc", "backend: none")
    assert "over 100 MB" in put(server, "t.csv", b"1" * (limits.FILE_MB * 10**6 + 1))
    assert "not a" in put(server, "fit.nc", TABLE)
    [kept] = server.temporary.rglob("*.csv")
    assert kept.read_text() == TABLE


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_stopping_removes_its_files_and_its_fit(server, stop):
    put(server, "t.csv", TABLE)
    ask(server, "POST", "question", "family=allometry")
    assert "Cancel" in ask(server, "POST", "fit", "seed=1&draws=100000")[1]
    children = Path(f"/proc/{server.process.pid}/task").glob("*/children")
    [child] = [pid for each in children for pid in each.read_text().split()]
    server.process.send_signal(stop)
    assert server.process.wait(30) == 0
    assert not list(server.temporary.iterdir())
    assert not Path(f"/proc/{child}").exists()


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("../../a.csv", "a.csv"),
        ("C:\\x\\b.csv", "b.csv"),
        ("--out=c.csv", "out=c.csv"),
        ("..", "_"),
        ("~d.csv", "d.csv"),
        ("nul.csv", "_nul.csv"),
        ("尾津 1.csv", "尾津 1.csv"),
    ],
)
def test_a_name_stays_inside_the_folder(given, name):
    assert plain_name(given) == name


@pytest.mark.parametrize("name", MODELS)
def test_the_form_has_a_field_for_all_that_a_family_declares(name):
    family = MODELS[name]._family
    offered = [field.name for field in form.fields(family)]
    assert len(set(offered)) == len(offered)
    assert {*family.fields, *(column.name for column in family.columns)} <= set(offered)


@pytest.mark.parametrize("name", examples())
def test_an_example_survives_the_form_and_its_analysis_file(name, tmp_path):
    example = examples()[name]
    filled = form.described(example.family, example.file, form.filled_from(example))
    (tmp_path / "a.toml").write_text(filled.to_toml(), encoding="utf-8")
    again = read_analysis(tmp_path / "a.toml")
    assert again == filled
    assert again.settings == example.settings
    if "temperatures" not in example.options:  # which is a file beside the example
        assert again.model() == example.model()
