"""How unlikely it is that two channels behave as SCL and SDA by chance."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from i2caudit.bus.clock import Clock
from i2caudit.bus.glitch import GlitchFilter
from i2caudit.bus.lost_pulses import with_lost_pulses
from i2caudit.bus.odds import Bits, Odds
from i2caudit.bus.segments import conditions, rises_of, split
from i2caudit.bus.wires import SCL, SDA, Flags, Indices, Ticks, Wires

_PART_IS_NOISE = 4
"""The bits that it costs to call part of a capture noise, before those for where the rest begins and ends."""
_FEWEST_SQUARE_PERIODS, _SQUARE_SHARE, _SQUARE_JITTER = 6, 0.9, 0.02
_CONDITIONS_PER_SQUARE_EDGE = 0.15


class Fit(NamedTuple):
    """What framing made of one pair of channels."""

    scl: int
    sda: int
    bits: float
    """log2 of the odds for I2C, in all of the waveforms or else in their best part."""
    plain_bits: float
    """The sum over all segments, with no allowance for noise or repeats."""
    starts: Ticks
    """Of the messages that speak for I2C."""
    ends: Ticks
    answers: Bits
    """For each of those, how many bytes a target ACKed."""
    faults: Ticks
    """Where a segment speaks against it."""
    glitches: Ticks
    until: int
    """The last tick that was looked at."""
    period: float

    def shared(self, other: "Fit") -> tuple[Flags, Indices]:
        """Return which of its messages are also those of `other`, seen on other probes, and their numbers there."""
        after = np.searchsorted(other.starts, self.starts - self.period).clip(max=len(other.starts) - 1)
        same = abs(other.starts[after] - self.starts) <= self.period
        return same, after[same]

    def repeats(self, other: "Fit") -> bool:
        """Whether most of its messages are those of `other`, as far as both were looked at."""
        same = self.shared(other)[0][self.starts <= other.until]
        return 2 * int(np.count_nonzero(same)) > len(same)

    def collides(self, other: "Fit") -> bool:
        """Whether most of its messages overlap one of `other`, as far as both were looked at."""
        overlaps = np.searchsorted(other.starts, self.ends) > np.searchsorted(other.ends, self.starts, "right")
        seen = overlaps[self.starts <= other.until]
        return 2 * int(np.count_nonzero(seen)) > len(seen)

    def counts(self, until: int) -> tuple[int, int]:
        """Return its messages up to a tick, and its faults and glitches."""
        messages, faults, glitches = (np.count_nonzero(t <= until) for t in (self.starts, self.faults, self.glitches))
        return int(messages), int(faults + glitches)


def fit(scl: int, sda: int, wires: Wires, clock: Clock, sample_ticks: float, others: Iterable[Ticks]) -> Fit:
    """Frame `wires`, and weigh what comes out. `others` are the edges of the remaining channels."""
    wires, filtered, until = GlitchFilter(wires.rows(slice(1)), clock.glitch, clock.skew).feed(wires, None)
    wires = with_lost_pulses(wires, sample_ticks)
    glitches = np.array([glitch.tick for glitch in filtered], np.int64)
    marks, rises, none = conditions(wires), rises_of(wires), glitches[:0]
    if not len(marks):
        return Fit(scl, sda, -math.inf, 0, none, none, np.zeros(0), none, glitches, until, clock.period)
    if _is_square_wave(wires, rises, len(marks), sample_ticks):
        return Fit(scl, sda, -math.inf, -math.inf, none, none, np.zeros(0), wires.ticks[marks], glitches, until, 0)
    leading = int(np.searchsorted(rises, marks[0]))
    joined = wires.levels[0] != SCL or leading % 9 != 1  # it may open inside a START
    piece = split(wires, marks, rises[(leading - 1) % 9 if leading else 0 :], starts_inside=True)
    odds = Odds(piece, joined, sample_ticks)
    if odds.bits.max() > 0:
        odds.allow_for_selects(others)
    good = odds.is_message & (odds.bits > 0)
    bits = _weigh(odds) if good.any() else -math.inf
    starts, ends = wires.ticks[piece.bounds[:-1]], wires.ticks[piece.bounds[1:]]
    messages = starts[good], ends[good], odds.answers()[good]
    return Fit(scl, sda, bits, float(odds.bits.sum()), *messages, starts[odds.bits < 0], glitches, until, clock.period)


def _is_square_wave(wires: Wires, rises: Indices, condition_count: int, sample_ticks: float) -> bool:
    """Tell whether SDA has one steady period, and is no long run of one byte, which has that too."""
    rows = wires.edges(SDA)
    periods = wires.ticks[rows[2:]] - wires.ticks[rows[:-2]]
    if len(periods) < _FEWEST_SQUARE_PERIODS:
        return False
    usual, clocks = np.median(periods), np.diff(np.searchsorted(rises, rows[::2]))
    in_step = max(np.mean(clocks == count) for count in (1, 3, 9)) >= _SQUARE_SHARE
    repeats_a_byte = in_step and condition_count < _CONDITIONS_PER_SQUARE_EDGE * len(rows)
    steady = abs(periods - usual) <= sample_ticks + _SQUARE_JITTER * usual
    return bool(steady.mean() >= _SQUARE_SHARE) and not repeats_a_byte


def _weigh(odds: Odds) -> float:
    """Return the bits of all segments, or of their best run less the bits that it takes to pick that out."""
    sums = np.concatenate(([0], np.cumsum(odds.bits)))
    end = int(np.argmax(sums - np.minimum.accumulate(sums)))
    run = slice(int(np.argmin(sums[: end + 1])), end)
    against = np.count_nonzero(odds.bits < 0) - np.count_nonzero(odds.bits[run] < 0)
    picked = _discounted(odds, run) - _PART_IS_NOISE - 2 * math.log2(against + 1)
    return max(_discounted(odds, slice(None)), picked)


def _discounted(odds: Odds, part: slice) -> float:
    """Sum some segments. Other protocols repeat their frames too, so n of one length count as 1 + ln n."""
    bits = odds.bits[part]
    if (total := float(bits.sum())) <= 0:
        return total
    _, kinds, counts = np.unique(odds.clocks[part][bits > 0], return_inverse=True, return_counts=True)
    return total * float(np.average(((1 + np.log(counts)) / counts)[kinds], weights=bits[bits > 0]))
