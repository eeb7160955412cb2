import os
import subprocess
import sys
from pathlib import Path

import pytest

from bayespop.backend import cache

pytestmark = pytest.mark.slow

# A posterior small enough to compile in a moment.
SCRIPT = """
import sys, numpy as np, bayespop, pymc as pm
from bayespop.backend.density import Density
from bayespop.backend.target import Target
y = np.arange(float(sys.argv[1]))
with pm.Model(coords={"row": range(len(y))}) as model:
    pm.Normal("y", pm.Flat("mean"), observed=pm.Data("values", y, dims="row"), dims="row")
density = Density(Target(model), lambda: print("compiling"))
print(density(np.array([1.0]))[1][0], density.program.callback is not None)
"""


def start(rows, **environment):
    given = {name: value for name, value in os.environ.items() if name != "PYTENSOR_FLAGS"}
    command = [sys.executable, "-W", "error::UserWarning", "-c", SCRIPT, str(rows)]
    return subprocess.Popen(command, env=given | environment, stdout=subprocess.PIPE, text=True)


def output(run):
    text = run.communicate()[0].split()
    assert run.returncode == 0
    return text


@pytest.mark.skipif(os.name == "nt", reason="the home is set by HOME")
def test_code_is_reused_despite_no_home_two_runs_at_once_and_damage(tmp_path):
    (tmp_path / "file").touch()  # not even root can write below a file
    home = str(tmp_path / "file" / "home")
    where = {"HOME": home, "XDG_CACHE_HOME": home, "BAYESPOP_CACHE": "", "TMPDIR": str(tmp_path)}
    both = [start(5, **where), start(5, **where)]
    assert [output(run)[-2:] for run in both] == [["5.0", "True"]] * 2
    assert output(start(7, **where)) == ["14.0", "True"]

    files = [p for p in tmp_path.rglob("*") if p.suffix in (".compiled", ".nbc", ".nbi")]
    assert {path.suffix for path in files} == {".compiled", ".nbc", ".nbi"}
    for path in files:
        path.write_bytes(path.read_bytes()[:-40])
    assert output(start(7, **where)) == ["compiling", "14.0", "True"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    return tmp_path


def test_a_flipped_bit_or_an_upgrade_is_a_miss(folder, monkeypatch):
    cache.save("key", "some code")
    assert cache.load("key") == "some code"
    with monkeypatch.context() as patch:
        patch.setattr(cache, "_versions", lambda: "newer")
        assert cache.load("key") is None
    [path] = folder.iterdir()
    path.write_bytes(path.read_bytes().replace(b"some", b"same"))
    assert cache.load("key") is None


def test_only_long_unused_entries_are_removed(folder):
    for key in ("used", "unused"):
        cache.save(key, key)
    (folder / "notes.txt").touch()
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    cache.load("used")
    cache.save("new", "new")
    assert [cache.load(key) for key in ("used", "unused", "new")] == ["used", None, "new"]
    assert (folder / "notes.txt").exists()


def test_the_stamp_follows_the_code(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "backend" / "cache.py"))
    stamps = set()
    for text in ("a = 1", "a = 2"):
        Path(tmp_path, "model.py").write_text(text)
        stamps.add(cache.code_stamp.__wrapped__())
    assert len(stamps) == 2
