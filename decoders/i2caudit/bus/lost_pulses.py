"""A clock with one phase of about a sample, which now and then falls between two samples."""

import math

import numpy as np

from i2caudit.bus.segments import conditions, rises_of
from i2caudit.bus.wires import SCL, Flags, Indices, Ticks, Wires, ramps

_SHORT_PHASE_SHARE = 0.35
"""Of the edges of SCL, those that end a short phase. A spike in every bit reaches a quarter."""
_LONG_PHASE_SAMPLES = 2.5
_MOST_LOST_IN_A_ROW = 8
"""A longer wait is a stretch."""


def has_short_phases(wires: Wires, firsts: Indices, ends: Indices, level: int, sample_ticks: float) -> Flags:
    """Tell for each range of rows whether SCL is mostly at `level` for one sample, and for several at the other."""
    rows = wires.edges(SCL)
    phases = np.diff(wires.ticks.take(rows), prepend=wires.ticks[0])
    short = np.flatnonzero(phases < math.ceil(1.5 * sample_ticks))
    is_lone = (phases.take(short) > sample_ticks / 2) & (phases.take(short - 1) > _LONG_PHASE_SAMPLES * sample_ticks)
    short = short[is_lone & (wires.levels.take(rows.take(short)) & SCL != level)]
    begin, end = np.searchsorted(rows, firsts), np.searchsorted(rows, ends)
    counts = np.searchsorted(short, end) - np.searchsorted(short, begin)
    return np.asarray(counts >= np.maximum(_SHORT_PHASE_SHARE * (end - begin), 2))


def lost_pulses(rises: Ticks) -> Ticks:
    """Return how many pulses of a steady clock are missing between each rise and the next."""
    periods = np.diff(rises)
    lost = np.rint(periods / np.median(periods) - 0.2).astype(np.int64) - 1 if len(periods) > 1 else periods * 0
    return np.where((lost > 0) & (lost <= _MOST_LOST_IN_A_ROW), lost, 0)


def with_lost_pulses(wires: Wires, sample_ticks: float) -> Wires:
    """Draw the missing high phases in. That is a guess, good enough to tell the lines by but not to read bytes."""
    if not (sample_ticks and has_short_phases(wires, np.array([0]), np.array([len(wires.ticks)]), SCL, sample_ticks)):
        return wires
    rows = rises_of(wires)
    rises = wires.ticks[rows]
    lost = lost_pulses(rises) * (np.diff(np.searchsorted(conditions(wires), rows)) == 0)
    gaps = np.repeat(np.arange(len(lost)), lost)
    places = ramps(np.ones_like(lost), lost)
    added = rises[gaps] + np.diff(rises)[gaps] * places // (lost[gaps] + 1)
    ticks = np.unique(np.concatenate((wires.ticks, added, added + 1)))
    levels = wires.levels[np.searchsorted(wires.ticks, ticks, "right") - 1]
    return Wires(ticks, levels | np.isin(ticks, added) * np.uint8(SCL)).changes_only()
