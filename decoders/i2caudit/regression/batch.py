"""Compares many units with one golden side, which each process reads once."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple
from uuid import UUID, uuid4

from i2caudit.errors import InputError
from i2caudit.model import Notify
from i2caudit.readers.folders import capture_files
from i2caudit.regression.capture_side import Recording, record
from i2caudit.regression.checks import holds_golden, load_golden, record_against, refuse_golden, require_waits
from i2caudit.regression.criteria import Criteria
from i2caudit.regression.differences import Differences
from i2caudit.regression.golden import Golden
from i2caudit.regression.outcome import Diff
from i2caudit.run.fleet import run_all
from i2caudit.run.options import Options
from i2caudit.run.traffic import Progress
from i2caudit.validator.board.board_file import Board

MOST_CHANGES_KEPT = 100
"""For each unit of a batch, so that its memory does not grow with the captures. The others are counted."""


class _Loaded(NamedTuple):
    golden: Golden
    first: Recording | None
    notices: list[str]


@dataclass(frozen=True)
class Reference:
    """The golden side of one batch. It pickles, and is read where it is first used."""

    path: str
    options: Options = field(compare=False)
    criteria: Criteria = field(default_factory=Criteria, compare=False)
    batch: UUID = field(default_factory=uuid4)
    """A cluster's worker outlives the batch, and the file may change."""

    def board(self) -> Board:
        """Return the settings in force, with the golden side among their files. Raise `InputError` if that is bad."""
        golden, first, _ = _load(self)
        board = self.options.resolve(None if first else golden.header.board)
        return replace(board, files=(*board.files, *(file.as_posix() for file in capture_files(self.path))))

    def compare(self, capture: str) -> Diff:
        """Return how a capture differs. One that can't be read raises `InputError`."""
        golden, first, notices = _load(self)
        refuse_golden(capture)
        if first:
            recording = record(capture, self.options.resolve(), self.criteria, golden)
        else:
            recording = record_against(golden, capture, self.options, self.criteria, False, None)
        result = Differences(golden, first, recording, self.criteria).result()
        result.notices[:0] = notices + recording.notices
        return result


@lru_cache(maxsize=1)
def _load(reference: Reference) -> _Loaded:
    path, options = reference.path, reference.options
    if path == "-" or any(map(Path.is_fifo, capture_files(path))):
        raise InputError(f"{path}: the golden side must be a file, since it is read more than once.")
    if holds_golden(path):
        notices: list[str] = []
        golden = load_golden(path, notices.append, options.catalogue())
        require_waits(golden, reference.criteria)
        return _Loaded(golden, None, notices)
    first = record(path, options.resolve(), reference.criteria)
    return _Loaded(Golden(path, first.header(), first.steps), first, [f"{path}: {each}" for each in first.notices])


def shortened(diff: Diff) -> Diff:
    """Return a comparison with only its first changes."""
    unlisted = Counter[str]()
    for change in diff.changes[MOST_CHANGES_KEPT:]:
        unlisted[change.kind] += change.count
    return replace(diff, changes=diff.changes[:MOST_CHANGES_KEPT], unlisted=unlisted)


def _unread(golden: str, capture: str, reason: str) -> Diff:
    return Diff(golden=golden, capture=capture, error=reason)


def _compare_job(reference: Reference, whole: bool, capture: str, options: Options) -> Diff:
    try:
        diff = reference.compare(capture)
    except InputError as error:
        return _unread(reference.path, capture, str(error))
    return diff if whole else shortened(diff)


def diff_all(
    reference: Reference,
    paths: Sequence[str],
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    notify: Notify = lambda notice: None,
) -> Iterator[Diff]:
    """Compare many captures, on all cores or on a cluster, and yield their results in order."""
    import i2caudit.bus  # noqa: F401 (loaded once here, and not again in each worker)

    job, lost = partial(_compare_job, reference, len(paths) == 1), partial(_unread, reference.path)
    return run_all(job, paths, reference.options, reference.board(), lost, jobs, scheduler, progress, notify)


def groups(diffs: Iterable[Diff]) -> list[list[Diff]]:
    """Return the units that differ, with those together that differ in the same way. The largest group comes first."""
    by_way: dict[object, list[Diff]] = {}
    for diff in diffs:
        if diff.verdict == "fail":
            findings = frozenset((each.rule, each.home, each.behind, each.parameter) for each in diff.failing)
            by_way.setdefault((frozenset(change.way for change in diff.changes), findings), []).append(diff)
    return sorted(by_way.values(), key=len, reverse=True)
