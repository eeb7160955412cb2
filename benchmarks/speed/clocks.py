"""Time whole processes, and the sampling inside this one."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

Rows = Iterator[tuple[str, str]]
BAYESPOP = [sys.executable, "-m", "bayespop"]


@dataclass
class Run:
    seconds: float
    megabytes: float  # the peak resident size of its largest process
    log: str


def timed(command: list[Any], folder: Path, cache: Path | None = None) -> Run:
    """Run a command in `folder`. With `cache`, all compiled code is kept there."""
    environment = dict(os.environ)
    if cache:
        environment["BAYESPOP_CACHE"] = str(cache)
        environment["PYTENSOR_FLAGS"] = f"base_compiledir={cache}"
    with (folder / "log.txt").open("w+", encoding="utf-8") as log:
        began = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), cwd=folder, env=environment, stdout=log, stderr=log
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        log.seek(0)
        text = log.read()
    if process.returncode not in (0, 3):
        raise RuntimeError(f"{command}:\n{text}")
    return Run(seconds, usage.ru_maxrss / 1024, text)


@contextmanager
def time_in(owner: type, name: str, clock: Callable[[], float]) -> Iterator[list[float]]:
    """Collect the time of each call of a method."""
    times, method = [], getattr(owner, name)

    def watched(*arguments: Any, **keywords: Any) -> Any:
        began = clock()
        result = method(*arguments, **keywords)
        times.append(clock() - began)
        return result

    with mock.patch.object(owner, name, watched):
        yield times
