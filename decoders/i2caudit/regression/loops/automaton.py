"""Which lines of a golden file with loops may come next. States are made as they are reached."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from i2caudit.actions import Action
from i2caudit.actions.syntax import in_turn
from i2caudit.regression.loops.tree import Item, Line, Loop, ends_open, least_length, lines_of

State = tuple[int, tuple[int, ...]]
"""The next instruction, and the whole turns so far of each loop around it."""
START: State = 0, ()


class Move(NamedTuple):
    """A line that may come next."""

    line: Line
    action: Action
    """What the line stands for in this turn."""
    state: State
    """After it."""
    enters: bool
    """It begins a loop's first turn, so the wait before it is not the loop's."""


class Leap(NamedTuple):
    """A way past several items of one list."""

    state: State
    length: int
    """How many events they stand for at the least."""
    items: Sequence[Item]
    start: int
    end: int


class _Edge(NamedTuple):
    """The `repeat` or the `end` of a loop."""

    opens: bool
    least: int
    most: int | None
    other: int
    """The instruction after its partner."""


class _List(NamedTuple):
    """The items of the file, or of one loop."""

    items: Sequence[Item]
    starts: list[int]
    """The first instruction of each."""
    lengths: list[int]
    """The least number of events before each."""
    by_key: dict[int, list[int]]
    """The items that begin with a line of this key."""


class Automaton:
    """The items as a list of instructions."""

    def __init__(self, items: Sequence[Item], key: Callable[[Line], int]) -> None:
        self._program: list[Line | _Edge] = []
        self._homes: dict[int, tuple[_List, int]] = {}
        """For the first instruction of each item: its list, and its place there."""
        self._key = key
        self._compile(items)
        self._final = self._homes[0][0].starts[-1] if ends_open(items) else None
        self._ahead = cache(self._look_ahead)

    def _compile(self, items: Sequence[Item]) -> None:
        program, home = self._program, _List(items, [], [0], {})
        for number, item in enumerate(items):
            start = len(program)
            self._homes[start] = home, number
            home.starts.append(start)
            home.lengths.append(home.lengths[-1] + least_length(item))
            home.by_key.setdefault(self._key(next(lines_of([item]))), []).append(number)
            program.append(item if isinstance(item, Line) else _Edge(True, 0, None, 0))
            if isinstance(item, Loop):
                self._compile(item.items)
                least = item.block.least if least_length(item) else 0
                program.append(_Edge(False, least, item.block.most, start + 1))
                program[start] = _Edge(True, least, item.block.most, len(program))

    def moves(self, state: State) -> list[Move]:
        """Return the lines that may come next: those of another turn before those after the loop."""
        return self._ahead(state)[0]

    def may_end(self, state: State) -> bool:
        """Whether a capture may end here: after the last line, or in a turn that the last loop may end with."""
        at, turns = state
        if self._final is not None and at > self._final:
            edge = self._program[self._final]
            if isinstance(edge, _Edge) and turns[0] + 1 >= edge.least:
                return True
        return self._ahead(state)[1]

    def _look_ahead(self, state: State) -> tuple[list[Move], bool]:
        moves, ends = [], False
        paths = [(*state, False, False)]
        while paths:
            at, turns, turn_is_empty, enters = paths.pop()
            if at == len(self._program):
                ends = True
            elif isinstance(step := self._program[at], Line):
                moves.append(Move(step, in_turn(step.action, turns[-1] if turns else 0), (at + 1, turns), enters))
            elif step.opens:
                paths += [(step.other, turns, turn_is_empty, enters)] * (step.least == 0)
                paths.append((at + 1, (*turns, 0), True, True))
            elif not turn_is_empty:
                done = turns[-1] + 1
                paths += [(at + 1, turns[:-1], False, False)] * (done >= step.least)
                if step.most is None or done < step.most:
                    counted = done if step.most else min(done, max(step.least - 1, 0))
                    paths.append((step.other, (*turns[:-1], counted), True, False))
        return moves, ends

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
