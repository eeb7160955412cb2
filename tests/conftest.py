import os
from pathlib import Path

import pandas as pd
import pytest

import bayespop as bp
from bayespop.cli import main

pytest_plugins = ["serving"]

TRUTH = {"peak_time": [115, 135], "peak_count": [500, 300], "mean_stay": [5, 3]}


def pytest_itemcollected(item):
    if "field_data" in getattr(item, "fixturenames", ()):
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def field_data():
    if not os.environ.get("BAYESPOP_FIELD_DATA"):
        pytest.skip("BAYESPOP_FIELD_DATA is not set")
    return Path(os.environ["BAYESPOP_FIELD_DATA"])


@pytest.fixture(scope="session")
def two_waves():
    """A dated season with two flocks, half of whose site was missed on one day."""
    days = range(100, 152, 2)
    coverage = [0.5 if day == 116 else 1 for day in days]
    table = bp.Migration().simulate(
        seed=1, time=days, background=2, k=20, coverage=coverage, **TRUTH
    )
    return table.assign(time=pd.Timestamp("1990-12-31") + pd.to_timedelta(table["time"], unit="D"))


@pytest.fixture(scope="session")
def fit(two_waves):
    return bp.Migration(curve="gompertz", flocks=[1, 2]).fit(two_waves, seed=1, progress=False)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder, and return its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def assert_recovers(summary, truth):
    """Each true value lies within 4 posterior sds, which a right model misses once in 16,000."""
    for name, value in truth.items():
        row = summary.loc[name]
        assert abs(row["mean"] - value) < 4 * row["sd"], (name, value, row)


def converged(fit):
    verdict = fit.diagnose()
    ess = min(verdict.min_ess_bulk, verdict.min_ess_tail)
    return verdict.max_r_hat <= 1.01 and ess >= 400 and verdict.divergences == 0


def says(fit, words):
    return any(words in message for message in fit.diagnose().messages)
