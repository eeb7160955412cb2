"""The notebooks run, and what they say holds against the papers and the simulated truth."""

import json
import re
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from conftest import assert_recovers, converged, says

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(path.stem for path in (ROOT / "notebooks").glob("*.ipynb"))


def code_cells(name):
    notebook = json.loads((ROOT / "notebooks" / f"{name}.ipynb").read_bytes())
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a notebook in this process, which spares each a kernel's imports; give its variables."""
    for folder in ("data", "models"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    plt.switch_backend("agg")

    def execute(name):
        variables = {}
        for i, cell in enumerate(code_cells(name), 1):
            exec(compile("".join(cell["source"]), f"{name} cell {i}", "exec"), variables)
        return variables

    yield execute
    plt.close("all")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_stored_small_clean_and_run_in_order(name):
    assert f"test_{name}" in globals()
    assert (ROOT / "notebooks" / f"{name}.ipynb").stat().st_size < 600_000
    cells = code_cells(name)
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell["outputs"]]
    pictures = [output.get("data", {}).pop("image/png", None) for output in outputs]
    assert any(pictures)
    assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
    assert not re.findall(r"/(?:tmp|home|Users|root|work)/|site-packages", json.dumps(outputs))


@pytest.mark.release
def test_dunlin_migration(run):
    found = run("dunlin_migration")
    fit = found["fit"]
    assert converged(fit)
    assert fit.comparison["standing"]["exponential 2 flocks"] == "worse"
    table_2 = {
        f"{quantity}[{row['year']},{row['flock']}]": row[quantity]
        for _, row in found["paper"].iterrows()
        for quantity in found["titles"]
    }
    assert len(table_2) == 20
    assert_recovers(fit.summary(), table_2)
    fall = (4459.35 + 3694.62) / (9422.88 + 3170.16)
    assert_recovers(fit.summary(), {"total_bird_days_ratio[1991]": fall})


@pytest.mark.release
def test_insect_aggregation(run):
    found = run("insect_aggregation")
    printed = {
        "mites": {"a": 8.234, "b": 1.625},
        "blowfly": {"a": 0.0274, "b": 3.203, "c": 0.808},
        "virus": {"alpha": 0.8, "beta": 0.085, "w": 2.7},
        "purslane": {"spread": 0.797, "optimal_spread": 1.4},
        "cabbage": {"laying_probability": 0.798},
        "looper": {"factor_share[spacing]": 227.7 / 300.1, "stage_share[L3]": 184.4 / 300.1},
    }
    for name, values in printed.items():
        assert converged(found[name]), name
        assert_recovers(found[name].summary(), values)
    stable = found["blowfly"].summary()["mean"]
    assert stable["p_stable[uniform]"] < 0.05 < 0.95 < stable["p_stable[aggregated]"]
    virus = found["virus"].summary()
    assert virus["upper"]["threshold_density"] < virus["lower"]["threshold_density_random"]
    assert says(found["virus"], "The default priors describe rice stripe virus")


@pytest.mark.release
def test_fish_growth(run):
    found = run("fish_growth")
    assert all(converged(found[name]) for name in ("classes", "case_a", "case_b", "yearly"))
    truth = {"mean_length[1]": 58, "mean_length[2]": 80, "share[1]": 0.57}
    assert_recovers(found["classes"].summary(), truth)
    for case in ("case_a", "case_b"):
        assert says(found[case], "rest on the prior for eggs")
    r = np.log(np.roots([1, -0.006 * 100, -0.006 * 0.4 * 225]).max())  # Euler-Lotka
    assert_recovers(found["yearly"].summary(), {"r": r, "survival[0]": 0.006, "survival[1]": 0.4})
    assert found["forecast"]["sd_years"][[1, 5, 10, 20]].is_monotonic_decreasing


@pytest.mark.release
def test_serow_and_deer(run):
    found = run("serow_and_deer")
    ranges = found["ranges"].xs(0, level=1).loc[["proportional", "evasion", "quota"]]
    np.testing.assert_allclose(
        ranges, [(0.0889, 0.6167), (0.0976, 1.6087), (0.0988, 0.2001)], atol=5e-5
    )
    assert converged(found["fit"])
    alphas = {"alpha[serow,deer]": 0.9 / 500, "alpha[deer,serow]": 0.7 / 500}
    assert_recovers(found["fit"].summary(), found["truth"] | alphas)
    [(low, high)] = found["advice"].safe.to_numpy()
    assert 0.0976 < low < 0.5 < high < 1.6087


@pytest.mark.release
def test_monitoring(run):
    found = run("monitoring")
    assert all(converged(found[name]) for name in ("weir", "scheme", "deer"))
    assert found["weir"].summary()["upper"]["share_passed[2024]"] < 0.5
    assert found["quota"].outcomes["p_below"].is_monotonic_increasing


@pytest.mark.release
def test_your_own_data(run):
    found = run("your_own_data")
    assert len(found["table"]) == len(found["days"]) - 1
    assert converged(found["fit"])
    assert (found["folder"] / "report.html").stat().st_size
    extended = found["az"].summary(
        found["draws"], var_names=[v.name for v in found["extended"].free_RVs], round_to="none"
    )
    assert extended["r_hat"].max() <= 1.01
    assert_recovers(extended, {"seen_in_fog": 0.6, "peak_count[1]": 400, "peak_time[1]": 120})
    assert found["fit"].summary()["median"]["peak_count[1]"] < extended["mean"]["peak_count[1]"]
    assert "seen_in_fog" not in found["fit"].pymc_model.named_vars
