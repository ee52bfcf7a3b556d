"""Decodes a record that was switched off and on again: each stretch of it as a capture of its own."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from i2caudit.bus.decoder import Decoder
from i2caudit.bus.wires import Wires, select
from i2caudit.model import Gap, Message, Traffic
from i2caudit.readers.capture import Blanks
from i2caudit.readers.edges.samples import take_blanks


class Blank(NamedTuple):
    """From its tick on: what the record does not show of the two lines."""

    tick: int
    undefined: int
    """The lines that have no level."""
    recorded: bool


def blanks_until(queue: deque[Blanks], until: int, scl: int, sda: int) -> Iterator[Blank]:
    """Take the rows up to the tick `until` out of the queue. Some may change nothing."""
    for ticks, undefined, unrecorded in take_blanks(queue, until):
        lines, absent = (select(ticks, mask, scl, sda).levels for mask in (undefined, unrecorded))
        recorded = absent == 0
        rows = np.flatnonzero(np.append(True, (lines[1:] != lines[:-1]) | (recorded[1:] != recorded[:-1])))
        yield from map(Blank, ticks[rows].tolist(), lines[rows].tolist(), recorded[rows].tolist())


class GapDecoder:
    """Starts a `Decoder` wherever the record does, and finishes it wherever the record stops."""

    def __init__(self, start: Callable[[Wires], Decoder], why: str) -> None:
        self._start = start
        self._what = f"{why}, so what was on the bus meanwhile is not known."
        self._decoder: Decoder | None = None
        self._off_since: int | None = None
        self._latest: Wires | None = None
        self.swallowed_clock: int | None = None
        """As for the glitch filter."""

    def feed(self, wires: Wires, until: int, beside: list[Traffic], blanks: list[Blank]) -> list[Traffic]:
        """As `Decoder.feed`."""
        found: list[Traffic] = []
        for tick, _, recorded in blanks:
            if recorded == (self._off_since is None):
                continue
            count = int(np.searchsorted(wires.ticks, tick, "right"))
            found += self._feed(wires.rows(slice(count)), tick, [item for item in beside if item.end <= tick])
            wires, beside = wires.rows(slice(count, None)), [item for item in beside if item.end > tick]
            found += self._resume(tick) if recorded else self._stop(tick)
        rest = self._feed(wires, until, beside)
        return found + rest if found else rest

    def finish(self, end: int) -> list[Traffic]:
        """Return all that is left when the capture ends."""
        if self._off_since is None:
            return self._finish(end)
        return [Gap(self._off_since, end, self._what)] if end > self._off_since else []

    def _feed(self, wires: Wires, until: int, beside: list[Traffic]) -> list[Traffic]:
        if len(wires.ticks):
            self._latest = Wires(wires.ticks[-1:].copy(), wires.levels[-1:].copy())
        if self._off_since is not None:
            return sorted(beside, key=lambda item: item.end)
        self._decoder = self._decoder or self._start(wires.rows(slice(1)))
        return self._decoder.feed(wires, until, beside)

    def _finish(self, end: int) -> list[Traffic]:
        assert self._decoder
        found = self._decoder.finish(end)
        self.swallowed_clock = self.swallowed_clock or self._decoder.glitches.swallowed_clock
        return found

    def _stop(self, tick: int) -> list[Traffic]:
        self._off_since = tick
        found = self._finish(tick)
        for item in found:
            if isinstance(item, Message) and not item.closing:
                item.gap = Gap(item.start, tick, self._what)
        return found

    def _resume(self, tick: int) -> list[Traffic]:
        assert self._off_since is not None
        assert self._latest
        gap, self._off_since = Gap(self._off_since, tick, self._what), None
        self._decoder = self._start(Wires(np.array([tick], np.int64), self._latest.levels))
        return [gap]
