"""Programs that were written against release 1 keep working."""

import subprocess
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]


def listed(path):
    lines = [line.partition(" ->") for line in path.read_text().splitlines() if line[:1] != "#"]
    return {(subject, name) for subject, _, names in lines for name in names.split()}


def test_every_name_of_release_1_is_still_promised():
    then = listed(TESTS / "format_1" / "public_names.txt")
    assert len(then) > 1000
    assert then - listed(TESTS / "public_names.txt") == set()


@pytest.mark.slow
def test_a_script_written_against_release_1_runs_unchanged(tmp_path):
    subprocess.run([sys.executable, TESTS / "format_1" / "program.py"], cwd=tmp_path, check=True)
