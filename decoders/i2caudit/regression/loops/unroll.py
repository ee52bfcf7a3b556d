"""Finds how often each loop of a golden file turned in a capture, and what then differs, in near-linear time.

All that matches is followed first, then all that matches after one edit, and so on. A pair of a step and a state is
visited once, and only the few most promising pairs of a round are edited. So the edits may be more than needed, but
no step is ever paired with a line that it does not fit.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from heapq import nlargest
from itertools import count
from math import nan
from typing import NamedTuple

from i2caudit.actions import READ, WRITE, Action
from i2caudit.regression.align import Edit, Kind
from i2caudit.regression.likeness import Likeness, open_alike
from i2caudit.regression.loops.automaton import START, Automaton, Exit, Leap, Move, Skip, State, Way
from i2caudit.regression.loops.tree import (
    Item,
    Line,
    ends_open,
    least_times,
    lines_of,
    shortest_run,
    written_out_length,
)
from i2caudit.regression.steps import Steps

_WIDE_BEAM, _NARROW_BEAM = 24, 3
_CAREFUL_EDITS = 200
"""Up to here, the beam is wide."""
_MOST_STATES = 256
"""For one step in one round, beyond one for each line. Only counted loops of the same lines come near it."""
_MOST_SURPLUS = 1000
"""Where the counts stand for more events than this beyond the capture's, the turns that a loop lacks are one edit."""

_Node = tuple[int, State]
"""How many steps are taken, and the state after them."""


class _Link(NamedTuple):
    """How a node was reached."""

    source: _Node | None
    kind: Kind | None
    way: Move | Leap | Exit | None
    score: int
    """Two for each step that has matched, and one for each that has changed."""


class Unrolled(NamedTuple):
    """The golden side with each loop written out."""

    lines: list[Line]
    actions: list[Action]
    turns: dict[int, Move]
    """The places where a turn begins."""
    edits: list[Edit]
    times: dict[int, int]
    """The places of the missing lines that stand for several turns, and for how many."""

    def enters(self, at: int) -> bool:
        """Whether a loop's first turn begins at this place, so that the wait before it is not the loop's."""
        return at in self.turns and self.turns[at].begins > self.turns[at].again

    def steps(self) -> Steps:
        """Return the lines as steps."""
        waits_s = [nan if self.enters(at) else line.wait_s for at, line in enumerate(self.lines)]
        spreads_s: dict[float, float] = {line.number: line.spread_s for line in self.lines if line.spread_s}
        return Steps(self.actions, [line.number for line in self.lines], waits_s, spreads_s)


def unroll(items: Sequence[Item], actual: Steps, likeness: Likeness) -> Unrolled:
    """Return the run of `items` that is nearest to `actual`."""
    found = _Search(items, actual, likeness).nearest()
    assert found
    return found


def unroll_exactly(items: Sequence[Item], actual: Steps, likeness: Likeness) -> Unrolled | None:
    """Return the run of `items` that `actual` is, if there is one."""
    return _Search(items, actual, likeness).nearest(exact=True)


def _whole_steps(items: Sequence[Item], actual: Steps, likeness: Likeness) -> int:
    """Return how many steps come before those that the capture's end may have left unfinished."""
    whole = len(actual)
    while whole:
        action, is_cut = actual.actions[whole - 1], actual.places[whole - 1] >= actual.cut_from_s
        is_unplaced = not action.register and not action.device.startswith("0x")
        is_pointer = is_unplaced and action.direction == WRITE and whole == len(actual)
        may_go_on = is_cut or (whole == len(actual) and action.in_memory and action.direction == READ)
        is_start = may_go_on and any(likeness.begins(line.action, action) for line in lines_of(items[-1:]))
        if not (is_start or is_pointer or (is_cut and (is_unplaced or action.direction == READ))):
            break
        whole -= 1
    return whole


