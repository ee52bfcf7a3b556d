"""A time axis with breaks, so that both ends of a long wait or a long message can be read in one picture."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from i2caudit.writers.report.pictures.excerpts import Excerpt

BREAK_WIDTH = 58
_MOST_IDLE_CLOCKS = 10
_MOST_BREAKS = 3
"""In one excerpt."""


class Piece(NamedTuple):
    """A stretch that is drawn to scale."""

    start: int
    end: int
    excerpt: Excerpt
    moments: tuple[int, int] = (0, 0)
    """Its first and last edge or mark."""
    idle: bool = False
    """Nothing moves in the break before it. Any other break may leave traffic out."""


def pieces_of(excerpt: Excerpt, marks: Sequence[int], period: float) -> list[Piece]:
    """Split an excerpt at its longest waits, and trim the waits at its ends. `marks` stay in sight."""
    start, margin = int(excerpt.ticks[0]), round(1.2 * period) + 1
    inside = [mark for mark in marks if start <= mark <= excerpt.end]
    moments = np.unique(np.append(excerpt.ticks[1:], np.array(inside, np.int64)))
    if not len(moments):
        return []
    gaps = np.diff(moments)
    longest = np.sort(np.argsort(gaps, kind="stable")[::-1][:_MOST_BREAKS])
    breaks = longest[gaps[longest] > max(_MOST_IDLE_CLOCKS * period, 3 * margin)].tolist()
    firsts, lasts = [0, *(row + 1 for row in breaks)], [*breaks, len(gaps)]
    return [
        Piece(
            max(int(moments[first]) - margin, start),
            min(int(moments[last]) + margin, excerpt.end),
            excerpt,
            (int(moments[first]), int(moments[last])),
            first > 0,
        )
        for first, last in zip(firsts, lasts, strict=True)
    ]


class Scale:
    """Lays pieces side by side, all at one scale."""

    def __init__(self, pieces: Sequence[Piece], left: float, right: float) -> None:
        self.pieces = pieces
        self.left, self.right = left, right
        ticks = sum(piece.end - piece.start for piece in pieces)
        self.per_tick = (right - left - BREAK_WIDTH * (len(pieces) - 1)) / max(ticks, 1)
        self._origin = pieces[0].start
        self._ticks = [tick - self._origin for piece in pieces for tick in (piece.start, piece.end)]
        self._places: list[float] = []
        for piece in pieces:
            self._places += (left, left + (piece.end - piece.start) * self.per_tick)
            left = self._places[-1] + BREAK_WIDTH

    def x(self, tick: float) -> float:
        """Return the place of a tick. One before or after all pieces is at the border."""
        return float(np.interp(tick - self._origin, self._ticks, self._places))

    def shows(self, tick: float) -> bool:
        """Whether a tick is in a piece."""
        return any(piece.start <= tick <= piece.end for piece in self.pieces)
