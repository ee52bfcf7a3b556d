"""What a report is to be made of, and the running of one job on each of its captures."""

from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from functools import partial
from math import inf
from typing import NamedTuple, TypeVar

from i2caudit.errors import InputError
from i2caudit.model import Notify
from i2caudit.regression.batch import Reference
from i2caudit.run.fleet import run_all
from i2caudit.run.options import Options
from i2caudit.run.result import Result
from i2caudit.run.traffic import Progress
from i2caudit.validator.board.board_file import Board

WHOLE = -inf, inf
T = TypeVar("T")
Part = tuple[Result, T | None]
"""A capture's result, and its share of the report. One that can't be read has no share."""


class Only(StrEnum):
    """The rows of a narrowed CSV report."""

    findings = "findings"
    events = "events"


class Request(NamedTuple):
    """Each field from `golden` to `scheduler` is the command-line option of the same name."""

    paths: Sequence[str]
    options: Options
    golden: Reference | None = None
    only: Only | None = None
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
    notify: Notify = lambda notice: None
    meta: Sequence[tuple[str, str]] = ()
    """The keys and values of `--meta`."""
    window_s: tuple[float, float] = WHOLE
    """`--from` and `--to`."""

    @property
    def board(self) -> Board:
        """The settings in force. As in `diff`, the options lie over those that a golden file holds."""
        return self.golden.board() if self.golden else self.options.resolve()

    @property
    def is_local(self) -> bool:
        """It is for one capture, which this process reads itself."""
        return len(self.paths) == 1 and not self.scheduler

    def parts(self, job: Callable[[str, Options, Progress | None], Part[T]]) -> Iterator[Part[T]]:
        """Yield what `job` makes of each capture, in order. It must pickle."""
        if self.is_local:
            yield job(self.paths[0], self.options, self.progress)
            return
        where = self.jobs, self.scheduler, self.progress, self.notify
        yield from run_all(partial(_attempt, job), self.paths, self.options, self.board, _unread, *where)


def _unread(path: str, reason: str) -> Part[T]:
    return Result(path=path, error=reason), None


def _attempt(job: Callable[[str, Options, Progress | None], Part[T]], path: str, options: Options) -> Part[T]:
    try:
        result, share = job(path, options, None)
    except InputError as error:
        return _unread(path, str(error))
    result.chips.clear()  # a fleet's memory maps would add up
    return result, share


def encoded(text: str) -> bytes:
    """Return UTF-8, also of a file name that is in no encoding."""
    return text.encode("utf-8", "backslashreplace")
