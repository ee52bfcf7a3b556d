"""One small state machine for each kind of requirement. None keeps more than a few events."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from i2caudit.model import Timebase
from i2caudit.units import format_time, plural
from i2caudit.validator.board.requirement import Requirement


class Match(NamedTuple):
    """An event that matched a pattern."""

    tick: int
    text: str
    effective: bool
    """An event that the chip ignored counts against a requirement, and never for it."""


class Breach(NamedTuple):
    """One way in which a requirement was not kept."""

    tick: int
    end: int
    what: str
    measured: str = ""
    limit: str = ""


class Monitor:
    """Follows one requirement. A is its `event`, and B its `after` or `then`."""

    def __init__(self, requirement: Requirement, timebase: Timebase, timed: bool, on_breach: Callable[[Breach], None]):
        self._requirement = requirement
        self._a, *rest = requirement.patterns.values()
        self._b = "".join(rest)
        self._timebase, self._timed = timebase, timed
        self._limit = timebase.ticks(requirement.time_s) if requirement.time_s else inf
        self._on_breach = on_breach
        self._hidden = ""
        """Why an event may have been missed."""
        self._seen = 0
        self.tick: int | None = None
        """Of the latest match."""

    def match(self, match: Match, is_a: bool, is_b: bool) -> None:
        """Note when an event matched, and `take` it."""
        self.tick = match.tick
        self.take(match, is_a, is_b)

    def take(self, match: Match, is_a: bool, is_b: bool) -> None:
        """Take an event that matches A, B or both."""
        raise NotImplementedError

    def lose(self, tick: int, why: str) -> None:
        """Learn that an event of either pattern may have come unseen, from `tick` on."""
        self._hidden = self._hidden or why

    def begin_with(self, level: str, is_a: bool) -> None:
        """Learn that the channel of A, or else of B, has its level from the start. That is no event."""

    def finish(self, end: int) -> str:
        """Judge what is left. Return why the requirement is undecided unless it was broken, or nothing."""
        return self._hidden or ("" if self._seen else f"no event matches {self._a}")

    def _at(self, match: Match) -> str:
        return f"{match.text} at {self._timebase.seconds(match.tick):.6f} s" if self._timed else match.text

    def _mistimed(self, tick: int, end: int, what: str) -> None:
        """Report a breach of the time. `what` has `{}` where the measured time goes, and the limit follows it."""
        ticks = end - tick, self._limit
        for digits in (3, 6, 9):
            measured, limit = (format_time(self._timebase.duration_s(each), digits) for each in ticks)
            if measured != limit:
                break
        self._on_breach(Breach(tick, end, f"{what.replace('{}', measured, 1)} {limit}.", measured, limit))


class Count(Monitor):
    """`never`, and `event` with or without a `count`."""

    _effective = 0

    def take(self, match: Match, is_a: bool, is_b: bool) -> None:
        self._seen += 1
        self._effective += match.effective
        most = self._requirement.count[1]
        if most is not None and self._seen > most:
            what = f"is match {self._seen:,}, where {most:,} may come" if most else "must never come"
            self._on_breach(Breach(match.tick, match.tick, f"{self._at(match)} {what}."))

    def begin_with(self, level: str, is_a: bool) -> None:
        if self._requirement.count[1] == 0:
            self.lose(0, f"the capture begins with {level}")

    def finish(self, end: int) -> str:
        least, most = self._requirement.count
        if self._effective >= least:
            return "" if most is None else self._hidden
        if not self._hidden:
            measured, limit = plural(self._effective, "time"), plural(least, "time")
            what = f"{self._a} comes {measured}, and must come {limit}" if least > 1 else f"{self._a} never comes"
            what += ", not counting what the chip ignored." if self._seen > self._effective else "."
            self._on_breach(Breach(end, end, what, measured, limit))
        return self._hidden


class Every(Monitor):
    """`every`."""

    _latest: Match | None = None
    _missed = ""
    """Why one may have been missed since the latest."""

    def take(self, match: Match, is_a: bool, is_b: bool) -> None:
        if match.effective:
            self._judge(match.tick, "the next")
            self._latest, self._missed = match, ""

    def lose(self, tick: int, why: str) -> None:
        if not self._missed:
            self._judge(tick, "a gap in the record")
            self._missed = why

    def _judge(self, now: int, until: str) -> None:
        if not self._latest or now - self._latest.tick <= self._limit:
            return
        if self._missed:
            self._hidden = self._missed
        else:
            what = f"{{}} pass from {self._at(self._latest)} to {until}; the most is"
            self._mistimed(self._latest.tick, now, what)

    def finish(self, end: int) -> str:
        if not self._latest and not self._missed:
            self._on_breach(Breach(end, end, f"{self._a} never comes."))
        self._judge(end, "the end of the capture")
        return self._hidden if self._latest else self._missed


class After(Monitor):
    """`after`, with or without `at_least`."""

    _latest: Match | None = None
    _earlier = ""
    """Why a B must have come before the capture."""

    def begin_with(self, level: str, is_a: bool) -> None:
        self._earlier = self._earlier if is_a else f"the capture begins with {level}"

    def take(self, match: Match, is_a: bool, is_b: bool) -> None:
        if is_a:
            self._seen += 1
            self._judge(match)
        if is_b and match.effective:
            self._latest = match

    def _judge(self, match: Match) -> None:
        if not self._latest:
            self._hidden = self._hidden or self._earlier
            if not self._hidden:
                what = f"{self._at(match)} has no {self._b} before it."
                self._on_breach(Breach(match.tick, match.tick, what))
        elif match.tick - self._latest.tick < self._limit < inf:
            what = f"{{}} pass from {self._at(self._latest)} to {self._at(match)}; the least is"
            self._mistimed(self._latest.tick, match.tick, what)


class Then(Monitor):
    """`then`, with or without `within`."""

    _waiting: Match | None = None
    """The earliest A that no B has followed."""

    def take(self, match: Match, is_a: bool, is_b: bool) -> None:
        if is_b and match.effective:
            self._judge(match.tick, self._at(match))
            self._waiting = None
        if is_a:
            self._seen += 1
            self._waiting = self._waiting or match

    def lose(self, tick: int, why: str) -> None:
        super().lose(tick, why)
        self._judge(tick, f"a gap in the record, with no {self._b}")
        self._waiting = None

    def _judge(self, now: int, until: str) -> None:
        if self._waiting and now - self._waiting.tick > self._limit:
            self._mistimed(self._waiting.tick, now, f"{{}} pass from {self._at(self._waiting)} to {until}; the most is")

    def finish(self, end: int) -> str:
        if not (waiting := self._waiting):
            return super().finish(end)
        if self._limit == inf:
            self._on_breach(Breach(waiting.tick, waiting.tick, f"{self._at(waiting)} has no {self._b} after it."))
        self._judge(end, f"the end of the capture, with no {self._b}")
        return f"the capture ends too soon after {self._at(waiting)}"


def monitor_class(requirement: Requirement) -> type[Monitor]:
    """Return the kind that follows `requirement`."""
    kinds = {"every": Every, "after": After, "then": Then}
    return next((kind for key, kind in kinds.items() if key in requirement.keys), Count)
