"""One capture's part of the page, cut down until it fits its share of the size."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from i2caudit.model import Finding
from i2caudit.readers.folders import capture_files
from i2caudit.regression.batch import MOST_CHANGES_KEPT, Reference
from i2caudit.regression.outcome import Diff
from i2caudit.run.options import Options
from i2caudit.run.pipeline import open_run
from i2caudit.run.result import Result
from i2caudit.run.traffic import Progress
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.ledger import fails
from i2caudit.validator.rules.requirement_rule import REQUIREMENT
from i2caudit.writers.report import evidence, timeline
from i2caudit.writers.report.activity import Activity, activity
from i2caudit.writers.report.cards import chip_view
from i2caudit.writers.report.collect import MOST_OCCURRENCES, Collected, collect
from i2caudit.writers.report.coverage import coverage, settings, timing_kinds
from i2caudit.writers.report.explorer import explorer
from i2caudit.writers.report.explorer.wires import Wires
from i2caudit.writers.report.inputs import rereadable, sha256
from i2caudit.writers.report.pictures import Proof, draw_all
from i2caudit.writers.report.request import Part, encoded
from i2caudit.writers.report.specimens import specimens
from i2caudit.writers.report.templating import render
from i2caudit.writers.report.variation import Values, values_of

_SCRATCH_IN_MEMORY_BYTES = 1 << 22
_EXPLORER_SHARE, _EXPLORER_SHARE_OF_A_UNIT = 0.85, 0.4
_EVENTS_OF_A_LONG_CAPTURE = 250
"""Listed without JavaScript, where not all can be."""


class Allowance(NamedTuple):
    """How many of each thing are shown. The first finding of each rule is shown whatever this says."""

    findings: int
    pictures: int
    occurrences: int
    events: int
    spans: int
    memory_rows: int
    changes: int
    plots: int
    """Of each chip's readings."""
    brief: bool = False
    """There is no room for the timeline, the chips and the timing table."""


ALLOWANCES = (
    Allowance(2000, 200, MOST_OCCURRENCES, 20_000, 2000, 4096, 2000, 48),
    Allowance(2000, 200, MOST_OCCURRENCES, 3000, 2000, 4096, 2000, 48),
    Allowance(2000, 60, 10, 600, 600, 512, 500, 24),
    Allowance(2000, 20, 5, 200, 200, 64, 100, 12),
    Allowance(1000, 8, 3, 50, 80, 16, 40, 6),
    Allowance(300, 3, 2, 20, 40, 4, 20, 2),
    Allowance(40, 1, 0, 0, 20, 1, 10, 0),
    Allowance(0, 0, 0, 0, 1, 0, 3, 0, brief=True),
)


class Section(NamedTuple):
    """HTML whose ids still lack their prefix, and what the table of captures needs beside the result."""

    html: str
    data: str
    """The explorer's JSON, whose place the HTML keeps."""
    differs: bool
    failures: list[tuple[str, str]]
    """Why the unit is no pass: each with its kind, which is `rule`, `requirement` or `difference`."""
    values: Values


def section(
    budget_bytes: int,
    several: bool,
    golden: Reference | None,
    window_s: tuple[float, float],
    path: str,
    options: Options,
    progress: Progress | None,
) -> Part[Section]:
    """Check a capture, and write its part of the page."""
    board = golden.board() if golden else options.resolve()
    room_bytes = budget_bytes * (_EXPLORER_SHARE_OF_A_UNIT if several else _EXPLORER_SHARE)
    with rereadable(path) as readable, tempfile.SpooledTemporaryFile(_SCRATCH_IN_MEMORY_BYTES) as scratch:
        wires = Wires(window_s, room_bytes)
        with open_run(readable, board, progress=progress, opened=wires.listen) as run:
            wires.bus = run.source.bus
            collected = collect(run, scratch)
        result = collected.result
        diff = golden.compare(readable) if golden else None
        notices = (notice.replace(readable, path) for notice in [*result.notices, *(diff.notices if diff else ())])
        result.path, result.notices = path, list(dict.fromkeys(notices))
        files = {(path if str(file) == readable else file.as_posix()): file for file in capture_files(readable)}
        files |= {name: Path(name) for name in board.files if Path(name).is_file()}
        facts = {"several": several, "diff": diff, "digests": {name: sha256(file) for name, file in files.items()}}
        events, draw = activity(collected), partial(draw_all, collected, readable, board, run.source.bus)
        held = explorer(collected, events, board, wires, window_s, room_bytes)
        data = held.json if held else ""
        for html in _versions(collected, events, board, draw, facts | {"explorer": held}):
            if len(encoded(html)) + len(data) <= budget_bytes:
                break
    values = values_of(result.chips if several else ())
    return result, Section(html, data, bool(diff and not diff.same), _failures(result, diff), values)


def _failures(result: Result, diff: Diff | None) -> list[tuple[str, str]]:
    findings = [*(each for each in result.findings if fails(each, result.fail_on)), *(diff.failing if diff else ())]
    found = [(REQUIREMENT.name, f.parameter) if f.rule == REQUIREMENT.name else ("rule", f.rule) for f in findings]
    found += [("difference", change.subject) for change in (diff.changes if diff else ())]
    return list(dict.fromkeys(found))[:MOST_CHANGES_KEPT]


def _versions(
    collected: Collected,
    events: Activity,
    board: Board,
    draw: Callable[[list[Finding]], list[Proof]],
    facts: Mapping[str, object],
) -> Iterator[str]:
    """Yield the HTML under each allowance in turn."""
    result, count = collected.result, len(collected.log.events)
    findings = evidence.ranked(result.findings)
    leading, others = evidence.by_need(findings)
    drawn, samples = (leading + others)[: ALLOWANCES[0].pictures], specimens(collected)
    proofs = draw([*(findings[place] for place in drawn), *samples.values()])
    facts = {
        **facts,
        "result": result,
        "file_name": "standard input" if result.path == "-" else Path(result.path).name,
        "findings": findings,
        "clock": collected.clock,
        "event_count": count,
        "board": board,
        "coverage": coverage(result),
        "settings": settings(board),
        "timing_kinds": timing_kinds(result, board),
        "chips": [chip_view(chip, events, collected.clock, board) for chip in result.chips],
        "specimens": list(zip(samples, proofs[len(drawn) :], strict=True)),
    }

    @cache
    def card(place: int) -> evidence.Card:
        finding = findings[place]
        first = collected.occurrences[finding.fold_key] if finding.count > 1 else []
        worst, *earliest = (evidence.occurrence(one, collected) for one in (finding, *first))
        return evidence.Card(place + 1, worst, earliest)

    for allowance in ALLOWANCES:
        shown = map(card, sorted(leading + others[: allowance.findings]))
        cards = [one._replace(first=one.first[: allowance.occurrences]) for one in shown]
        listed = allowance.events if count <= allowance.events else min(allowance.events, _EVENTS_OF_A_LONG_CAPTURE)
        yield render(
            "capture.html",
            **facts,
            allowance=allowance,
            cards=cards,
            pictures={place + 1: proof for place, proof in zip(drawn[: allowance.pictures], proofs, strict=False)},
            rows=list(evidence.rows(collected, cards, listed)),
            lanes=timeline.lanes(collected, events, allowance.spans),
        )
