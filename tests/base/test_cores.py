"""Jobs side by side take turns in Python, and overlap only while they sample."""

import threading
import time

import pytest

from bayespop.base import cores


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "available", lambda: 2)


def test_jobs_overlap_only_while_sampling():
    inside, most, both = [], [], threading.Barrier(2, timeout=30)

    def job(item):
        inside.append(item)
        time.sleep(0.01)
        most.append(len(inside))
        inside.remove(item)
        with cores.sampling():
            both.wait()  # which only two jobs at once can pass
        return 2 * item

    assert cores.side_by_side(job, range(6)) == [0, 2, 4, 6, 8, 10]
    assert most == [1] * 6


def test_a_job_may_have_jobs_of_its_own():
    def job(row):
        return cores.side_by_side(lambda column: (row, column), "ab")

    assert cores.side_by_side(job, [1, 2]) == [[(1, "a"), (1, "b")], [(2, "a"), (2, "b")]]


def test_a_failure_stops_the_other_jobs_and_is_raised():
    started, finished = threading.Event(), []

    def job(item):
        with cores.sampling() as check:
            if item == "fails":
                started.wait(30)
                raise ValueError("this one")
            started.set()
            for _ in range(3000):
                time.sleep(0.01)
                check()
        finished.append(item)

    with pytest.raises(ValueError, match="this one"):
        cores.side_by_side(job, ["runs", "fails", "waits"])
    assert not finished
