import os
import re
import signal
import subprocess
import sys
import time
from functools import partial
from urllib.parse import unquote

import pandas as pd
import pytest
from internals import result_of
from stored_fits import load

import bayespop as bp
from bayespop.api.registry import MODELS
from bayespop.batch import pool
from bayespop.report import overview

pytestmark = pytest.mark.slow

MODEL = bp.Migration(curve="gompertz", flocks=1)
SITES = ["007", "../up", "=NA()", "尾津"]
FLAGS = ["fit", "migration", "counts.csv", "--curve", "gompertz", "--flocks", "1", "--by", "site"]


@pytest.fixture(scope="module")
def counts():
    tables = [
        MODEL.simulate(seed=i, time=range(90, 150, 3), peak_time=110 + 5 * i).assign(site=site)
        for i, site in enumerate(SITES)
    ]
    return pd.concat([*tables, tables[0].assign(site="empty", count=0)], ignore_index=True)


@pytest.fixture(scope="module")
def alone(counts, tmp_path_factory):
    """The results of one worker."""
    out = tmp_path_factory.mktemp("alone")
    with pytest.warns(RuntimeWarning, match="No usable result for site empty"):
        return MODEL.fit_by(counts, "site", out=out, workers=1, report=False, seed=1), out


def test_each_group_gets_the_fit_that_it_would_alone(counts, alone):
    summary, out = alone
    single = MODEL.fit(counts, where={"site": "尾津"}, seed=1, progress=False).summary()
    pd.testing.assert_frame_equal(summary.loc["尾津"].drop(columns="status"), single)
    groups = pd.read_csv(out / "groups.csv", dtype=str)
    assert list(groups["site"]) == ["007", "../up", "'=NA()", "尾津", "empty"]
    assert groups["status"].iloc[-1] == "refused"
    assert len(list(out.glob("*/fit.nc"))) == 4
    assert bp.load(out / groups["folder"][1] / "fit.nc").model.flocks == 1
    assert list(pd.read_csv(out / "summary.csv")) == ["site", *single.reset_index()]


def test_the_overview_gives_each_groups_headline_and_links_to_it(alone):
    summary, out = alone
    page = (out / "overview.html").read_text(encoding="utf-8")
    links = dict(map(reversed, re.findall(r'<a href="([^"]+)">([^<]+)</a>', page)))
    assert list(links) == SITES
    assert all((out / unquote(link)).is_file() for link in links.values())
    low, median, high = summary.loc[("尾津", "peak_time[1]"), ["lower", "median", "upper"]]
    assert f"{median:.1f} ({low:.1f} to {high:.1f})" in page
    assert "every count is 0" in page


@pytest.mark.parametrize("family", MODELS)
def test_every_familys_richest_fit_has_headlines_for_the_overview(family):
    assert overview.headlines(result_of(load(family)))


def test_an_overview_of_the_users_own_is_left_alone(counts, tmp_path):
    (tmp_path / "overview.html").write_text("mine")
    MODEL.fit_by(counts, "site", where={"site": "007"}, out=tmp_path, report=False, seed=1)
    assert (tmp_path / "overview.html").read_text() == "mine"


def test_a_killed_batch_resumes_and_notices_changes(counts, alone, cli, tmp_path):
    counts.to_csv("counts.csv", index=False)
    flags = [*FLAGS, "--out", "out", "--no-report"]
    command = [sys.executable, "-m", "bayespop", *flags, "--seed", "1", "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8") as run:
        assert any(line.startswith("2/5") for line in run.stderr)
        run.kill()

    def fitted(*more):
        status, _, notes = cli(*flags, "--workers", 1, *more)
        assert status == 3
        return 4 - notes.count("(unchanged)")

    assert fitted() < 4
    assert (tmp_path / "out/summary.csv").read_bytes() == (alone[1] / "summary.csv").read_bytes()
    assert fitted() == 0
    counts.assign(count=counts["count"].mask(counts.index == 0, 9)).to_csv(
        "counts.csv", index=False
    )
    (tmp_path / "out/尾津/fit.nc").write_bytes(b"damaged")
    assert fitted() == 2
    status, _, notes = cli(*flags, "--where", "site=007", "--prior", "k=2..40")
    assert (status, "(unchanged)" in notes) == (0, False)


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_results(counts, alone, tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 0, "protocol": "tcp"}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        address = cluster.scheduler_address
        start = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        start += ["--nthreads", "2", "--host", "127.0.0.1", "--no-dashboard"]
        homes = [tmp_path / name for name in ("first", "second", "client")]
        for home in homes:
            home.mkdir()
        workers = [subprocess.Popen(start, cwd=home) for home in homes[:2]]
        try:
            client.wait_for_workers(2, timeout=120)
            counts.to_csv(homes[2] / "counts.csv", index=False)
            flags = [*FLAGS, "--no-report", "--seed", "1", "--out", "out", "--scheduler", address]
            with subprocess.Popen([sys.executable, "-m", "bayespop", *flags], cwd=homes[2]) as run:
                pids = client.run(os.getpid)
                while not (busy := [name for name, keys in client.call_stack().items() if keys]):
                    assert run.poll() is None
                    time.sleep(0.05)
                os.kill(pids[busy[0]], signal.SIGKILL)
                assert run.wait(timeout=300) == 3
            assert len(client.nthreads()) == 1
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert (homes[2] / "out/summary.csv").read_bytes() == (alone[1] / "summary.csv").read_bytes()
    assert not list(homes[0].iterdir()) + list(homes[1].iterdir())


def test_a_job_that_crashes_its_process_does_not_stop_the_others():
    jobs = {"first": partial(abs, -1), "crash": partial(os._exit, 1), "bug": partial(int, "x")}
    found = dict(pool.run_each([*jobs.items(), ("last", partial(abs, -2))], workers=2))
    assert (found["first"], found["last"]) == (1, 2)
    assert "process died" in str(found["crash"])
    assert "ValueError" in str(found["bug"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--by", "place"], "place"),
        (["--where", "site=empty"], "No group can be fitted"),
        (["--scheduler", "nonsense://"], "no Dask scheduler answers"),
        (["--workers", "0"], "--workers cannot be 0"),
    ],
)
def test_a_batch_that_cannot_start_writes_nothing(counts, cli, tmp_path, flags, message):
    counts.to_csv("counts.csv", index=False)
    status, _, notes = cli(*FLAGS, *flags)
    assert (status, message in notes) == (2, True), notes
    assert os.listdir(tmp_path) == ["counts.csv"]


def test_a_job_that_kills_its_dask_worker_does_not_stop_the_others():
    distributed = pytest.importorskip("distributed")
    import dask

    def crash():
        time.sleep(1)  # until the others wait on the same worker
        os._exit(1)

    settings = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    jobs = [("crash", crash), *((n, partial(time.sleep, 2)) for n in "ab")]
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **settings) as cluster,
    ):
        found = dict(pool.run_each(jobs, 1, cluster.scheduler_address))
    assert (found["a"], found["b"]) == (None, None)
    assert "process died" in str(found["crash"])
