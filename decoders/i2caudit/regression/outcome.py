"""The result of a comparison."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

from i2caudit.model import Finding
from i2caudit.regression.align import Kind
from i2caudit.run.result import Verdict
from i2caudit.units import format_time, plural
from i2caudit.validator.ledger import fails
from i2caudit.validator.requirements.outcome import RequirementOutcome


class Shown(NamedTuple):
    """An event of the capture that did not change, as context."""

    time_s: float
    text: str
    volts: float | None


class MarkChange(NamedTuple):
    """An event that is as it was, but for one mark."""

    event: str
    """Without that mark."""
    mark: str
    gained: bool


class WaitChange(NamedTuple):
    """An event that is as it was, but for the wait before it."""

    event: str
    golden_s: float
    actual_s: float


BreachKind = Literal["stall", "stop", "slow", "fast", "stuck", "miscount"]


class Breach(NamedTuple):
    """Events that are as they were, but not over time: off a block's pace, or against a line's mark."""

    kind: BreachKind
    start_s: float
    end_s: float
    times: int
    """How many turns, reads or writes."""
    duration_s: float = 0
    """Of the median turn."""
    to_the_end: bool = False
    level: str = ""
    """What the reads stick at."""

    def __str__(self) -> str:
        duration = format_time(self.duration_s)
        lasting = f"{duration}, up to the end of the capture" if self.to_the_end else duration
        return {
            "stall": f"stalls for {lasting}",
            "stop": f"does not come for {lasting}",
            "slow": f"slows to {duration} a turn, for {plural(self.times, 'turn')}",
            "fast": f"speeds up to {duration} a turn, for {plural(self.times, 'turn')}",
            "stuck": f"stays at all {self.level} for {plural(self.times, 'read')}",
            "miscount": f"does not count on, in {plural(self.times, 'turn')}",
        }[self.kind]


@dataclass(slots=True)
class Change:
    """One difference. `golden` is None for an `extra` event, and `actual` for a `missing` one."""

    kind: Kind
    golden: str | None
    actual: str | None
    time_s: float | None
    """In the capture. For a missing event, that of the event which came in its place."""
    device: str = ""
    line: int | None = None
    """In the golden file."""
    golden_time_s: float | None = None
    """Where the golden side is a capture."""
    golden_volts: float | None = None
    actual_volts: float | None = None
    before: tuple[Shown, ...] = ()
    after: tuple[Shown, ...] = ()
    """The unchanged events around it. Only the first changes have them, and none is given twice."""
    aspect: MarkChange | WaitChange | Breach | None = field(default=None, compare=False, repr=False)
    count: int = 1
    """How many events it stands for: more than one where it comes in several turns of a loop."""
    more_lines: int = 0
    """How many of the chip's next lines are missing with it, each time."""
    subject: str = field(default="", compare=False, repr=False)
    """The chip and its register, or an unknown target and the first byte written."""
    is_read: bool = field(default=False, compare=False, repr=False)

    KEYS: ClassVar = (
        *("kind", "golden", "actual", "time_s"),
        *("device", "line", "golden_time_s", "golden_volts", "actual_volts"),
    )

    @property
    def way(self) -> tuple[object, ...]:
        """Equal for two units that differ alike, whatever they measured: times, and values read."""
        if isinstance(self.aspect, Breach):
            return self.subject, self.line, self.aspect.kind
        if isinstance(self.aspect, WaitChange):
            return self.subject, self.line, self.golden_time_s, self.aspect.actual_s > self.aspect.golden_s
        return self.kind, self.subject, self.golden, None if self.is_read else self.actual

    def record(self) -> dict[str, Any]:
        """Return the change as JSON shows it."""
        more = {"count": self.count} if self.count > 1 else {}
        more |= {"more_lines": self.more_lines} if self.more_lines else {}
        return {key: getattr(self, key) for key in self.KEYS} | more


@dataclass(kw_only=True, repr=False)
class Diff:
    """How a capture differs from a golden file, or from another capture."""

    golden: str
    capture: str
    changes: list[Change] = field(default_factory=list)
    """In the order of the capture."""
    new_findings: list[Finding] = field(default_factory=list)
    """The errors and warnings whose rule and address the golden side did not have, or had only as a warning."""
    fail_on: str = "error"
    compared: int = 0
    """How many of the capture's events were compared; with `state`, how many values."""
    state: bool = False
    """The final state was compared, and not the events."""
    not_run: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    updated: bool = False
    """The golden file was rewritten. The changes are those against its old content."""
    requirements: list[RequirementOutcome] = field(default_factory=list)
    """The board's, on the whole capture."""
    gaps: list[str] = field(default_factory=list)
    """A sentence for each side whose record does not show all of its traffic. What is hidden there was not compared."""
    error: str | None = None
    """In a batch: why the capture could not be compared."""
    unlisted: dict[str, int] = field(default_factory=dict)
    """In a batch: how many changes of each kind are left out of `changes`."""

    def __repr__(self) -> str:
        return f"<Diff {self.capture!r}: {len(self.changes)} changes, {len(self.new_findings)} new findings>"

    @property
    def failing(self) -> list[Finding]:
        """The new findings that are grave enough to fail the comparison."""
        return [finding for finding in self.new_findings if fails(finding, self.fail_on)]

    @property
    def same(self) -> bool:
        """Whether `diff` would exit with 0."""
        return self.error is None and not self.changes and not self.failing

    @property
    def verdict(self) -> Verdict:
        """`pass` for the same, `fail` for different, and `error` for a capture that could not be compared."""
        return "error" if self.error is not None else "pass" if self.same else "fail"

    def record(self) -> dict[str, Any]:
        """Return what `diff --format json` prints, less the schema number."""
        return {
            "same": self.same,
            "new_findings": [finding.record() for finding in self.new_findings],
            "changes": [change.record() for change in self.changes],
            "gaps": self.gaps,
            "requirements": [requirement.record() for requirement in self.requirements],
            "not_run": [{"rule": rule, "reason": reason} for rule, reason in self.not_run.items()],
        }
