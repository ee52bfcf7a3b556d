"""Counts the stretches of a capture whose traffic its record does not show."""

from i2caudit.model import Gap, Message, Timebase, Traffic
from i2caudit.units import plural


class Gaps:
    """Those of one capture, inside a window of time."""

    def __init__(self, timebase: Timebase, window_s: tuple[float, float]) -> None:
        self._timebase = timebase
        self._window_s = window_s
        self.spans_s: list[tuple[float, float]] = []
        self._first = ""

    def take(self, batch: list[Traffic]) -> None:
        """Take the next traffic."""
        for item in batch:
            if type(item) is Gap:
                self._note(item)
            elif type(item) is Message and (item.gap or item.unknown):
                cut = f"The record leaves out {plural(item.unknown, 'byte')} of a message."
                self._note(item.gap or Gap(item.start, item.end, cut))

    def _note(self, gap: Gap) -> None:
        start_s, end_s = map(self._timebase.seconds, (gap.tick, gap.end))
        if end_s >= self._window_s[0] and start_s <= self._window_s[1]:
            self.spans_s.append((start_s, end_s))
            self._first = self._first or f"at {start_s:.6f} s: {gap.what}"

    def sentences(self, name: str) -> list[str]:
        """Return what to say of the capture called `name`: nothing, or one sentence."""
        count = len(self.spans_s)
        first = ", the first" if count > 1 else ""
        return [f"{name} has {plural(count, 'gap')}{first} {self._first}"] if count else []
