"""Finds the polling and the main loop in a capture.

The steps are spelt as a string, a letter for each kind. The shortest stretch that comes twice in a row becomes a new
letter, wherever it stands and however often, so that turns which poll more or less often are spelt alike.
"""

import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from i2caudit.actions import READ, WRITE
from i2caudit.regression.likeness import Likeness
from i2caudit.regression.loops.runs import LINES_OF_A_BLOCK, counted
from i2caudit.regression.loops.tree import DEEPEST, Item, Line, Loop, lines_of, loops_of
from i2caudit.regression.loops.unroll import unroll_exactly
from i2caudit.regression.steps import Block, Steps

_LONGEST_TURN = 128
"""In letters, for a loop that does not run to the capture's end. The main loop's turn can have any length."""
_MOST_KINDS = 250_000
"""Of steps. There are letters for four times as many."""
_SHORTEST_MAIN_LOOP = 3
"""In steps. The same write twice at the end of a boot is no loop."""


class _Node(NamedTuple):
    """One letter of the string: the steps from `start` to `end`, and for a loop its turns."""

    letter: str
    start: int
    end: int
    turns: "Sequence[Sequence[_Node]]" = ()


class _Letter(NamedTuple):
    reads: bool
    depth: int = 0


def fold(steps: Steps, likeness: Likeness, open_end: bool = True) -> list[Item]:
    """Return items that `steps` match. With `open_end`, the last loop takes a last turn that is not whole.

    Only a loop that reads, and the main loop, may turn any number of times: a lost write must not pass for a turn less.
    """
    if len(set(map(likeness.key, steps.actions))) > _MOST_KINDS:
        return [Line(action) for action in steps.actions]
    strict = _Folder(steps, likeness, writes_vary=False).items(open_end)
    lenient = _Folder(steps, likeness, writes_vary=True).items(open_end)
    return min(strict, lenient, key=_size)


def _size(items: Sequence[Item]) -> int:
    return len(list(lines_of(items))) + LINES_OF_A_BLOCK * len(list(loops_of(items)))


