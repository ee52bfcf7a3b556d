"""Gives the blocks and the lines of a golden file what a good capture shows of them over time."""

from collections.abc import Callable, Sequence

from i2caudit.regression.likeness import Likeness
from i2caudit.regression.loops.over_time import OverTime
from i2caudit.regression.loops.tree import Item, Loop, is_of_tasks, loops_of, may_stop
from i2caudit.regression.loops.turns import Turns
from i2caudit.regression.loops.unroll import unroll
from i2caudit.regression.loops.values import mark_for
from i2caudit.regression.marks import Pace
from i2caudit.regression.steps import Steps

_SEVERAL_RUNS = 3
SILENT_TURNS = 4
"""A good capture that ends in a silence of more than so many turns shows that its loop may stop."""


def learn(items: Sequence[Item], steps: Steps, likeness: Likeness, is_new: Callable[[Item], bool]) -> None:
    """Give each new item its count, pace or mark, and replace those of the others that `steps` break."""
    unrolled = unroll(items, steps, likeness)
    turns = Turns(items, unrolled, steps)
    if any([_keep_count(loop, turns) for loop in loops_of(items) if not loop.block.first]):  # noqa: C419 (all must run)
        unrolled = unroll(items, steps, likeness)
        turns = Turns(items, unrolled, steps)
    broken = OverTime(items, unrolled, steps, likeness).broken()
    for line, matched in turns.matched.items():
        if matched and turns.around[line] and (line in broken or (is_new(line) and not line.mark)):
            seen = [steps.actions[at] for at in matched]
            line.mark = mark_for(line.action, seen, likeness.all_ones(seen[0]))
    paced = [loop for loop in loops_of(items) if loop in broken or (is_new(loop) and not loop.block.pace)]
    if paced and steps and steps.end_s is not None:
        _set_paces(paced, items[-1:], turns, steps.end_s)


def _keep_count(loop: Loop, turns: Turns) -> bool:
    """Give a block the count that it always had. Return whether that has changed it."""
    runs, block = turns.runs[loop], loop.block
    counts = [len(run.starts) for run in runs if not (run.joined or run.unfinished)]
    if (
        not block.is_task
        and len(counts) >= _SEVERAL_RUNS
        and min(counts) == (most := max(len(run.starts) for run in runs))
    ):
        loop.block = block._replace(least=most, most=most)
    return loop.block != block


def _set_paces(loops: list[Loop], last: Sequence[Item], turns: Turns, end_s: float) -> None:
    turning = {loop for loop in loops if not is_of_tasks(loop) and any(len(run.starts) > 1 for run in turns.runs[loop])}
    loops = [loop for loop in loops if loop in turning or loop.block.is_task]
    last_s = turns.steps.places[-1]
    busy = [list(turns.timed(loop, last_s)) for loop in loops]
    running = [timed for timed in busy if timed and timed[-1].after == len(turns.steps)]
    stops = any(end_s - last_s > SILENT_TURNS * max(turn.duration_s for turn in timed) for timed in running)
    stops |= may_stop(last)
    for loop in loops:
        timed = list(turns.timed(loop, last_s if stops else end_s))
        shortest_s = min((turn.duration_s for turn in timed if turn.whole), default=0)
        longest_s = max((turn.duration_s for turn in timed), default=0)
        loop.block = loop.block._replace(pace=Pace.around(shortest_s, longest_s) if longest_s > 0 else None)
    for loop in loops_of(last) if stops else ():
        if pace := loop.block.pace:
            loop.block = loop.block._replace(pace=pace._replace(may_stop=True))
            break
