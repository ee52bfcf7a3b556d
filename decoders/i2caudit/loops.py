"""Finds the loops in a sequence, for `decode --fold` and `baseline --loops`.

The sequence is spelt as a string, a letter for each kind of item. The shortest stretch that comes twice in a row
becomes a new letter, wherever it stands and however often, so that turns which poll more or less often are spelt alike.
"""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import chain
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")

LONGEST_TURN = 128
"""In letters."""
WINDOW = 8192
"""How many items of a stream are searched at a time."""


class Node(NamedTuple):
    """One letter of the string: the items from `start` to `end`, and for a loop its turns."""

    letter: str
    start: int
    end: int
    turns: "Sequence[Sequence[Node]]" = ()


class Letter(NamedTuple):
    """What holds of every node with one letter."""

    may_loop: bool
    """It is, or has in it, an item that may make a loop."""
    depth: int = 0


class LoopFinder:
    """The letters of one sequence. Its loops nest at most `deepest` levels."""

    def __init__(self, deepest: int) -> None:
        self._deepest = deepest
        self._letters: dict[Hashable, str] = {}
        self.facts: dict[str, Letter] = {}

    def _letter(self, meaning: Hashable, facts: Letter) -> str:
        letter = self._letters.setdefault(meaning, chr(len(self._letters)))
        self.facts[letter] = facts
        return letter

    def leaf(self, kind: Hashable, start: int, end: int, may_loop: bool = True) -> Node:
        """Return the node of some items that are no loop. Those of one `kind` are alike."""
        return Node(self._letter((kind,), Letter(may_loop)), start, end)

    def fold(self, nodes: list[Node], any_turn: bool = False) -> list[Node]:
        """Return the nodes with each loop as one. Unless `any_turn` will do, a turn needs a leaf that `may_loop`."""
        length, text = 1, "".join(node.letter for node in nodes)
        while length <= min(LONGEST_TURN, len(nodes) // 2):
            repeated = dict.fromkeys(match[1] for match in re.finditer(rf"(.{{{length}}})\1+", text, re.S))
            if turns := [turn for turn in repeated if self._is_turn(turn, any_turn)]:
                nodes = self._replace(nodes, text, _one_rotation_each(turns))
                length, text = 1, "".join(node.letter for node in nodes)
            else:
                length += 1
        return nodes

    def _loop_of(self, turn: str) -> Letter:
        facts = [self.facts[letter] for letter in turn]
        return Letter(any(each.may_loop for each in facts), 1 + max(each.depth for each in facts))

    def _is_turn(self, turn: str, any_turn: bool) -> bool:
        loop = self._loop_of(turn)
        return loop.depth <= self._deepest and (any_turn or loop.may_loop) and turn not in (turn * 2)[1:-1]

    def _replace(self, nodes: list[Node], text: str, turns: set[str]) -> list[Node]:
        """Return the nodes with each run of one of `turns`, which are of one length, as one node."""
        folded, at, length = [], 0, len(min(turns))
        while at < len(nodes):
            turn, end = text[at : at + length], at
            while turn in turns and text.startswith(turn, end):
                end += length
            if end == at:
                folded.append(nodes[at])
            else:
                runs = [nodes[first : first + length] for first in range(at, end, length)]
                folded.append(Node(self._letter(turn, self._loop_of(turn)), nodes[at].start, nodes[end - 1].end, runs))
            at = max(end, at + 1)
        return folded


def _one_rotation_each(turns: list[str]) -> set[str]:
    """`ab` and `ba` are one loop, which the first to come stands for."""
    by_letters: dict[str, list[str]] = {}
    for turn in turns:
        kept = by_letters.setdefault("".join(sorted(turn)), [])
        kept += [turn] * all(turn not in other * 2 for other in kept)
    return set(chain(*by_letters.values()))


class LoopStream(Generic[T]):
    """Finds loops in bounded memory. One that outlasts a window comes in pieces, each of whole turns."""

    def __init__(self, kind: Callable[[T], Hashable], deepest: int) -> None:
        self._kind, self._deepest = kind, deepest
        self._held: list[T] = []

    def take(self, items: Sequence[T], is_last: bool = False) -> Iterator[tuple[Node, Sequence[T]]]:
        """Yield each node that is settled, with the items that its `start` and `end` count in."""
        self._held += items
        while len(self._held) >= (1 if is_last else WINDOW + 1):
            window, finder = self._held[:WINDOW], LoopFinder(self._deepest)
            nodes = finder.fold([finder.leaf(self._kind(item), at, at + 1) for at, item in enumerate(window)])
            nodes = _settled(nodes) if len(self._held) > WINDOW else nodes
            del self._held[: nodes[-1].end]
            yield from ((node, window) for node in nodes)


def _settled(nodes: list[Node]) -> list[Node]:
    """Cut a window before the last turn of the longest loop in its second half, so that the next one begins in step."""
    late = (at for at, node in enumerate(nodes) if node.end > WINDOW // 2)
    at = max(late, key=lambda at: nodes[at].end - nodes[at].start)
    last = nodes[at]
    if len(last.turns) > 1 and (end := last.turns[-1][0].start) > WINDOW // 4:
        last = last._replace(end=end, turns=last.turns[:-1])
    return [*nodes[:at], last]
