"""What was checked: the files, the settings, and what became of each rule."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from i2caudit.model import Finding
from i2caudit.run.result import Result
from i2caudit.units import format_frequency, format_time
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.rules import RULES
from i2caudit.validator.wires.margins import TimingResult
from i2caudit.writers.report.evidence import ranked


class Coverage(NamedTuple):
    """Each rule is in one of these, or both in `found` and in `waived`."""

    found: list[str]
    waived: list[tuple[str, str]]
    """The rule and the reason."""
    undecided: list[str]
    passed: list[str]
    not_run: dict[str, list[str]]
    """By reason."""
    idle: list[str]


def coverage(result: Result) -> Coverage:
    """Sort the rules by their outcome."""
    found = sorted({finding.rule for finding in result.findings if finding.waived is None})
    waived = sorted({(finding.rule, finding.waived) for finding in result.findings if finding.waived is not None})
    not_run = defaultdict(list)
    for rule, reason in sorted(result.not_run.items()):
        not_run[reason].append(rule)
    quiet = (
        {*RULES, *(rule.name for rule in result.own_rules)}
        - {finding.rule for finding in result.findings}
        - result.not_run.keys()
    )
    undecided = quiet & {"timing" for row in result.timing if row.outcome == "undecided"}
    idle = quiet & set(result.idle_rules)
    return Coverage(found, waived, sorted(undecided), sorted(quiet - undecided - idle), dict(not_run), sorted(idle))


def _kind(row: TimingResult, findings: list[Finding]) -> str:
    alike = [finding for finding in findings if finding.parameter == row.parameter]
    own = [f for f in alike if f.source == row.source and row.scope in ("bus", f.device)]
    if not (worst := ranked(own or [f for f in alike if row.address in (f.address, *f.claims)])):
        return "warning"
    return "waived" if worst[0].waived else "fail" if worst[0].severity == "error" else worst[0].severity


def timing_kinds(result: Result, board: Board) -> dict[TimingResult, str]:
    """Return the word for each row of the timing table. A broken limit is as grave as its finding."""
    if board.severities.get("timing") == "off":
        return {}
    findings = [finding for finding in result.findings if finding.rule == "timing"]
    return {row: _kind(row, findings) if row.outcome == "fail" else row.outcome for row in result.timing}


def settings(board: Board) -> list[str]:
    """Return the settings in force, from the board file and the command line, as options."""
    spellers: dict[str, Callable[[float], str]] = {"samplerate": format_frequency, "glitch": format_time}
    options = [
        f"--{key.replace('_', '-')} {spellers[key](float(value)).replace(' ', '') if key in spellers else value}"
        for key, value in board.bus.items()
    ]
    options += [f"--load {file}" for file in board.catalogue.files]
    return [*options, *(f"--chip {chip.settings.option()}" for chip in board.chips), f"--fail-on {board.fail_on}"]
