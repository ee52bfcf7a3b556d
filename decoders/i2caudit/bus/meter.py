"""Measures each timing parameter in each message, and keeps the worst values. The validator judges them."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import compress
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from i2caudit.bus.holds import HoldFinder
from i2caudit.bus.segments import Segments
from i2caudit.bus.stretches import StretchFinder
from i2caudit.bus.wires import SCL, SDA, Flags, Indices, Ticks
from i2caudit.model import HIGH_SPEED_CODES, MAXIMA, PARAMETERS, SPEEDS, Measurement, Message, Slopes, Timebase

Limits = Callable[[int, str], Mapping[str, float]]
"""For an address and a speed: the strictest limit in ticks that may apply to each parameter."""

_COLUMN = {name: column for column, name in enumerate(PARAMETERS)}
_SIGNS = np.array([-1 if name in MAXIMA else 1 for name in PARAMETERS])
"""Maxima are kept negated, so that the worst value is always the least."""
_PACKED_ROW = np.dtype((np.void, 2 * len(PARAMETERS) * 8))
"""The bytes of `Message.times`."""
_FAST_MODE_BYTE_S = Fraction(8, 500_000)
"""Eight clocks at 500 kHz. Up to that rate a bus is taken for Fast-mode, since many overshoot 400 kHz."""
_PLAIN_LOW = 0.76
"""The share of a clock period up to which a low phase has not been lengthened."""
_INDEX_BITS = 21
_NONE = 1 << 41
"""Stands for a time that was not measured. It leaves room for an index in the same integer."""


class _Table:
    """The least value of each parameter in each segment of a piece, and where that time begins."""

    def __init__(self, segments: int) -> None:
        self.values = np.full((segments, len(PARAMETERS)), np.inf)
        self.at = np.zeros((segments, len(PARAMETERS)), np.int64)

    def put(self, name: str, where: Flags | Indices, values: Ticks, at: Ticks) -> None:
        self.values[where, _COLUMN[name]] = values
        self.at[where, _COLUMN[name]] = at

    def put_least(self, name: str, values: Ticks, at: Ticks, firsts: Indices) -> None:
        """Segment n has the values from `firsts[n]` to `firsts[n + 1]`. This uses up `values`."""
        filled = np.flatnonzero(firsts[1:] > firsts[:-1])
        if not len(filled):
            return
        np.minimum(values, _NONE, out=values)
        values <<= _INDEX_BITS
        values |= np.arange(len(values))
        least = np.minimum.reduceat(values, firsts[filled])
        measured = least >> _INDEX_BITS < _NONE
        least = least[measured]
        self.put(name, filled[measured], least >> _INDEX_BITS, at[least & ((1 << _INDEX_BITS) - 1)])


class _Handover(NamedTuple):
    """How a piece ended, where it was cut at the fall of SCL after a byte."""

    sda_moved: bool = False
    """In the same sample as that fall."""
    acked: bool = False


class Meter:
    """Measures piece after piece. The last segment of one piece goes on as the first of the next."""

    def __init__(self, limits: Limits, sample_ticks: float, timebase: Timebase, rounded: bool, period: float) -> None:
        """`rounded` times are put back on their grid. `period` is that of the fastest clock on the bus."""
        self._limits = limits
        self._sample_ticks = sample_ticks
        self._fast_byte_ticks = timebase.ticks(_FAST_MODE_BYTE_S)
        self._holds = HoldFinder(timebase)
        self._rounded = rounded
        self._longest_plain_low = _PLAIN_LOW * period - sample_ticks
        self._stretches = StretchFinder(period, sample_ticks)
        kinds = (128 * len(SPEEDS), len(PARAMETERS))
        self._thresholds = np.full(kinds, np.nan)
        self._worst = np.full(kinds, np.inf)
        self._worst_at = np.zeros(kinds, np.int64)
        self._open = _Table(1)
        self._handover = _Handover()
        self._high_speed = False
        self._slopes: list[Slopes] = []

    def add_slopes(self, slopes: Slopes) -> None:
        """Take the rise and fall times of an analog line, ahead of its edges."""
        self._slopes.append(slopes)

    def worst(self) -> dict[tuple[int, str], list[Measurement]]:
        """Return the worst values so far, by address and speed."""
        worst: dict[tuple[int, str], list[Measurement]] = {}
        for kind, column in np.argwhere(np.isfinite(self._worst)).tolist():
            ticks, at = abs(float(self._worst[kind, column])), int(self._worst_at[kind, column])
            value = Measurement(PARAMETERS[column], ticks, at)
            worst.setdefault((kind // len(SPEEDS), SPEEDS[kind % len(SPEEDS)]), []).append(value)
        return worst

    def measure(self, piece: Segments, opened: int | None, bytes_before: int, address_byte: int) -> _Table:
        """Measure a piece whose first segment began at the condition `opened`, and has had `bytes_before`."""
        table = _Table(len(piece.inside))
        ticks, levels = piece.wires
        changed = piece.wires.changed()
        falling = (changed & ~levels & SCL).view(np.bool_)
        falling[0] = not levels[0] & SCL
        falls, rises = ticks.take(np.flatnonzero(falling)), ticks.take(piece.rises)
        self._clock(table, piece, falls, rises)
        self._conditions(table, piece, falls, rises, opened)
        self._data(table, piece, changed, falling, falls, rises, bytes_before, address_byte)
        self._handover = _Handover(changed[-1] == SCL | SDA, piece.nacks[-1:].tolist() == [0])
        self._edges(table, ticks[piece.bounds])
        earlier = self._open.values[0] <= table.values[0]
        table.values[0, earlier], table.at[0, earlier] = self._open.values[0, earlier], self._open.at[0, earlier]
        self._open.values[0], self._open.at[0] = table.values[-1], table.at[-1]
        if self._rounded:
            times = table.values[:, _SIGNS > 0]
            on_grid = np.rint(times / self._sample_ticks) * self._sample_ticks
            is_near = np.isclose(on_grid, times, 0, self._sample_ticks / 8)
            table.values[:, _SIGNS > 0] = np.where(is_near, on_grid, times)
        return table

    def _clock(self, table: _Table, piece: Segments, falls: Ticks, rises: Ticks) -> None:
        lows = rises - falls[: len(rises)]
        self._stretches.take(piece, falls, lows)
        highs = np.full(len(rises), _NONE)
        followed = max(len(falls) - 1, 0)
        np.subtract(falls[1:], rises[:followed], out=highs[:followed])
        before_conditions = piece.first_rises[1:-1]
        highs[before_conditions[before_conditions > 0] - 1] = _NONE
        self._holds.take(piece, falls, lows, rises, np.where(highs < _NONE, highs, 0))
        table.put_least("tLOW", lows, falls, piece.first_rises)
        table.put_least("tHIGH", highs, rises, piece.first_rises)
        firsts = rises[piece.byte_rises]
        table.put_least("fSCL", piece.ninths - firsts, firsts, piece.first_bytes)

    def _conditions(self, table: _Table, piece: Segments, falls: Ticks, rises: Ticks, opened: int | None) -> None:
        times = piece.wires.ticks[piece.bounds]
        clocked = piece.inside & (np.diff(piece.first_rises) > 0)
        held = clocked.copy()
        held[0] &= opened == times[0]
        table.put("tHD;STA", held, falls[piece.first_rises[:-1][held]] - times[:-1][held], times[:-1][held])
        closed = np.flatnonzero(clocked[:-1])
        last_rises = rises[piece.first_rises[closed + 1] - 1]
        set_ups = times[closed + 1] - last_rises
        repeated = piece.inside[closed + 1]
        table.put("tSU;STA", closed[repeated] + 1, set_ups[repeated], last_rises[repeated])
        table.put("tSU;STO", closed[~repeated], set_ups[~repeated], last_rises[~repeated])
        free = ~piece.inside[:-1] & piece.inside[1:]
        if opened is None:
            free[:1] = False
        else:
            times[0] = opened
        stops = np.flatnonzero(free)
        table.put("tBUF", stops + 1, times[stops + 1] - times[stops], times[stops])

    def _data(
        self,
        table: _Table,
        piece: Segments,
        changed: NDArray[np.uint8],
        falling: Flags,
        falls: Ticks,
        rises: Ticks,
        bytes_before: int,
        address_byte: int,
    ) -> None:
        if not len(rises):
            return
        moved = changed >= SDA
        moved[piece.bounds[1:-1]] = False
        moved[0], moved[piece.rises[-1] + 1 :] = self._handover.sda_moved, False
        rows = np.flatnonzero(moved)
        clocks = np.cumsum(falling, dtype=np.int32).take(rows).astype(np.intp) - 1
        edges, before = piece.wires.ticks.take(rows), falls.take(clocks)
        firsts = np.searchsorted(rows, piece.bounds, "right")
        firsts[0] = 0
        set_ups, holds = rises.take(clocks) - edges, edges - before
        table.put_least("tSU;DAT", set_ups.copy(), edges, firsts)
        is_plain = (set_ups > 0) & (set_ups + holds <= self._longest_plain_low)
        table.put_least("tVD;DAT", np.where(is_plain, -holds, _NONE), before, firsts)
        drivers = _controller_edges(piece, bytes_before, address_byte, self._handover.acked).take(clocks)
        by_target = np.flatnonzero(drivers & (_FALL >> (piece.wires.levels.take(rows) >> 1)) == 0)
        set_ups[by_target] = holds[by_target] = _NONE
        table.put_least("tSU;DAT controller", set_ups, edges, firsts)
        table.put_least("tHD;DAT controller", holds, before, firsts)

    def _edges(self, table: _Table, times: Ticks) -> None:
        if not self._slopes:
            return
        ticks, durations, rising = (np.concatenate(column) for column in zip(*self._slopes, strict=True))
        due = ticks <= times[-1]
        self._slopes = [Slopes(ticks[~due], durations[~due], rising[~due])]
        for name, which in (("tr", due & rising), ("tf", due & ~rising)):
            # A START's fall belongs to the segment that it opens, and a STOP's rise to the one that it closes.
            segments = np.searchsorted(times[1:-1], ticks[which], "left" if name == "tr" else "right")
            order = np.lexsort((ticks[which], -durations[which], segments))
            found, firsts = np.unique(segments[order], return_index=True)
            longest, ends = durations[which][order[firsts]], ticks[which][order[firsts]]
            table.put(name, found, -longest, ends - np.ceil(longest).astype(np.int64))

    def judge(self, table: _Table, finished: dict[int, Message]) -> None:
        """Give these messages, by segment, their times and stretches, and note the worst values."""
        segments, messages = np.fromiter(finished, np.intp), list(finished.values())
        values, at = table.values[segments], table.at[segments]
        packed = cast(list[bytes], np.hstack((values, at)).view(_PACKED_ROW).ravel().tolist())
        for message, times in zip(messages, packed, strict=True):
            message.times = times
        self._stretches.attach(messages, segments, table.values[:, _COLUMN["fSCL"]] / 8)
        self._holds.attach(finished)
        addressed = np.isfinite(values[:, _COLUMN["fSCL"]])
        self._judge(list(compress(messages, addressed.tolist())), values[addressed], at[addressed])

    def _judge(self, messages: list[Message], values: NDArray[np.float64], at: Ticks) -> None:
        """Note the worst values of messages that have an address, and attach those that break a limit."""
        address_bytes = np.array([message.wire[0] for message in messages], np.intp)
        speeds = (values[:, _COLUMN["fSCL"]] < self._fast_byte_ticks - 1e-6).astype(np.intp)
        if self._high_speed or (address_bytes >> 3 == 1).any():
            for number, message in enumerate(messages):
                is_code = message.address in HIGH_SPEED_CODES and not message.answered and message.closing == "Sr"
                self._high_speed = is_code or (self._high_speed and message.repeated)
                if self._high_speed:
                    message.speed = "high-speed code" if is_code else "high-speed"
                    speeds[number] = SPEEDS.index(message.speed)
        kinds = (address_bytes >> 1) * len(SPEEDS) + speeds
        for kind in set(kinds[np.isnan(self._thresholds[kinds, 0])].tolist()):
            limits = self._limits(kind // len(SPEEDS), SPEEDS[kind % len(SPEEDS)])
            self._thresholds[kind] = [
                sign * limits[name] if name in limits else -np.inf
                for name, sign in zip(PARAMETERS, _SIGNS, strict=True)
            ]

        rows, columns = np.nonzero(values < self._worst[kinds])
        order = np.argsort(values[rows, columns], kind="stable")[::-1]  # the earliest of the worst is written last
        rows, columns = rows[order], columns[order]
        self._worst[kinds[rows], columns] = values[rows, columns]
        self._worst_at[kinds[rows], columns] = at[rows, columns]

        rows, columns = np.nonzero(values + self._sample_ticks <= self._thresholds[kinds] + 1e-6)
        breaches = (rows, columns, abs(values[rows, columns]), at[rows, columns], speeds[rows])
        for row, column, value, tick, speed in zip(*(each.tolist() for each in breaches), strict=True):
            messages[row].breaches += (Measurement(PARAMETERS[column], value, tick),)
            messages[row].speed = SPEEDS[speed]


_RISE, _FALL = np.uint8(1), np.uint8(2)


def _controller_edges(piece: Segments, bytes_before: int, address_byte: int, acked: bool) -> NDArray[np.uint8]:
    """Return, for the low phase before each rise of SCL, which edges of SDA only the controller can have made.

    Where the line changes hands, a rise is the release by the one that had it, and a fall comes from the other.
    """
    drivers = np.full(len(piece.rises) + 1, _RISE | _FALL)
    counts = np.diff(piece.first_bytes)
    filled = np.flatnonzero(counts)
    firsts = piece.first_bytes[filled]
    reads = piece.values[firsts] & 1 != 0
    is_data = np.ones(len(piece.values), np.bool_)
    is_data[firsts] = False
    if bytes_before and counts[0]:
        reads[0], is_data[0] = address_byte & 1, True
    is_read = np.repeat(reads, counts[filled]) & is_data
    read = piece.byte_rises[is_read]
    drivers[piece.byte_rises + 8] = _RISE
    drivers[piece.byte_rises + 9] = _FALL
    if bytes_before:
        drivers[0] = _FALL
    drivers[read[:, None] + np.arange(8)] = 0
    drivers[read + 8] = _FALL
    drivers[read[piece.nacks[is_read] == 0] + 9] = _RISE
    if bytes_before > 1 and address_byte & 1 and acked:
        drivers[0] = _RISE
    drivers[piece.first_rises[1:-1]] = _RISE | _FALL  # also after a message that ends on its ninth clock
    return drivers
