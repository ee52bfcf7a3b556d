"""Clean wires to messages."""

from array import array
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from i2caudit.bus.meter import Meter
from i2caudit.bus.segments import Segments, conditions, rises_of, split
from i2caudit.bus.wires import SCL, SDA, Flags, Indices, Ticks, Wires
from i2caudit.model import CLOSINGS, Closing, Message, Oddity

_MOST_CARRIED_ROWS = 2048
_FEWEST_JOINED_CLOCKS = 3
"""Fewer rises before the first START are the power coming on."""


@dataclass(slots=True, eq=False, repr=False)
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
    last_bits: bytes = b""
    """SDA at the latest two bytes' worth of clocks."""

    def extended(self, piece: Segments, number: int) -> Self:
        """Add segment `number` of a piece."""
        part = slice(*piece.first_bytes[number : number + 2])
        self.wire += piece.values[part].tobytes()
        self.nacks += piece.nacks[part].tobytes()
        self.ticks.frombytes(piece.ninths[part].tobytes())
        first, after = piece.first_rises[number : number + 2].tolist()
        if after > first:
            first_clock, self.last_clock = piece.wires.ticks[piece.rises[[first, after - 1]]].tolist()
            self.first_clock = self.first_clock if self.clocks else first_clock
            self.clocks += after - first
            self.last_bits = (self.last_bits + piece.bits[first:after].tobytes())[-2 * 9 :]
        return self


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
        wires, dips = self._restore_starts(self._carried.followed_by(wires.rows(slice(1, None))))
        at_once = wires.ticks[1:2] <= self._start + self._one_sample
        if self._open.opened is None and (at_once & (wires.levels[1:2] == SDA)).any():
            self._open.inside = False  # both lines moved at once, so nothing of a START was seen
        marks, rises = conditions(wires), rises_of(wires)
        cut = len(wires.ticks) - 1 if end is not None else self._cut(wires, marks, rises)
        if cut or end is not None:
            piece = split(
                wires.rows(slice(cut + 1)), marks, rises[: np.searchsorted(rises, cut, "right")], self._open.inside
            )
            found = self._frame(piece, end)
        self._carried = _thinned(wires.rows(slice(cut, None)))
        return found, dips

    def _restore_starts(self, wires: Wires) -> tuple[Wires, list[Oddity]]:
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

    def _frame(self, piece: Segments, end: int | None) -> list[Message | Oddity]:
        """Return what the segments of a piece were. The last stays open, unless the capture has ended."""
        before, meter = self._open, self._meter
        table = meter and meter.measure(piece, before.opened, len(before.wire), before.wire[0] if before.wire else 0)
        times, inside = piece.wires.ticks[piece.bounds], piece.inside.copy()
        last = len(inside) - 1
        found: dict[int, Message | Oddity | None] = {}
        if last:
            found[0] = self._closed(before.extended(piece, 0), CLOSINGS[int(inside[1])], int(times[1]))
            inside[0] = isinstance(found[0], Message)
            found.update(_inner_messages(piece, times, inside))
            for number in (np.flatnonzero(~inside[1:-1] & (np.diff(piece.first_rises)[1:-1] > 0)) + 1).tolist():
                outside = _Open(False, int(times[number])).extended(piece, number)
                found[number] = self._closed(outside, CLOSINGS[int(inside[number + 1])], int(times[number + 1]))
            self._open = _Open(bool(inside[last]), int(times[last]), bool(inside[last] and inside[last - 1]))
        self._open.extended(piece, last)
        if end is not None:
            found[last] = self._closed(self._open, "", end)
        if meter and table:
            meter.judge(table, {n: item for n, item in found.items() if type(item) is Message})
        items = [item for number in sorted(found) if (item := found[number])]
        if before.opened is None and isinstance(joined := found.get(0), Message):
            items.insert(0, Oddity("joined", joined.start, joined.end))
        return items

    def _closed(self, segment: _Open, closing: Closing, tick: int) -> Message | Oddity | None:
        """Say what a segment was, now that it has ended."""
        joined = segment.opened is None
        whole = closing and segment.clocks % 9 == 1 and segment.nacks[:1] == b"\0"
        if segment.inside and (whole or not joined):
            spare = segment.clocks % 9
            return Message(
                self._start if segment.opened is None else segment.opened,
                tick,
                bytes(segment.wire),
                bytes(segment.nacks),
                segment.ticks,
                segment.repeated,
                closing,
                (spare or 1) - 1 if closing else spare,
            )
        if segment.clocks < (_FEWEST_JOINED_CLOCKS if joined else 1):
            return None
        # A target may hold SDA for the first clocks of a recovery, and the rise before a STOP has SDA low.
        pulses = segment.last_bits[: -1 if closing == "P" else None].lstrip(b"\0")
        released = bool(pulses) and b"\0" not in pulses
        width = segment.last_clock - segment.first_clock
        after_rest = (segment.first_clock - self._start) * segment.clocks > 3 * width and segment.clocks >= 9
        if joined and not (released and (after_rest or 9 <= len(pulses) == segment.clocks - (closing == "P"))):
            return Oddity("joined", segment.first_clock, tick)
        return Oddity("clocks", segment.first_clock, tick, "SCL", segment.clocks, released, closing, width)


def _inner_messages(piece: Segments, times: Ticks, inside: Flags) -> dict[int, Message]:
    """Return the messages that lie between two conditions of a piece, by the numbers of their segments."""
    numbers = np.flatnonzero(inside[1:-1]) + 1
    wire, nacks, ninths = piece.values.tobytes(), piece.nacks.tobytes(), array("q", piece.ninths.tobytes())
    cut_bits = np.maximum(np.diff(piece.first_rises)[numbers] % 9 - 1, 0)  # the rise just before a condition is no bit
    spans = times[numbers], times[numbers + 1], piece.first_bytes[numbers], piece.first_bytes[numbers + 1]
    columns = (each.tolist() for each in (numbers, *spans, inside[numbers - 1], inside[numbers + 1], cut_bits))
    return {
        number: Message(start, end, wire[a:b], nacks[a:b], ninths[a:b], repeated, CLOSINGS[restarts], cut)
        for number, start, end, a, b, repeated, restarts, cut in zip(*columns, strict=True)
    }


def _thinned(wires: Wires) -> Wires:
    """Drop the middle of a long run of SDA edges under a low SCL, which neither framing nor timing looks at."""
    if len(wires.ticks) <= _MOST_CARRIED_ROWS:
        return wires
    high = wires.levels & SCL != 0
    needed = np.ones(len(high), np.bool_)
    needed[3:-3] = np.convolve(high, np.ones(7, np.bool_), "valid")
    return wires.rows(needed)
