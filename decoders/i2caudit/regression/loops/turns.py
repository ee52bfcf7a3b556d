"""How a capture went through the loops of a golden file: when each turn began, and what each line met."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from i2caudit.regression.align import pairs
from i2caudit.regression.loops.tree import Item, Line, Loop, lines_of, nested_lines
from i2caudit.regression.loops.unroll import Unrolled
from i2caudit.regression.steps import Steps


@dataclass
class Run:
    """One pass of a capture through a loop."""

    starts: list[int]
    """The first step of each turn."""
    joined: bool
    """The capture begins in it."""
    unfinished: bool = False
    """The capture ends in it."""


class Turn(NamedTuple):
    """From the start of one turn to that of the next, or to the capture's end."""

    first: int
    after: int
    """Its steps."""
    start_s: float
    end_s: float
    whole: bool
    """The capture shows both its ends."""

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


class Turns:
    """The steps of a capture, sorted by the loops and the lines that they went through."""

    def __init__(self, items: Sequence[Item], unrolled: Unrolled, steps: Steps) -> None:
        self.steps = steps
        self.around = dict(nested_lines(items))
        """The loops around each line."""
        self.matched: defaultdict[Line, list[int]] = defaultdict(list)
        """The steps that fit each line."""
        self.runs: defaultdict[Loop, list[Run]] = defaultdict(list)
        self.lines = unrolled.lines
        places = {edit.golden: edit.actual for edit in unrolled.edits if edit.kind == "missing"}
        for i, j, matches in pairs(unrolled.edits, len(unrolled.lines)):
            places[i] = j
            self.matched[unrolled.lines[i]] += [j] if matches else []
        loops: tuple[Loop, ...] = ()
        for at, line in enumerate(unrolled.lines):
            loops, move = self.around[line], unrolled.turns.get(at)
            joined = not at and bool(loops) and loops[0].block.joinable
            begun = loops if joined else loops[-move.begins :] if move else ()
            for loop in begun if places[at] < len(steps) else ():
                if move and move.again and loop is begun[0] and self.runs[loop]:
                    self.runs[loop][-1].starts.append(places[at])
                else:
                    self.runs[loop].append(Run([places[at]], joined))
        for loop in (loop for loop in loops if self.runs[loop]):
            self.runs[loop][-1].unfinished = True
        gaps_s = sorted(steps.gaps_s)
        self._gap_starts_s = [start_s for start_s, _ in gaps_s]
        self._gap_ends_s = list(accumulate((end_s for _, end_s in gaps_s), max))

    def is_shown(self, start_s: float, end_s: float) -> bool:
        """Whether the record has no gap in this time."""
        before = bisect_left(self._gap_starts_s, end_s)
        return not before or self._gap_ends_s[before - 1] < start_s

    def _task_runs(self, task: Loop) -> list[Run]:
        """Return a task's turns as one run, which in a main loop lasts as long as that."""
        starts, outer = [run.starts[0] for run in self.runs[task]], self.around[next(lines_of([task]))][0]
        lead = [run.starts[0] for run in self.runs[outer] if outer.block.is_main]
        return [Run(sorted({*lead, *starts}), bool(lead), bool(lead))]

    def timed(self, loop: Loop, end_s: float) -> Iterator[Turn]:
        """Yield the turns that the record shows. The last counts up to `end_s`, if the loop had to go on."""
        times_s, count = self.steps.places, len(self.steps)
        for run in self._task_runs(loop) if loop.block.is_task else self.runs[loop]:
            must_go_on = (
                loop.block.is_main or loop.block.is_task or (len(run.starts) < loop.block.least and not run.joined)
            )
            ends = [count] if run.unfinished and must_go_on else []
            for first, after in pairwise(run.starts + ends):
                whole = after < count and not (run.joined and first == run.starts[0])
                turn = Turn(first, after, times_s[first], times_s[after] if after < count else end_s, whole)
                if self.is_shown(turn.start_s, turn.end_s):
                    yield turn
