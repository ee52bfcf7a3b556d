"""A clock with one phase of about a sample, which now and then falls between two samples."""

import numpy as np

from i2caudit.bus.segments import conditions, rises_of
from i2caudit.bus.wires import SCL, Flags, Ticks, Wires

SHORT_PHASE_SHARE = 0.35
"""Of the edges of SCL, those that end a short phase. A spike in every bit reaches a quarter."""
_LONG_PHASE_SAMPLES = 3
_MOST_LOST_IN_A_ROW = 8
"""A longer wait is a stretch."""


def short_phases(wires: Wires, level: int, sample_ticks: float) -> Flags:
    """Tell for each edge of SCL whether it ends one sample at `level`, after several at the other."""
    rows = wires.edges(SCL)
    ticks = np.diff(wires.ticks[rows], prepend=wires.ticks[0])
    if not (ticks < 1.5 * sample_ticks).any():
        return np.zeros(len(rows), np.bool_)
    phases = np.rint(ticks / sample_ticks)
    return np.asarray((phases == 1) & (np.roll(phases, 1) >= _LONG_PHASE_SAMPLES) & (wires.levels[rows] & SCL != level))


def lost_pulses(rises: Ticks) -> Ticks:
    """Return how many pulses of a steady clock are missing between each rise and the next."""
    periods = np.diff(rises)
    lost = np.rint(periods / np.median(periods) - 0.2).astype(np.int64) - 1 if len(periods) > 1 else periods * 0
    return np.where((lost > 0) & (lost <= _MOST_LOST_IN_A_ROW), lost, 0)


def with_lost_pulses(wires: Wires, sample_ticks: float) -> Wires:
    """Draw the missing high phases in. That is a guess, good enough to tell the lines by but not to read bytes."""
    short = short_phases(wires, SCL, sample_ticks) if sample_ticks else np.zeros(0, np.bool_)
    if not short.any() or short.mean() < SHORT_PHASE_SHARE:
        return wires
    rows = rises_of(wires)
    rises = wires.ticks[rows]
    lost = lost_pulses(rises) * (np.diff(np.searchsorted(conditions(wires), rows)) == 0)
    gaps = np.repeat(np.arange(len(lost)), lost)
    places = np.arange(len(gaps)) - np.repeat(np.cumsum(lost) - lost, lost) + 1
    added = rises[gaps] + np.diff(rises)[gaps] * places // (lost[gaps] + 1)
    ticks = np.unique(np.concatenate((wires.ticks, added, added + 1)))
    levels = wires.levels[np.searchsorted(wires.ticks, ticks, "right") - 1]
    return Wires(ticks, levels | np.isin(ticks, added) * np.uint8(SCL)).changes_only()
