"""Neither racing nor the number of cores changes the winner's draws."""

import bayespop as bp
from bayespop.base import cores
from bayespop.inference import screening
from bayespop.workflow import standings


def refit(table):
    return bp.Migration(curve="gompertz", flocks=[1, 2]).fit(table, seed=1, progress=False)


def test_a_clear_loser_is_screened_and_would_have_lost_in_full(fit, two_waves, monkeypatch):
    monkeypatch.setattr(standings, "is_beaten", lambda *scores: False)
    monkeypatch.setattr(screening, "is_idle", lambda *scores: False)
    full = refit(two_waves)
    rough, exact = (each.comparison.loc["gompertz 1 flock"] for each in (fit, full))
    assert (rough["status"], rough["standing"], rough["weight"]) == ("screened", "worse", 0)
    assert exact["status"] != "screened"
    assert exact["standing"] == "worse"
    assert exact["weight"] < 0.05
    assert exact["elpd"] < rough["elpd"]
    assert fit.summary().equals(full.summary())


def test_the_report_explains_a_screened_model(fit, tmp_path):
    fit.report(tmp_path / "report.html")
    assert "A screened model could neither" in (tmp_path / "report.html").read_text("utf-8")


def test_one_core_gives_the_same_result(two_waves, monkeypatch):
    fits = []
    for available in (1, 4):
        monkeypatch.setattr(cores, "available", lambda n=available: n)
        fits.append(bp.Migration(flocks=2).fit(two_waves, seed=1, draws=300, progress=False))
    assert fits[0].summary().equals(fits[1].summary())
    assert fits[0].comparison.equals(fits[1].comparison)


def test_progress_names_the_screened_models(two_waves, capsys):
    compared = bp.Migration(curve="gompertz", flocks=[1, 2]).fit(two_waves, seed=1).comparison
    assert compared.loc["gompertz 1 flock", "status"] == "screened"
    assert "Screened, and not fitted in full: gompertz 1 flock\n" in capsys.readouterr().err
