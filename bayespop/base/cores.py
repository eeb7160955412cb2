"""Share the machine's cores among samplers.

Sampling runs outside Python, on as many threads as there are cores. Between runs a job prepares or
checks in Python, on one. Jobs side by side fill those gaps with each other's sampling. They take
turns in Python, because PyTensor, the warning filters and compiled graphs are not thread-safe.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field

_processes = 1  # that share the machine
_thread = threading.local()


@dataclass(frozen=True)
class _Team:
    turn: threading.Lock = field(default_factory=threading.Lock)
    stopped: threading.Event = field(default_factory=threading.Event)


def share_with(processes: int) -> None:
    """From now on, use only a fair share of the cores."""
    global _processes
    _processes = processes


def available() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, (usable or 1) // _processes)


def side_by_side[Item, Result](
    job: Callable[[Item], Result], items: Sequence[Item]
) -> list[Result]:
    """Each item's result, in order. No job may depend on when another runs."""
    if len(items) < 2 or available() == 1:
        return [job(item) for item in items]
    team = getattr(_thread, "team", None) or _Team()

    def in_turn(item: Item) -> Result:
        _thread.team = team
        with team.turn:
            if team.stopped.is_set():
                raise _Stopped
            return job(item)

    # A sampler's threads need Python now and then, and would wait 5 ms for it each time.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(min(interval, 5e-4))
    try:
        with sampling(), ThreadPoolExecutor(2 + available() // 4) as pool:
            futures = [pool.submit(in_turn, item) for item in items]
            try:
                wait(futures, return_when=FIRST_EXCEPTION)
            finally:
                if not all(future.done() for future in futures):
                    team.stopped.set()
    finally:
        sys.setswitchinterval(interval)
    for future in futures:
        if (error := future.exception()) and not isinstance(error, _Stopped):
            raise error
    return [future.result() for future in futures]


@contextmanager
def sampling() -> Iterator[Callable[[], None]]:
    """Let other jobs run meanwhile. Call the result often: it raises if they have been stopped."""
    team: _Team | None = getattr(_thread, "team", None)

    def check() -> None:
        if team and team.stopped.is_set():
            raise _Stopped

    if team:
        team.turn.release()
    try:
        yield check
    finally:
        if team:
            team.turn.acquire()


class _Stopped(BaseException):
    """Another job failed, or the user pressed Ctrl-C."""
