"""A simulator's `x` on SCL or SDA. The wires hold their last level meanwhile; this tells where that mattered."""

from bisect import bisect_left
from dataclasses import dataclass
from math import inf

import numpy as np

from i2caudit.bus.gaps import Blank
from i2caudit.bus.names import names_role
from i2caudit.bus.wires import CLOCKS_OF_A_BYTE, LINE_NAMES, SCL, SDA, Wires
from i2caudit.model import Gap, Message, Oddity, Traffic
from i2caudit.readers.capture import Waveform

_BOTH = SCL | SDA
_LONGEST_EDGE_CLOCKS = 0.125
"""A gate-level model shows `x` on the way from one level to the other. Any longer, and it may hide a pulse."""
_MOST_NAMED = 8
_REMEDY = "Look for two drivers that fight, or a register that was never reset."


@dataclass(slots=True, eq=False, repr=False)
class _Span:
    """A time in which one line has no level. What has not happened yet is at infinity."""

    line: int
    tick: int
    start_up: bool
    """The line has had no level since the record began."""
    levels_before: int
    end: float = inf
    exposed: float = inf
    """When it could first be a clock, a bit or a condition: SDA only counts while SCL is high."""
    crossed: float = inf
    """When the other line first moved."""
    is_edge: bool = False

    def decides(self, item: Message | Oddity) -> bool:
        return self.exposed <= item.end and not self.is_edge and not self.start_up


class UndefinedLevels:
    """Call `watch` with each chunk of the wires, and `mark` with the traffic that is framed from them."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._spans: list[_Span] = []
        self._open: dict[int, _Span] = {}
        self._levels = _BOTH
        self._off = False
        self._began: int | None = None
        """When the record began, or began again."""

    def watch(self, wires: Wires, blanks: list[Blank]) -> list[Traffic]:
        """Note the spans in a chunk. Return a gap for each in which both lines may have hidden a whole transfer."""
        gaps: list[Traffic] = []
        done = 0
        if self._began is None:
            self._began = int(wires.ticks[0])
        for tick, undefined, recorded in blanks:
            first, after = np.searchsorted(wires.ticks, (tick, tick + 1)).tolist()
            self._follow(wires.rows(slice(done, first)))
            self._began = tick if self._off else self._began
            before, done = self._levels, after
            gaps += self._close(tick, undefined if recorded else 0, wires.levels[first:after].tolist() or [before])
            self._follow(wires.rows(slice(first, after)))
            for line in (SCL, SDA):
                if recorded and undefined & line and line not in self._open:
                    exposed = tick if line == SCL or self._levels & SCL else inf
                    self._open[line] = _Span(line, tick, tick == self._began, before, exposed=exposed)
                    self._spans.append(self._open[line])
            self._off = not recorded
        self._follow(wires.rows(slice(done, None)))
        return gaps

    def _follow(self, wires: Wires) -> None:
        if not len(wires.ticks):
            return
        for line, span in self._open.items():
            moved = np.flatnonzero((wires.levels ^ self._levels) & (_BOTH ^ line))
            if len(moved):
                span.crossed = min(span.crossed, int(wires.ticks[moved[0]]))
                span.exposed = min(span.exposed, span.crossed)
        self._levels = int(wires.levels[-1])

    def _close(self, tick: int, undefined: int, levels_after: list[int]) -> list[Traffic]:
        gaps: list[Traffic] = []
        if len(self._open) == 2 and undefined != _BOTH and self._levels == _BOTH:
            later = max(self._open.values(), key=lambda span: span.tick)
            if not later.start_up and tick - later.tick > CLOCKS_OF_A_BYTE * self._period:
                gaps.append(Gap(later.tick, tick, "SCL and SDA are both x for long enough to hide a transfer."))
        for line in [line for line in self._open if not undefined & line]:
            span = self._open.pop(line)
            brief = tick - span.tick <= _LONGEST_EDGE_CLOCKS * self._period
            span.end = tick
            span.is_edge = brief and span.crossed == inf and bool((span.levels_before ^ levels_after[0]) & line)
        return gaps

    def mark(self, items: list[Traffic]) -> list[Traffic]:
        """Give each message that an `x` decided its gap, and take out what the held levels made up."""
        if not self._spans:
            return items
        spans, marked = self._spans[::-1], []
        begun: list[_Span] = []
        for item in items:
            while spans and spans[-1].tick <= item.end:
                begun.append(spans.pop())
            if isinstance(item, Message):
                marked += _message(item, begun)
            else:
                marked += _oddity(item, begun) if isinstance(item, Oddity) else [item]
            if isinstance(item, Message) or (isinstance(item, Oddity) and item.kind == "clocks"):
                begun = [span for span in begun if span.end >= item.end]
        self._spans = [span for span in begun + spans[::-1] if span.exposed < inf or span.end == inf or span.start_up]
        return marked


def still_undefined(waveform: Waveform) -> str:
    """Say which channels are still `x` after all that has been read: the lines, if any are among them."""
    last = int(waveform.blanks[-1].undefined[-1]) if waveform.blanks else 0
    names = [name for bit, name in waveform.channels.items() if last >> bit & 1]
    lines = [name for name in names if names_role(name, "scl") or names_role(name, "sda")]
    listed = ", ".join(f"'{name}'" for name in (lines or names)[:_MOST_NAMED])
    return listed and f"These channels stay undefined (x): {listed}. {_REMEDY}"


def _fault(span: _Span, item: Message | Oddity) -> Gap:
    what = "a clock or a condition" if span.line == SCL else "a bit or a condition"
    tick, end = min(span.tick, item.end), int(min(span.end, item.end))
    return Gap(tick, end, f"{LINE_NAMES[span.line]} is x where it decides {what}.", _REMEDY, "undefined-level")


def _message(message: Message, spans: list[_Span]) -> list[Traffic]:
    if not message.wire and any(span.start_up and span.end >= message.start for span in spans):
        return []  # a line that first turns low makes no START
    if span := next((span for span in spans if span.end > message.start and span.decides(message)), None):
        message.gap = _fault(span, message)
        known = bisect_left(message.ticks, span.exposed)
        message.unknown = len(message.wire) - known
        message.wire, message.nacks, message.ticks = message.wire[:known], message.nacks[:known], message.ticks[:known]
    return [message]


def _oddity(oddity: Oddity, spans: list[_Span]) -> list[Traffic]:
    if oddity.kind in ("clocks", "joined"):
        clocked = [span for span in spans if span.crossed <= oddity.end]
        if oddity.kind == "joined" or oddity.clocks >= CLOCKS_OF_A_BYTE:
            if span := next((span for span in clocked if span.decides(oddity)), None):  # it hid the START
                return [_fault(span, oddity)._replace(end=oddity.end)]
            if any(span.start_up and span.end > oddity.tick for span in clocked):
                return [Gap(oddity.tick, oddity.end, "SCL runs before SDA has a level, so nothing was decoded there.")]
    made_up = oddity.kind in ("stuck", "stretch", "power") and any(_corrupts(span, oddity) for span in spans)
    return [] if made_up else [oddity]


def _corrupts(span: _Span, stall: Oddity) -> bool:
    """Whether a line was only held low, and not known to be, for most of a stall."""
    overlap = min(span.end, stall.end) - max(span.tick, stall.tick)
    return LINE_NAMES[span.line] in stall.line and 2 * overlap > stall.end - stall.tick
