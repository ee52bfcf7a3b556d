"""Regression checks: save a capture's traffic as a golden file, and compare a capture with one."""

# ruff: noqa: PTH110, PTH112, PTH113 (the methods of Path raise for some names)

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from os.path import exists, isdir, isfile
from pathlib import Path
from typing import Any

from i2caudit.errors import InputError
from i2caudit.files import open_source, read_text
from i2caudit.files.reads import listing_reads
from i2caudit.files.text import decoded
from i2caudit.model import Notify
from i2caudit.regression.capture_side import Recording, record, record_both
from i2caudit.regression.criteria import Criteria
from i2caudit.regression.differences import Differences
from i2caudit.regression.golden import SIGNATURE, Golden, is_golden, parse_golden
from i2caudit.regression.header import VERSION, Header
from i2caudit.regression.layout import golden_text
from i2caudit.regression.likeness import Likeness
from i2caudit.regression.loops.tree import loops_of
from i2caudit.regression.outcome import Diff
from i2caudit.regression.rewrite import folded_items, mended_items, plain_items, unchecked_notices
from i2caudit.run.options import Options, StrPath
from i2caudit.run.saving import saving
from i2caudit.run.traffic import Progress
from i2caudit.validator.board.catalogue import LIBRARY, Catalogue
from i2caudit.validator.ledger import SEVERITIES
from i2caudit.validator.patterns.terms import Terms

_HEAD_BYTES = 1 << 16


@dataclass
class Baseline:
    """A golden file that was made."""

    text: str
    event_count: int
    notices: list[str]


