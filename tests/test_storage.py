"""Saving and loading."""

import pickle

import arviz as az
import h5netcdf
import pytest
import xarray as xr

import bayespop as bp
from bayespop.families.migration.problem import MigrationProblem


@pytest.fixture
def saved(fit, tmp_path):
    fit.save(tmp_path / "尾津.nc")
    return tmp_path / "尾津.nc"


def test_a_loaded_fit_does_everything_the_original_does(fit, saved, tmp_path):
    loaded = bp.load(saved)
    assert loaded.summary().equals(fit.summary())
    assert loaded.comparison.equals(fit.comparison)
    assert loaded.predict(time="1991-05-01")["mean"].equals(fit.predict(time="1991-05-01")["mean"])
    assert repr(loaded) == repr(fit)
    assert (
        loaded.model
        == fit.model
        == bp.Migration(curve="gompertz", flocks=2, transit=1, noise="negbin")
    )
    assert bp.compare([fit, loaded])["elpd_diff"].tolist() == [0, 0]
    assert set(loaded.pymc_model.named_vars) == set(fit.pymc_model.named_vars)
    fit.report(tmp_path / "a.html")
    loaded.report(tmp_path / "b.html")
    assert (tmp_path / "a.html").read_text() == (tmp_path / "b.html").read_text()
    loaded.save(saved)
    assert bp.load(saved).idata.identical(loaded.idata)


def test_a_fit_can_pass_between_processes(fit):
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


def test_arviz_opens_the_file(fit, saved):
    assert az.from_netcdf(saved)["posterior"]["passage_50"].equals(
        fit.idata["posterior"]["passage_50"]
    )


def test_a_saved_fit_keeps_its_priors_when_the_defaults_change(fit, saved, monkeypatch):
    monkeypatch.setattr(MigrationProblem, "default_priors", lambda self: {})
    assert bp.load(saved)._problem.priors == fit._problem.priors


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.99])
def test_a_truncated_file_gets_one_message(cli, saved, share):
    content = saved.read_bytes()
    saved.write_bytes(content[: int(share * len(content))])
    status, _, err = cli("report", saved)
    assert (status, err.count("\n")) == (2, 1)
    assert "cut short" in err


def test_other_netcdf_files_and_newer_formats_are_refused(saved, tmp_path):
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    with pytest.raises(bp.InputError, match="not saved by bayespop"):
        bp.load(tmp_path / "other.nc")
    with h5netcdf.File(saved, "a") as file:
        file.attrs["bayespop_format"] = 2
    with pytest.raises(bp.InputError, match="Upgrade bayespop"):
        bp.load(saved)


def test_a_failed_save_leaves_the_old_file_whole(fit, saved, monkeypatch):
    def full_disk(tree, path, **settings):
        path.write_bytes(b"half")
        raise OSError("No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(xr.DataTree, "to_netcdf", full_disk)
    with pytest.raises(OSError, match="No space"):
        fit.save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]
