"""The power going off and on again, as the lines show it: both fall on a free bus, stay low, and are released."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from i2caudit.bus.segments import conditions, rises_of
from i2caudit.bus.wires import CLOCKS_OF_A_BYTE, SCL, SDA, Wires
from i2caudit.model import Message, Oddity

_REST_IN_STALLS = 10 / 35
"""Lines that are high for 10 ms have stopped chattering about the threshold."""
_SLOWEST_FALL_IN_STALLS = 10
"""A line that went low longer than this before the other was parked there, and does not tell when the power went."""
_MOST_CHATTER_ROWS = 8192
"""Of one fall or release. A real supply that sank over 30 ms made 3,000."""
_ROWS_IN_A_RUN = 256
"""In dense traffic, so many rows together last less than a stall, which rules one out cheaply."""
_FEWEST_PERIODS_IN_A_BYTE = 7
_PERIOD_TOLERANCE = 0.25
_HIGH = SCL | SDA
_START_AND_STOP = [SCL, 0, SCL, _HIGH]
Found = list[Oddity | Message]


class _Interval(NamedTuple):
    """The rows from one condition or rest to the next."""

    first: int
    last: int
    traffic: bool
    """It holds a byte, after a START or at the clock rate of the bus, so it is no chatter."""


class _Window:
    """The rows around one moment, cut into intervals. Row numbers are those of the whole."""

    def __init__(self, wires: Wires, row: int, until: int | None, rest: float, period: float) -> None:
        self.first = first = max(row - _MOST_CHATTER_ROWS, 0)
        ticks, levels = near = wires.rows(slice(first, row + _MOST_CHATTER_ROWS))
        self.last = first + len(ticks) - 1
        self._wires, self._period = wires, period
        following = wires.ticks[self.last + 1] if self.last + 1 < len(wires.ticks) else until
        resting = (levels == _HIGH) & (np.diff(ticks, append=ticks[-1] if following is None else following) >= rest)
        resting[-1] |= following is None and levels[-1] == _HIGH
        self.conditions: list[int] = (conditions(near) + first).tolist()
        self.rests: set[int] = set((np.flatnonzero(resting) + first).tolist())
        self._bounds = sorted({first, *self.conditions, *self.rests})

    def is_high(self, row: int) -> bool:
        return bool(self._wires.levels[row] == _HIGH)

    def back_from(self, row: int) -> Iterator[_Interval]:
        """Yield the interval that holds `row`, up to that row, and then the earlier ones."""
        bounds = [bound for bound in self._bounds if bound <= row]
        return (self._interval(first, last) for last, first in pairwise([row, *reversed(bounds)]))

    def on_from(self, row: int) -> Iterator[_Interval]:
        """Yield the whole interval that holds `row`, and then the later ones."""
        return (self._interval(*ends) for ends in pairwise([*self._bounds, self.last]) if ends[1] > row)

    def _interval(self, first: int, last: int) -> _Interval:
        ticks, levels = wires = self._wires.rows(slice(first, last + 1))
        rises = rises_of(wires)
        if len(rises) < CLOCKS_OF_A_BYTE:
            return _Interval(first, last, traffic=False)
        carries_data = levels[0] == SCL and np.ptp(levels[rises]) > 0
        on_period = abs(np.diff(ticks[rises]) - self._period) <= self._period * _PERIOD_TOLERANCE
        is_periodic = np.convolve(on_period, np.ones(CLOCKS_OF_A_BYTE - 1), "valid").max() >= _FEWEST_PERIODS_IN_A_BYTE
        return _Interval(first, last, bool(carries_data or is_periodic))


class OutageFilter:
    """Takes outages out of the clean wires, chunk after chunk. It holds back the rows that may turn out to be one."""

    def __init__(self, initial: Wires, stall_ticks: float, period: float) -> None:
        self._stall, self._rest = max(stall_ticks, 2 * period), max(stall_ticks * _REST_IN_STALLS, 2 * period)
        self._period = period
        self._start = int(initial.ticks[0])
        self._wires = initial
        """The latest rows that were passed on, and then those that are held."""
        self._passed = 0
        """The last row that was passed on."""
        self._glitches: list[Oddity] = []

    def feed(self, wires: Wires, glitches: list[Oddity], until: int, ended: bool) -> tuple[Wires, Found, int]:
        """Take what the glitch filter gives, and return the same, with an oddity in place of each outage."""
        if self._stall == np.inf:
            return wires, list(glitches), until
        self._wires = self._wires.followed_by(wires.rows(slice(1, None)))
        self._glitches += glitches
        found, free = self._take_outages(None if ended else until)
        last = len(self._wires.ticks) - 1
        if free is None:
            free = self._free_before(self._window(last, until), last)
        if ended and free is not None:
            self._debounce_last_fall(free, until)
        return self._pass_on(found, None if ended else free, until)

    def _window(self, row: int, until: int | None) -> _Window:
        return _Window(self._wires, row, until, self._rest, self._period)

    def _take_outages(self, until: int | None) -> tuple[Found, int | None]:
        """Return the outages that have ended, and the last row before one that has not."""
        ticks, levels = self._wires
        if np.diff(ticks[::_ROWS_IN_A_RUN], append=ticks[-1]).max() <= self._stall:
            return [], None
        long = np.flatnonzero(ticks[1:] - ticks[:-1] > self._stall)
        found: Found = []
        removed = 0
        for row in long[(levels[long] == 0) & (long > self._passed)].tolist():
            if found and ticks[row] < found[-1].end:
                continue
            window = self._window(low := row - removed, until)
            if (free := self._free_before(window, low)) is None:
                continue
            if (release := self._release_after(window, low)) is not None:
                found += self._outage(free, low, release)
                self._remove(free, release, found[-1].end + self._rest)
                removed += release - free
            elif self._may_yet_end(window, low):
                return found, free
        return found, None

    def _free_before(self, window: _Window, row: int) -> int | None:
        """Return the last row of a free bus, if nothing but chatter comes between that and `row`."""
        for interval in window.back_from(row):
            if interval.traffic:
                return interval.last if interval.last in window.conditions and window.is_high(interval.last) else None
            if interval.first in window.rests or (self._is_start(interval.first) and window.is_high(interval.first)):
                return interval.first if self._is_free(window, interval.first) else None
        return None

    def _is_start(self, row: int) -> bool:
        return bool(self._wires.ticks[row] == self._start)

    def _is_free(self, window: _Window, row: int) -> bool:
        earlier = [mark for mark in window.conditions if mark <= row]
        return window.is_high(earlier[-1]) if earlier else self._is_start(window.first)

    def _release_after(self, window: _Window, low: int) -> int | None:
        """Return the row from which the lines rest or carry traffic again, if nothing but chatter leads to it."""
        for interval in window.on_from(low):
            if interval.traffic:
                return None if interval.first <= low else interval.first - (not window.is_high(interval.first))
            if interval.last in window.rests:
                return interval.last
        return None

    def _may_yet_end(self, window: _Window, low: int) -> bool:
        return window.last < low + _MOST_CHATTER_ROWS - 1 and not next(window.on_from(low)).traffic

    def _debounce_last_fall(self, free: int, end: int) -> None:
        """Where both lines stay low until the `end`, let no chatter after a last START pass for a transfer."""
        ticks, levels = self._wires
        last = len(ticks) - 1
        start = self._window(last, end).conditions[-1:]
        chatters = start and free < start[0] < last - 1 and levels[start[0]] == SCL
        if chatters and levels[-1] == 0 and end - ticks[-1] > self._stall:
            self._remove(start[0] - 1, last - 1, end)

    def _outage(self, free: int, low: int, release: int) -> Found:
        """Return an outage. In the shape of just a START and a STOP, it may be the controller's, so those stay too."""
        ticks, levels = self._wires
        pauses = np.flatnonzero(np.diff(ticks[free + 1 : low + 1]) > _SLOWEST_FALL_IN_STALLS * self._stall)
        fall = free + 1 + (pauses[-1] + 1 if len(pauses) else 0)
        outage = Oddity("power", int(ticks[fall]), int(ticks[release]), "SCL and SDA")
        if levels[free + 1 : release + 1].tolist() == _START_AND_STOP:
            return [outage, Message(int(ticks[free + 1]), outage.end, b"", b"", ())]
        return [outage]

    def _remove(self, free: int, last: int, settled: float) -> None:
        """Drop the rows after `free` up to `last`, and the glitches around them up to the tick `settled`."""
        ticks = self._wires.ticks
        since = max(ticks[free], ticks[free + 1] - self._rest)
        to = ticks[last + 1 : last + 2].min(initial=int(settled))
        self._glitches = [glitch for glitch in self._glitches if not since < glitch.end < to]
        self._wires = self._wires.rows(slice(free + 1)).followed_by(self._wires.rows(slice(last + 1, None)))

    def _pass_on(self, found: Found, free: int | None, until: int) -> tuple[Wires, Found, int]:
        """Pass on the rows up to `free`, or all of them."""
        ticks = self._wires.ticks
        last = len(ticks) - 1 if free is None else max(free, self._passed)
        if last + 1 < len(ticks):
            until = int(ticks[last + 1]) - 1
        since = np.inf if free is None else max(ticks[last], until + 1 - self._rest)
        found += [glitch for glitch in self._glitches if glitch.end <= since]
        self._glitches = [glitch for glitch in self._glitches if glitch.end > since]
        passed = self._wires.rows(slice(self._passed, last + 1))
        dropped = max(last - _MOST_CHATTER_ROWS, 0)
        self._wires, self._passed = self._wires.rows(slice(dropped, None)), last - dropped
        return passed, found, min([until, *(glitch.end - 1 for glitch in self._glitches)])
