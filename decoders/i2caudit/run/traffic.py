"""Joins a reader to the bus stage: any capture, as batches of messages."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING, TypeVar

from i2caudit.errors import InputError, NoBusError
from i2caudit.model import SECONDS, Evidence, Finding, Gap, Message, Notify, Oddity, Traffic
from i2caudit.readers import ReadOptions, Table, Waveform, open_capture
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.engine import Validator
from i2caudit.validator.requirements.checked import pins_of

if TYPE_CHECKING:
    from i2caudit.bus import Bus
    from i2caudit.bus.meter import Limits
    from i2caudit.run.options import StrPath

Progress = Callable[[float | None], None]
"""Takes how much of the capture has been read, from 0 to 1, where that is known."""

_TABLE_BATCH = 256
_SHAPE_RULES = ("incomplete-write", "frame-length", "reserved-register")
_T = TypeVar("_T")


def _write_checker(board: Board) -> Callable[[int, bytes], bool]:
    """Return a function that tries a write on a fresh chip. It does so once for each first byte and length."""
    verdicts: dict[tuple[int, int, int], bool] = {}

    def is_misshapen(address: int, data: bytes) -> bool:
        if (shape := (address, data[0], len(data))) not in verdicts:
            validator = Validator(Board(chips=board.chips, catalogue=board.catalogue), SECONDS, Evidence.ACKS)
            validator.feed(Message(0, 0, bytes([address << 1, *data]), bytes(1 + len(data)), [0] * (1 + len(data))))
            validator.finish(0)
            verdicts[shape] = any(isinstance(out, Finding) and out.rule in _SHAPE_RULES for out in validator.drain())
        return verdicts[shape]

    return is_misshapen


def read_options(board: Board, notify: Notify, pins: Sequence[str] = ()) -> ReadOptions:
    """Return what the readers need to know of a board. `pins` are channels to read beside those of its chips."""
    chips = [declared.trial() for declared in board.chips]
    return ReadOptions(
        notify=notify,
        samplerate_hz=board.bus.get("samplerate"),
        scl=board.bus.get("scl"),
        sda=board.bus.get("sda"),
        pins=tuple(dict.fromkeys([*(channel for chip in chips for channel in chip.pins), *pins_of(board), *pins])),
        address_bits=board.bus.get("address_bits"),
        addresses=frozenset(address for chip in chips for address in chip.answers_at),
        one_byte_addresses=frozenset(a for chip in chips if chip.spec.one_byte_messages for a in chip.answers_at),
        is_misshapen=_write_checker(board),
        first_addresses=frozenset(address for chip in chips for address in chip.answers_at[:1]),
        threshold_v=board.bus.get("threshold"),
        bus=board.bus.get("bus"),
    )


def _shows_a_transfer(item: Traffic) -> bool:
    """Whether it is a transfer, even one that `x` spoils: a file of only those has faults, and is no bad input."""
    gap = item.gap if isinstance(item, Message) else item
    return (isinstance(item, Message) and bool(item.wire)) or (isinstance(gap, Gap) and gap.rule == "undefined-level")


class TrafficSource:
    """The traffic in an open capture. Making one finds the lines of a waveform."""

    def __init__(
        self, capture: Waveform | Table, board: Board, reading: ReadOptions, progress: Progress | None = None
    ) -> None:
        self.capture = capture
        self._progress, self._notify = progress, reading.notify
        for notice in board.notices:
            reading.notify(notice)
        self.bus: Bus | None = None
        self.evidence = capture.evidence
        self.start = self.end = 0
        """The first tick of the capture, and the last that has been read."""
        if isinstance(capture, Waveform):
            from i2caudit.bus import Bus

            if progress:
                capture.edges = self._reporting(capture.edges)
            try:
                self.bus = Bus(capture, reading, board.bus.get("glitch"))
            except InputError as error:  # the readers name the file, and the bus stage does not know it
                message = str(error) if str(error).startswith(capture.name) else f"{capture.name}: {error}"
                advice = capture.advice if isinstance(error, NoBusError) else ""
                raise type(error)(f"{message} {advice}".strip()) from None
            self.evidence = self.bus.evidence

    def _reporting(self, items: Iterator[_T]) -> Iterator[_T]:
        for item in items:
            if self._progress:
                self._progress(self.capture.progress())
            yield item

    def batches(self, limits: Limits | None = None) -> Iterator[list[Traffic]]:
        """Yield the traffic. A capture that turns out to hold no transfer is an error."""
        capture = self.capture
        if self.bus:
            batches = self.bus.traffic(limits)
        else:
            assert isinstance(capture, Table)
            size = 1 if capture.streaming else _TABLE_BATCH
            batches = self._reporting(iter(lambda: list[Traffic](islice(capture.traffic, size)), []))
        found = False
        hint = ""
        for batch in batches:
            if self.bus:
                self.start, self.end = self.bus.start, self.bus.end
            elif messages := [item for item in batch if isinstance(item, Message)]:
                self.start, self.end = self.start if found else messages[0].start, messages[-1].end
            if not found:
                found = any(map(_shows_a_transfer, batch))
                for stuck in (item for item in batch if isinstance(item, Oddity) and item.kind == "stuck"):
                    hint = f" {stuck.line} stays low."
            yield batch
        if isinstance(capture, Table):
            self.end = capture.end() or self.end
        if damage := capture.damage():
            self._notify(f"{capture.name}, {damage}. Traffic may be missing there.")
            yield [Gap(self.end, self.end, f"Traffic may be missing at {damage}.", "Save or copy the file again.")]
        if not found:
            lines = ""
            if self.bus and isinstance(capture, Waveform):
                lines = f" with SCL on '{capture.channels[self.bus.scl]}' and SDA on '{capture.channels[self.bus.sda]}'"
                hint += capture.advice and f" {capture.advice}"
            raise NoBusError(f"{capture.name}: no I2C transfer was found{lines}.{hint}")


@contextmanager
def open_traffic(
    path: StrPath, board: Board, notify: Notify, progress: Progress | None = None, pins: Sequence[str] = ()
) -> Iterator[TrafficSource]:
    """Open the capture at `path`."""
    reading = read_options(board, notify, pins)
    with open_capture(path, reading) as capture:
        yield TrafficSource(capture, board, reading, progress)
