"""Finds a main loop whose writes vary from turn to turn, as in a control loop. A table that is written once is none."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from statistics import median

from i2caudit.actions import ANY_PLACE, READ, WRITE, Action, Opening
from i2caudit.actions.syntax import with_words
from i2caudit.regression.likeness import Likeness
from i2caudit.regression.loops.fold import fold, main_loop, periodic_end
from i2caudit.regression.loops.learn import SILENT_TURNS
from i2caudit.regression.loops.tree import Item, Line, Loop, is_of_tasks, lines_of
from i2caudit.regression.loops.turns import Turns
from i2caudit.regression.loops.unroll import unroll, unroll_exactly
from i2caudit.regression.loops.values import step_of
from i2caudit.regression.steps import Steps

_FEWEST_TURNS = 6
_FEWEST_CHANGES = 3
"""One turn with another value makes two."""
_MOSTLY = 3 / 4
_LONGEST_RECORD = 16
"""In bytes. A longer write is a picture or a block of data, any byte of which may change."""
_SHORTEST_SLEEP_S = 400e-6
"""Writes that follow each other faster, with no read between, are a table or a picture."""


def fold_varying(steps: Steps, likeness: Likeness, open_start: bool = False) -> list[Item]:
    """Return `fold` of the steps, with `*` for what the main loop writes anew each turn.

    Raw writes are told apart by their first byte, and a memory's by their place, unless that varies too.
    """
    items = fold(steps, likeness, open_start=open_start)
    covered = _covered(items, steps, likeness)
    for kept in (1, 0):
        if covered < _MOSTLY * len(steps):
            span, widened = _widened(steps, likeness, kept, open_start)
            found = fold(widened, likeness, open_start=open_start) if covered < _MOSTLY * span else []
            if found and unroll_exactly(found, steps, likeness):
                items, covered = found, _covered(found, steps, likeness)
    return items


def _covered(items: Sequence[Item], steps: Steps, likeness: Likeness) -> float:
    """Return how many steps the main loop takes. Tasks count half: each value of a write may have passed for one."""
    if not (items and isinstance(main := items[-1], Loop) and main.block.final):
        return 0
    own = set(lines_of([main]))
    return sum(line in own for line in unroll(items, steps, likeness).lines) / (2 if is_of_tasks(main) else 1)


def _is_pointer(action: Action, following: Action, wait_s: float) -> bool:
    """Whether a raw write says what the next step reads."""
    is_at_once = following.opening == Opening.AFTER_RESTART or (len(action.values) == 1 and wait_s < _SHORTEST_SLEEP_S)
    return not action.register and (following.device, following.direction) == (action.device, READ) and is_at_once


def _widened(steps: Steps, likeness: Likeness, kept: int, open_start: bool) -> tuple[int, Steps]:
    """Return how many steps such a loop has, and the steps with its `*`. So many bytes of a raw write are `kept`."""

    @cache
    def shape(action: Action) -> Action:
        head = action.words[:kept] if len(action.values) > 1 and not action.register else []
        is_free = action.direction == WRITE and action.values and str not in map(type, action.values)
        if is_free and action.in_memory and not kept:
            action = action._replace(register=ANY_PLACE, offset=None)
        return with_words(action, head + ["*"] * (len(action.values) - len(head))) if is_free else action

    following = zip(steps.actions, [*steps.actions[1:], Action()], [*steps.waits_s[1:], 0], strict=True)
    shapes = [each[0] if _is_pointer(*each) else shape(each[0]) for each in following]
    start, main = main_loop(replace(steps, actions=shapes), likeness, open_start)
    rest = steps.part(start, len(steps))
    if not main or not (unrolled := unroll_exactly([main], rest, likeness)):
        return 0, steps
    turns = Turns([main], unrolled, rest)
    is_alone = len({line.action.device for line in lines_of([main])}) == 1
    first, actions = _first_paced_step(main, turns), list(steps.actions)
    for line, matched in turns.matched.items() if first is not None else ():
        places = [start + at for at in matched if at >= (first or 0)]
        if line.action.patterned and (pattern := _pattern(line, [actions[at] for at in places], is_alone)):
            for at in places:
                actions[at] = pattern
    return len(rest) - (first or 0) if actions != steps.actions else 0, replace(steps, actions=actions)


def _first_paced_step(main: Loop, turns: Turns) -> int | None:
    """Return where the loop begins to turn as it does up to the capture's end. A start-up like it is faster."""
    steps, starts = turns.steps, [start for run in turns.runs[main] for start in run.starts]
    durations_s = [steps.places[after] - steps.places[first] for first, after in pairwise(starts)]
    if len(starts) < _FEWEST_TURNS:
        return None
    usual_s = median(durations_s[-_FEWEST_TURNS:])
    too_fast = (at + 3 for at in range(len(durations_s) - 2) if 3 * max(durations_s[at : at + 3]) < usual_s)
    if (last := max(too_fast, default=0)) and 3 * median(durations_s[:last]) < usual_s:
        starts = starts[last + 1 :]
    if len(starts) < _FEWEST_TURNS:
        return None
    if not starts[0] and turns.lines[0].action.patterned and durations_s[0] > 2 * max(durations_s[1:]):
        starts[0] = 1  # the start-up gives the value its first setting, and waits
    if any(line.action.direction != WRITE for line in lines_of([main])):
        return starts[0]
    sleep_s = median(max(steps.waits_s[first + 1 : after + 1]) for first, after in pairwise(starts))
    goes_on = steps.end_s is not None and steps.end_s - steps.places[-1] <= SILENT_TURNS * max(durations_s)
    return starts[0] if goes_on and sleep_s >= _SHORTEST_SLEEP_S else None


def _pattern(line: Line, writes: list[Action], is_alone: bool) -> Action | None:
    """Return the write with `*` for each value that varies, or may take a counter's carry.

    A cycle gets none, nor does a table or an image in a loop where its target `is_alone`.
    """
    values = [write.values for write in writes]
    if sum(old != new for old, new in pairwise(values)) < _FEWEST_CHANGES:
        return None
    if any(len(values) - start >= max(_MOSTLY * len(values), 3 * period) for start, period in periodic_end(values)):
        return None
    is_raw = not line.action.register and line.action.words[0] == "*" and len(values[0]) > 1
    is_table = line.action.register == ANY_PLACE or (is_raw and 4 * len({each[0] for each in values}) > len(values))
    if is_table and is_alone:
        return None
    if line.action.register.startswith("[") or len(values[0]) > _LONGEST_RECORD:
        return line.action
    columns = list(zip(*values, strict=True))
    counters = {at for at, column in enumerate(columns) if step_of(column, 0xFF)}
    carries = {at for at, column in enumerate(columns) if at and set(column) == {0} and {at - 1, at + 1} & counters}
    free = {at for at, column in enumerate(columns) if len(set(column)) > 1} | carries
    return with_words(writes[0], ["*" if at in free else word for at, word in enumerate(writes[0].words)])
