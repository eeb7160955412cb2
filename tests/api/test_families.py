"""What every family must give without sampling."""

import tomllib
from pathlib import Path

import pytest

from bayespop.api.registry import MODELS

EXAMPLES = sorted((Path(__file__).parents[2] / "models").glob("*.toml"))


@pytest.mark.parametrize("family", MODELS)
def test_a_simulated_table_can_be_fitted_without_flags(cli, family):
    assert cli("simulate", family, "--seed", 1, "--out", "table.csv")[0] == 0
    status, _, notes = cli("check", family, "table.csv")
    assert status == 0
    assert "cannot be fitted" not in notes
    assert cli("template", family)[0] == cli("fit", family, "--help")[0] == 0


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_suits_its_table(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    content = tomllib.loads(path.read_text(encoding="utf-8"))
    model = MODELS[content["family"]](
        **content.get("options", {}), priors=content.get("priors", {})
    )
    table = model.check(path.parent / content["data"]["file"], **content.get("columns", {}))
    assert not any("cannot be fitted" in note for note in table.attrs["notes"])


def test_every_family_has_an_example():
    shown = {tomllib.loads(path.read_text(encoding="utf-8"))["family"] for path in EXAMPLES}
    assert shown == set(MODELS)
