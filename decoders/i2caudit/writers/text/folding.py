"""`decode --fold`: each loop once, with its count, its period and the range of each value that varies."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from i2caudit.actions import WRITE
from i2caudit.loops import LoopStream, Node
from i2caudit.model import Event, Quantity
from i2caudit.writers.readings import spell_value
from i2caudit.writers.subjects import is_raw
from i2caudit.writers.text.order import Line, Turns

_DEEPEST = 4
_MOST_WORDS = 22
"""In a line whose values vary."""
_MOST_NAMES = 4
_MOST_UNFOLDED = 4
"""Two turns of no more lines than this read better as they are."""


def _kind(line: Line) -> Hashable:
    """Return what the lines at one place of a loop share. Their values may differ, but for a pointer."""
    event = line.item
    if not isinstance(event, Event) or line.late:
        return id(line)
    action = event.action
    if line.read or (is_raw(event, WRITE) and action.length > 1):
        place: Hashable = action.values if line.read else action.values[0]
    else:
        place = action.in_memory or action.register
    lengths = len(event.text), len(action.values), line.read and len(line.read.values)
    return event.device, event.op, place, action.direction, action.marks, lengths, event.assumed


class _Range:
    """The least and the greatest of some numbers, or the first few of some names."""

    __slots__ = ("high", "low", "names")

    def __init__(self, value: Any) -> None:
        self.low = self.high = value
        self.names = {value: None}

    def add(self, value: Any) -> None:
        if len(self.names) <= _MOST_NAMES:
            self.names[value] = None
        if isinstance(value, str) == isinstance(self.low, str):
            self.low, self.high = min(self.low, value), max(self.high, value)

    def __str__(self) -> str:
        if str in map(type, self.names):
            return " | ".join([*map(str, self.names)][:_MOST_NAMES] + ["…"] * (len(self.names) > _MOST_NAMES))
        return _span(self.low, self.high)


def _span(low: object, high: object) -> str:
    return str(low) if low == high else f"{low}..{high}"


def _words(line: Line) -> list[str]:
    assert isinstance(line.item, Event)
    return f"{line.item.text} {line.read.bus_text if line.read else ''}".split()


class _Place:
    """The lines at one place of a loop. A value has a fixed number of hex digits, so its words sort as it does."""

    def __init__(self, line: Line) -> None:
        self._first = line
        self._lows = self._highs = _words(line)
        self._ranges: dict[tuple[str, ...], _Range] = {}

    def add(self, node: Node, lines: Sequence[Line]) -> None:
        line = lines[node.start]
        event, words = line.item, _words(line)
        assert isinstance(event, Event)
        if words != self._lows or words != self._highs:
            self._lows, self._highs = list(map(min, self._lows, words)), list(map(max, self._highs, words))
        values: dict[tuple[str, ...], Any] = {("detail",): event.detail, ("count",): line.count}
        values |= {("field", name): code for name, code in event.fields.items()}
        values |= {("reading", each["name"], each["unit"]): each["value"] for each in event.readings}
        if event.volts is not None and not event.readings:
            values["reading", "", "V"] = event.volts
        for key, value in values.items():
            (self._ranges.get(key) or self._ranges.setdefault(key, _Range(value))).add(value)

    def line(self, **more: Any) -> Line:
        """Return one line that stands for them all."""
        event, ranges = self._first.item, self._ranges
        assert isinstance(event, Event)
        words = list(map(_span, self._lows, self._highs))
        if len(words) > _MOST_WORDS and words != self._lows:
            words[_MOST_WORDS // 2 :] = [f"… {len(words) - _MOST_WORDS // 2:,} more"]
        readings = [_reading(key[1], key[2], seen) for key, seen in ranges.items() if key[0] == "reading"]
        fields: dict[str, int | str] = {key[1]: str(seen) for key, seen in ranges.items() if key[0] == "field"}
        event = replace(event, text=" ".join(words), readings=readings, fields=fields, volts=None)
        if len((details := ranges["detail",]).names) > 1:
            event.detail = str(details) * (not (fields or readings) and len(details.names) <= _MOST_NAMES)
            event.fields_in_detail = event.readings_in_detail = ()
        if ranges["count",].high > 1:
            event.detail = f"{event.detail}  {ranges['count',]} in a row".strip()
        return Line(self._first.place_s, event, **more)


def _reading(name: str, unit: str, seen: _Range) -> Quantity:
    if seen.low == seen.high:
        return {"name": name, "value": seen.low, "unit": unit}
    ends = (spell_value(end, unit).removesuffix(unit).strip() for end in (seen.low, seen.high))
    return {"name": name, "value": _span(*ends), "unit": unit}


def _shape(node: Node, lines: Sequence[Line]) -> Hashable:
    return ("loop", *(_shape(each, lines) for each in node.turns[0])) if node.turns else _kind(lines[node.start])


class Loop:
    """All the runs of one loop."""

    def __init__(self, node: Node, lines: Sequence[Line]) -> None:
        self.items: list[Loop | _Place] = [
            Loop(each, lines) if each.turns else _Place(lines[each.start]) for each in node.turns[0]
        ]
        self.start_s = self._turn_s = self.until_s = lines[node.start].place_s
        self.counts: list[int] = []
        """The fewest and the most turns of its earlier runs, and those of the latest."""
        self._spent_s, self._periods = 0.0, 0

    def add(self, node: Node, lines: Sequence[Line], goes_on: bool = False) -> None:
        """Take a run, or if it `goes_on` more turns of the latest."""
        if not goes_on:
            self.counts = [min(self.counts), max(self.counts), 0] if self.counts else [0]
        for turn in node.turns:
            time_s = lines[next((each for each in turn if not each.turns), turn[-1]).start].place_s
            if self.counts[-1]:
                self._spent_s, self._periods = self._spent_s + time_s - self._turn_s, self._periods + 1
            self._turn_s = time_s
            self.counts[-1] += 1
            for item, each in zip(self.items, turn, strict=True):
                item.add(each, lines)
        self.until_s = lines[node.end - 1].place_s

    @property
    def period_s(self) -> float:
        """The mean time from one turn to the next, at a line that is in no inner loop."""
        return self._spent_s / (self._periods or 1)

    def lines(self, depth: int = 0) -> Iterator[Line]:
        """Yield its heading and what is in it. A loop of one line has no heading."""
        turns = Turns(min(self.counts), max(self.counts), self.period_s, None if depth else self.until_s)
        if len(self.items) == 1 and isinstance(only := self.items[0], _Place):
            yield only.line(depth=depth, turns=turns if turns.most > 1 else None)
            return
        if turns.most > 1:
            yield Line(self.start_s, turns, depth=depth)
            depth += 1
        for item in self.items:
            yield from item.lines(depth) if isinstance(item, Loop) else [item.line(depth=depth)]


class Folding:
    """Takes the lines of one capture in order, and gives them back folded."""

    def __init__(self) -> None:
        self._stream = LoopStream(_kind, _DEEPEST)
        self._open: tuple[Hashable, Loop] | None = None
        """The latest loop and its shape, while more turns may come."""

    def take(self, lines: Sequence[Line], is_last: bool = False) -> list[Line]:
        """Return the lines that are settled."""
        folded = [line for node, window in self._stream.take(lines, is_last) for line in self._node(node, window)]
        return [*folded, *self._close()] if is_last else folded

    def _node(self, node: Node, lines: Sequence[Line]) -> Iterator[Line]:
        shape = _shape(node, lines)
        if self._open and shape == self._open[0]:
            self._open[1].add(node, lines, goes_on=True)
        elif not node.turns:
            yield from (*self._close(), lines[node.start])
        elif len(node.turns) == 1 or (len(node.turns) == 2 and node.end - node.start <= _MOST_UNFOLDED):
            yield from (line for turn in node.turns for each in turn for line in self._node(each, lines))
        else:
            yield from self._close()
            self._open = shape, Loop(node, lines)
            self._open[1].add(node, lines)

    def _close(self) -> list[Line]:
        closed, self._open = self._open, None
        return list(closed[1].lines()) if closed else []
