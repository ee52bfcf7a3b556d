"""Finds the longest time for which a line stood still in each message, where that may be past a chip's timeout."""

import numpy as np

from i2caudit.bus.segments import Segments
from i2caudit.bus.wires import SDA, Ticks
from i2caudit.model import SHORTEST_HOLDS_S, Hold, Measurement, Message, Timebase


class HoldFinder:
    """Takes piece after piece. The last segment of one piece goes on as the first of the next."""

    def __init__(self, timebase: Timebase) -> None:
        self._shortest = {hold: timebase.ticks(time_s) for hold, time_s in SHORTEST_HOLDS_S.items()}
        self._found: dict[int, dict[Hold, Measurement]] = {}
        self._last_segment = 0
        self._sda_fell: int | None = None
        """When SDA fell, if it was low at the end of the last piece."""

    def take(self, piece: Segments, falls: Ticks, lows: Ticks, rises: Ticks, highs: Ticks) -> None:
        """Take a piece, with the phases of SCL and when each began. A high phase that holds a condition has 0."""
        self._found, self._last_segment = {0: self._found.get(self._last_segment, {})}, len(piece.inside) - 1
        ticks, levels = piece.wires
        times = ticks[piece.bounds]
        self._note(Hold.SCL_LOW, piece, times, falls, lows)
        self._note(Hold.SCL_HIGH, piece, times, rises, highs)
        fell, self._sda_fell = self._sda_fell, None
        is_long = piece.inside & (np.diff(times) > self._shortest[Hold.SDA_LOW])
        if is_long.any() or fell is not None or piece.inside[-1]:
            first = 0 if is_long.any() or fell is not None else int(piece.bounds[-2])
            moves = ticks[first:][np.flatnonzero(np.diff(levels[first:] & SDA, prepend=SDA))]
            if fell is not None:
                moves[0] = fell
            self._note(Hold.SDA_LOW, piece, times, moves[::2], moves[1::2] - moves[:-1:2])
            self._sda_fell = int(moves[-1]) if len(moves) % 2 and piece.inside[-1] and times[-2] < times[-1] else None

    def _note(self, hold: Hold, piece: Segments, times: Ticks, starts: Ticks, lengths: Ticks) -> None:
        long = np.flatnonzero(lengths > self._shortest[hold])
        if not len(long):
            return
        long = long[np.argsort(-lengths[long], kind="stable")]
        segments, firsts = np.unique(np.searchsorted(times[1:-1], starts[long], "right"), return_index=True)
        longest = long[firsts]
        for segment, length, start in np.column_stack((segments, lengths[longest], starts[longest])).tolist():
            found = self._found.setdefault(segment, {})
            if hold not in found or length > found[hold].ticks:
                found[hold] = Measurement(hold, length, start)

    def attach(self, finished: dict[int, Message]) -> None:
        """Give these messages, by segment, their holds."""
        for segment, found in self._found.items():
            if found and segment in finished:
                finished[segment].holds = tuple(sorted(found.values()))
