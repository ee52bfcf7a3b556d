"""Puts lines in the order of their times. The validator decides some things only when it has seen what follows."""

from bisect import bisect_right
from dataclasses import dataclass
from math import inf
from operator import attrgetter
from typing import NamedTuple

from i2caudit.actions import Action
from i2caudit.model import Event, Finding

_MOST_HELD = 4096
_place = attrgetter("place_s")


class Turns(NamedTuple):
    """How often a loop turns. One inside another may do so more or less often, and has no `until_s`."""

    least: int
    most: int
    period_s: float
    until_s: float | None


@dataclass(slots=True)
class Line:
    """An event, a run of like events, a finding, or the heading of a loop."""

    place_s: float
    item: Event | Finding | Turns | str
    """An event gives way to its text, once nothing can join it."""
    until_s: float = 0
    """The time of the last event of a run."""
    count: int = 1
    read: Action | None = None
    """What is read at the pointer that the event writes."""
    late: bool = False
    """It came after the lines of its time had gone out."""
    depth: int = 0
    """How many loops it is in."""
    turns: Turns | None = None
    """Where it is a loop by itself."""


class Order:
    """Holds the latest lines back, so that one which comes late can still take its place."""

    def __init__(self, hold_s: float) -> None:
        self.hold_s = hold_s
        self._held: list[Line] = []
        self._latest_s = self._released_s = -inf

    def add(self, line: Line) -> None:
        """Take the next line."""
        held = self._held
        if line.place_s >= self._latest_s:
            self._latest_s = line.place_s
        elif line.place_s < self._released_s or (at := bisect_right(held, line.place_s, key=_place)) < self._settled():
            line.place_s, line.late = self._latest_s, True
        else:
            held.insert(at, line)
            return
        held.append(line)

    def _settled(self) -> int:
        """How many of the held lines nothing may come before. When they are taken makes no difference to that."""
        return max(len(self._held) - _MOST_HELD, bisect_right(self._held, self._latest_s - self.hold_s, key=_place))

    def take(self, everything: bool = False) -> list[Line]:
        """Return the lines whose place is settled, or `everything`."""
        count = len(self._held) if everything else self._settled()
        lines, self._held[:count] = self._held[:count], []
        self._released_s = lines[-1].place_s if lines else self._released_s
        return lines
