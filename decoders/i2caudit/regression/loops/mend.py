"""`--update` of a golden file with loops: each is kept, mended where all its turns differ alike, or else found anew."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby, pairwise, takewhile

from i2caudit.actions import Action, Span, accepts
from i2caudit.actions.syntax import with_words
from i2caudit.regression.align import pairs
from i2caudit.regression.likeness import Likeness
from i2caudit.regression.loops.fold import fold
from i2caudit.regression.loops.tree import Item, Line, Loop, lines_of, loops_of
from i2caudit.regression.loops.unroll import Unrolled, unroll, unroll_exactly
from i2caudit.regression.loops.varying import fold_varying
from i2caudit.regression.steps import Steps


def replacing(line: Line, action: Action) -> Line:
    """Return a line for `action` in the place of `line`, with those of its patterns that still fit."""
    was = line.action
    if was.patterned and len(was.values) == len(action.values):
        choices = zip(was.values, action.values, was.words, action.words, strict=True)
        action = with_words(
            action,
            [pattern if isinstance(old, Span) and accepts(old, new) else word for old, new, pattern, word in choices],
        )
    return Line(action, number=line.number)


@dataclass
class _Turn:
    """What came of one line in one turn."""

    line: Line
    start: int
    """The first step that it accounts for."""
    action: Action | None = None
    """The step in its place."""
    matches: bool = False
    extras: list[Action] = field(default_factory=list)
    """The steps after it that no line has."""


def _turns(unrolled: Unrolled, steps: Steps) -> list[_Turn]:
    turns = [_Turn(line, 0) for line in unrolled.lines]
    for i, j, matches in pairs(unrolled.edits, len(turns)):
        turns[i] = _Turn(turns[i].line, j, steps.actions[j], matches)
    for kind, i, j in unrolled.edits:
        if kind == "missing":
            turns[i].start = j
        elif kind == "extra" and i:
            turns[i - 1].extras.append(steps.actions[j])
    return turns


def mend(items: Sequence[Item], steps: Steps, likeness: Likeness) -> list[Item]:
    """Return items that `steps` match, and that are as much like `items` as can be."""
    unrolled = unroll(items, steps, likeness)
    if not unrolled.edits:
        return list(items)
    owners = {line: item for item in items for line in lines_of([item])}
    turns = _turns(unrolled, steps)
    by_item = {item: list(run) for item, run in groupby(turns, lambda turn: owners[turn.line])}
    starts = [run[0].start for run in by_item.values()] + [len(steps)]
    stretches = {item: steps.part(*span) for item, span in zip(by_item, pairwise(starts), strict=True)}
    mended: list[Item] = list(map(Line, steps.actions[: starts[0]]))
    for item in items:
        if item not in by_item:  # it may turn no times, and did not
            mended.append(item)
        elif isinstance(item, Line):
            mended += _patched([item], {item: by_item[item]})
        else:
            mended += _mend_loop(item, by_item[item], stretches[item], likeness)
    return mended


def _mend_loop(loop: Loop, turns: list[_Turn], steps: Steps, likeness: Likeness) -> list[Item]:
    """Try another count, then the same change in every turn, then the loop for as long as it holds."""
    if recounted := _recounted(loop, steps, likeness):
        return [recounted]
    turns_by_line: defaultdict[Line, list[_Turn]] = defaultdict(list)
    for turn in turns:
        turns_by_line[turn.line].append(turn)
    last, lasts = turns[-1], turns_by_line[turns[-1].line]
    is_every_turn = len(lasts) > 1 and _keys(lasts[0].extras, likeness) == _keys(last.extras, likeness)
    after = [] if is_every_turn else last.extras
    lasts[-1] = last if is_every_turn else replace(last, extras=[])
    closed = Loop(loop.block._replace(final=False), loop.items)
    patched = _patched([closed if after else loop], turns_by_line)
    if unroll_exactly(patched, steps.part(0, len(steps) - len(after)), likeness):
        return [*patched, *map(Line, after)]
    held = _whole_turns(closed, turns, steps, likeness)
    rest = (fold_varying if loop.block.final else partial(fold, open_end=False))(steps.part(held, len(steps)), likeness)
    rest = _with_old_patterns(loop, rest, likeness, with_comments=not held)
    return [closed, *rest] if held else rest


def _recounted(loop: Loop, steps: Steps, likeness: Likeness) -> Loop | None:
    """Return the loop, with a count that allows the turns in `steps`, if they are nothing but turns of it."""
    block = loop.block
    if unroll_exactly([loop], steps, likeness):
        return loop
    own_lines = [item for item in loop.items if isinstance(item, Line) and not item.action.strides]
    free = Loop(block._replace(least=1, most=None), loop.items)
    if not own_lines or not steps or not (unrolled := unroll_exactly([free], steps, likeness)):
        return None
    turns = unrolled.lines.count(own_lines[0])
    least, most = (turns, turns) if block.least == block.most else (min(block.least, turns), block.most)
    return Loop(block._replace(least=least, most=most and max(most, turns)), loop.items) if turns else None


def _whole_turns(loop: Loop, turns: list[_Turn], steps: Steps, likeness: Likeness) -> int:
    """Return how many steps are whole turns before the first that differs; 0 where that is not plain."""
    first_line, good = (
        next(lines_of([loop])),
        len(list(takewhile(lambda turn: turn.matches and not turn.extras, turns))),
    )
    starts = [turn.start - turns[0].start for turn in turns[: good + 1] if turn.line is first_line]
    ends = [good + 1, *starts[-1:]]
    return next((end for end in ends if end and unroll_exactly([loop], steps.part(0, end), likeness)), 0)


def _keys(actions: Sequence[Action], likeness: Likeness) -> Hashable:
    return tuple(map(likeness.key, actions))


def _patched(items: Sequence[Item], turns_by_line: dict[Line, list[_Turn]]) -> list[Item]:
    """Return the items as their first turns went."""
    patched: list[Item] = []
    for item in items:
        if isinstance(item, Loop):
            patched += [Loop(item.block, inner)] if (inner := _patched(item.items, turns_by_line)) else []
        elif not (turns := turns_by_line.get(item)):
            patched.append(item)
        else:
            patched += [item] if turns[0].matches else [replacing(item, turns[0].action)] if turns[0].action else []
            patched += map(Line, turns[0].extras)
    return patched


def _with_old_patterns(old: Loop, items: list[Item], likeness: Likeness, with_comments: bool) -> list[Item]:
    """Give new items the patterns of the old lines that they fit, and perhaps the first of each its comments."""
    unclaimed = set(lines_of([old])) if with_comments else set()
    for line in lines_of(items):
        if not line.action.strides and (was := next(_fitting(old, line.action, likeness), None)):
            line.action = replacing(was, line.action).action
            line.number = was.number if was in unclaimed else 0
            unclaimed.discard(was)
    if with_comments and (first := next(loops_of(items), None)):
        first.block = first.block._replace(first=old.block.first, last=old.block.last)
    return items


def _fitting(loop: Loop, action: Action, likeness: Likeness) -> Iterator[Line]:
    return (line for line in lines_of([loop]) if likeness.fits(line.action, action))