class _Search:
    def __init__(self, items: Sequence[Item], actual: Steps, likeness: Likeness) -> None:
        self._automaton = Automaton(items, lambda line: likeness.key(line.action))
        self._actions = actual.actions
        self._whole = _whole_steps(items, actual, likeness) if ends_open(items) else len(actual)
        self._likeness = likeness
        self._links: dict[_Node, _Link] = {}
        self._fitting = cache(self._find_fitting)
        self._most_states = _MOST_STATES + len(self._automaton)
        self._may_exit = written_out_length(items) > len(actual) + _MOST_SURPLUS
        self._followed: set[tuple[int, Skip]] = set()
        self._edited: set[tuple[int, Skip]] = set()

    def _find_fitting(self, action: Action, place: State | Skip) -> list[Way]:
        """Return the moves that take `action`, and the skips."""
        fits = self._likeness.fits
        return [
            self._automaton.skip_further(way, self._likeness.key(action)) if isinstance(way, Skip) else way
            for way in self._automaton.ways(place)
            if isinstance(way, Skip)
            or (isinstance(way, Move) and fits(way.action, action) and open_alike(way.action, action))
        ]

    def nearest(self, exact: bool = False) -> Unrolled | None:
        seeds: defaultdict[int, list[tuple[_Node, _Link]]] = defaultdict(list)
        entries = self._automaton.entries if self._whole else ()
        seeds[0] += (((0, state), _Link(None, None, None, 0)) for state in (START, *entries))
        for cost in count():
            reached = self._follow(seeds.pop(cost, []))
            ends = (node for node in reached if node[0] >= self._whole and self._automaton.may_end(node[1]))
            if end := max(ends, key=lambda node: node[0], default=None):
                return self._trace(end)
            if exact:
                break
            for node in self._promising(reached, _WIDE_BEAM if cost < _CAREFUL_EDITS else _NARROW_BEAM):
                for price, target, link in self._edits(node):
                    seeds[cost + price].append((target, link))
        return None

    def _follow(self, seeds: list[tuple[_Node, _Link]]) -> list[_Node]:
        """Return the new nodes among `seeds`, and those that matching steps lead to from there."""
        links, actions, reached, states_per_step = self._links, self._actions, [], Counter[int]()
        pending = seeds[::-1]
        while pending:
            node, link = pending.pop()
            if node in links:
                continue
            links[node] = link
            reached.append(node)
            at, state = node
            if at == len(actions):
                if self._automaton.may_end(state):
                    break
            elif states_per_step[at] < self._most_states:
                states_per_step[at] += 1
                for move in reversed(_past_skips(partial(self._fitting, actions[at]), node, self._followed)):
                    pending.append(((at + 1, move.state), _Link(node, None, move, link.score + 2)))
        return reached

    def _promising(self, nodes: list[_Node], width: int) -> list[_Node]:
        """Return the best nodes. Those that have come furthest are among them, so that the search ends."""
        links = self._links
        ahead = nlargest(width, nodes, key=lambda node: (links[node].score, node[0]))
        behind = nlargest(width // 3, nodes, key=lambda node: (links[node].score, -node[0]))
        furthest = nlargest(1, nodes, key=lambda node: node[0])
        at_the_end = [node for node in nodes if node[0] == len(self._actions)]
        return list(dict.fromkeys([*ahead, *behind, *furthest, *at_the_end]))

    def _edits(self, node: _Node) -> Iterator[tuple[int, _Node, _Link]]:
        """Yield the price, the target and the link of each edit, the one to prefer first."""
        (at, state), score, slot = node, self._links[node].score, self._likeness.slot
        action = self._actions[at] if at < len(self._actions) else None
        ways = _past_skips(self._automaton.ways, node, self._edited)
        exits = [way for way in ways if isinstance(way, Exit) and self._may_exit]
        moves = [way for way in ways if isinstance(way, Move) and (action or not exits)]
        alike = [move for move in moves if action and slot(move.action) == slot(action)]
        for move in sorted(alike, key=lambda move: -_shared_values(move.action, action)):
            yield 1, (at + 1, move.state), _Link(node, "changed", move, score + 1)
        for way in moves + exits:
            yield 1, (at, way.state), _Link(node, "missing", way, score)
        if action:
            yield 1, (at + 1, state), _Link(node, "extra", None, score)
            if leap := self._automaton.leap(state, self._likeness.key(action)):
                yield max(leap.length, 1), (at, leap.state), _Link(node, "missing", leap, score)

    def _trace(self, end: _Node) -> Unrolled:
        path = []
        link = self._links[end]
        while link.source:
            path.append((link.source[0], link))
            link = self._links[link.source]
        found = Unrolled([], [], {}, [], {})
        for at, (_, kind, way, _) in reversed(path):
            if way is None:
                found.edits.append(Edit("extra", len(found.lines), at))
                continue
            if isinstance(way, Move) and way.begins:
                found.turns[len(found.lines)] = way
            for line, times in _lines(way):
                if kind:
                    found.edits.append(Edit(kind, len(found.lines), at))
                if times > 1:
                    found.times[len(found.lines)] = times
                found.lines.append(line)
                found.actions.append(way.action if isinstance(way, Move) else line.action)
        return found


def _past_skips(
    ways: Callable[[State | Skip], list[Way]], node: _Node, taken: set[tuple[int, Skip]]
) -> list[Move | Exit]:
    """Return the ways on from a node, the likeliest first. Each skip is `taken` once for each step."""
    at, state = node
    found, pending = [], ways(state)[::-1]
    while pending:
        if not isinstance(way := pending.pop(), Skip):
            found += [way] if way else []
        elif (at, way) not in taken:
            taken.add((at, way))
            pending += reversed(ways(way))
    return found


def _lines(way: Move | Leap | Exit) -> Iterable[tuple[Line, int]]:
    """Return the lines that a way passes, each with how often."""
    if isinstance(way, Move):
        return [(way.line, 1)]
    if isinstance(way, Exit):
        return least_times(way.items, way.turns)
    return ((line, 1) for line in shortest_run(way.items[way.start : way.end]))


def _shared_values(expected: Action, actual: Action | None) -> int:
    return sum(one == other for one, other in zip(expected.values, actual.values if actual else (), strict=False))
