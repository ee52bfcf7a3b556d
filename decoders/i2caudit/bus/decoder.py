"""Joins glitch filter, outage filter, stall watch and framer over one unbroken stretch of the record."""

from bisect import bisect_right
from collections.abc import Iterable
from operator import attrgetter

from i2caudit.bus.clock import Clock
from i2caudit.bus.framing import Framer
from i2caudit.bus.glitch import GlitchFilter
from i2caudit.bus.meter import Meter
from i2caudit.bus.outages import OutageFilter
from i2caudit.bus.stalls import StallWatch
from i2caudit.bus.wires import Wires
from i2caudit.model import Traffic

_ends = attrgetter("end")


class Decoder:
    """Takes the two lines chunk after chunk, and returns their traffic in the order of its ends."""

    def __init__(
        self, initial: Wires, clock: Clock, sample_ticks: float, stall_ticks: float, meter: Meter | None
    ) -> None:
        self._no_rows = initial.rows(slice(0))
        self.glitches = GlitchFilter(initial, clock.glitch, clock.skew)
        self._outages = OutageFilter(initial, stall_ticks, clock.period)
        self._stalls = StallWatch(initial, stall_ticks, clock.period)
        self._framer = Framer(initial, sample_ticks, meter)
        self._waiting: list[Traffic] = []
        """What may end after a message that is still to come."""

    def feed(self, wires: Wires, until: int, beside: Iterable[Traffic] = ()) -> list[Traffic]:
        """Take rows that cover the time up to `until`, and what else happened in it, such as changes of pins."""
        self._waiting += beside
        due, settled = self._frame(wires, until, None)
        if self._waiting:
            due = sorted(self._waiting + due, key=_ends)
            count = bisect_right(due, settled, key=_ends)
            due, self._waiting = due[:count], due[count:]
        return due

    def finish(self, end: int) -> list[Traffic]:
        """Return all that is left when the stretch ends at the tick `end`."""
        framed, _ = self._frame(self._no_rows, None, end)
        stuck = self._stalls.finish(end, self._framer.free)
        return sorted([*self._waiting, *stuck, *framed], key=_ends)

    def _frame(self, wires: Wires, until: int | None, end: int | None) -> tuple[list[Traffic], int]:
        """Return the segments that ended, and the tick up to which they are complete."""
        clean, filtered, settled = self.glitches.feed(wires, until)
        clean, found, settled = self._outages.feed(clean, filtered, settled if end is None else end, end is not None)
        self._waiting += found
        self._waiting += self._stalls.feed(clean)
        framed, dips = self._framer.feed(clean, end)
        self._waiting += dips
        return list(framed), settled
