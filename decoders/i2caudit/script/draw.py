"""Draws a script as a sampled waveform."""

from array import array
from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from i2caudit.errors import InputError
from i2caudit.model import Edges, Timebase
from i2caudit.script.schedule import LEAD_NS, Layout, first_levels, low_ns
from i2caudit.script.syntax import NS_PER_S, WIRES, Line, SampleRate

SAMPLES_PER_CLOCK = 40
_MOST_PINS = 6
_LATEST_START_NS = 60 * NS_PER_S


class Drawing(NamedTuple):
    """A whole waveform. Ticks are samples."""

    channels: list[str]
    edges: Edges
    samplerate_hz: Fraction
    origin_s: Fraction
    """The script's time at sample 0."""

    @property
    def timebase(self) -> Timebase:
        """The script's own time axis."""
        return Timebase(1 / self.samplerate_hz, self.origin_s)


class _Pen:
    def __init__(self, channels: list[str]) -> None:
        self._numbers = {name: number for number, name in enumerate(channels)}
        self._levels = array("q")
        self._runs = array("q")
        self._bits: list[str] = []

    def level(self, tick: int, channel: str, level: int) -> None:
        self._levels.extend((tick, self._numbers[channel], level))

    def clocks(self, tick: int, bits: str, period_ns: int) -> None:
        self._runs.extend((tick, len(bits), period_ns, low_ns(period_ns)))
        self._bits.append(bits)

    def strokes(self) -> np.ndarray:
        """Return a row of time, channel and level for each setting of a channel, in order of time."""
        starts, counts, periods, lows = np.array(self._runs, np.int64).reshape(-1, 4).T
        bits = np.frombuffer("".join(self._bits).encode(), np.uint8) & 1
        steps = np.arange(len(bits)) - np.repeat(np.cumsum(counts) - counts, counts)
        falls, lows = np.repeat(starts, counts) + steps * np.repeat(periods, counts), np.repeat(lows, counts)
        cells = np.zeros((len(bits), 3, 3), np.int64)
        cells[:, :, 0] = np.column_stack((falls, falls + lows // 2, falls + lows))
        cells[:, 1, 1] = cells[:, 2, 2] = 1
        cells[:, 1, 2] = bits
        strokes = np.concatenate((np.array(self._levels, np.int64).reshape(-1, 3), cells.reshape(-1, 3)))
        return strokes[np.argsort(strokes[:, 0], kind="stable")]


def draw(
    name: str,
    lines: Sequence[Line],
    samplerate_hz: Fraction | None = None,
    clock_hz: Fraction | None = None,
    may_be_idle: bool = False,
) -> Drawing:
    """Draw the script `name`. Without a rate here or in the script, a clock gets 40 samples."""
    pins = first_levels(lines)
    if len(pins) > _MOST_PINS:
        raise InputError(f"{name}: a script can have {_MOST_PINS} pins at most, and this has {len(pins)}.")
    channels = [*WIRES, *pins]
    pen = _Pen(channels)
    layout = Layout(name, clock_hz, pen)
    deque(layout.run(lines), maxlen=0)
    if layout.start is None and not may_be_idle:
        raise InputError(f"{name}: the script has no transfer.")
    stated = [statement.hz for _, statement in lines if isinstance(statement, SampleRate)]
    rate = samplerate_hz or (stated[-1] if stated else Fraction(_round_rate(layout.shortest_period_ns)))
    start = LEAD_NS if layout.start is None else layout.start
    origin_ns = 0 if NS_PER_S / rate < start <= _LATEST_START_NS else start - LEAD_NS
    times, numbers, levels = pen.strokes().T
    samples = np.rint((times - origin_ns).clip(0) * float(rate / NS_PER_S)).astype(np.int64)
    states = np.zeros(len(samples) + 1, np.uint8)
    for number, first in enumerate([1, 1, *pins.values()]):
        own = np.concatenate(([True], numbers == number))
        states |= np.concatenate(([first], levels))[own][np.cumsum(own) - 1].astype(np.uint8) << number
    samples = np.concatenate(([0], samples))
    settled = np.append(samples[1:] != samples[:-1], True)
    samples, states = samples[settled], states[settled]
    changes = np.concatenate(([True], states[1:] != states[:-1]))
    until = max(round((layout.now + LEAD_NS - origin_ns) * rate / NS_PER_S), int(samples[-1]) + 1)
    return Drawing(channels, Edges(samples[changes], states[changes], until), rate, Fraction(origin_ns, NS_PER_S))


def _round_rate(period_ns: int) -> int:
    """Return a rate that analyzers have, with 40 samples to the clock or more."""
    rates = (step * 10**power for power in range(3, 9) for step in (1, 2, 4, 5, 10))
    return next((rate for rate in rates if rate * period_ns >= SAMPLES_PER_CLOCK * NS_PER_S), NS_PER_S)
