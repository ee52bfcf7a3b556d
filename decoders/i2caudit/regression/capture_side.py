"""Reads a capture for a comparison: its steps, its findings, and the chips that were guessed."""

# ruff: noqa: PTH112, PTH113 (the methods of Path raise for some names)

import os
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from os.path import isdir, isfile
from pathlib import Path

from i2caudit.errors import InputError
from i2caudit.model import Evidence, Finding, Traffic
from i2caudit.regression.criteria import Criteria
from i2caudit.regression.gaps import Gaps
from i2caudit.regression.golden import Golden
from i2caudit.regression.header import Header
from i2caudit.regression.recorder import Recorder
from i2caudit.regression.state.models import KeptTraffic
from i2caudit.regression.steps import Steps
from i2caudit.run.fleet import run_all
from i2caudit.run.options import Options, StrPath
from i2caudit.run.pipeline import Run, open_run
from i2caudit.run.traffic import Progress
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.declare import Declared, declare
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.terms import Terms
from i2caudit.validator.requirements.outcome import RequirementOutcome
from i2caudit.validator.rules.requirement_rule import REQUIREMENT, UNDECIDED

LARGE_BYTES = 1 << 17
"""From this size on, a capture is worth a process of its own."""
_NAMED_LATE = "A chip was named only after some of its traffic had gone by raw. Give --chip, or a file for the pipe."


@dataclass
class Recording:
    """What a capture did, inside the window of time."""

    name: str
    board: Board
    named: dict[int, str]
    """The part that was guessed at each address."""
    steps: Steps
    findings: list[Finding]
    not_run: dict[str, str]
    notices: list[str]
    requirements: list[RequirementOutcome]
    gaps: list[str]
    traffic: KeptTraffic
    """Empty, but for `--state`."""

    @property
    def guesses(self) -> list[Declared]:
        """The chips that were guessed."""
        catalogue = self.board.catalogue.for_naming
        return [declare({"part": part, "address": address}, catalogue) for address, part in self.named.items()]

    def findings_without(self, skips: Terms) -> list[Finding]:
        """Return the findings, less those of a target that is left out. A requirement holds all the same."""
        return [each for each in self.findings if each.rule == REQUIREMENT.name or not skips.covers_finding(each)]

    def header(self) -> Header:
        """Return the settings that its golden file would have."""
        header = Header(self.board, self.guesses)
        header.accept(self.findings)
        return header


def _raw_addresses(steps: Steps, devices: Devices) -> set[int]:
    raw = {action.device for action in set(steps.actions) if action.direction} - devices.chips.keys()
    return {address for device in raw for address in devices.addresses(device)}


def record(
    path: StrPath,
    board: Board,
    criteria: Criteria,
    like: Golden | None = None,
    *,
    needs_time: bool = False,
    loose_lines: bool = False,
    format_1: bool = False,
    progress: Progress | None = None,
) -> Recording:
    """Read a capture. Undeclared addresses are decoded as `like` has them, so that a fault can't change a guess.

    With `loose_lines`, the lines are found anew in a capture that can't be opened with the board's.
    With `format_1`, the capture is decoded as that format has it.
    """
    with ExitStack() as resources:
        run = _open(resources, path, replace(board, guess=True) if like else board, loose_lines, progress)
        if Evidence.TIME not in run.source.evidence and (needs_time or criteria.windowed or criteria.gaps is not None):
            raise InputError(f"{path}: waits and a window need time, and the capture has none. Give --samplerate.")
        run.validator.power.lines_reset_chips = not format_1
        run.validator.identifier.withdraws = False  # a golden file has one name for an address, or none
        if like:
            _settle(run, like, board.guess)
        recording = _read(run, os.fspath(path), board, criteria)
    guessed = {address for chip in recording.guesses for address in chip.trial().answers_at}
    if like or not guessed & _raw_addresses(recording.steps, recording.header().devices()):
        return recording
    # A chip was named only after some of its traffic had been decoded raw.
    if not (isfile(path) or isdir(path)):
        return replace(recording, notices=[*recording.notices, _NAMED_LATE])
    again = record(path, board, criteria, Golden("", recording.header()), needs_time=needs_time, progress=progress)
    return replace(again, notices=list(dict.fromkeys([*recording.notices, *again.notices])))


