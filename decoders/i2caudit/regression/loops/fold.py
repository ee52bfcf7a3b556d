"""Turns the polling and the main loop of a capture into the blocks of a golden file."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain

from i2caudit.actions import READ, WRITE, Action
from i2caudit.loops import LONGEST_TURN, LoopFinder, Node
from i2caudit.regression.likeness import Likeness
from i2caudit.regression.loops.runs import LINES_OF_A_BLOCK, counted
from i2caudit.regression.loops.tasks import find_tasks
from i2caudit.regression.loops.tree import DEEPEST, Item, Line, Loop, lines_of, loops_of
from i2caudit.regression.loops.turns import Turns
from i2caudit.regression.loops.unroll import unroll, unroll_exactly
from i2caudit.regression.steps import Block, Steps

_MOST_KINDS = 250_000
"""Of steps. There are letters for four times as many."""
_SHORTEST_MAIN_LOOP = 3
"""In steps. The same write twice at the end of a boot is no loop."""
_SEVERAL_TURNS = 4
_REGULAR = 1.5
"""The longest turn against the shortest."""


def fold(steps: Steps, likeness: Likeness, open_end: bool = True, open_start: bool = False) -> list[Item]:
    """Return items that `steps` match. The last loop may take a last turn that is not whole, and a first one.

    Only a loop that reads, and the main loop, may turn any number of times: a lost write must not pass for a turn less.
    """
    if _has_too_many_kinds(steps, likeness):
        return [Line(action) for action in steps.actions]
    return min((_Folder(steps, likeness, vary).items(open_end, open_start) for vary in (False, True)), key=_size)


def main_loop(steps: Steps, likeness: Likeness, open_start: bool) -> tuple[int, Loop | None]:
    """Return the step from which one loop takes all that is left, and that loop, with a line for each of its writes."""
    if _has_too_many_kinds(steps, likeness):
        return len(steps), None
    return _Folder(steps, likeness, writes_vary=False).main_loop(open_start)[1:]


def _has_too_many_kinds(steps: Steps, likeness: Likeness) -> bool:
    return len(set(map(likeness.key, steps.actions))) > _MOST_KINDS


def _size(items: Sequence[Item]) -> int:
    return len(list(lines_of(items))) + LINES_OF_A_BLOCK * len(list(loops_of(items)))


class _Folder:
    def __init__(self, steps: Steps, likeness: Likeness, writes_vary: bool) -> None:
        """With `writes_vary`, runs of writes are alike whatever their length, and their blocks state its range."""
        self._steps, self._likeness, self._writes_vary = steps, likeness, writes_vary
        self._finder = LoopFinder(DEEPEST - 2)  # the other two are for the main loop, and for a counted run of writes

    def _leaves(self, actions: list[Action]) -> Iterator[Node]:
        """Yield a node for each step. An unknown target's read goes with the write that has set its pointer."""
        key, at = self._likeness.key, 0
        while at < len(actions):
            first, *rest = unit = actions[at : at + 2]
            is_raw_write = first.direction == WRITE and not first.register
            if not (is_raw_write and rest and (rest[0].device, rest[0].direction) == (first.device, READ)):
                unit = [first]
            meaning = tuple((key(action), action.opening) for action in unit)
            yield self._finder.leaf(meaning, at, at + len(unit), may_loop=unit[-1].direction == READ)
            at += len(unit)

    def _reads(self, node: Node) -> bool:
        return self._finder.facts[node.letter].may_loop

    def items(self, open_end: bool, open_start: bool) -> list[Item]:
        if not open_end:
            return self._merge([self._finder.fold(list(self._leaves(self._steps.actions)), self._writes_vary)])
        before, _, main = self.main_loop(open_start)
        return self._merge([before]) + ([main] if main else [])

    def main_loop(self, open_start: bool) -> tuple[list[Node], int, Loop | None]:
        """Return the nodes before the main loop, its first step, and the loop. The end of a turn is no start-up."""
        steps, leaves = self._steps, list(self._leaves(self._steps.actions))
        nodes = self._finder.fold(leaves, self._writes_vary)
        at, main = self._main_loop(nodes)
        nodes, start = nodes[:at], nodes[at].start if main else len(steps)
        at, tasks = find_tasks(leaves) if steps.end_s is not None else (0, [])
        lead = [node for node in nodes if tasks and node.end > leaves[at].start]
        if tasks and not (main and self._is_one_sequence(main, start, lead)):
            nodes, start = self._finder.fold(leaves[:at], self._writes_vary), leaves[at].start
            turns = (self._merge([self._finder.fold(task, self._writes_vary)]) for task in tasks)
            main = Loop(Block(0, 0, final=True), [Loop(Block(0, 0, 0, 1), turn) for turn in turns])
        if main and open_start:
            only, key = Loop(main.block._replace(joinable=True), main.items), self._likeness.key
            unrolled = unroll_exactly([only], steps, self._likeness)
            if unrolled and list(map(key, steps.actions[:start])) == list(map(key, unrolled.actions[:start])):
                return [], 0, only  # and no `*` took a write of the start-up
        return nodes, start, main

    def _is_one_sequence(self, main: Loop, start: int, lead: list[Node]) -> bool:
        """Whether a main loop from step `start` is the firmware's own. Nested blocks fit several tasks by chance.

        `lead` is what comes before it, once only tasks run.
        """
        rest = self._steps.part(start, len(self._steps))
        turns = Turns([main], unroll([main], rest, self._likeness), rest)
        timed = list(turns.timed(main, rest.places[-1]))
        if lead and start - lead[0].start > max((turn.after - turn.first for turn in timed), default=0):
            return False
        lines = Counter(leaf.letter for leaf in self._leaves([line.action for line in lines_of([main])]))
        is_nested = max(lines.values()) > 1 and any(loop.block.most is None for loop in loops_of(main.items))
        durations_s = [turn.duration_s for turn in timed if turn.whole]
        is_regular = len(durations_s) >= _SEVERAL_TURNS and max(durations_s) < _REGULAR * min(durations_s)
        return not is_nested or (is_regular and not any(node.turns for node in lead))

    def _main_loop(self, nodes: list[Node]) -> tuple[int, Loop | None]:
        """Return the earliest node from which one loop takes all that is left, and that loop."""
        last_turn = range(max(len(nodes) - 2 * LONGEST_TURN, 0), len(nodes))
        found = [(at, nodes[at].turns) for at in last_turn if len(nodes[at].turns) > 1]
        found += (
            (start, [ahead[at : at + period] for at in range(start, len(ahead), period)])
            for ahead in (nodes, nodes[:-1])
            for start, period in periodic_end([node.letter for node in ahead])
        )
        for at, turns in sorted(found, key=lambda pair: pair[0]):
            rest = self._steps.part(nodes[at].start, len(self._steps))
            if len(rest) >= _SHORTEST_MAIN_LOOP or self._reads(nodes[at]):
                loop = Loop(Block(0, 0, final=True), self._merge(turns))
                if unroll_exactly([loop], rest, self._likeness):
                    return at, loop
        return len(nodes), None

    def _merge(self, turns: Sequence[Sequence[Node]]) -> list[Item]:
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
                block = Block(0, 0) if self._reads(first) else Block(0, 0, min(counts), max(counts))
                items.append(Loop(block, inner))
        return counted(items, self._likeness)


def periodic_end(letters: Sequence[Hashable]) -> Iterator[tuple[int, int]]:
    """Yield the start and the period of the longest end that is two turns or more of anything, by the Z algorithm."""
    text, size = letters[::-1], len(letters)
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
        yield size - extent, period
