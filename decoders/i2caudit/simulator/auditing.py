"""Audits a simulation's traffic, and gives each finding the line that caused it."""

from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any, cast

from i2caudit.api import Audit
from i2caudit.model import Event, Evidence, Finding, Message, Output, PinChange, Traffic
from i2caudit.readers import Table
from i2caudit.run.pipeline import Recorded, Run, check
from i2caudit.run.result import Result
from i2caudit.run.traffic import read_options
from i2caudit.script.schedule import NANOSECONDS
from i2caudit.simulator.bus import Bus, Change
from i2caudit.simulator.capture import NAME
from i2caudit.validator.board.board_file import Board

_NO_EDGES = "a simulated bus has no edges"


class _Annotator:
    """Gives a finding the line that sent its message, and waives it if a test has injected its cause."""

    def __init__(self, bus: Bus) -> None:
        self._bus, self._messages = bus, [each for each in bus.record if isinstance(each, Message)]
        self._flipped = [each for each in self._messages if bus.injected and bus.injected.get(each.start) == "flip-bit"]
        self.seen: set[tuple[str, int]] = set()

    def __call__(self, finding: Finding) -> None:
        self.seen.add((finding.rule, finding.tick))
        at = bisect_right(self._messages, finding.tick, key=lambda each: each.start) - 1
        if at < 0 or finding.tick > (message := self._messages[at]).end:
            return
        if self._bus.senders:
            file, line = self._bus.senders[message.start]
            with suppress(ValueError):
                file = str(Path(file).relative_to(Path.cwd()))
            finding.sent_by = f"{file}:{line}"
        kind = self._bus.injected.get(message.start)
        if not kind and finding.rule == "readback-mismatch":  # the flipped value was taken for the right one
            earlier = [each for each in self._flipped if each.start < message.start and each.wire[0] == message.wire[0]]
            kind = "flip-bit" if earlier else None
            self._flipped = [each for each in self._flipped if each not in earlier[:1]]
        if kind and finding.rule in _CAUSED_BY[kind]:
            finding.waived, finding.reason = f'injected by fail("{kind}").', f"{finding.reason} {kind}"


_OF_A_VALUE = {
    "checksum",
    "readback-mismatch",
    "wrong-id",
    "invalid-value",
    "edid-checksum",
    "reading-limit",
    "voltage-limit",
    "saturated",
    "chip-fault",
    "gamma-order",
}
_CAUSED_BY = {
    "absent": {"address-nack", "chip-silent", "not-ready", "eeprom-busy", "reset-busy", "ack-polling"},
    "data-nack": {"data-nack", "reserved-register"},
    "checksum": {"checksum"},
    "flip-bit": _OF_A_VALUE,
}


class Record(Recorded):
    """The traffic up to one moment."""

    def __init__(self, bus: Bus, first_levels: list[PinChange], findings: list[Finding], notices: list[str]) -> None:
        """`findings` are faults that the chips found from state that the traffic may not show."""
        self.bus, self.findings, self.notices = bus, list(findings), list(dict.fromkeys(notices))
        self.items, self.end = [*first_levels, *bus.record], bus.now

    def __fspath__(self) -> str:
        return NAME

    __str__ = __fspath__

    def open(self, board: Board, outputs: bool) -> Run:
        return _Run(self, board, outputs)


class _Run(Run):
    def __init__(self, record: Record, board: Board, outputs: bool) -> None:
        evidence, notices = Evidence.ALL & ~Evidence.EDGES, list(record.notices)
        table = Table(name=NAME, format=NAME, timebase=NANOSECONDS, evidence=evidence, traffic=iter(()), sample_ticks=0)
        super().__init__(table, board, read_options(board, notices.append), outputs)
        self._record, self.notices, self.source.end = record, notices, record.end

    def batches(self, until_s: Fraction | None = None) -> Iterator[list[Output]]:
        record, validator = self._record, self.validator
        validator.ledger.annotate = annotator = _Annotator(record.bus)
        models = {target.chip.device: target.chip for target in validator.router.declared}
        for is_change, items in groupby(record.items, lambda item: type(item) is Change):
            if is_change:
                for device, forget in cast("Iterator[Change]", items):
                    forget(models[device])
                continue
            batch = cast("list[Traffic]", list(items))
            if self.tap:
                self.tap(batch)
            validator.feed(*batch)
            validator.flush()
        for finding in [each for each in record.findings if (each.rule, each.tick) not in annotator.seen]:
            validator.ledger.report(replace(finding))
        validator.finish(record.end)
        yield validator.drain()

    def result(self) -> Result:
        result = super().result()
        not_run = {rule: _NO_EDGES if "decoded bytes" in why else why for rule, why in result.not_run.items()}
        return replace(result, not_run=not_run, notices=list(dict.fromkeys(result.notices)))


class SimulationAudit(Audit):
    """Its events are worked out in a second pass, if they are asked for."""

    def __init__(self, record: Record, board: Board) -> None:
        self._record, self._board, self.result = record, board, check(record, board)

    def __getattr__(self, name: str) -> Any:
        if name not in ("_events", "_messages"):
            raise AttributeError(name)
        [outputs] = self._record.open(self._board, outputs=True).batches()
        self._events = [each for each in outputs if isinstance(each, Event)]
        self._messages = [each for each in outputs if isinstance(each, Message)]
        return getattr(self, name)
