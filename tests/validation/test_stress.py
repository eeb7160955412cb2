"""The stress study's own bookkeeping, and its simulators' independence."""

import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from bayespop.api.registry import MODELS
from validation import results
from validation.stress import page
from validation.stress.worlds import WORLDS

WILD = "competition: yearly shocks of 10%"


def test_every_family_has_two_worlds_that_are_not_its_own():
    rough = Counter(world.family for world in WORLDS.values() if not world.calm)
    assert {family for family, count in rough.items() if count >= 2} == set(MODELS)


def test_the_worlds_do_not_load_bayespop():
    code = "import sys, validation.stress.worlds; sys.exit('bayespop' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2], check=True)


@pytest.mark.parametrize("name", WORLDS)
def test_a_world_makes_a_sheet_that_its_family_can_fit(name):
    sheet = WORLDS[name].make(np.random.default_rng(0))
    model = MODELS[WORLDS[name].family](**sheet.inputs)
    notes = model.check(sheet.table, **sheet.columns).attrs["notes"]
    assert not any("cannot be fitted" in note for note in notes)


def test_misses_silent_misses_and_risks_are_counted(tmp_path):
    sheets = [("ok", 1, 0.0), ("ok", 9, 1.0), ("warning", 9, 1.0), ("ok", 1, 1.0), ("ok", 1, None)]
    for number, (status, truth, risk) in enumerate([*sheets, ("failed", 9, None)]):
        for side, upper in {page.BEFORE: 2, page.NOW: 3}.items():
            result = {"number": number, "status": status, "unknown": []}
            result |= {"estimates": {"r": [truth, 0, 1, upper]}, "risks": {"safe range": risk}}
            results.add(tmp_path, side, WILD, result)
    text = page.text(tmp_path, [WILD])
    assert "| 60% of 5 | 1 of 2 | `r` 60%, -1.07 | 4 of 6 (1 no answer) | 1.50 |" in text
    assert "| 75%; given in 4 of 6 |" in text
    assert [fault.removeprefix(f"{WILD}: ") for fault in page.faults(tmp_path, [WILD], 40)] == [
        "6 of 40 sheets are fitted",
        "60% of the intervals held",
        "the safe range fails 75% of the time",
    ]
