"""Run independent jobs in this process, on this machine's cores, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from itertools import islice
from typing import Any

from bayespop.backend import cache
from bayespop.base import cores
from bayespop.base.errors import InputError

Job = Callable[[], Any]  # must be picklable
Results = Iterator[tuple[str, Any]]
# PyTensor's flags and matplotlib's settings are global, and a Dask worker may have many threads.
_ONE_AT_A_TIME = threading.Lock()


def run_each(
    jobs: Iterable[tuple[str, Job]],
    workers: int,
    scheduler: str | None = None,
    say: Callable[[str], None] = lambda text: None,
) -> Results:
    """Yield each job's name and its result or exception, as they finish.

    Only a few jobs are taken ahead, so memory does not grow with their number.
    """
    if scheduler is not None:
        return _on_cluster(iter(jobs), scheduler, say)
    if workers == 1:
        return ((name, _guarded(job, cache.code_stamp())) for name, job in jobs)
    return _on_cores(iter(jobs), workers)


def _guarded(job: Job, stamp: str) -> Any:
    if stamp != cache.code_stamp():
        return RuntimeError("the worker has another version of bayespop. Install the same one.")
    try:
        with _ONE_AT_A_TIME:
            return job()
    except InputError as error:
        return error
    except Exception as error:  # which may not survive pickling
        return RuntimeError(f"{type(error).__name__}: {error}")


def _finished(
    jobs: Iterator[tuple[str, Job]], submit: Callable[..., Future[Any]], ahead: Callable[[], int]
) -> Iterator[tuple[str, Job, Future[Any]]]:
    running: dict[Future[Any], tuple[str, Job]] = {}
    while True:
        for name, job in islice(jobs, max(0, ahead() - len(running))):
            running[submit(_guarded, job, cache.code_stamp())] = name, job
        if not running:
            return
        for future in wait(running, timeout=5, return_when=FIRST_COMPLETED).done:
            yield *running.pop(future), future


def _sparing_bystanders(
    jobs: Iterator[tuple[str, Job]],
    submit: Callable[..., Future[Any]],
    ahead: Callable[[], int],
    remedy: str,
) -> Results:
    """One crash takes down every job in hand. Run alone, only the culprit crashes again."""
    suspects = []
    for name, job, future in _finished(jobs, submit, ahead):
        if future.exception():
            suspects.append((name, job))
        else:
            yield name, future.result()
    for name, _, future in _finished(iter(suspects), submit, lambda: 1):
        crash = RuntimeError(f"its process died, perhaps out of memory. {remedy}")
        yield name, crash if future.exception() else future.result()


def _on_cores(jobs: Iterator[tuple[str, Job]], workers: int) -> Results:
    # Unlike multiprocessing, loky does not run the user's script again in each worker.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    def new_pool() -> Any:
        return ProcessPoolExecutor(workers, initializer=_start_worker, initargs=[workers])

    pool = new_pool()

    def submit(*call: Any) -> Future[Any]:
        nonlocal pool
        try:
            return pool.submit(*call)
        except BrokenProcessPool:
            pool = new_pool()
            return pool.submit(*call)

    try:
        yield from _sparing_bystanders(jobs, submit, lambda: 2 * workers, "Try fewer --workers.")
    finally:
        pool.shutdown(kill_workers=True)


def _start_worker(workers: int) -> None:
    """Take a share of the cores, leave Ctrl-C to the parent, and end if the parent is killed."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    cores.share_with(workers)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, args=[os.getppid()], daemon=True).start()


def _on_cluster(
    jobs: Iterator[tuple[str, Job]], address: str, say: Callable[[str], None]
) -> Results:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it: pip install distributed") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address!r}. Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        if not client.nthreads():
            say(f"Waiting for a worker. Start one with: dask worker {address}")
        submit = client.get_executor(pure=False).submit
        try:
            yield from _sparing_bystanders(
                jobs,
                submit,
                lambda: 2 * max(1, sum(client.nthreads().values())),
                "See the log of the Dask worker.",
            )
        except (CancelledError, OSError) as error:
            raise ConnectionError(
                f"The Dask scheduler at {address} was lost. The same command will go on from here."
            ) from error
