"""The validator on top of sigrok's I2C decoder: its packets go in, and annotations come out. Pure Python."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from i2caudit.model import Closing, Event, Evidence, Finding, Message, Timebase
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.engine import Validator
from i2caudit.writers.readings import meaning, spell_value

Annotate = Callable[[int, int, str, list[str]], None]
"""Takes the first and the last sample, the class, and the texts to choose from. sigrok-cli prints the first."""


class StackedCheck:
    """Checks one capture. Unless it will be `told_of_end`, it holds nothing back: any message may be the last."""

    def __init__(self, board: Board, samplerate_hz: float | None, annotate: Annotate, told_of_end: bool) -> None:
        rate_hz = board.bus.get("samplerate") or samplerate_hz
        self._timebase = Timebase(1 / Fraction(rate_hz or 1))
        self._annotate = annotate
        self._told_of_end = told_of_end
        evidence = Evidence.CONDITIONS | Evidence.ACKS | (Evidence.TIME if rate_hz else Evidence.NONE)
        self._validator = Validator(board, self._timebase, evidence, 1, self._notify, prompt=not told_of_end)
        self._message: Message | None = None
        self._wire, self._nacks, self._ticks = bytearray(), bytearray(), list[int]()
        self._byte: int | None = None
        self._now = self._begun = self._covered = 0
        for notice in board.notices:
            self._notify(notice)
        if not rate_hz:
            self._notify("The capture has no sample rate, so busy times are not checked.")
        for target in self._validator.router.declared:
            for key in target.chip.pins.values():
                self._notify(
                    f"A stacked decoder sees no pins, so {key.upper()} of {target.chip.device} is not checked."
                )

    def _notify(self, notice: str) -> None:
        self._annotate(self._begun, max(self._now, self._begun + 1), "notice", [notice])

    def take(self, first: int, last: int, kind: str, value: Any) -> None:
        """Take one packet of the I2C decoder."""
        self._now = first
        if kind in ("START", "START REPEAT"):
            self._close("Sr")
            self._message = Message(first, first, b"", b"", (), repeated=kind != "START")
        elif kind == "STOP":
            self._close("P")
        elif kind == "BITS":  # the byte as sent, whichever way the I2C decoder is set to spell addresses
            self._byte = sum(bit[0] << place for place, bit in enumerate(value))
        elif kind.startswith("ADDRESS") and self._byte is None:
            self._byte = (value << 1 | kind.endswith("READ")) & 0xFF
        elif kind.startswith("DATA"):
            self._byte = value
        elif kind in ("ACK", "NACK") and self._byte is not None:
            self._wire.append(self._byte)
            self._nacks.append(kind == "NACK")
            self._ticks.append(first)
            self._byte = None

    def _close(self, closing: Closing) -> None:
        message, wire, nacks, ticks = self._message, self._wire, self._nacks, self._ticks
        self._message, self._wire, self._nacks, self._ticks, self._byte = None, bytearray(), bytearray(), [], None
        if not message:
            return
        message.end, message.closing = self._now, closing
        message.wire, message.nacks, message.ticks = bytes(wire), bytes(nacks), ticks
        self._begun = message.start
        self._validator.feed(message)
        if not self._told_of_end:
            self._validator.flush()
            self._validator.hurry(self._now)
        self._show()

    def finish(self, end: int) -> None:
        """End the capture at the sample `end`."""
        self._close("")
        self._validator.finish(max(end, self._now))
        self._show()

    def _show(self) -> None:
        for item in self._validator.drain():
            if isinstance(item, Message):
                self._covered = self._covered if item.repeated else item.start
            elif isinstance(item, Event):
                self._event(item)
            elif isinstance(item, Finding):
                kind, label = ("note", f"waived {item.severity}") if item.waived else (item.severity, item.severity)
                heading = f"{label} {item.rule}"
                texts = [f"{' '.join(filter(None, (heading, item.device)))}: {item.message}", heading, item.rule, "!"]
                self._annotate(item.tick, item.end, kind, texts)

    def _event(self, event: Event) -> None:
        """An event reaches back to the one before it, or to the START of its transfer."""
        tick = event.tick
        extra = ", ".join([" ".join(words.split()) for words in meaning(event)] + ["assumed"] * event.assumed)
        texts = [event.text, extra and f"{event.text} ({extra})", event.action.bus_text, event.target or ""]
        self._annotate(min(self._covered, tick), tick, "event", [text for text in texts if text])
        if event.readings and event.volts is None and not event.ignored:
            spelt = [(r["name"], spell_value(r["value"], r["unit"]).strip()) for r in event.readings]
            texts = [", ".join(map(" ".join, spelt)), ", ".join(value for _, value in spelt)]
            self._annotate(min(self._covered, tick), tick, "reading", texts)
        self._covered = max(self._covered, tick)
