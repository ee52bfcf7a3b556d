"""Runs one job on many captures: here, on all cores, or on a Dask cluster. Results come in the order of the paths."""

import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import TypeVar

from i2caudit.errors import InputError
from i2caudit.model import Notify
from i2caudit.run.options import Options
from i2caudit.run.traffic import Progress
from i2caudit.validator.board.board_file import Board

T = TypeVar("T")
Job = Callable[[str, Options], T]
"""Takes a capture's path. It must be a module's function, and it and its result must pickle."""

_WAKE_EVERY_S = 0.5
"""On Windows, Ctrl-C does not end a wait."""


def core_count() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    job: Job[T],
    paths: Sequence[str],
    options: Options,
    board: Board,
    lost: Callable[[str, str], T],
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    notify: Notify = lambda notice: None,
) -> Iterator[T]:
    """Yield the job's result for each path. `lost` makes one from a path and the reason, where its worker died.

    `board` is what the options come to on this machine.
    """
    workers = min(jobs or core_count(), len(paths))
    if "-" in paths and (scheduler or paths.count("-") > 1):
        raise InputError("standard input can be read only once, and only on this machine.")
    if scheduler:
        from i2caudit.run.cluster import on_cluster

        futures = on_cluster(job, paths, options, board, scheduler, notify)
        results: Iterator[T] = (_outcome(future, path, lost) for path, future in futures)
    elif workers <= 1 or "-" in paths:
        results = (job(path, options) for path in paths)
    else:
        results = _on_cores(job, paths, options, lost, workers)
    for number, result in enumerate(results, 1):
        if progress:
            progress(number / len(paths))
        yield result


def _outcome(future: "Future[T]", path: str, lost: Callable[[str, str], T]) -> T:
    try:
        return future.result()
    except InputError as error:
        return lost(path, f"{path}: {error}")
    except Exception as error:
        died = isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"
        return lost(path, f"{path}: its worker {'died' if died else f'failed with {error!r}'}.")


def _leave_signals_to_parent() -> None:
    """The parent ends its workers. A forked one has its handler of SIGTERM, which would print a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)


def _on_cores(
    job: Job[T], paths: Sequence[str], options: Options, lost: Callable[[str, str], T], workers: int
) -> Iterator[T]:
    """Each worker is a pool of its own with one task at a time, so a death costs only that task."""
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import active_children

    def new_pool() -> Executor:
        pools.append(ProcessPoolExecutor(1, initializer=_leave_signals_to_parent))
        return pools[-1]

    pools: list[Executor] = []
    others = set(active_children())
    waiting = iter(enumerate(paths))
    running: dict[Future[T], tuple[int, Executor]] = {}
    finished: dict[int, T] = {}

    def give_work(pool: Executor) -> None:
        number, path = next(waiting, (0, None))
        if path is None:
            pool.shutdown()
            return
        try:
            running[pool.submit(job, path, options)] = number, pool
        except BrokenExecutor:
            pool = new_pool()
            running[pool.submit(job, path, options)] = number, pool

    try:
        for _ in range(workers):
            give_work(new_pool())
        for number in range(len(paths)):
            while number not in finished:
                for future in wait(running, _WAKE_EVERY_S, FIRST_COMPLETED).done:
                    done, pool = running.pop(future)
                    finished[done] = _outcome(future, paths[done], lost)
                    give_work(pool)
            yield finished.pop(number)
    finally:
        for child in set(active_children()) - others:
            child.kill()
        for pool in pools:
            pool.shutdown()  # or its thread races with Python's exit, which then prints a traceback
