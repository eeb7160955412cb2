"""Real quadrat counts against their sources' own estimates, credited in docs/validation.md."""

import pandas as pd
import pytest
from conftest import converged

import bayespop as bp


def covers(fit, name, value):
    row = fit.summary().loc[name]
    return converged(fit) and row["lower"] < value < row["upper"]


@pytest.mark.parametrize(
    ("file", "columns", "k"),
    [
        ("bliss_fisher_red_mites_freq", {"frequency": "freq"}, 1.0246),
        ("bliss_borers_freq", {"sample": "treat", "frequency": "freq"}, 1.47),
        ("epiphy_arthropods", {"where": {"t": 3}}, 3.308),
    ],
)
def test_k_is_the_published_one(field_data, file, columns, k):
    path = field_data / "quadrats" / f"{file}.csv"
    fit = bp.Aggregation(law="common-k").fit(path, seed=1, progress=False, **columns)
    assert covers(fit, "k", k)
    assert fit.summary()["median"]["k"] == pytest.approx(k, rel=0.05)


@pytest.mark.parametrize(
    ("file", "columns"),
    [
        ("bliss_borers_freq", {"sample": "treat", "frequency": "freq"}),
        ("beall_webworms", {"sample": "block,trt"}),
    ],
)
@pytest.mark.release
def test_the_compound_law_is_ranked_and_has_the_empty_units_seen(field_data, file, columns):
    model = bp.Aggregation(law=["iwao-colony", "iwao", "common-k", "poisson"])
    fit = model.fit(field_data / "quadrats" / f"{file}.csv", seed=1, progress=False, **columns)
    standing = fit.comparison["standing"]
    assert standing.filter(like="iwao-colony").isin(["best", "tie"]).all()
    assert standing["poisson"] == "worse"


def test_b_of_arthropods_in_blocks(field_data):
    traps = pd.read_csv(field_data / "quadrats" / "epiphy_arthropods.csv").query("x <= 6")
    traps = traps.assign(x=(traps["x"] - 1) // 3, y=(traps["y"] - 1) // 3)
    fit = bp.Aggregation(law="taylor").fit(traps, sample="t,x,y", seed=1, progress=False)
    assert covers(fit, "b", 1.575)


def test_mostly_empty_samples_converge(field_data):
    path = field_data / "quadrats" / "thai_rice_insects.csv"
    fit = bp.Aggregation(law="taylor").fit(path, sample="set", count="BPH", seed=1, progress=False)
    assert converged(fit)
