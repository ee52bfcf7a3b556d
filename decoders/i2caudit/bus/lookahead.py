"""Reads the start of a waveform, to learn its lines, sample grid and clock before any of it is framed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from i2caudit.bus.clock import Clock, measure_clock
from i2caudit.bus.fit import Fit, fit
from i2caudit.bus.grid import infer_sample_ticks
from i2caudit.bus.lines import LineFinder, Lines
from i2caudit.bus.names import names_role
from i2caudit.bus.wires import EDGES_OF_A_BYTE, Indices, Wires, select
from i2caudit.errors import NoBusError
from i2caudit.model import Edges, Evidence, Timebase
from i2caudit.readers.capture import Waveform
from i2caudit.readers.edges.samples import changes

_ROWS_PER_PAIR = 1 << 12
"""About 170 bytes of traffic, which settles every real capture that is tested."""
_MOST_ROWS_PER_PAIR = 1 << 16
"""For a second try, past noise at the start."""
_ROWS_OF_MANY_CHANNELS = 1 << 18
"""Where there is room for a second bus, the window is long enough to see one that starts later."""
_CHANNELS_OF_TWO_BUSES = 4
_ROWS_OF_A_STREAM = 64
"""About one short transfer, so that a live capture prints at once."""
_MOST_ROWS = 1 << 21
"""Bounds the memory, at some 20 MB for eight channels."""
_FEWEST_DATA_EDGES = 4
"""A START, a STOP, and an address that is not all zeros."""


class Survey(NamedTuple):
    """What the look-ahead decided."""

    lines: Lines
    sample_ticks: float
    clock: Clock
    quiet: list[int]
    """The channels that moved too little to be told from a bus."""


class Lookahead:
    """Holds the first chunks. Its window is counted in rows, so the size of the chunks decides nothing."""

    def __init__(self, waveform: Waveform, glitch: int | None) -> None:
        self._waveform, self._glitch = waveform, glitch
        self._mask = sum(1 << channel for channel in waveform.channels)
        self._chunks: list[Edges] = []
        self._ended = False

    def replay(self) -> Iterator[Edges]:
        """Yield every chunk of the capture, with the channels that were given up set to 0."""
        while self._chunks:
            yield self._chunks.pop(0)
        yield from self._waveform.edges

    def survey(self, finder: LineFinder, wanted: set[int]) -> Survey:
        """Read on until the bus is found. The `wanted` channels are never given up."""
        waveform = self._waveform
        timebase = waveform.timebase if Evidence.TIME in waveform.evidence else None
        rows = _ROWS_PER_PAIR if len(waveform.channels) < _CHANNELS_OF_TWO_BUSES else _ROWS_OF_MANY_CHANNELS
        if waveform.streaming:  # decide on what has come, and don't wait for more
            self._window(_ROWS_OF_A_STREAM)
            rows = rows if self._ended else min(rows, self._held_rows())
        named = {n for n, label in waveform.channels.items() if names_role(label, "scl") or names_role(label, "sda")}
        while True:
            window = self._window(rows)
            sample_ticks = waveform.sample_ticks
            if sample_ticks is None:  # the first row is no edge, and may lie off the grid
                sample_ticks = infer_sample_ticks(window.ticks[1:_ROWS_PER_PAIR], waveform.timebase.tick_s)

            tester = _PairTester(window, timebase, sample_ticks, self._glitch)
            counts = {n: tester.edge_count(n) for n in waveform.channels if self._mask >> n & 1}
            lines = finder.find(counts, tester.fit)
            if not lines and max(counts.values()) > _ROWS_PER_PAIR // 2:  # the bus may begin with noise
                tester.rows_per_pair = _MOST_ROWS_PER_PAIR
                lines = finder.find(counts, tester.fit)
            whole = self._ended and len(window.ticks) < rows
            if lines and (whole or tester.clock(lines.scl).period):
                break
            busiest = max(counts, key=lambda channel: counts[channel])
            if whole or rows >= _MOST_ROWS:
                lines = lines or finder.fall_back(counts, tester.fit)
                break
            if counts[busiest] > _ROWS_OF_MANY_CHANNELS // 4 and busiest not in wanted | named and len(counts) > 2:
                self._mask &= ~(1 << busiest)  # a free-running clock would crowd a late bus out of the window
            else:
                rows *= 2 if waveform.streaming else 8
        quiet = [channel for channel, count in counts.items() if count < EDGES_OF_A_BYTE]
        return Survey(lines, sample_ticks, tester.clock(lines.scl), quiet)

    def _held_rows(self) -> int:
        """Count the rows that surely change something: a chunk's first may not."""
        return sum(len(chunk.ticks[1:]) for chunk in self._chunks)

    def _window(self, rows: int) -> Edges:
        """Return the first `rows` rows that change a channel still in play."""
        self._chunks = [self._thinned(chunk) for chunk in self._chunks]
        count = self._held_rows()
        while count < rows and not self._ended:
            if (chunk := next(self._waveform.edges, None)) is None:
                self._ended = True
            elif len(chunk.ticks) or (self._chunks and chunk.slopes):
                self._chunks.append(self._thinned(chunk))
                count += len(self._chunks[-1].ticks[1:])
            elif self._chunks:
                self._chunks[-1] = self._chunks[-1]._replace(until=chunk.until)
        if not self._chunks:
            raise NoBusError("it holds no samples.")
        ticks = np.concatenate([chunk.ticks[: rows + 1] for chunk in self._chunks])
        levels = np.concatenate([chunk.levels[: rows + 1] for chunk in self._chunks])
        kept = changes(levels, None)[:rows]
        return Edges(ticks[kept], levels[kept], int(ticks[-1]))

    def _thinned(self, chunk: Edges) -> Edges:
        """Drop the rows that change no channel in play, and the analog samples, which framing does not need."""
        levels = chunk.levels & np.array(self._mask, chunk.levels.dtype)
        kept = changes(levels, None)
        return Edges(chunk.ticks[kept], levels[kept], chunk.until, chunk.slopes)


