"""From volts to edges. A first pass measures each channel's low and high level; a second thresholds it."""

from collections.abc import Callable, Generator, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from i2caudit.model import Edges, Slopes, Trace
from i2caudit.readers.edges.samples import changes, levels_dtype

_BIN_SHIFT = 14
"""The histogram's bins are the top 18 bits of a float32, which makes them 0.2 % wide at any scale."""
_SPIKE_SAMPLES = 16
"""So many of the most extreme samples, but no more than one in a hundred, are left out of the first guess."""
_FLAT_THRESHOLD_V = 0.9
"""For a channel that never switches, so that it has no levels to measure."""

_TURNS_LOW, _TURNS_HIGH = 0.4, 0.6
"""Shares of the swing: a hysteresis well inside VIL and VIH, and wider than a scope's noise."""
_VIL, _VIH = 0.3, 0.7
"""UM10204 measures rise and fall times between these."""
_LEAST_SWING_CODES = 4
_LEAST_SWING_V, _LEAST_SHARE_OF_HIGH = 0.1, 0.2
_SURE_SWING_V, _LEAST_SWING_IN_NOISES = 0.5, 5
"""What parts a logic signal from the ripple on a supply, and from the noise on an open probe."""


class Swing(NamedTuple):
    """The settled low and high level of a channel."""

    low: float
    high: float

    def at(self, fraction: float) -> float:
        """Return the value that lies `fraction` of the way up."""
        return self.low + fraction * (self.high - self.low)


def measure_swing(traces: Iterable[Trace], in_volts: bool) -> Swing | None:
    """Return the two levels between which a channel switches, or None if it shows only noise around one."""
    histogram = np.zeros(1 << (32 - _BIN_SHIFT), np.int64)
    for trace in traces:
        bins = np.ascontiguousarray(trace.volts, np.float32).view(np.uint32) >> _BIN_SHIFT
        np.add.at(histogram, bins, 1)
    used = np.flatnonzero(histogram)
    centres = ((used << _BIN_SHIFT) + (1 << _BIN_SHIFT - 1)).astype(np.uint32).view(np.float32)
    order = np.flatnonzero(np.isfinite(centres))
    order = order[np.argsort(centres[order])]
    values, counts = centres[order].astype(np.float64), histogram[used[order]]
    if len(values) < 2:
        return None
    ranks = np.cumsum(counts)
    spikes = min(_SPIKE_SAMPLES, int(ranks[-1]) // 100)
    swing = Swing(*values[np.searchsorted(ranks, [spikes + 1, ranks[-1] - spikes])])
    noise = 0.0
    for _ in range(8):
        upper = values > swing.at(0.5)
        if not upper.any():
            return None
        swing = Swing(_median(values[~upper], counts[~upper]), _median(values[upper], counts[upper]))
        noise = _median(np.abs(values - np.where(upper, swing.high, swing.low)), counts)
    height = swing.high - swing.low
    if not in_volts:
        return swing if height > _LEAST_SWING_CODES else None
    is_ripple = height < max(_LEAST_SWING_V, _LEAST_SHARE_OF_HIGH * abs(swing.high))
    is_noise = height < min(_SURE_SWING_V, _LEAST_SWING_IN_NOISES * noise)
    return None if is_ripple or is_noise else swing


def _median(values: NDArray[np.float64], counts: NDArray[np.int64]) -> float:
    order = np.argsort(values)
    ranks = np.cumsum(counts[order])
    return float(values[order[np.searchsorted(ranks, ranks[-1] / 2)]])


def _band(swing: Swing | None, threshold_v: float | None) -> Swing:
    """Return the values under which a channel turns low, and over which it turns high."""
    if swing is None:
        flat_v = _FLAT_THRESHOLD_V if threshold_v is None else threshold_v
        return Swing(flat_v, flat_v)
    if threshold_v is None:
        return Swing(swing.at(_TURNS_LOW), swing.at(_TURNS_HIGH))
    margin = max(0.0, min(threshold_v - swing.low, swing.high - threshold_v)) / 10
    return Swing(threshold_v - margin, threshold_v + margin)


class _Trigger:
    """A Schmitt trigger that also tells when the signal left one side of its band and reached the other."""

    def __init__(self, band: Swing) -> None:
        self._band = band
        self._last: Trace | None = None
        self._side = 0
        """Where the signal last was outside the band: -1 below, 1 above."""
        self._left_at = 0.0

    def crossings(self, trace: Trace) -> Slopes:
        """Return each passage through the band, at the first sample beyond it."""
        band = self._band
        if self._last is None:
            self._side = 1 if trace.volts[0] > band.at(0.5) else -1
            self._left_at = -np.inf
            self._last = Trace(trace.ticks[:1], trace.volts[:1])
        ticks, volts = np.concatenate((self._last.ticks, trace.ticks)), np.concatenate((self._last.volts, trace.volts))
        self._last = Trace(ticks[-1:], volts[-1:])
        zones = (volts > np.float64(band.high)).view(np.int8) - (volts < np.float64(band.low)).view(np.int8)
        rows = changes(zones, int(zones[0]))

        def passed(rows: NDArray[np.intp], sides: NDArray[np.int8]) -> NDArray[np.float64]:
            before = volts[rows - 1].astype(np.float64)
            share = (np.where(sides > 0, band.high, band.low) - before) / (volts[rows] - before)
            return np.asarray(ticks[rows - 1] + share * (ticks[rows] - ticks[rows - 1]))

        exits, entries = rows[zones[rows - 1] != 0], rows[zones[rows] != 0]
        left_at = np.concatenate(([self._left_at], passed(exits, zones[exits - 1])))
        turns = entries[changes(zones[entries], self._side)]
        self._left_at = left_at[-1]
        if len(turns):
            self._side = int(zones[turns[-1]])
        durations = passed(turns, zones[turns]) - left_at[np.searchsorted(exits, turns, "right")]
        return Slopes(ticks[turns], durations, zones[turns] > 0)


def analog_edges(
    bit: int,
    traces: Callable[[], Iterable[Trace]],
    threshold_v: float | None,
    in_volts: bool = True,
) -> Generator[Edges, None, None]:
    """Yield the waveform of one analog channel. `traces` is called once for each pass; its volts are finite."""
    swing = measure_swing(traces(), in_volts)
    band = _band(swing, threshold_v)
    logic = _Trigger(band) if swing or threshold_v is not None else None
    slope = _Trigger(Swing(swing.at(_VIL), swing.at(_VIH))) if swing else None
    dtype, started = levels_dtype([bit]), False
    for trace in traces():
        if not len(trace.ticks):
            continue
        ticks, rising = np.empty(0, np.int64), np.empty(0, np.bool_)
        if logic:
            ticks, _, rising = logic.crossings(trace)
        if not started:
            ticks, rising = np.append(trace.ticks[0], ticks), np.append(trace.volts[0] > band.at(0.5), rising)
            started = True
        slopes = None
        if slope:
            found = slope.crossings(trace)
            whole = np.isfinite(found.duration_ticks)  # not the edge that was under way at the start
            slopes = {bit: Slopes(found.ticks[whole], found.duration_ticks[whole], found.rising[whole])}
        yield Edges(ticks, rising.astype(dtype) << dtype.type(bit), int(trace.ticks[-1]), slopes, {bit: trace})
