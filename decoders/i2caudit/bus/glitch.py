"""The glitch filter: takes out what can be neither a clock nor a condition."""

from typing import NamedTuple

import numpy as np

from i2caudit.bus.wires import EDGES_OF_A_BYTE, LINE_NAMES, SCL, SDA, Flags, Indices, Ticks, Wires
from i2caudit.model import Oddity

_MOST_HELD_ROWS = 1 << 19


class Bursts(NamedTuple):
    """Runs of edges on one line, each within the glitch width of the one before."""

    firsts: Indices
    lasts: Indices
    kept: Flags
    """For each edge: it is in no burst, or the first of one that leaves the line changed."""


def bursts(edges: Ticks, width: int) -> Bursts:
    """Find the bursts among the times of one line's edges."""
    close = np.zeros(len(edges) + 1, np.bool_)
    close[1:-1] = np.diff(edges) <= width
    borders = np.flatnonzero(close[1:] != close[:-1])
    firsts, lasts = borders[::2], borders[1::2]
    kept = ~(close[1:] | close[:-1])
    kept[firsts] = (lasts - firsts) % 2 == 0
    return Bursts(firsts, lasts, kept)


class GlitchFilter:
    """Filters chunk after chunk. It holds back the last rows until what follows can no longer change them."""

    def __init__(self, initial: Wires, width: int, skew: int) -> None:
        self._held = initial
        self._width = width
        self._skew = skew
        self.swallowed_clock: int | None = None
        """The first time that it took out as many pulses in a row as a byte has."""

    def feed(self, wires: Wires, until: int | None) -> tuple[Wires, list[Oddity], int]:
        """Take more rows, which cover the time up to `until`; None ends the capture.

        Return the clean rows, led by the state before them; the glitches; and the tick up to which both are complete.
        """
        wires = self._held.followed_by(wires).changes_only()
        ticks = wires.ticks
        reach = max(self._width, self._skew)
        steps = np.diff(ticks) if reach else ticks[:0]
        count = len(ticks)
        if until is not None and reach and until - ticks[-1] <= reach and count < _MOST_HELD_ROWS:
            gaps = steps[::-1] > reach
            count = count - 1 - int(gaps.argmax()) if gaps.any() else 1
            until = int(ticks[count]) - 1 if count < len(ticks) else until
        self._held = wires.rows(slice(count - 1, None))
        wires = wires.rows(slice(count))
        glitches: list[Oddity] = []
        if reach and count > 2 and steps[1 : count - 1].min() <= reach:
            for line in (SCL, SDA):
                wires = self._filter(wires, line, glitches)
            wires = self._deskew(wires)
        return wires, glitches, int(ticks[-1]) if until is None else until

    def _filter(self, wires: Wires, line: int, glitches: list[Oddity]) -> Wires:
        rows = wires.edges(line)
        edges = wires.ticks[rows]
        firsts, lasts, kept = bursts(edges, self._width)
        if not len(firsts):
            return wires
        if line == SDA:  # while SCL is low, a short pulse is the handover of the line
            lows = np.cumsum(wires.levels & SCL == 0)
            seen = lows[rows[lasts]] == lows[rows[firsts] - 1] - (wires.levels[rows[firsts] - 1] & SCL == 0)
            firsts, lasts = firsts[seen], lasts[seen]
        elif self.swallowed_clock is None and (long := firsts[lasts - firsts >= EDGES_OF_A_BYTE - 1]).size:
            self.swallowed_clock = int(edges[long[0]])
        longest = np.maximum.reduceat(np.diff(edges, append=0), np.column_stack((firsts, lasts)).ravel())[::2]
        name = LINE_NAMES[line]
        spans = zip(edges[firsts].tolist(), edges[lasts].tolist(), longest.tolist(), strict=True)
        glitches += [Oddity("glitch", tick, end, name, width=width) for tick, end, width in spans]
        dropped = np.zeros_like(wires.levels)
        dropped[rows[~kept]] = line
        return Wires(wires.ticks, wires.levels ^ np.bitwise_xor.accumulate(dropped)).changes_only()

    def _deskew(self, wires: Wires) -> Wires:
        """Move an edge of SDA that comes just before SCL falls onto that fall, where it is data."""
        changed = wires.changed()
        early = np.flatnonzero((changed[:-1] == SDA) & (wires.levels[:-1] & ~wires.levels[1:] & SCL != 0))
        early = early[wires.ticks[early + 1] - wires.ticks[early] <= self._skew]
        return Wires(np.delete(wires.ticks, early), np.delete(wires.levels, early)) if len(early) else wires
