"""Time whole processes, and the sampling inside this one."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

Rows = Iterator[tuple[str, str]]
BAYESPOP = [sys.executable, "-m", "bayespop"]
# A child's peak memory starts at its parent's size, so a small process launches the command.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, status)
"""


@dataclass
class Run:
    seconds: float
    megabytes: float  # the peak resident size of its largest process
    log: str


def timed(command: list[Any], folder: Path, cache: Path | None = None) -> Run:
    """Run a command in `folder`. With `cache`, all compiled code is kept there."""
    # An installed package has its bytecode.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    if cache:
        environment["BAYESPOP_CACHE"] = str(cache)
        environment["PYTENSOR_FLAGS"] = f"base_compiledir={cache}"
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(launch, cwd=folder, env=environment, capture_output=True, text=True)
    seconds, kilobytes, status = map(float, done.stdout.split())
    if status not in (0, 3):
        raise RuntimeError(f"{command}:\n{done.stderr}")
    return Run(seconds, kilobytes / 1024, done.stderr)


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