def baseline(
    capture: StrPath,
    output: StrPath | None = None,
    chips: Sequence[str] = (),
    board: StrPath | None = None,
    *,
    options: Options | None = None,
    waits: bool = False,
    loops: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Baseline:
    """Make the golden file of a capture, and save it as `output`. Bad input raises `InputError`.

    `waits` also records the waits, for `gaps`, and `loops` folds what repeats into `repeat` blocks.
    `settings` are `skip`, `start`, `end`, and the fields of `Options`.
    """
    options, criteria = _split(options, chips, board, settings)
    recording = record(capture, options.resolve(), criteria, needs_time=waits, progress=progress)
    made = _golden_file(recording, output, criteria, Golden("", Header(waits=waits)), loops)
    if output is not None:
        _save(made.text, output, recording)
    made.notices[:0] = recording.notices
    return made


def diff(
    golden: StrPath,
    capture: StrPath,
    chips: Sequence[str] = (),
    board: StrPath | None = None,
    *,
    options: Options | None = None,
    update: bool = False,
    jobs: int | None = 1,
    progress: Progress | None = None,
    **settings: Any,
) -> Diff:
    """Compare a capture with a golden file, or with another capture. Bad input raises `InputError`.

    `settings` are the fields of `Criteria` and of `Options`; like `options`, they lie over the golden file's own.
    `update` then rewrites the golden file to match the capture. `jobs` of 2, or None for all cores, reads two large
    captures at once.
    """
    options, criteria = _split(options, chips, board, settings)
    notices: list[str] = []
    if os.fspath(golden) == os.fspath(capture) == "-":
        raise InputError("standard input can be read only once.")
    refuse_golden(capture)
    if update and not exists(golden) and os.fspath(golden) != "-":
        made = baseline(capture, golden, options=options, waits=criteria.gaps is not None, **vars(criteria))
        return Diff(
            golden=str(golden), capture=str(capture), compared=made.event_count, notices=made.notices, updated=True
        )
    if update and not (isfile(golden) and holds_golden(golden)):
        raise InputError(f"{golden}: --update rewrites a golden file, and this is none. Make one with `baseline`.")
    first = None
    if holds_golden(golden):
        expected = load_golden(golden, notices.append, options.catalogue())
        if not update:
            require_waits(expected, criteria)
        recording = record_against(expected, capture, options, criteria, update, progress)
    else:
        first, recording = record_both(golden, capture, options, criteria, jobs, progress)
        expected = Golden(str(golden), first.header(), first.steps)
        notices += [f"{golden}: {notice}" for notice in first.notices if notice not in recording.notices]
    result = Differences(expected, first, recording, criteria).result()
    result.notices[:0] = notices + recording.notices
    if update:
        expected.header.waits |= criteria.gaps is not None
        made = _golden_file(recording, golden, criteria, expected)
        result.notices += made.notices
        result.updated = made.text.splitlines() != expected.lines
        if result.updated:
            _save(made.text, golden, recording)
    return result


def _split(
    options: Options | None, chips: Sequence[str], board: StrPath | None, settings: dict[str, Any]
) -> tuple[Options, Criteria]:
    criteria = Criteria(
        **{field.name: settings.pop(field.name) for field in fields(Criteria) if field.name in settings}
    )
    given: dict[str, Any] = {name: value for name, value in (("chips", chips), ("board", board)) if value}
    return replace(options or Options(), **given, **settings), criteria


def holds_golden(path: StrPath) -> bool:
    """Tell a golden file from a capture. A pipe can't be looked into twice, so it is taken for a golden file."""
    if isdir(path):
        return False
    if not isfile(path) or Path(path).suffix.lower() == ".golden":
        return True
    with open_source(path) as source:
        return is_golden(next(decoded(source, _HEAD_BYTES)))


def refuse_golden(capture: StrPath) -> None:
    """Raise `InputError` for a golden file in the place of a capture."""
    if isfile(capture) and holds_golden(capture):
        raise InputError(f"{capture}: this is a golden file. Give the golden file first, and then the capture.")


def load_golden(path: StrPath, notify: Notify | None = None, catalogue: Catalogue = LIBRARY) -> Golden:
    """Read a golden file."""
    text = read_text(path, notify)
    with listing_reads() as chip_files:
        golden = parse_golden(text, str(path), Path(path).parent, Options().resolve, catalogue)
    golden.header.board.files = tuple(chip_files)
    return golden


def require_waits(golden: Golden, criteria: Criteria) -> None:
    """Raise `InputError` if `--gaps` has nothing to compare in a golden file."""
    if criteria.gaps is not None and not (golden.has_waits or any(block.pace for block in golden.steps.blocks)):
        loops = ", and its loops have no pace" if golden.steps.blocks else ""
        raise InputError(
            f"{golden.name} holds no waits for --gaps to compare{loops}. Make it with `baseline --waits`, "
            "add `wait` lines to it, or compare two captures."
        )


def record_against(
    golden: Golden, capture: StrPath, options: Options, criteria: Criteria, update: bool, progress: Progress | None
) -> Recording:
    """Read a capture with a golden file's settings."""
    header = golden.header
    board = options.resolve(header.board)
    board.fail_on = max(board.fail_on, header.board.fail_on, key=list(map(str, SEVERITIES)).index)
    loose_lines = options.scl is None and options.sda is None and not options.board
    needs_time = update and header.waits
    recording = record(
        capture,
        board,
        criteria,
        golden,
        needs_time=needs_time,
        loose_lines=loose_lines,
        format_1=header.version == 1 and not update,
        progress=progress,
    )
    if "samplerate" in header.board.bus and options.samplerate is None and not options.board:
        recording.notices.append(f"The capture is read at {header.board.bus['samplerate']}, as {golden.name} says.")
    return recording


def _golden_file(
    recording: Recording, path: StrPath | None, criteria: Criteria, old: Golden, loops: bool = False
) -> Baseline:
    """Return the file for a recording. `old` is the one that it replaces; a new file has only its `waits`."""
    earlier = old.header
    header = Header(recording.board, recording.guesses, skips=[*earlier.skips, *criteria.skips], waits=earlier.waits)
    header.gaps = [gap.replace(recording.name, "The golden capture", 1) for gap in recording.gaps]
    skips = Terms(header.skips, header.devices())
    findings, steps = recording.findings_without(skips), recording.steps.without(skips)
    header.accept(findings, earlier)
    if not steps and (criteria.windowed or recording.steps):
        raise InputError("--skip, --from and --to leave no event to save.")
    if earlier.version == 1 and header.fits_format_1 and not (steps.has_power_cycle or old.steps.blocks):
        header.version, steps = 1, steps.as_format_1()
    likeness = Likeness(header.devices(), criteria.reads and not loops)
    if loops:
        items = folded_items(steps, likeness)
    elif old.steps.blocks:
        items = mended_items(steps, old.steps, likeness, criteria, upgrade=earlier.version < VERSION)
    else:
        items = plain_items(steps, old.steps, likeness, criteria.per_address)
    if earlier.version == VERSION or any(loops_of(items)):
        header.version = VERSION
    folder = Path(path or "").parent
    settings = golden_text(header, [], folder).encode(errors="replace").decode()  # a path may be no Unicode
    parse_golden(
        settings, "a setting can't be saved in a golden file", folder, Options().resolve, header.board.catalogue
    )
    notices = [] if steps else [f"{recording.name} holds no write and no read, so the golden file has no events."]
    notices += unchecked_notices(items, steps, header.devices())
    notices += [f"{gap} The golden file lacks what is hidden there." for gap in recording.gaps]
    if errors := sorted({f.rule for f in findings if f.severity == "error" and earlier.is_new(f)} - {"undecided"}):
        notices.append(f"The golden file accepts errors: {', '.join(errors)}. Delete an `accept` line to fail on it.")
    return Baseline(golden_text(header, items, folder, old), len(steps), notices)


def _save(text: str, path: StrPath, recording: Recording) -> None:
    with saving(path, [recording.name, *recording.board.files], SIGNATURE.encode()) as file:
        file.write(text.encode())
