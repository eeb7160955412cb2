"""The flags that the upgrade note gives for each earlier model."""

import re
import shlex
from pathlib import Path

import pytest

from bayespop.api.registry import MODELS
from bayespop.base.errors import flag

NOTE = (Path(__file__).parents[2] / "docs" / "upgrading.md").read_text(encoding="utf-8")
ROWS = dict(re.findall(r"^\| ([a-z-]+) \|.*\| `(--.*)` \|$", NOTE, re.M))


def test_the_note_gives_the_former_value_of_every_default_that_changed():
    changed = [
        (family, f"{flag(option.name)} {option.former}")
        for family, model in MODELS.items()
        for option in model._family.options
        if option.former is not None and (option.usual != (option.former,) or option.called_for_by)
    ]
    changed.remove(("cohorts", "--seasonal no"))  # only for length series, which 0.1 lacked
    assert len(changed) > 10
    assert [(family, words) for family, words in changed if words not in ROWS.get(family, "")] == []


@pytest.mark.parametrize("family", sorted(set(ROWS) - {"any"}))
def test_its_flags_are_accepted(family, cli):
    MODELS[family]().simulate(seed=1).to_csv("t.csv", index=False)
    status, _, said = cli("check", family, "t.csv", *shlex.split(ROWS[family]))
    assert status == 0, said
    assert "cannot be fitted" not in said
