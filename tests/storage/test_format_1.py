"""Files of format 1 must open whole in every later release. Mend the code, never these files."""

import json
import tomllib
from dataclasses import astuple

import pytest
from stored_fits import FOLDER, columns, contents, folder_of, load

import bayespop as bp
from bayespop.api import analysis
from bayespop.api.registry import MODELS
from bayespop.tables.options import READING


def assert_holds(found, stored, **tolerance):
    """A later release may add an entry, but not lose or change one."""
    if isinstance(stored, dict):
        assert stored.keys() <= found.keys()
        for name in stored:
            assert_holds(found[name], stored[name], **tolerance)
    elif isinstance(stored, list):
        assert len(found) == len(stored)
        for each, expected in zip(found, stored, strict=True):
            assert_holds(each, expected, **tolerance)
    else:
        assert found == (pytest.approx(stored, **tolerance) if type(stored) is float else stored)


FURTHER = ["migration-passing", "migration-sites", "growth-catches", "cohorts-series"]
FURTHER += ["aggregation-incidence", "experiment-factors", "key-factor-lags", "stages-sites"]
FURTHER += ["development-insects", "migration-route", "aggregation-colonies", "growth-stable"]
FURTHER += ["reproduction-pair"]


@pytest.mark.parametrize("name", [*MODELS, *FURTHER])
def test_a_saved_fit_opens_whole(name, tmp_path):
    fit, family = load(name), name if name in MODELS else name.rpartition("-")[0]
    found, stored = contents(fit), json.loads((folder_of(name) / f"{name}.json").read_bytes())
    # Growth's projection is simulated, and NumPy may change its random streams.
    slack = {"abs": 0.01} if name == "growth" else {"rel": 1e-4}
    assert_holds(found["prediction"], stored.pop("prediction"), **slack)
    for group, variables in stored.pop("groups").items():
        assert set(variables) <= set(found["groups"][group])
    assert_holds(found, stored, rel=1e-9)
    assert type(fit.model) is MODELS[family]
    assert {variable.name for variable in fit.pymc_model.free_RVs} <= set(fit.idata["posterior"])

    assert fit.plot().axes
    fit.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert stored["about"]["description"] in page
    assert page.count("<svg") >= 4


@pytest.fixture
def understood(monkeypatch):
    """Run an analysis up to the point of sampling, and give what would be fitted."""

    class Reached(Exception):
        pass

    def stop(specification, table, run, shown):
        specification.candidates(table)
        model = MODELS[specification.family.name](
            **specification.given, priors=specification.priors
        )
        raise Reached(model, columns(table.frame), astuple(run))

    def run(name):
        with pytest.raises(Reached) as reached:
            bp.run(FOLDER / name, progress=False)
        return reached.value.args

    monkeypatch.setattr("bayespop.api.model.fit_table", stop)
    return run


def test_an_analysis_means_what_it_did(understood):
    model, table, settings = understood("every_key.toml")
    assert settings == (7, 500, "モンシロチョウ", "Simulated counts", True)
    assert model == bp.Stages(
        durations=(40, 90.5),
        temperatures=FOLDER / "weather.csv",
        threshold=9,
        detection=(0.5, 1),
        priors={"survival[egg]": "beta(2, 3)", "entry_spread": (10, 40), "k": (2, 50)},
    )
    assert table["date"] == ["1991-05-02", "1991-05-05", "1991-05-08", "1991-05-11"]
    assert table["stages[egg]"] == [1200, 310, 20, 0]
    assert table["stages[larva]"] == [0, 140, 260, 90]


def test_an_analysis_of_a_wide_workbook_means_what_it_did(understood):
    model, table, _ = understood("workbook.toml")
    assert model == bp.Migration(curve="gompertz", flocks=(1, 2))
    assert table["time"] == list(range(110, 132, 3))
    assert table["count"] == [1, 6, 20, 41, 33, 14, 5, 2]


def test_the_analyses_use_every_key():
    files = [tomllib.loads(path.read_text(encoding="utf-8")) for path in FOLDER.glob("*.toml")]
    later = {"blend", "range", "sum_by", "visits"}
    assert {key for file in files for key in file} == {*analysis._TOP, *analysis._SECTIONS} - later
    assert {key for file in files for key in file["data"]} == {"file", *READING} - later
