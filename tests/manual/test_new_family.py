"""The family that docs/architecture.md builds, run as it stands there."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from internals import NUMPY
from scipy import optimize, stats

import bayespop as bp
from bayespop.api.registry import MODELS

PAGE = Path(__file__).parents[2] / "docs" / "architecture.md"
SOURCE = re.search(r"^```python\n(.*?)^```$", PAGE.read_text(encoding="utf-8"), re.M | re.S)[1]


@pytest.fixture
def declared():
    exec(SOURCE, {"__name__": __name__})
    yield
    del MODELS["trend"]


def test_it_takes_under_100_lines():
    assert len(SOURCE.splitlines()) < 100


def test_it_gets_every_command_and_agrees_with_maximum_likelihood(declared, cli):
    assert cli("simulate", "trend", "--growth", -0.1, "--seed", 1, "--out", "t.csv")[0] == 0
    status, out, _ = cli("fit", "trend", "t.csv", "--seed", 1, "--out", "out")
    assert status == 0
    assert "The probability of a decline is over 99%" in out
    assert Path("out/report.html").read_text(encoding="utf-8").count("<figure>") == 4

    fit, table = bp.load("out/fit.nc"), pd.read_csv("t.csv")
    assert fit.diagnose().status == "ok"
    assert len(fit.predict()) == len(table)
    drawn = pm.sample_posterior_predictive(
        fit.idata.isel(draw=slice(5)), fit.pymc_model, compile_kwargs={"mode": NUMPY}
    )
    assert drawn["posterior_predictive"]["count"].sizes["row"] == len(table)

    def misfit(values):
        mean, k = np.exp(values[0] + values[1] * np.arange(len(table))), np.exp(values[2])
        return -stats.nbinom.logpmf(table["count"], k, k / (k + mean)).sum()

    likeliest = optimize.minimize(misfit, [5, 0, 2], method="Nelder-Mead").x[1]
    growth = fit.summary().loc["growth"]
    # The priors are weak, and Monte Carlo error is under a twentieth of an sd.
    assert growth["median"] == pytest.approx(likeliest, abs=0.2 * growth["sd"])
