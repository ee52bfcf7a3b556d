"""Decides which lines a golden file gets, and keeps what people have made of an earlier one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from i2caudit.actions import READ, WRITE, Action, accepts
from i2caudit.actions.syntax import with_words
from i2caudit.regression.align import pairs
from i2caudit.regression.compare import edits_between, joining, lanes
from i2caudit.regression.criteria import Criteria
from i2caudit.regression.likeness import Likeness
from i2caudit.regression.loops.learn import learn
from i2caudit.regression.loops.mend import mend, replacing
from i2caudit.regression.loops.tree import Item, Line, Loop, lines_of, loops_of, may_stop, tree_of
from i2caudit.regression.loops.unroll import Unrolled, unroll
from i2caudit.regression.loops.varying import fold_varying
from i2caudit.regression.steps import Steps
from i2caudit.validator.patterns.devices import Devices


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
    whole = joined.from_whole_access()
    items = fold_varying(whole, likeness, open_start=True)
    if whole is not joined and not (isinstance(items[0], Loop) and items[0].block.joinable):
        whole, items = joined, fold_varying(joined, likeness, open_start=True)
    if not any(loops_of(items)):
        return plain_items(steps, Steps(), likeness, per_address=False)
    _fill_in(items, whole, likeness)
    learn(items, whole, likeness, lambda item: True)
    return items


def mended_items(steps: Steps, old: Steps, likeness: Likeness, criteria: Criteria, upgrade: bool) -> list[Item]:
    """Return the items of an old file with loops, changed so that the steps match.

    A pace or a mark that someone has deleted stays away. With `upgrade`, the file could have none.
    """
    anywhere, per_address = criteria.anywhere, criteria.per_address
    old = (old.with_open_start() if anywhere else old).joined(looped=True)
    steps = joining(old, steps.joined(looped=True), likeness)
    items = tree_of(old)
    if per_address and not any(unroll(tree_of(was), new, likeness).edits for was, new in lanes(old, steps, True)):
        if unroll(items, steps, likeness).edits:
            return items
    else:
        items = mend(items, steps, likeness)
        for loop in (loop for loop in loops_of(items) if loop.block.joinable):
            loop.block = loop.block._replace(joinable=loop.block.is_main and (anywhere or items == [loop]))
        items = mend(items, steps, likeness)  # where the capture may no longer begin inside a loop
        _fill_in(items, steps, likeness)
    unpaced = {block.first for block in old.blocks if not block.pace}

    def is_new(item: Item) -> bool:
        return upgrade or (not item.verbatim if isinstance(item, Line) else item.block.first not in unpaced)

    learn(items, steps, likeness, is_new)
    return items


def unchecked_notices(items: Sequence[Item], steps: Steps, devices: Devices) -> Iterator[str]:
    """Yield a notice for each thing that the loops of a file do not hold a capture to."""
    new = (line.action for line in lines_of(items) if not line.number)
    if free := [devices.spell(action) for action in new if action.direction == WRITE and action.patterned]:
        yield f"These writes vary from turn to turn, so any value will do for `*`: {'; '.join(dict.fromkeys(free))}."
    if any(loops_of(items)) and steps.end_s is None:
        yield "The capture has no time, so its loops get no pace. Give --samplerate."
    if any(loop.block.is_task and not loop.block.first for loop in loops_of(items)):
        yield "The main loop has tasks at several rates. Each is held to its pace, but not to an order with the others."
    if may_stop(items):
        yield "The main loop is marked `may stop`, as the good capture ends in silence. A hang is no change then."


def _fill_in(items: Sequence[Item], steps: Steps, likeness: Likeness) -> None:
    """Give each line the range of its waits, and a new one `*` for the values read that vary from turn to turn."""
    waits_s: defaultdict[Line, list[float]] = defaultdict(list)
    actions: defaultdict[Line, set[Action]] = defaultdict(set)
    unrolled = unroll(items, steps, likeness)
    for at, line, action, wait_s in _matched(unrolled, steps):
        actions[line].add(action)
        if not unrolled.enters(at):
            waits_s[line].append(wait_s)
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
