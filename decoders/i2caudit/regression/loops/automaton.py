"""Which lines of a golden file with loops may come next. States are made as they are reached."""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from itertools import chain, groupby
from typing import NamedTuple

from i2caudit.actions import Action
from i2caudit.actions.syntax import in_turn
from i2caudit.regression.loops.tree import Item, Line, Loop, ends_open, least_length, lines_of, loops_of

State = tuple[int, tuple[int, ...]]
"""The next instruction, and the whole turns so far of each loop around it.

Of a loop that the capture began in, it has `~turns`: there may have been more.
"""
START: State = 0, ()
_MOST_ENTRIES = 256
"""For one line. A byte rises at most so often."""


class Move(NamedTuple):
    """A line that may come next."""

    line: Line
    action: Action
    """What the line stands for in this turn."""
    state: State
    """After it."""
    begins: int
    """How many of the loops around it, from the innermost on, begin a turn with it."""
    again: bool
    """The outermost of those has just had a turn. The others begin their first."""


class Leap(NamedTuple):
    """A way past several items of one list."""

    state: State
    length: int
    """How many events they stand for at the least."""
    items: Sequence[Item]
    start: int
    end: int


class Exit(NamedTuple):
    """A way out of a loop before it has had its least count."""

    state: State
    items: Sequence[Item]
    turns: int
    """How many it still lacks."""


class Skip(NamedTuple):
    """The place after a loop that need not turn. What comes from there on is shared by all the states before it."""

    at: int
    turns: tuple[int, ...]
    begins: int = 0
    again: bool = False


Way = Move | Exit | Skip | None
"""None is the end of the file."""


class _Edge(NamedTuple):
    """The `repeat` or the `end` of a loop."""

    opens: bool
    least: int
    most: int | None
    other: int
    """The instruction after its partner."""
    items: Sequence[Item] = ()
    """At an `end`, those of the loop, if all its turns are alike."""


class _List(NamedTuple):
    """The items of the file, or of one loop."""

    items: Sequence[Item]
    starts: list[int]
    """The first instruction of each."""
    lengths: list[int]
    """The least number of events before each."""
    by_key: dict[int, list[int]]
    """The items that begin with a line of this key."""
    stops: list[int]
    """The items that a step of another key can't pass unseen."""


def _meaning(item: Item) -> Hashable:
    if isinstance(item, Line):
        return item.action, item.mark, repr(item.wait_s), item.spread_s
    return item.block[2:], *map(_meaning, item.items)


def _without_repeats(items: Sequence[Item]) -> list[Item]:
    """Return the items with each row of equal blocks that need not turn as one, since each step would try them all."""

    def key(item: Item) -> Hashable:
        if isinstance(item, Line) or item.block.least or item.block.pace:
            return item
        return item if any(line.action.strides for line in lines_of([item])) else _meaning(item)

    kept: list[Item] = []
    for _, (first, *others) in groupby(items, key):
        if others and isinstance(first, Loop) and first.block.most:
            first = Loop(first.block._replace(most=first.block.most * (1 + len(others))), first.items)
        kept.append(first)
    return kept