def _open(resources: ExitStack, path: StrPath, board: Board, loose_lines: bool, progress: Progress | None) -> Run:
    try:
        return resources.enter_context(open_run(path, board, progress=progress))
    except InputError:
        bus = {key: value for key, value in board.bus.items() if key not in ("scl", "sda")}
        if not loose_lines or bus == board.bus or not (isfile(path) or isdir(path)):
            raise
    run = resources.enter_context(open_run(path, replace(board, bus=bus), progress=progress))
    run.notices.append("The golden file's `scl` and `sda` don't fit this capture, so its lines were found anew.")
    return run


def _settle(run: Run, like: Golden, guess: bool) -> None:
    """Keep each address of the golden side as it was there, named or raw. Without `guess`, all others are raw."""
    identifier = run.validator.identifier
    for chip in like.header.guesses:
        identifier.settle(chip.settings.address, chip.settings.part)
    for address in _raw_addresses(like.steps, like.header.devices()) if guess else range(0x80):
        identifier.settle(address, None)


def _read(run: Run, name: str, board: Board, criteria: Criteria) -> Recording:
    timebase, evidence, window_s = run.source.capture.timebase, run.source.evidence, criteria.window_s
    gaps, traffic, targets = Gaps(timebase, window_s), KeptTraffic(timebase, evidence), run.validator.router.targets

    def tap(batch: list[Traffic]) -> None:
        gaps.take(batch)
        if criteria.state:
            traffic.take(batch, window_s)

    run.tap = tap
    recorder = Recorder(lambda: (each.chip for each in targets()), timebase, Evidence.CONDITIONS in evidence, window_s)
    for batch in run.batches():
        recorder.take(batch)
    result = run.result()
    end_s = min(timebase.seconds(run.source.end), window_s[1]) if Evidence.TIME in evidence else None
    in_window = recorder.findings() if criteria.windowed else result.findings
    findings = {each.fold_key: each for each in in_window}
    findings |= {each.fold_key: each for each in result.findings if each.rule == UNDECIDED.name}
    return Recording(
        name=name,
        board=board,
        named={guess.address: guess.part for guess in result.guesses if guess.part},
        steps=replace(recorder.steps(), end_s=end_s, gaps_s=gaps.spans_s),
        findings=list(findings.values()),
        not_run=result.not_run,
        notices=result.notices,
        requirements=result.requirements,
        gaps=gaps.sentences(name),
        traffic=traffic,
    )


def record_both(
    golden: StrPath, capture: StrPath, options: Options, criteria: Criteria, jobs: int | None, progress: Progress | None
) -> tuple[Recording, Recording]:
    """Read two captures, the second with the guesses of the first. With `jobs` above 1, large ones are read at once."""
    board = options.resolve()
    paths = [os.fspath(golden), os.fspath(capture)]
    if jobs == 1 or not all(isfile(path) and Path(path).stat().st_size >= LARGE_BYTES for path in paths):
        first = record(golden, board, criteria, progress=progress)
    else:
        import i2caudit.bus  # noqa: F401 (loaded once here, and not again in each worker)

        outcomes = run_all(partial(_record_job, criteria), paths, options, board, lambda path, reason: reason, jobs)
        first, second = (_received(outcome, board) for outcome in list(outcomes))
        if first.named == second.named:
            return first, second
    return first, record(capture, board, criteria, Golden("", first.header(), first.steps), progress=progress)


def _record_job(criteria: Criteria, path: str, options: Options) -> Recording | str:
    """Return the recording without its board, whose chip classes may not pickle; or what went wrong."""
    try:
        return replace(record(path, options.resolve(), criteria), board=Board())
    except InputError as error:
        return str(error)


def _received(outcome: Recording | str, board: Board) -> Recording:
    if isinstance(outcome, str):
        raise InputError(outcome)
    return replace(outcome, board=board)
