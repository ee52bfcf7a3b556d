"""Blocks of just so many turns: one write over and over, and a pointer that walks through an unknown target."""

from collections.abc import Sequence

from i2caudit.actions import READ, WRITE, Action
from i2caudit.actions.syntax import in_turn, parse_line
from i2caudit.regression.likeness import Likeness
from i2caudit.regression.loops.tree import Item, Line, Loop
from i2caudit.regression.steps import Block

LINES_OF_A_BLOCK = 2
_SHORTEST_WALK = 6
"""In turns. Fewer are a few registers that happen to be neighbours, and read better one by one."""


def counted(items: Sequence[Item], likeness: Likeness) -> list[Item]:
    """Return the items with each such run as a block."""
    actions = [item.action if isinstance(item, Line) else None for item in items]
    found: list[Item] = []
    at = 0
    while at < len(items):
        run = _repeats(actions, at, likeness) or _walk(actions, at, likeness)
        found.append(run or items[at])
        at += run.block.least * len(run.items) if run else 1
    return found


def _turns(turn: Sequence[Action], actions: Sequence[Action | None], at: int, likeness: Likeness) -> int:
    """Return how many times `turn` comes from `at` on."""
    count = 0
    while True:
        wanted, start = [in_turn(action, count) for action in turn], at + count * len(turn)
        found = [action for action in actions[start : start + len(turn)] if action]
        if [(likeness.key(each), each.opening) for each in found] != [(likeness.key(a), a.opening) for a in wanted]:
            return count
        count += 1


def _repeats(actions: Sequence[Action | None], at: int, likeness: Likeness) -> Loop | None:
    first = actions[at]
    if not first or first.direction == READ or first.strides:
        return None
    count = _turns([first], actions, at, likeness)
    return Loop(Block(0, 0, count, count), [Line(first)]) if count > 1 + LINES_OF_A_BLOCK else None


def _walk(actions: Sequence[Action | None], at: int, likeness: Likeness) -> Loop | None:
    pointer, read, following = (*actions[at : at + 3], None, None)[:3]
    if not (
        pointer and read and following and _is_pointer(pointer) and _is_pointer(following) and read.direction == READ
    ):
        return None
    first, second = (int(action.words[-1], 16) for action in (pointer, following))
    if second <= first:
        return None
    turn = [parse_line(pointer.device, f"{pointer.text}+{second - first:02X}", strict=True), read]
    count = _turns(turn, actions, at, likeness)
    return Loop(Block(0, 0, count, count), [*map(Line, turn)]) if count >= _SHORTEST_WALK else None


def _is_pointer(action: Action) -> bool:
    return action.direction == WRITE and not (
        action.register or any(action.marks) or action.strides or action.patterned
    )
