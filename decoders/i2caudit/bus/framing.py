"""Clean wires to messages."""

from array import array
from dataclasses import dataclass, field

import numpy as np

from i2caudit.bus.segments import Segments, conditions, rises_of, split
from i2caudit.bus.timing import Meter
from i2caudit.bus.wires import SCL, SDA, Indices, Wires
from i2caudit.model import Closing, Message, Oddity

_MOST_CARRIED_ROWS = 2048
_FEWEST_JOINED_CLOCKS = 3
"""Fewer rises before the first START are the power coming on."""


@dataclass
class _Open:
    """What is known of the segment under way, from before the rows that are still carried."""

    inside: bool
    opened: int | None
    """The condition that began it; None at the start of the capture."""
    repeated: bool = False
    wire: bytearray = field(default_factory=bytearray)
    nacks: bytearray = field(default_factory=bytearray)
    ticks: "array[int]" = field(default_factory=lambda: array("q"))
    clocks: int = 0
    first_clock: int = 0
    last_clock: int = 0


class Framer:
    """Frames chunk after chunk. The rows since the last condition are carried over and framed again with the next."""

    def __init__(self, initial: Wires, sample_ticks: float, meter: Meter | None) -> None:
        self._carried = initial
        self._start = int(initial.ticks[0])
        self._one_sample = int(np.ceil(sample_ticks))
        self._meter = meter
        self._open = _Open(inside=bool(initial.levels[0] == SCL), opened=None)  # it may open inside a START

    @property
    def free(self) -> bool:
        """The capture ended outside a transfer, or in one that never had a clock pulse."""
        return not self._open.inside or not (self._open.clocks or self._open.repeated)

    def feed(self, wires: Wires, end: int | None = None) -> tuple[list[Message | Oddity], list[Oddity]]:
        """Frame rows that are led by the state before them. `end` is the end of the capture, once that has come.

        Return the segments that ended, and the glitches that only framing can tell.
        """
        found: list[Message | Oddity] = []
        wires, dips = self._mend_starts(self._carried.followed_by(wires.rows(slice(1, None))))
        if self._open.opened is None and wires.ticks[0] == self._start and wires.levels[1:2].any():
            self._open.inside = False  # a START would have held SDA low until SCL fell
        marks, rises = conditions(wires), rises_of(wires)
        cut = len(wires.ticks) - 1 if end is not None else self._cut(wires, marks, rises)
        if cut or end is not None:
            piece = split(
                wires.rows(slice(cut + 1)), marks, rises[: np.searchsorted(rises, cut, "right")], self._open.inside
            )
            self._frame(piece, end, found)
        self._carried = _thinned(wires.rows(slice(cut, None)))
        return found, dips

    def _mend_starts(self, wires: Wires) -> tuple[Wires, list[Oddity]]:
        """Take out a dip of SCL for one sample as SDA falls, where that is the first thing after a STOP."""
        ticks, levels = wires
        after_stop = np.empty(max(len(levels) - 2, 0), np.bool_)
        after_stop[:1] = not self._open.inside and self._open.opened == ticks[0]
        after_stop[1:] = (levels[:-3] == SCL) & (levels[1:-2] == SCL | SDA)
        dips = np.flatnonzero(after_stop) + 1
        dips = dips[(levels[dips] & SCL == 0) & (levels[dips + 1] == SCL)]
        dips = dips[ticks[dips + 1] - ticks[dips] <= self._one_sample]
        if not len(dips):
            return wires, []
        spans = zip(ticks[dips].tolist(), ticks[dips + 1].tolist(), strict=True)
        levels[dips] |= SCL
        return wires.changes_only(), [Oddity("glitch", tick, end, width=end - tick) for tick, end in spans]

    def _cut(self, wires: Wires, marks: Indices, rises: Indices) -> int:
        """Return the row up to which framing is final: the last condition, or in a long segment a byte's end."""
        cut = int(marks[-1]) if len(marks) else 0
        if len(wires.ticks) - cut > _MOST_CARRIED_ROWS:
            later = rises[np.searchsorted(rises, cut, "right") :]
            if (whole := (len(later) - 2 * 9) // 9 * 9) > 0:
                return int(later[whole - 1]) + 1
        return cut

    def _frame(self, piece: Segments, end: int | None, found: list[Message | Oddity]) -> None:
        before = self._open
        meter = self._meter
        table = meter and meter.measure(piece, before.opened, len(before.wire), before.wire[0] if before.wire else 0)
        ticks = piece.wires.ticks
        wire, nacks = piece.values.tobytes(), piece.nacks.tobytes()
        ninths = array("q", ticks[piece.rises[piece.byte_rises + 8]].tobytes())
        times, inside = ticks[piece.bounds].tolist(), piece.inside.tolist()
        firsts, clocks = piece.first_bytes.tolist(), np.diff(piece.first_rises).tolist()
        last = len(inside) - 1
        numbers: list[int] = []
        messages: list[Message] = []

        def extend(segment: _Open, number: int) -> _Open:
            part = slice(firsts[number], firsts[number + 1])
            segment.wire += wire[part]
            segment.nacks += nacks[part]
            segment.ticks += ninths[part]
            if clocks[number]:
                first_clock = int(ticks[piece.rises[piece.first_rises[number]]])
                segment.first_clock = segment.first_clock if segment.clocks else first_clock
                segment.last_clock = int(ticks[piece.rises[piece.first_rises[number + 1] - 1]])
                segment.clocks += clocks[number]
            return segment

        def close(segment: _Open, number: int, closing: Closing, tick: int) -> None:
            bits = piece.bits[piece.first_rises[number] : piece.first_rises[number + 1]]
            for item in self._closed(extend(segment, number), bits.tobytes(), closing, tick):
                found.append(item)
                if isinstance(item, Message) and item.wire:
                    numbers.append(number)
                    messages.append(item)

        if last:
            close(before, 0, "Sr" if inside[1] else "P", times[1])
            inside[0] = bool(found) and isinstance(found[-1], Message)
        for number in range(1, last):
            if inside[number]:
                first, after = firsts[number], firsts[number + 1]
                message = Message(
                    times[number],
                    times[number + 1],
                    wire[first:after],
                    nacks[first:after],
                    ninths[first:after],
                    inside[number - 1],
                    "Sr" if inside[number + 1] else "P",
                    (clocks[number] % 9 or 1) - 1,  # the rise just before a condition is no bit
                )
                found.append(message)
                if after > first:
                    numbers.append(number)
                    messages.append(message)
            elif clocks[number]:
                close(_Open(False, times[number]), number, "Sr" if inside[number + 1] else "P", times[number + 1])
        current = _Open(inside[last], times[last], inside[last] and inside[last - 1]) if last else before
        if end is None:
            self._open = extend(current, last)
        else:
            close(current, last, "", end)
            self._open = current
        if meter and table and messages:
            meter.judge(table, numbers, messages)

    def _closed(self, segment: _Open, last_bits: bytes, closing: Closing, tick: int) -> list[Message | Oddity]:
        """Say what a segment was, now that it has ended."""
        joined = segment.opened is None
        whole = closing and segment.clocks % 9 == 1 and segment.nacks[:1] == b"\0"
        if segment.inside and (whole or not joined):
            spare = segment.clocks % 9
            message = Message(
                self._start if segment.opened is None else segment.opened,
                tick,
                bytes(segment.wire),
                bytes(segment.nacks),
                segment.ticks,
                segment.repeated,
                closing,
                (spare or 1) - 1 if closing else spare,
            )
            return [Oddity("joined", self._start, tick, clocks=segment.clocks), message] if joined else [message]
        if segment.clocks < (_FEWEST_JOINED_CLOCKS if joined else 1):
            return []
        # A target may hold SDA for the first clocks of a recovery, and the rise before a STOP has SDA low.
        pulses = last_bits[-2 * 9 :][: -1 if closing == "P" else None].lstrip(b"\0")
        released = bool(pulses) and b"\0" not in pulses
        if joined and not (released and 9 <= len(pulses) == segment.clocks - (closing == "P")):
            return [Oddity("joined", segment.first_clock, tick, clocks=segment.clocks)]
        width = segment.last_clock - segment.first_clock
        return [Oddity("clocks", segment.first_clock, tick, "SCL", segment.clocks, released, closing, width)]


def _thinned(wires: Wires) -> Wires:
    """Drop the middle of a long run of SDA edges under a low SCL, which neither framing nor timing looks at."""
    if len(wires.ticks) <= _MOST_CARRIED_ROWS:
        return wires
    high = wires.levels & SCL != 0
    needed = np.ones(len(high), np.bool_)
    needed[3:-3] = np.convolve(high, np.ones(7, np.bool_), "valid")
    return wires.rows(needed)