class Automaton:
    """The items as a list of instructions."""

    def __init__(self, items: Sequence[Item], key: Callable[[Line], int]) -> None:
        self._program: list[Line | _Edge] = []
        self._homes: dict[int, tuple[_List, int]] = {}
        """For the first instruction of each item: its list, and its place there."""
        self._key = key
        self.entries: list[State] = []
        """Where a capture may begin, besides `START`."""
        self._compile(items)
        self._final = self._homes[0][0].starts[-1] if ends_open(items) else None
        self.ways = cache(self._ways)
        self._endless: set[State | Skip] = set()
        """The places from which the end is known to be out of reach."""

    def __len__(self) -> int:
        return len(self._program)

    def _compile(self, items: Sequence[Item], joined: Sequence[tuple[int, ...]] = ()) -> None:
        """`joined` has the turns with which a capture may begin among these items."""
        items = _without_repeats(items)
        program, home = self._program, _List(items, [], [0], {}, [])
        for number, item in enumerate(items):
            start = len(program)
            self._homes[start] = home, number
            home.starts.append(start)
            home.lengths.append(home.lengths[-1] + least_length(item))
            home.by_key.setdefault(self._key(next(lines_of([item]))), []).append(number)
            head = item.items[0] if isinstance(item, Loop) and not item.block.least and item is not items[-1] else None
            if not isinstance(head, Line) or head.action.patterned or head.action.strides:
                home.stops.append(number)
            program.append(item if isinstance(item, Line) else _Edge(True, 0, None, 0))
            if isinstance(item, Line):
                self.entries += ((start, turns) for turns in joined)
            else:
                must_run = item.block.is_main and any(
                    each.block.is_task and each.block.pace for each in loops_of([item])
                )
                least = item.block.least if least_length(item) or must_run else 0
                rises = any(isinstance(each, Line) and each.action.strides for each in item.items)
                own = range(item.block.most or 1) if rises else [~0]
                inner = [(0,)] if item.block.joinable else [(*turns, turn) for turns in joined for turn in own]
                self._compile(item.items, inner[:_MOST_ENTRIES])
                program.append(_Edge(False, least, item.block.most, start + 1, () if rises else item.items))
                program[start] = _Edge(True, least, item.block.most, len(program))

    def may_end(self, state: State) -> bool:
        """Whether a capture may end here: after the last line, or in a turn that the last loop may end with."""
        at, turns = state
        if self._final is not None and at > self._final and turns:
            edge = self._program[self._final]
            if isinstance(edge, _Edge) and turns[0] + 1 >= edge.least:
                return True
        places: list[State | Skip] = [state]
        for place in places:
            if place not in self._endless:
                if None in (ways := self.ways(place)):
                    self._endless.clear()
                    return True
                self._endless.add(place)
                places += (way for way in ways if isinstance(way, Skip))
        return False

    def _ways(self, place: State | Skip) -> list[Way]:
        """Return what may come next, as far as each `Skip`: another turn before what follows the loop."""
        ways: list[Way] = []
        paths: list[Skip | tuple[int, tuple[int, ...], int, bool]] = [(*Skip(*place),)]
        while paths:
            at, turns, begins, again = path = paths.pop()
            if isinstance(path, Skip):
                ways.append(path)
            elif at == len(self._program):
                ways.append(None)
            elif isinstance(step := self._program[at], Line):
                ways.append(Move(step, in_turn(step.action, turns[-1] if turns else 0), (at + 1, turns), begins, again))
            elif step.opens:
                if not step.least:
                    paths.append(Skip(step.other, turns, begins, again))
                paths.append((at + 1, (*turns, 0), begins + 1, again))
            elif not begins:
                joined = turns[-1] < 0
                done = (~turns[-1] if joined else turns[-1]) + 1
                if done >= step.least or joined:
                    paths.append((at + 1, turns[:-1], 0, False))
                elif step.items:
                    ways.append(Exit((at + 1, turns[:-1]), step.items, step.least - done))
                if step.most is None or done < step.most:
                    counted = done if step.most else min(done, max(step.least - 1, 0))
                    paths.append((step.other, (*turns[:-1], ~counted if joined else counted), 1, True))
        return ways

    def skip_further(self, skip: Skip, key: int) -> Skip:
        """Return the skip that also passes the next blocks which need not turn, and begin with another key."""
        if skip.at not in self._homes:
            return skip
        home, number = self._homes[skip.at]
        ahead = (each[(at := bisect_left(each, number)) : at + 1] for each in (home.stops, home.by_key.get(key, [])))
        return Skip(home.starts[min(chain(*ahead))], *skip[1:])

    def leap(self, state: State, key: int) -> Leap | None:
        """Return the way to the nearest later item of the same list that begins with a line of this key."""
        at, turns = state
        if at not in self._homes:
            return None
        home, number = self._homes[at]
        targets = home.by_key.get(key, ())
        if (found := bisect_left(targets, number + 1)) == len(targets):
            return None
        end = targets[found]
        return Leap((home.starts[end], turns), home.lengths[end] - home.lengths[number], home.items, number, end)
