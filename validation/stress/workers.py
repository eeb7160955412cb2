"""Prepare a process to fit sheets."""

import os
import sys
from pathlib import Path
from typing import Any


def start(source: Path | None, started: Any) -> None:
    """Take bayespop from `source` if given, and keep to one core, as fits would compete for all."""
    if source:
        sys.path.insert(0, str(source))
    if hasattr(os, "sched_setaffinity"):
        with started.get_lock():
            cores = sorted(os.sched_getaffinity(0))
            os.sched_setaffinity(0, {cores[started.value % len(cores)]})
            started.value += 1
