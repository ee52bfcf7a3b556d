"""Runs one job on many captures on a Dask cluster, and gives up in words when the cluster does."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import chdir, closing, contextmanager
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

from i2caudit.errors import InputError
from i2caudit.model import Notify
from i2caudit.run.fingerprint import difference, digests, version
from i2caudit.run.options import Options
from i2caudit.validator.board.board_file import Board

T = TypeVar("T")

_CONNECT_TIMEOUT_S = 10
_NO_WORKER_TIMEOUT_S = 30
"""A cluster that scales itself starts its workers only when it has work."""
_POLL_S = 1
_FETCH_TIMEOUT_S = 60
_directory_lock = Lock()


def on_cluster(
    job: Callable[[str, Options], T], paths: Sequence[str], options: Options, board: Board, address: str, notify: Notify
) -> Iterator[tuple[str, "Future[T]"]]:
    """Yield each path with its finished job.

    One that the cluster will never do has an `InputError`. So has one whose worker has other code or other files.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install i2caudit with the extra `cluster`.") from None
    with _without_dasks_log():
        try:
            client: Any = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error}).") from None
        with closing(client):
            watch, settings = _Watch(client, address, notify), digests(board.files)
            parts = [chip.settings.part for chip in board.chips]
            ours = version(parts)
            work = pickle.dumps((job, options, board.files, str(Path.cwd())))
            tasks = client.map(_task(work, parts, ours), paths, pure=False)
            for path, task in zip(paths, tasks, strict=True):
                done: Future[T] = Future()
                try:
                    done.set_result(_accepted(watch.result(task), ours, settings | digests([path])))
                except Exception as error:
                    done.set_exception(error)
                task.release()
                yield path, done


class _Watch:
    """Waits for tasks for as long as the cluster has a scheduler and a worker."""

    def __init__(self, client: Any, address: str, notify: Notify) -> None:
        self._client, self._address, self._notify = client, address, notify
        self._idle_since_s: float | None = None
        self._trouble = ""

    def result(self, task: Any) -> Any:
        """Return what a task gave, or raise what it raised."""
        while not self._trouble:
            try:
                task.exception(timeout=_POLL_S)  # waits for it to end; fetching its result may take longer
                return task.result(timeout=_FETCH_TIMEOUT_S)
            except Exception:
                if task.status == "error":
                    raise
            self._trouble = self._look(task)
        raise InputError(f"not checked: the Dask scheduler at {self._address} {self._trouble}.")

    def _look(self, task: Any) -> str:
        """Return why the task will never end, if that is so."""
        try:
            workers = self._client.sync(self._client.scheduler.ncores, callback_timeout=_CONNECT_TIMEOUT_S)
        except Exception:  # Dask has many ways to say so, and takes its client apart meanwhile
            return "was lost"
        if task.cancelled():
            return "has dropped the work"
        if workers:
            self._idle_since_s = None
        elif self._idle_since_s is None:
            self._idle_since_s = time.monotonic()
            self._notify(
                f"The Dask scheduler at {self._address} has no workers. Waiting {_NO_WORKER_TIMEOUT_S} s for one."
            )
        elif time.monotonic() - self._idle_since_s > _NO_WORKER_TIMEOUT_S:
            return f"has no workers. Start one with `dask worker {self._address}`"
        return ""


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Dask logs a lost connection with tracebacks."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _task(work: bytes, parts: list[str], ours: str) -> Callable[[str], Any]:
    """Return what a worker runs. Dask sends a nested function whole, so this runs with any release there, or none."""

    def check_capture(path: str) -> Any:
        try:
            from i2caudit.run.cluster import run_on_worker
            from i2caudit.run.fingerprint import version
        except ImportError:
            return "an older i2caudit, or none"
        return run_on_worker(work, path) if version(parts) == ours else version(parts)

    return check_capture


def run_on_worker(work: bytes, path: str) -> tuple[dict[str, str], Any]:
    """Return the digests of a job's files, and what it gave or raised. One runs at a time: threads share a folder."""
    job, options, files, folder = pickle.loads(work)
    with _directory_lock, chdir(folder if Path(folder).is_dir() else "."):
        seen = digests([*files, path])
        try:
            return seen, job(path, options)
        except InputError as error:
            return seen, error


def _accepted(answer: Any, ours: str, files: dict[str, str]) -> Any:
    """Return a worker's result, if it came of our version and our files. One of another version answers with that."""
    if isinstance(answer, str):
        raise InputError(f"not checked: the worker has {answer}, and this is {ours}. Install the same, and restart it.")
    seen, result = answer
    if reason := difference(files, seen):
        raise InputError(f"not checked: {reason}. Workers must see the same files at the same paths.")
    if isinstance(result, InputError):
        raise result
    return result
