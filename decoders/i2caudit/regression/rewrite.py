"""Decides which lines a golden file gets, and keeps what people have made of an earlier one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from i2caudit.actions import READ, Action, accepts
from i2caudit.actions.syntax import with_words
from i2caudit.regression.align import pairs
from i2caudit.regression.compare import edits_between, lanes
from i2caudit.regression.likeness import Likeness
from i2caudit.regression.loops.fold import fold
from i2caudit.regression.loops.mend import mend, replacing
from i2caudit.regression.loops.tree import Item, Line, lines_of, loops_of, tree_of
from i2caudit.regression.loops.unroll import Unrolled, unroll
from i2caudit.regression.steps import Steps


def plain_items(steps: Steps, old: Steps, likeness: Likeness, per_address: bool) -> list[Item]:
    """Return a line for each step, in the place of the old line that it is paired with."""
    lines = list(map(Line, steps.actions))
    numbered = Steps(steps.actions, list(range(len(steps))), steps.waits_s)
    for was, new in lanes(old, numbered, per_address) if old else ():
        for i, j, matches in pairs(edits_between(was.actions, new.actions, likeness), len(was)):
            line = Line(was.actions[i], number=int(was.places[i]), verbatim=True)
            lines[int(new.places[j])] = line if matches else replacing(line, new.actions[j])
    for line, wait_s in zip(lines, steps.waits_s, strict=True):
        line.wait_s = wait_s
    return [*lines]


def folded_items(steps: Steps, likeness: Likeness) -> list[Item]:
    """Return the steps with their loops folded. `likeness` does not compare the values read."""
    joined = steps.joined(looped=True)
    items = fold(joined, likeness)
    if not any(loops_of(items)):
        return plain_items(steps, Steps(), likeness, per_address=False)
    _fill_in(items, joined, likeness)
    return items


def mended_items(steps: Steps, old: Steps, likeness: Likeness, per_address: bool) -> list[Item]:
    """Return the items of an old file with loops, changed so that the steps match."""
    steps, old = steps.joined(looped=True), old.joined(looped=True)
    if per_address and not any(unroll(tree_of(was), new, likeness).edits for was, new in lanes(old, steps, True)):
        return tree_of(old)
    items = mend(tree_of(old), steps, likeness)
    _fill_in(items, steps, likeness)
    return items


def _fill_in(items: Sequence[Item], steps: Steps, likeness: Likeness) -> None:
    """Give each line the range of its waits, and a new one `*` for the values read that vary from turn to turn."""
    waits_s: defaultdict[Line, list[float]] = defaultdict(list)
    actions: defaultdict[Line, set[Action]] = defaultdict(set)
    unrolled = unroll(items, steps, likeness)
    for at, line, action, wait_s in _matched(unrolled, steps):
        actions[line].add(action)
        waits_s[line] += [wait_s] * (at not in unrolled.entries)
    for line in lines_of(items):
        if found := waits_s[line]:
            line.wait_s, line.spread_s = min(found), max(found) - min(found)
        if line.action.direction == READ and not line.verbatim:
            line.action = _widened(line.action, actions[line])


def _matched(unrolled: Unrolled, steps: Steps) -> Iterator[tuple[int, Line, Action, float]]:
    for i, j, _ in pairs(unrolled.edits, len(unrolled.lines)):
        yield i, unrolled.lines[i], steps.actions[j], steps.waits_s[j]


def _widened(action: Action, seen: set[Action]) -> Action:
    columns = zip(*(other.values for other in seen if len(other.values) == len(action.values)), strict=True)
    varying = [
        not all(accepts(value, other) for other in column)
        for value, column in zip(action.values, columns, strict=False)
    ]
    if any(isinstance(value, str) for value in action.values):
        return action
    return with_words(action, ["*" if varies else word for varies, word in zip(varying, action.words, strict=True)])
