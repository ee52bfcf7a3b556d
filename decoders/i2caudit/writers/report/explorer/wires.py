"""Packs a waveform as it is read: each channel's edges, and the analog samples, in pieces that unpack one by one."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from i2caudit.bus import Bus
from i2caudit.bus.wires import Ticks
from i2caudit.model import Edges, Trace
from i2caudit.readers import Table, Waveform
from i2caudit.writers.report.explorer.packing import Packed, integers

_PIECE = 1 << 16
"""Edges or samples."""
_MOST_OTHER_EDGES = 2 * _PIECE
_MOST_OTHER_CHANNELS = 6
"""Beside the bus and the chips' pins."""
_EDGES_SHARE, _ANALOG_SHARE = 0.6, 0.3
"""Of the room."""
_STEPS = 200
"""Of analog samples, over their widest swing so far."""


class _Piece(NamedTuple):
    first: int
    last: int
    ticks: Packed
    levels: list[Any]
    """Of edges: the level before the first. Of samples: the lowest, the highest, a step, and each one's steps."""


class _Channel:
    def __init__(self, level: int) -> None:
        self.level = level
        """Before the `waiting` edges."""
        self.count, self.step = 0, 0.0
        self.waiting: Ticks = np.empty(0, np.int64)
        self.edges: list[_Piece] = []
        self.samples: list[_Piece] = []


class Wires:
    """Takes about `room_bytes` from the start of the window on. Give `listen` the capture before it is read."""

    def __init__(self, window_s: tuple[float, float], room_bytes: float) -> None:
        self._window_s = window_s
        self._edges_room, self._analog_room = room_bytes * _EDGES_SHARE, room_bytes * _ANALOG_SHARE
        self._channels: dict[int, _Channel] = {}
        self._levels: int | None = None
        self.bus: Bus | None = None
        """Once it is known, a channel that is not its own is given up if it moves too often."""
        self.until: int | None = None
        self.analog_until: int | None = None
        """The ticks at which the room ran out."""

    def listen(self, capture: Waveform | Table) -> None:
        """See each chunk of a waveform as the bus stage takes it."""
        if isinstance(capture, Waveform):
            self._seconds, self._names = capture.timebase.seconds, capture.channels
            capture.edges = self._passed(capture.edges)

    def _passed(self, chunks: Iterator[Edges]) -> Iterator[Edges]:
        for chunk in chunks:
            if self.until is None and len(chunk.ticks) and self._seconds(int(chunk.ticks[0])) <= self._window_s[1]:
                self._take_edges(chunk)
            for number, trace in (chunk.traces or {}).items():
                if number in self._channels:
                    self._take_samples(self._channels[number], trace)
            yield chunk

    def _own(self) -> list[int]:
        return list(dict.fromkeys((self.bus.scl, self.bus.sda, *self.bus.pins.values()))) if self.bus else []

    def _take_edges(self, chunk: Edges) -> None:
        levels = chunk.levels
        if self._levels is None:
            self._levels = int(levels[0])
            self._channels = {number: _Channel(self._levels >> number & 1) for number in self._names}
        moved = levels ^ np.append(levels.dtype.type(self._levels), levels[:-1])
        self._levels, any_moved = int(levels[-1]), int(np.bitwise_or.reduce(moved))
        for number, channel in list(self._channels.items()):
            if any_moved >> number & 1:
                ticks = chunk.ticks.compress(moved & levels.dtype.type(1 << number) != 0)
                channel.count, channel.waiting = channel.count + len(ticks), np.append(channel.waiting, ticks)
            if channel.count > _MOST_OTHER_EDGES and self.bus and number not in self._own():
                self._edges_room += sum(len(piece.ticks.text) for piece in self._channels.pop(number).edges)
                continue
            while len(channel.waiting) >= _PIECE:
                self._pack_edges(channel)
        if self._edges_room < 0 and self.bus:
            self.until = chunk.until

    def _pack_edges(self, channel: _Channel) -> None:
        ticks, channel.waiting = channel.waiting[:_PIECE], channel.waiting[_PIECE:]
        if self._seconds(int(ticks[-1])) >= self._window_s[0]:
            channel.edges.append(_Piece(int(ticks[0]), int(ticks[-1]), integers(ticks), [channel.level]))
            self._edges_room -= len(channel.edges[-1].ticks.text)
        channel.level ^= len(ticks) & 1

    def _take_samples(self, channel: _Channel, trace: Trace) -> None:
        for at in range(0, len(trace.ticks), _PIECE):
            ticks, volts = trace.ticks[at : at + _PIECE], trace.volts[at : at + _PIECE]
            first, last = int(ticks[0]), int(ticks[-1])
            if self._analog_room < 0:
                self.analog_until = first if self.analog_until is None else min(first, self.analog_until)
            elif self._seconds(last) >= self._window_s[0] and self._seconds(first) <= self._window_s[1]:
                volts = np.nan_to_num(volts.astype(np.float64), posinf=0, neginf=0)
                low, high = float(volts.min()), float(volts.max())
                step = channel.step = max(channel.step, (high - low) / _STEPS)
                times, steps = integers(ticks), integers(np.rint((volts - low) / (step or 1)))
                channel.samples.append(_Piece(first, last, times, [low, high, step, steps]))
                self._analog_room -= len(times.text) + len(steps.text)

    def record(self, origin: int, first: float, last: float) -> tuple[list[dict[str, object]], list[str]]:
        """Return the channels between two ticks, SCL and SDA first; and the names of those left out."""
        if not self.bus:
            return [], []

        def pieces(own: list[_Piece]) -> list[list[object]]:
            inside = (piece for piece in own if piece.last >= first and piece.first <= last)
            return [
                [each.first - origin, each.last - origin, each.ticks.since(origin), *each.levels] for each in inside
            ]

        own = self._own()
        others = [number for number, channel in self._channels.items() if channel.count and number not in own]
        found: list[dict[str, object]] = []
        for number in own + others[:_MOST_OTHER_CHANNELS]:
            channel = self._channels.get(number) or _Channel(1)
            if len(channel.waiting):
                self._pack_edges(channel)
            level = next((piece.levels[0] for piece in channel.edges if piece.last >= first), channel.level)
            edges, samples = pieces(channel.edges), pieces(channel.samples)
            found.append({"name": self._names[number], "level": level, "edges": edges, "samples": samples})
        left_out = [*others[_MOST_OTHER_CHANNELS:], *(number for number in self._names if number not in self._channels)]
        return found, [self._names[number] for number in left_out]
