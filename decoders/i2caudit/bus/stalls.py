"""Lines that stay low: long stretches of the clock, and a bus that is stuck when the capture ends."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from i2caudit.bus.segments import conditions
from i2caudit.bus.wires import LINE_NAMES, SCL, SDA, Ticks, Wires
from i2caudit.model import Oddity

STALL_S = Fraction(35, 1000)
_ROWS_IN_A_RUN = 256


class StallWatch:
    """Follows the clean wires chunk after chunk."""

    def __init__(self, initial: Wires, stall_ticks: float, period: float) -> None:
        self._stall = max(stall_ticks, 2 * period)
        self._period = period
        self._moved = dict.fromkeys((SCL, SDA), int(initial.ticks[0])) if initial.levels[0] == SCL else {}
        """When each line last changed, once a START has been seen. The capture may open inside one."""
        self._clock_edges = 0
        """Of SCL, since SDA last changed."""
        self._levels = SCL | SDA

    def feed(self, wires: Wires) -> list[Oddity]:
        """Return the long stretches that end in these rows."""
        if not self._moved:  # before the first START, a low line is a board that has no power yet
            marks = conditions(wires)
            starts = marks[wires.levels[marks] & SDA == 0]
            if not len(starts):
                return []
            wires = wires.rows(slice(starts[0], None))
            self._moved = dict.fromkeys((SCL, SDA), int(wires.ticks[0]))
        self._levels = int(wires.levels[-1])
        changed = wires.changed()
        stretches = [] if self._keeps_clocking(wires.ticks, changed) else self._stretches(wires)
        last_rows = {line: (changed & line).tobytes().rfind(line) for line in (SCL, SDA)}
        self._moved |= {line: int(wires.ticks[row]) for line, row in last_rows.items() if row > 0}
        if last_rows[SDA] > 0:
            self._clock_edges = 0
        self._clock_edges += len(changed) - 1 - max(last_rows[SDA], 0)
        return stretches

    def _keeps_clocking(self, ticks: Ticks, changed: NDArray[np.uint8]) -> bool:
        """A cheap proof that there is no stretch: SCL moves in each run of rows, and no run lasts over half a stall."""
        firsts = np.arange(0, len(ticks), _ROWS_IN_A_RUN)
        spans = np.diff(ticks[firsts], prepend=self._moved[SCL], append=ticks[-1])
        return bool(spans.max() <= self._stall / 2 and (np.bitwise_or.reduceat(changed, firsts) & SCL).all())

    def _stretches(self, wires: Wires) -> list[Oddity]:
        rows = wires.edges(SCL)
        edges = np.concatenate(([self._moved[SCL]], wires.ticks.take(rows)))
        long = np.flatnonzero(np.diff(edges) > self._stall)
        long = long[wires.levels[rows[long]] & SCL != 0]
        return [Oddity("stretch", int(edges[number]), int(edges[number + 1])) for number in long]

    def finish(self, end: int, free: bool) -> list[Oddity]:
        """Return the stuck lines. The bus is `free` if no transfer is under way."""
        if not self._moved:
            return []
        clocking = {SCL: 0, SDA: self._clock_edges * self._period}  # a long run of zero bits also keeps SDA low
        low = [line for line in (SCL, SDA) if not self._levels & line]
        stuck = [line for line in low if end - self._moved[line] - clocking[line] > self._stall]
        if not stuck:
            return []
        since = max(self._moved[line] for line in stuck)
        names = " and ".join(LINE_NAMES[line] for line in (low if free else stuck))
        apart = since - min(self._moved[line] for line in stuck)
        return [Oddity("stuck", since, end, names, released=free, width=apart)]
