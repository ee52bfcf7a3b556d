"""Finds the bytes and bits of decoded messages among the edges of an excerpt."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from i2caudit.bus import Bus
from i2caudit.bus.glitch import GlitchFilter
from i2caudit.bus.wires import SCL, select
from i2caudit.model import Message
from i2caudit.writers.report.pictures.excerpts import Excerpt
from i2caudit.writers.report.pictures.focus import Focus


class Cell(NamedTuple):
    """A byte or its ACK, from one fall of SCL to another."""

    kind: str
    start: int
    end: int
    names: tuple[str, ...]
    """The longest first."""
    bits: list[tuple[float, str]]
    """Each at the middle of its clock pulse."""


class Pulses:
    """The clock pulses of an excerpt, as the decoder saw them: without glitches."""

    def __init__(self, excerpt: Excerpt, bus: Bus) -> None:
        wires = select(excerpt.ticks, excerpt.levels, bus.scl, bus.sda)
        clean = GlitchFilter(wires.rows(slice(1)), bus.clock.glitch, bus.clock.skew).feed(wires, None)[0]
        edges = clean.rows(clean.edges(SCL))
        self.start, self.end = int(excerpt.ticks[0]), excerpt.end
        self.rises: list[int] = edges.ticks[edges.levels & SCL != 0].tolist()
        self._falls: list[int] = edges.ticks[edges.levels & SCL == 0].tolist()

    def fall_before(self, tick: int) -> int:
        """Return the last fall before `tick`, or the start of the excerpt."""
        place = bisect_left(self._falls, tick)
        return self._falls[place - 1] if place else self.start

    def fall_after(self, tick: int, latest: int) -> int:
        """Return the first fall after `tick`, or `latest` if that comes first."""
        place = bisect_right(self._falls, tick)
        return min(self._falls[place] if place < len(self._falls) else self.end, latest)

    def bounds(self, focus: Focus) -> tuple[int, int]:
        """Return the exact stretch of a fault."""
        if focus.shape not in ("byte", "ack") or not focus.message:
            return focus.start, focus.end
        end = self.fall_after(focus.end, focus.message.end)
        if focus.shape == "ack":
            return self.fall_before(focus.end), end
        return self.fall_after(focus.start, end) if focus.start >= self.start else focus.start, end

    def cells(self, message: Message) -> Iterator[Cell]:
        """Yield the bytes of a message that lie in the excerpt, each with its ACK."""
        ninths = message.ticks
        for byte in range(bisect_left(ninths, self.start), bisect_right(ninths, self.end)):
            after = bisect_right(self.rises, ninths[byte])
            rises, value, nack = self.rises[max(after - 9, 0) : after], message.wire[byte], message.nacks[byte]
            if len(rises) < 9:
                continue
            middles = [(rise + self.fall_after(rise, message.end)) / 2 for rise in rises]
            bits = list(zip(middles, f"{value:08b}{nack}", strict=True))
            names: tuple[str, ...] = f"0x{value:02X}", f"{value:02X}"
            if not byte:
                names = f"0x{value >> 1:02X} {('write', 'read')[value & 1]}", f"{value >> 1:02X}{'WR'[value & 1]}"
            border = self.fall_before(rises[8])
            yield Cell("byte" if byte else "byte address", self.fall_before(rises[0]), border, names, bits[:8])
            kind, names = ("nack", ("NACK", "N")) if nack else ("ack", ("ACK", "A"))
            yield Cell(kind, border, self.fall_after(rises[8], message.end), names, bits[8:])
        last = ninths[-1] if ninths else message.start
        if message.cut_bits and last <= self.end and message.end >= self.start:
            names = f"cut after {message.cut_bits}", f"?{message.cut_bits}", "?"
            yield Cell("byte cut", self.fall_after(last, message.end), min(message.end, self.end), names, [])
