"""Applies the policy to each finding, has it explained, and folds the repeats."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import cast

from i2caudit.model import Evidence, Finding, Message, Severity, Timebase
from i2caudit.validator.board.waivers import Waiver
from i2caudit.validator.causes import AWAIT_THE_NEXT_MESSAGE, explain, gather_context
from i2caudit.validator.causes.context import Context
from i2caudit.validator.causes.history import BusHistory
from i2caudit.validator.rules import Rule

SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")
"""The gravest first."""

_LACKS = {
    Evidence.EDGES: "the file holds decoded bytes, not edges",
    Evidence.TIME: "the capture has no believable time scale; give --samplerate",
    Evidence.BITS: "the file does not show unfinished bytes",
    Evidence.CONDITIONS: "the file does not show START and STOP",
    Evidence.ACKS: "the file does not show the ACK of each byte",
}


def fails(finding: Finding, fail_on: str) -> bool:
    """Whether `finding` fails a check that fails on the severity `fail_on`."""
    return finding.waived is None and finding.severity in SEVERITIES[: SEVERITIES.index(cast(Severity, fail_on)) + 1]


class Ledger:
    """The findings of one capture."""

    def __init__(
        self,
        timebase: Timebase,
        evidence: Evidence,
        severities: Mapping[str, str],
        waivers: Sequence[Waiver],
        emit: Callable[[Finding], None] | None,
        rules: Mapping[str, Rule],
        bus: BusHistory,
    ) -> None:
        self._bus = bus
        self.held: list[Context] = []
        """The findings that wait for the next message."""
        self._rules = rules
        self._timebase = timebase
        self._waivers = waivers
        self._emit = emit
        self._folded: dict[tuple[object, ...], tuple[Finding, Context | None]] = {}
        self._severities = {
            name: cast(Severity, severity) for name, severity in severities.items() if severity != "off"
        }
        self.not_run = {name: "it is switched off" for name, severity in severities.items() if severity == "off"}
        """The reason, by rule."""
        for rule in rules.values():
            if lacks := [reason for need, reason in _LACKS.items() if need in rule.needs and need not in evidence]:
                self.not_run[rule.name] = lacks[0]
        self.given_up: dict[str, str] = {}
        """The rules that ran, but which some of the traffic escaped, each with the reason."""
        self.unsure_start: int | None = None
        """Where the capture opens in what is a START, or else an ACK."""
        self.unused_waivers = list(waivers)
        self.annotate: Callable[[Finding], None] | None = None
        """May add to each occurrence before it is folded."""

    def give_up(self, rule: str, reason: str) -> None:
        """Note that `rule` could not judge some of the traffic."""
        self.given_up.setdefault(rule, reason)

    def report(self, finding: Finding) -> None:
        """Take one occurrence. It gets its rule's severity, or less where its evidence allows only less."""
        usual = self._rules[finding.rule].severity
        if usual == "note" or finding.severity == "error":
            finding.severity = usual
        self.report_as_is(finding)

    def report_as_is(self, finding: Finding) -> None:
        """Take one occurrence at the severity that it has, unless the board sets another."""
        if finding.rule in self.not_run:
            return
        context = gather_context(finding, self._bus)
        if context and finding.rule in AWAIT_THE_NEXT_MESSAGE:
            self.held.append(context)
        else:
            self._enter(finding, context)

    def release(self, following: Message | None = None) -> None:
        """Enter the findings that are `held`, now that the next message has come or can't be waited for."""
        held, self.held = self.held, []
        for context in held:
            context.following = following
            context.finding.reason = _explained(context.finding, context).cause
            self._enter(context.finding, None)

    def _enter(self, finding: Finding, context: Context | None) -> None:
        if finding.tick == self.unsure_start and finding.chip is None and finding.severity != "note":
            finding.severity, context = "warning", None
            finding.remedy = "The capture may have begun inside a transfer, so this may be no address."
        if not _is_only_advice(finding):
            finding.severity = self._severities.get(finding.rule, finding.severity)
        finding.time_s = finding.worst_time_s = self._timebase.seconds(finding.tick)
        if self.annotate:
            self.annotate(finding)
        for waiver in self._waivers:
            if waiver.covers(finding):
                finding.waived = waiver.reason
                if waiver in self.unused_waivers:
                    self.unused_waivers.remove(waiver)
        if self._emit:
            self._emit(_explained(finding, context) if context else finding)
        key = finding.fold_key
        if key not in self._folded:
            self._folded[key] = _kept(finding, context)
            return
        folded, _ = self._folded[key]
        count, first_s = folded.count + 1, min(folded.time_s, finding.time_s)
        if finding.badness > folded.badness:
            folded, _ = self._folded[key] = _kept(finding, context)
        folded.count, folded.time_s = count, first_s

    def findings(self) -> list[Finding]:
        """Return the folded findings, explained by all that is known now, by the time of their first occurrence."""
        found = (
            _explained(copy(finding), replace(context, is_final=True)) if context else finding
            for finding, context in self._folded.values()
        )
        return sorted(found, key=lambda finding: finding.time_s)


def _is_only_advice(finding: Finding) -> bool:
    """Whether it is a note that rests on a guess, at the bus mode or at registers, which a board can't make graver."""
    return finding.rule in ("timing", "readback-mismatch") and finding.severity == "note"


def _explained(finding: Finding, context: Context) -> Finding:
    if found := explain(context):
        finding.cause, finding.remedy = found
    return finding


def _kept(finding: Finding, context: Context | None) -> tuple[Finding, Context | None]:
    """Return a copy to fold into, and its context if what comes later may still change the cause."""
    if context and not context.is_open:
        return _explained(copy(finding), context), None
    return copy(finding), context
