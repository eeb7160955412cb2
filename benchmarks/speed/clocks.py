"""Time whole processes, and the sampling inside this one."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any
from unittest import mock

from validation import field_files

Rows = Iterator[tuple[str, ...]]  # of a table, the first being its header
ROOT = Path(__file__).resolve().parents[2]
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


def timed(command: list[Any], folder: Path, cache: Path | None = None, source: Path = ROOT) -> Run:
    """Run a command in `folder`, with the package in `source` and compiled code in `cache`."""
    # An installed package has its bytecode.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPATH"] = str(source)
    if cache:
        environment["BAYESPOP_CACHE"] = str(cache)
        environment["PYTENSOR_FLAGS"] = f"base_compiledir={cache}"
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(launch, cwd=folder, env=environment, capture_output=True, text=True)
    seconds, kilobytes, status = map(float, done.stdout.split())
    if status not in (0, 3):
        raise RuntimeError(f"{command}:\n{done.stderr}")
    return Run(seconds, kilobytes / 1024, done.stderr)


def timed_warm(
    command: list[Any], folder: Path, cache: Path | None = None, source: Path = ROOT
) -> Run:
    """Run again if it had to compile, as when its data call for another kind of noise."""
    run = timed(command, folder, cache, source)
    return timed(command, folder, cache, source) if "compiling" in run.log else run


def warm(command: list[Any], folder: Path, seeds: range) -> list[Run]:
    return [timed_warm([*command, "--seed", seed], folder) for seed in seeds]


def compared(runs: Sequence[Run], baselines: Sequence[Run]) -> tuple[str, str, str]:
    """The median seconds of each side, and the median and range of the pairs' ratios."""
    ratios = [a.seconds / b.seconds for a, b in zip(runs, baselines, strict=True)]
    ratio = f"**{median(ratios):.2f}**"
    if len(ratios) > 1:
        ratio += f" ({min(ratios):.2f} to {max(ratios):.2f})"
    return seconds_of(runs), seconds_of(baselines), ratio


def seconds_of(runs: Sequence[Run]) -> str:
    return f"{median(run.seconds for run in runs):.1f} s"


def checked_out(revision: str, folder: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", revision], check=True)
    return folder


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


def against_imports(work: dict[str, str], folder: Path, seeds: range) -> Rows:
    """Each piece of work names a case of validation/field_files.py."""
    imports = [BAYESPOP[0], "-c", "import arviz, nutpie, pymc"]
    baseline = [timed(imports, folder) for _ in seeds]
    yield "work", "with the report", "importing PyMC, nutpie and ArviZ", "ratio"
    for name, case in work.items():
        runs = warm([*BAYESPOP, *field_files.command(case)], folder, seeds)
        yield name, *compared(runs, baseline)
