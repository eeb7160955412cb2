"""Saving and loading."""

import json
import pickle

import arviz as az
import h5netcdf
import h5py
import pytest
import xarray as xr
from internals import result_of

import bayespop as bp
from bayespop.report import folder
from bayespop.report.mark import MARK
from bayespop.storage import FORMAT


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
    monkeypatch.setattr("bayespop.families.migration.data.default_priors", lambda *_: {})
    assert result_of(bp.load(saved)).data.priors == result_of(fit).data.priors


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
        file.attrs["bayespop_format"] = FORMAT + 1
    with pytest.raises(bp.InputError, match="Upgrade bayespop"):
        bp.load(saved)


@pytest.mark.parametrize("room", [0, 0.02, 0.5, 0.99])
def test_a_failed_save_leaves_the_old_file_whole(fit, saved, room):
    resource = pytest.importorskip("resource")
    before, limits = saved.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(room * len(before)), limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            fit.save(saved)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize("stop", [KeyboardInterrupt, OSError])
def test_earlier_results_stay_together_when_writing_stops(fit, tmp_path, monkeypatch, stop):
    def until_the_report(path, text):
        if path.name == "report.html":
            raise stop
        path.write_text(text)

    earlier = dict.fromkeys(["fit.nc", "summary.csv", "report.html", "mine.txt"], b"earlier")
    for name, content in earlier.items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.setattr(folder, "write_text", until_the_report)
    monkeypatch.setattr(folder.page, "report", lambda fit: "new")
    with pytest.raises(stop):
        folder.write_folder(result_of(fit), tmp_path, report=True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == earlier


def test_a_report_that_cannot_be_drawn_does_not_cost_the_fit(fit, tmp_path, monkeypatch):
    (tmp_path / "report.html").write_text(MARK)
    monkeypatch.setattr(folder.page, "report", lambda fit: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        folder.write_folder(result_of(fit), tmp_path, report=True)
    assert bp.load(tmp_path / "fit.nc").summary().equals(fit.summary())
    assert not (tmp_path / "report.html").exists()


def test_a_stored_prior_is_never_run(saved, tmp_path):
    with h5netcdf.File(saved, "a") as file:
        record = json.loads(file.attrs["bayespop"])
        record["priors"]["k"] = f"gamma(open({str(tmp_path / 'ran')!r}, 'w').write('1'), 1)"
        file.attrs["bayespop"] = json.dumps(record)
    with pytest.raises(bp.InputError, match="cannot be read"):
        bp.load(saved)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("trick", ["link", "size"])
def test_a_fit_that_reaches_beyond_its_own_bytes_is_refused(saved, tmp_path, trick):
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    if trick == "link":
        with h5py.File(saved, "a") as file:
            file["other"] = h5py.ExternalLink(str(tmp_path / "other.nc"), "/")
    else:
        with h5netcdf.File(saved, "a") as file:
            file.dimensions["vast"] = 200 * saved.stat().st_size
            file.create_variable("empty", ("vast",), float, chunks=(1000,))
    with pytest.raises(bp.InputError, match="not a saved fit"):
        bp.load(saved)