class _Folder:
    def __init__(self, steps: Steps, likeness: Likeness, writes_vary: bool) -> None:
        """With `writes_vary`, runs of writes are alike whatever their length, and their blocks state its range."""
        self._steps, self._likeness, self._writes_vary = steps, likeness, writes_vary
        self._letters: dict[Hashable, str] = {}
        self._facts: dict[str, _Letter] = {}

    def _letter(self, meaning: Hashable, facts: _Letter) -> str:
        letter = self._letters.setdefault(meaning, chr(len(self._letters)))
        self._facts[letter] = facts
        return letter

    def _leaves(self) -> Iterator[_Node]:
        """Yield a node for each step. An unknown target's read goes with the write that has set its pointer."""
        actions, key, at = self._steps.actions, self._likeness.key, 0
        while at < len(actions):
            first, *rest = unit = actions[at : at + 2]
            is_raw_write = first.direction == WRITE and not first.register
            if not (is_raw_write and rest and (rest[0].device, rest[0].direction) == (first.device, READ)):
                unit = [first]
            meaning = tuple((key(action), action.opening) for action in unit)
            yield _Node(self._letter(meaning, _Letter(unit[-1].direction == READ)), at, at + len(unit))
            at += len(unit)

    def items(self, open_end: bool) -> list[Item]:
        nodes = self._fold(list(self._leaves()), self._writes_vary)
        start, main = self._main_loop(nodes) if open_end else (len(nodes), None)
        return self._merge([nodes[:start]]) + ([main] if main else [])

    def _fold(self, nodes: list[_Node], writes_too: bool) -> list[_Node]:
        length, text = 1, "".join(node.letter for node in nodes)
        while length <= min(_LONGEST_TURN, len(nodes) // 2):
            repeated = dict.fromkeys(match[1] for match in re.finditer(rf"(.{{{length}}})\1+", text, re.S))
            if turns := [turn for turn in repeated if self._may_loop(turn, writes_too)]:
                nodes = self._replace(nodes, text, _one_rotation_each(turns))
                length, text = 1, "".join(node.letter for node in nodes)
            else:
                length += 1
        return nodes

    def _may_loop(self, turn: str, writes_too: bool) -> bool:
        """Two levels are kept free: for the main loop, and for a counted run of writes."""
        facts = [self._facts[letter] for letter in turn]
        is_shallow = max(each.depth for each in facts) < DEEPEST - 2
        return is_shallow and (writes_too or any(each.reads for each in facts)) and turn not in (turn * 2)[1:-1]

    def _replace(self, nodes: list[_Node], text: str, turns: set[str]) -> list[_Node]:
        """Return the nodes with each run of one of `turns`, which are of one length, as one node."""
        folded, at, length = [], 0, len(min(turns))
        while at < len(nodes):
            turn, end = text[at : at + length], at
            while turn in turns and text.startswith(turn, end):
                end += length
            if end == at:
                folded.append(nodes[at])
            else:
                facts = [self._facts[letter] for letter in turn]
                letter = self._letter(turn, _Letter(any(f.reads for f in facts), 1 + max(f.depth for f in facts)))
                runs = [nodes[first : first + length] for first in range(at, end, length)]
                folded.append(_Node(letter, nodes[at].start, nodes[end - 1].end, runs))
            at = max(end, at + 1)
        return folded

    def _main_loop(self, nodes: list[_Node]) -> tuple[int, Loop | None]:
        """Return the earliest node from which one loop takes all that is left, and that loop."""
        last_turn = range(max(len(nodes) - 2 * _LONGEST_TURN, 0), len(nodes))
        found = [(at, nodes[at].turns) for at in last_turn if len(nodes[at].turns) > 1]
        found += chain(_periodic_end(nodes), _periodic_end(nodes[:-1]))
        for at, turns in sorted(found, key=lambda pair: pair[0]):
            rest = self._steps.part(nodes[at].start, len(self._steps))
            if len(rest) >= _SHORTEST_MAIN_LOOP or self._facts[nodes[at].letter].reads:
                loop = Loop(Block(0, 0, final=True), self._merge(turns))
                if unroll_exactly([loop], rest, self._likeness):
                    return at, loop
        return len(nodes), None

    def _merge(self, turns: Sequence[Sequence[_Node]]) -> list[Item]:
        """Return the items of which each of `turns` is a run. The last turn may be short."""
        items: list[Item] = []
        for place, first in enumerate(turns[0]):
            if not first.turns:
                items += map(Line, self._steps.actions[first.start : first.end])
                continue
            runs = [turn[place].turns for turn in turns if place < len(turn)]
            inner, counts = self._merge(list(chain(*runs))), list(map(len, runs))
            if max(counts) == 1:
                items += inner
            else:
                block = Block(0, 0) if self._facts[first.letter].reads else Block(0, 0, min(counts), max(counts))
                items.append(Loop(block, inner))
        return counted(items, self._likeness)


def _one_rotation_each(turns: list[str]) -> set[str]:
    """`ab` and `ba` are one loop, which the first to come stands for."""
    by_letters: dict[str, list[str]] = {}
    for turn in turns:
        kept = by_letters.setdefault("".join(sorted(turn)), [])
        kept += [turn] * all(turn not in other * 2 for other in kept)
    return set(chain(*by_letters.values()))


def _periodic_end(nodes: list[_Node]) -> Iterator[tuple[int, Sequence[Sequence[_Node]]]]:
    """Yield the start and the turns of the longest end that is two turns or more of anything, by the Z algorithm."""
    text, size = [node.letter for node in reversed(nodes)], len(nodes)
    shared, left, right, extent, period = [0] * size, 0, 0, 0, 0
    for shift in range(1, size // 2 + 1):
        length = min(right - shift, shared[shift - left]) if shift < right else 0
        while shift + length < size and text[length] == text[shift + length]:
            length += 1
        shared[shift] = length
        if shift + length > right:
            left, right = shift, shift + length
        if length >= shift and shift + length > extent:
            extent, period = shift + length, shift
    if extent:
        yield size - extent, [nodes[at : at + period] for at in range(size - extent, size, period)]
