"""The events of a golden file as a tree of lines and loops."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import inf, nan

from i2caudit.actions import Action
from i2caudit.regression.marks import ValueMark
from i2caudit.regression.steps import Block, Steps

DEEPEST = 8
"""How far blocks may nest."""
MOST_EVENTS = 10_000_000
"""What one block may stand for at the least."""


@dataclass(eq=False, slots=True)
class Line:
    """One event."""

    action: Action
    wait_s: float = nan
    spread_s: float = 0
    number: int = 0
    """The line of the file that it is, or takes the place of."""
    verbatim: bool = False
    """That line still holds."""
    mark: ValueMark | None = None


@dataclass(eq=False, slots=True)
class Loop:
    """A block and what is in it. One that is in no file yet has the lines 0."""

    block: Block
    items: "list[Item]" = field(default_factory=list)


Item = Line | Loop


def tree_of(steps: Steps) -> list[Item]:
    """Return a golden file's steps in their blocks. A block with no steps is left out."""
    waiting = sorted(steps.blocks, reverse=True)
    nest = [Loop(Block(0, 0))]
    for action, place, wait_s in zip(steps.actions, steps.places, steps.waits_s, strict=True):
        while len(nest) > 1 and nest[-1].block.last < place:
            nest.pop()
        while waiting and waiting[-1].first < place:
            if (block := waiting.pop()).last > place:
                nest[-1].items.append(loop := Loop(block))
                nest.append(loop)
        spread_s, mark = steps.spreads_s.get(place, 0), steps.marks.get(place)
        nest[-1].items.append(Line(action, wait_s, spread_s, int(place), verbatim=True, mark=mark))
    return nest[0].items


def lines_of(items: Sequence[Item]) -> Iterator[Line]:
    """Yield each line once."""
    for item in items:
        if isinstance(item, Line):
            yield item
        else:
            yield from lines_of(item.items)


def loops_of(items: Sequence[Item]) -> Iterator[Loop]:
    """Yield each loop, the outer before the inner."""
    for item in items:
        if isinstance(item, Loop):
            yield item
            yield from loops_of(item.items)


def nested_lines(items: Sequence[Item], around: tuple[Loop, ...] = ()) -> Iterator[tuple[Line, tuple[Loop, ...]]]:
    """Yield each line with the loops around it, the outermost first."""
    for item in items:
        if isinstance(item, Line):
            yield item, around
        else:
            yield from nested_lines(item.items, (*around, item))


def shortest_run(items: Sequence[Item]) -> Iterator[Line]:
    """Yield the lines of the shortest traffic that matches."""
    for item in items:
        if isinstance(item, Line):
            yield item
        else:
            yield from list(shortest_run(item.items)) * item.block.least


def least_times(items: Sequence[Item], turns: int) -> Iterator[tuple[Line, int]]:
    """Yield each line that must come in so many turns of `items`, and how often."""
    for item in items:
        if isinstance(item, Line):
            yield item, turns
        elif item.block.least:
            yield from least_times(item.items, turns * item.block.least)


def written_out_length(items: Sequence[Item]) -> int:
    """Return how many events the items stand for at the least, if every block turns."""
    return sum(
        1 if isinstance(item, Line) else (item.block.least or 1) * written_out_length(item.items) for item in items
    )


def least_length(item: Item) -> int:
    """Return how many events an item stands for at the least."""
    return 1 if isinstance(item, Line) else item.block.least * sum(map(least_length, item.items))


def ends_open(items: Sequence[Item]) -> bool:
    """Whether a capture may end inside the last item."""
    return bool(items) and isinstance(items[-1], Loop) and items[-1].block.final


def is_of_tasks(loop: Loop) -> bool:
    """Whether a block holds nothing but tasks, so that it has no turns of its own."""
    return all(isinstance(item, Loop) and item.block.is_task for item in loop.items)


def may_stop(items: Sequence[Item]) -> bool:
    """Whether a capture may end in silence."""
    return any(loop.block.pace and loop.block.pace.may_stop for loop in loops_of(items[-1:]))


def spell_count(block: Block) -> str:
    """Return what follows `repeat`."""
    least, most = block.least, block.most or inf
    return "" if (least, most) == (1, inf) else f" {least}" if least == most else f" {least}..{block.most or ''}"