class _PairTester:
    """Tries channels of one window as SCL and SDA."""

    def __init__(self, window: Edges, timebase: Timebase | None, sample_ticks: float, glitch: int | None) -> None:
        self._window = window
        self._changed = np.concatenate((window.levels[:1] * 0, window.levels[1:] ^ window.levels[:-1]))
        moved = int(np.bitwise_or.reduce(self._changed))
        self._moving = [channel for channel in range(moved.bit_length()) if moved >> channel & 1]
        self._sample_ticks = sample_ticks
        self._settings = timebase, sample_ticks, glitch
        self._edges: dict[int, Indices] = {}
        self._clocks: dict[tuple[int, int], Clock] = {}
        self.rows_per_pair = _ROWS_PER_PAIR

    def edge_count(self, channel: int) -> int:
        return int(np.count_nonzero(self._changed & (1 << channel)))

    def _first_edges(self, channel: int) -> Indices:
        if channel not in self._edges:
            self._edges[channel] = np.flatnonzero(self._changed & (1 << channel) != 0)[:_MOST_ROWS_PER_PAIR].copy()
        return self._edges[channel][: self.rows_per_pair]

    def _pair(self, scl: int, sda: int) -> Wires:
        rows = np.sort(np.concatenate(([0], self._first_edges(scl), self._first_edges(sda))), kind="stable")
        wires = select(self._window.ticks.take(rows), self._window.levels.take(rows), scl, sda)
        return wires.changes_only().rows(slice(self.rows_per_pair))

    def clock(self, scl: int) -> Clock:
        if (key := (scl, self.rows_per_pair)) not in self._clocks:
            self._clocks[key] = measure_clock(self._pair(scl, scl), *self._settings)
        return self._clocks[key]

    def fit(self, scl: int, sda: int) -> Fit:
        others = (self._window.ticks[self._first_edges(n)] for n in self._moving if n not in (scl, sda))
        return fit(scl, sda, self._pair(scl, sda), self.clock(scl), self._sample_ticks, others)


class LateChannels:
    """Counts the edges of the channels that were quiet in the look-ahead."""

    def __init__(self, quiet: list[int]) -> None:
        self._counts = dict.fromkeys(quiet if len(quiet) > 1 else (), 0)

    def feed(self, chunk: Edges, previous: Edges | None) -> None:
        """Take a chunk that has rows, after the last that had some."""
        if self._counts:
            before = previous.levels[-1:] if previous else chunk.levels[:1]
            changed = chunk.levels ^ np.concatenate((before, chunk.levels[:-1]))
            moved = int(np.bitwise_or.reduce(changed))
            for channel in (channel for channel in self._counts if moved >> channel & 1):
                self._counts[channel] += int(np.count_nonzero(changed & (1 << channel)))

    def maybe_a_bus(self) -> list[int]:
        """Return the channels that have moved since, if they could be a clock and its data."""
        moved = [channel for channel, count in self._counts.items() if count >= _FEWEST_DATA_EDGES]
        return moved if len(moved) > 1 and max(self._counts.values()) >= EDGES_OF_A_BYTE else []
