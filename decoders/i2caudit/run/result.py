"""What is known of a capture once it has been read. It is small, and can be sent between processes."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

from i2caudit.chips.rule import Rule
from i2caudit.chips.snapshot import ChipState
from i2caudit.model import SECONDS, Evidence, Finding, Severity, Timebase
from i2caudit.validator.ledger import fails
from i2caudit.validator.naming.guess import Fit, Guess
from i2caudit.validator.naming.hints import Hint
from i2caudit.validator.requirements.outcome import RequirementOutcome
from i2caudit.validator.routing.tally import AddressCount
from i2caudit.validator.wires.margins import TimingResult
from i2caudit.validator.wires.stretching import Stretching

Verdict = Literal["pass", "fail", "error"]


@dataclass(kw_only=True)
class Layout:
    """What a file holds, and where its bus was found. A table has no channels."""

    format: str = ""
    timebase: Timebase = SECONDS
    evidence: Evidence = Evidence.NONE
    channels: dict[int, str] = field(default_factory=dict)
    scl: int | None = None
    sda: int | None = None
    samplerate_hz: float | None = None
    samplerate_inferred: bool = False
    clock_hz: float | None = None
    start: int = 0
    end: int = 0

    @property
    def duration_s(self) -> float | None:
        """The length of the capture, where time is known."""
        return self.timebase.duration_s(self.end - self.start) if Evidence.TIME in self.evidence else None


@dataclass(kw_only=True)
class Result:
    """The outcome of checking one capture."""

    path: str
    error: str | None = None
    """Why it could not be checked."""
    layout: Layout = field(default_factory=Layout)
    findings: list[Finding] = field(default_factory=list)
    """Folded, by the time of their first occurrence."""
    fail_on: str = "error"
    not_run: dict[str, str] = field(default_factory=dict)
    """The rules that this capture can't decide or that are switched off, each with the reason."""
    idle_rules: list[str] = field(default_factory=list)
    """The chip rules that no chip here can raise with its settings."""
    chips: list[ChipState] = field(default_factory=list)
    guesses: list[Guess] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    """Where the models of these chips go beyond their datasheets."""
    timing: list[TimingResult] = field(default_factory=list)
    addresses: dict[int, AddressCount] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    own_rules: list[Rule] = field(default_factory=list)
    """The rules that the chips here add to the tool's."""
    candidates: dict[int, list[Fit]] = field(default_factory=dict)
    """By address, best first: the parts that its traffic fits and does not prove."""
    requirements: list[RequirementOutcome] = field(default_factory=list)
    """Each of the board's, as met, broken or undecided."""
    stretches: list[Stretching] = field(default_factory=list)
    """For each target in whose messages SCL was held low."""
    undeclared_pins: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    """By device and key: the channels that are named as a pin of that chip."""
    hints: dict[int, Hint] = field(default_factory=dict)
    """By address with no name: whose ID it gives, and the layout of its registers."""

    @property
    def verdict(self) -> Verdict:
        """`pass`, `fail`, or `error` for a capture that could not be checked."""
        if self.error is not None:
            return "error"
        return "fail" if any(fails(finding, self.fail_on) for finding in self.findings) else "pass"

    @property
    def message_count(self) -> int:
        """How many messages had a whole address."""
        return sum(map(sum, self.addresses.values()))

    def severities(self) -> Counter[Severity]:
        """Count the folded findings that are not waived."""
        return Counter(finding.severity for finding in self.findings if finding.waived is None)

    def record(self) -> dict[str, Any]:
        """Return the capture's entry in `check --format json`."""
        return {
            "path": self.path,
            "verdict": self.verdict,
            **({} if self.error is None else {"error": self.error}),
            "not_run": [{"rule": rule, "reason": reason} for rule, reason in self.not_run.items()],
            "findings": [finding.record() for finding in self.findings],
            "notices": self.notices,
            "requirements": [requirement.record() for requirement in self.requirements],
        }


def overall(verdicts: set[Verdict]) -> Verdict:
    """Return the verdict of several captures together."""
    return "error" if "error" in verdicts else "fail" if "fail" in verdicts else "pass"
