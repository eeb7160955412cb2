"""What saved fits give, and how one serves as the input of another. Nothing here samples."""

from dataclasses import replace

import pytest
from internals import result_of
from stored_fits import load

import bayespop as bp
from bayespop.base.messages import Message
from bayespop.report.folder import write_folder


def saying(family, level):
    result = result_of(load(family))
    record = replace(result.record, messages=[Message(level, "Take care.")])
    return bp.Fit(replace(result, record=record))


TAKERS = {
    "aggregation": lambda fit: bp.Transmission(aggregation=fit),
    "development": lambda fit: bp.Stages(durations=fit),
    "competition": lambda fit: bp.Competition().harvest(fit),
}


@pytest.mark.parametrize("family", TAKERS)
def test_an_earlier_fit_must_be_of_the_right_family_and_usable(family):
    with pytest.raises(bp.InputError, match=f"given an occupancy fit.*fit {family}"):
        TAKERS[family](load("occupancy"))
    with pytest.raises(bp.InputError, match=r"a fit that failed\. Take care"):
        TAKERS[family](saying(family, "failed"))


def test_a_harvest_passes_on_the_fits_warnings():
    harvest = bp.Competition().harvest(saying("competition", "warning"))
    assert harvest.messages == ["Warning from the fit: Take care."]
    assert repr(harvest).endswith("Take care.")


def test_an_experiments_predictions_name_plots_as_the_user_did():
    restore, (idata, frame, record, _) = load("experiment").__reduce__()
    labels = [f"bed {row}" for row in frame.index]
    record = replace(record, headers=record.headers | {"plot": "bed"})
    assert list(restore(idata, frame.assign(plot=labels), record).predict()["plot"]) == labels


def test_a_misspelt_keyword_of_predict_gets_a_suggestion():
    with pytest.raises(bp.InputError, match="Did you mean 'season'"):
        load("migration").predict(seasons=1991)


def test_only_our_own_report_is_removed(tmp_path):
    (html := tmp_path / "report.html").write_text("<p>My notes</p>")
    write_folder(result_of(load("occupancy")), tmp_path, report=False)
    assert html.exists()
    load("occupancy").report(html)
    write_folder(result_of(load("occupancy")), tmp_path, report=False)
    assert not html.exists()
