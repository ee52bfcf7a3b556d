"""The clock rate of the bus, and from it the width of a glitch."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from i2caudit.bus.glitch import bursts
from i2caudit.bus.wires import SCL, Ticks, Wires
from i2caudit.model import Timebase

SPIKE_S = Fraction(50, 10**9)
HIGH_SPEED_SPIKE_S = Fraction(10, 10**9)
"""The widths that an input must suppress: tSP in UM10204."""
_SHORTEST_PERIOD_S, _LONGEST_PERIOD_S = Fraction(200, 10**9), 1
"""5 MHz is the fastest mode of all. Beyond either end, the stated sample rate is wrong."""
_HIGH_SPEED_PERIOD_S = Fraction(900, 10**9)
"""A tenth faster than Fast-mode Plus allows."""
_MOST = 0.5
_HIGH_SPEED_SHARE = 0.005
"""A few whole bytes at that rate mean High-speed mode, since a bus may use it for one target alone."""
_SAMPLES_FOR_SINGLE_SAMPLE_RULE = 40
"""From here on one sample is far shorter than any phase of the clock, so a pulse of that width is a glitch."""
_GLITCHES_PER_PERIOD = 1000
"""On a very slow bus, so is a pulse that fits this often into a period."""
_CLOCKS_AMONG_RINGING = 0.3
"""Ringing on every edge leaves a third of the edges. Where less is left, the short pulses were the clock."""
_SPREAD_OF_EVEN_CLOCKS = 0.2
"""As a share of their period, beyond one sample."""
_FEWEST_GLITCHES_PER_PERIOD = 8
"""A filter that is wider against the fastest clock could take out that clock's shorter phase."""


class Clock(NamedTuple):
    """What the look-ahead tells of the clock. Times are in ticks."""

    period: float
    """Of the fastest steady clock; 0 where there are too few pulses to tell."""
    believable: bool
    """Ticks have a known length, by which the clock runs at 1 Hz to 5 MHz."""
    glitch: int
    """The longest pulse to filter."""
    skew: int
    """The longest time by which SDA may move before SCL falls, and still be data."""


def _under(ticks: float) -> int:
    return max(math.ceil(ticks) - 1, 0)


def _share_in_bytes_faster_than(intervals: Ticks, period: float) -> float:
    """Return the share of clocks that come eight or more in a row at under `period`. Ringing is over sooner."""
    runs = np.diff(np.flatnonzero(np.concatenate(([True], intervals >= period, [True])))) - 1
    return float(runs[runs >= 8].sum() / max(len(intervals), 1))


def _intervals(edges: Ticks, starts_high: bool, glitch: int) -> Ticks:
    """Return the time from each rising edge to the next, once glitches are filtered."""
    return np.diff(edges[bursts(edges, glitch).kept][int(starts_high) :: 2])


def _period(edges: Ticks, starts_high: bool, glitch: int) -> float:
    intervals = _intervals(edges, starts_high, glitch)
    if len(intervals) < 9:
        return float(np.sort(intervals)[len(intervals) // 2]) if len(intervals) else 0
    # In nine intervals, the longest two may be pauses and most of the others pieces cut by glitches.
    steady = np.sort(np.sort(intervals[: len(intervals) // 9 * 9].reshape(-1, 9))[:, 6])
    return float(steady[len(steady) // 10])


def _fastest_byte(edges: Ticks, starts_high: bool, glitch: int, sample_ticks: float) -> float:
    """Return the period of the fastest run of sixteen even clocks, which no ringing makes; infinity without one."""
    intervals = _intervals(edges, starts_high, glitch)
    runs = intervals[: len(intervals) // 16 * 16].reshape(-1, 16)
    runs = np.sort(runs)[:, :14]  # each byte may end in a pause
    means = runs.mean(axis=1)
    return float(means[np.ptp(runs, axis=1) <= sample_ticks + means * _SPREAD_OF_EVEN_CLOCKS].min(initial=math.inf))


def _period_and_glitch(edges: Ticks, starts_high: bool, spike: int, sample_ticks: float) -> tuple[float, int]:
    """Return the period and the glitch width, by turns: glitches shorten the period that is measured with them."""
    single = max(spike, math.ceil(sample_ticks))
    fastest = _fastest_byte(edges, starts_high, spike, sample_ticks)
    width = single if len(edges) and bursts(edges, single).kept.mean() >= _CLOCKS_AMONG_RINGING else spike
    for _ in range(2):
        period = _period(edges, starts_high, width)
        fine = period >= _SAMPLES_FOR_SINGLE_SAMPLE_RULE * sample_ticks - 1e-6
        width = max(single if fine else spike, _under(period / _GLITCHES_PER_PERIOD))
    if width > spike and fastest <= _FEWEST_GLITCHES_PER_PERIOD * width:
        return fastest, spike  # a little traffic is much faster than the rest
    return period, width


def measure_clock(wires: Wires, timebase: Timebase | None, sample_ticks: float, glitch: int | None = None) -> Clock:
    """Study SCL. Without a `timebase` ticks have no known length; `glitch` is the user's own width."""
    edges = wires.ticks[wires.edges(SCL)]
    starts_high = bool(wires.levels[0] & SCL)
    intervals = np.diff(edges[int(starts_high) :: 2])
    spike = skew = 0
    if timebase and _share_in_bytes_faster_than(intervals, timebase.ticks(_SHORTEST_PERIOD_S)) > _MOST:
        timebase = None
    if timebase:
        high_speed = _share_in_bytes_faster_than(intervals, timebase.ticks(_HIGH_SPEED_PERIOD_S)) > _HIGH_SPEED_SHARE
        spike = _under(timebase.ticks(HIGH_SPEED_SPIKE_S if high_speed else SPIKE_S))
        skew = _under(timebase.ticks(SPIKE_S))
    if glitch is None:
        period, glitch = _period_and_glitch(edges, starts_high, spike, sample_ticks)
    else:
        period = _period(edges, starts_high, glitch)
    believable = timebase is not None and timebase.duration_s(period) <= _LONGEST_PERIOD_S
    return Clock(period, believable, glitch, skew)
