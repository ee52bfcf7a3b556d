"""Holds a capture to the paces and the marks of a golden file. One stall, or one thing that stops, is one breach."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from i2caudit.regression.align import Edit
from i2caudit.regression.likeness import Likeness
from i2caudit.regression.loops.tree import Item, Line, Loop, least_times, lines_of, loops_of, may_stop
from i2caudit.regression.loops.turns import Turn, Turns
from i2caudit.regression.loops.unroll import Unrolled
from i2caudit.regression.loops.values import miscounts, rests
from i2caudit.regression.marks import STUCK_READS, Counts, Pace, Varies
from i2caudit.regression.outcome import Breach, BreachKind
from i2caudit.regression.steps import Steps

_TURNS_BETWEEN = 8
"""Turns that are off their pace are one breach, unless more than so many good ones part them."""
_MOST_BREACHES = 10
"""Of one pace. More are one."""


class LocatedBreach(NamedTuple):
    """A breach, with what it breaks."""

    item: Item
    line: Line
    """The line that it is told by."""
    step: int
    """Where it begins."""
    breach: Breach


class OverTime:
    """The breaches in one capture."""

    def __init__(self, items: Sequence[Item], unrolled: Unrolled, steps: Steps, likeness: Likeness) -> None:
        self._items, self._steps, self._likeness = items, steps, likeness
        self.turns = Turns(items, unrolled, steps)
        self._edited = [edit.actual for edit in unrolled.edits]
        self._edits = unrolled.edits
        self._explained: set[Edit] = set()

    def broken(self) -> set[Item]:
        """Return the items whose pace or mark does not hold."""
        return {found.item for found in self.breaches()}

    def explains(self, edit: Edit) -> bool:
        """Whether an edit only follows from one of the `breaches`."""
        return edit in self._explained

    def breaches(self) -> Iterator[LocatedBreach]:
        """Yield the breaches, those of a faster loop first."""
        steps = self._steps
        if steps and steps.end_s is not None:
            end_s = steps.places[-1] if may_stop(self._items) else steps.end_s
            paced = [(loop, pace) for loop in loops_of(self._items) if (pace := loop.block.pace)]
            yield from (found for loop, pace in paced if loop.block.is_main for found in self._ended(loop, pace))
            for loop, pace in sorted(paced, key=lambda pair: (pair[1].most_s, pair[0].block.last)):
                yield from self._off_pace(loop, pace, end_s)
        alike = defaultdict(list)
        for line, matched in self.turns.matched.items():
            if matched and isinstance(line.mark, Varies):
                alike[line.action, line.mark.may_be].append((line, line.mark))
            elif matched and isinstance(line.mark, Counts):
                yield from self._miscounted(line, line.mark, matched)
        for marked in alike.values():
            if len(marked) > 1:  # each line of a long turn may have too few reads of its own
                together = sorted(at for line, _ in marked for at in self.turns.matched[line])
                line, mark = max(marked, key=lambda pair: pair[1].reads)
                yield from self._stuck(line, mark._replace(reads=max(mark.reads, 2 * STUCK_READS)), together)
            for line, mark in marked:
                yield from self._stuck(line, mark, self.turns.matched[line])

    def _ended(self, main: Loop, pace: Pace) -> Iterator[LocatedBreach]:
        """Yield the first line that stops for good while others go on. Those then fit their blocks only by chance."""
        actions, times_s, fits = self._steps.actions, self._steps.places, self._likeness.fits
        lines, edited = set(lines_of([main])), self.turns.lines
        lasts = {action: at for at, action in enumerate(actions)} if self._edits else {}
        usual = {action: at for action, at in lasts.items() if any(fits(line.action, action) for line in lines)}
        start_up = (matched[-1] + 1 for line, matched in self.turns.matched.items() if matched and line not in lines)
        first, last = max(start_up, default=0), max(usual.values(), default=0)
        changed = {edited[edit.golden] for edit in self._edits if edit.kind == "changed"}
        ends = {
            line: max([first, *(at for action, at in usual.items() if fits(line.action, action))])
            for line, _ in least_times(main.items, 1)
            if line not in changed
        }
        if (step := min(ends.values(), default=last)) >= last:
            return
        explained = {
            edit
            for edit in self._edits[bisect_left(self._edited, step) :]
            if (actions[edit.actual] in usual if edit.kind == "extra" else edited[edit.golden] in ends)
        }
        start_s, end_s = times_s[step], times_s[last]
        if explained and end_s - start_s > pace.most_s and self.turns.is_shown(start_s, end_s):
            self._explained |= explained
            breach = Breach("stop", start_s, end_s, 1, end_s - start_s, to_the_end=True)
            yield LocatedBreach(main, min(ends, key=ends.__getitem__), step, breach)

    def _has_edit(self, first: int, after: int) -> bool:
        return bisect_left(self._edited, first) < bisect_right(self._edited, after)

    def _off_pace(self, loop: Loop, pace: Pace, end_s: float) -> Iterator[LocatedBreach]:
        """A turn that lacks or gains events is not also faulted for the time that those take."""
        timed, first_line = list(self.turns.timed(loop, end_s)), next(lines_of([loop]))
        short = (at for at, turn in enumerate(timed) if turn.whole and turn.duration_s < pace.least_s * (1 - 1e-9))
        for row in _rows([at for at in short if not self._has_edit(*timed[at][:2])]):
            yield LocatedBreach(loop, first_line, timed[row[0]].first, _spanning("fast", [timed[at] for at in row]))
        long = (at for at, turn in enumerate(timed) if turn.duration_s > pace.most_s * (1 + 1e-9))
        causes = {at: cause for at in long if (cause := self._cause(loop, pace, timed[at]))}
        for row in _rows(list(causes)):
            kind, line, step = causes[row[0]]
            breach = _spanning(kind if len(row) == 1 else "slow", [timed[at] for at in row])
            yield LocatedBreach(loop, line, step, breach._replace(to_the_end=timed[row[-1]].after == len(self._steps)))

    def _cause(self, loop: Loop, pace: Pace, turn: Turn) -> tuple[BreachKind, Line, int] | None:
        """Return why a turn is long: a line has stopped while others go on, or all is silent."""
        times_s, actions, fits = self._steps.places, self._steps.actions, self._likeness.fits
        lines = list(lines_of([loop]))
        margin_s = pace.most_s / 2
        start = bisect_right(times_s, turn.start_s + margin_s)
        end = bisect_left(times_s, turn.end_s - margin_s) if turn.after < len(times_s) else turn.after
        meanwhile = set(actions[start:end])
        usual = list(lines_of(self.turns.around[lines[0]][:1]))
        going_on = {action for action in meanwhile if any(fits(line.action, action) for line in usual)}
        stopped = next((line for line in lines if not any(fits(line.action, each) for each in going_on)), None)
        silences_s = [after - before for before, after in pairwise([*times_s[turn.first : turn.after], turn.end_s])]
        silence_s = max(silences_s, default=0)
        if going_on and stopped and 2 * silence_s < turn.duration_s:
            edits = self._edits[bisect_left(self._edited, turn.first) : bisect_left(self._edited, turn.after)]
            self._explained |= {edit for edit in edits if edit.kind == "extra" and actions[edit.actual] in going_on}
            seen = self.turns.matched.get(stopped, [])
            return "stop", stopped, seen[before - 1] if (before := bisect_left(seen, start)) else turn.first
        if silence_s <= pace.most_s and self._has_edit(turn.first, turn.after):
            return None
        return "stall", lines[0], turn.first + silences_s.index(silence_s)

    def _stuck(self, line: Line, mark: Varies, matched: list[int]) -> Iterator[LocatedBreach]:
        times_s, reads = self._steps.places, [self._steps.actions[at] for at in matched]
        for level, at, count in rests(reads, self._likeness.all_ones(reads[0])):
            if count >= mark.reads and level != mark.may_be:
                breach = Breach("stuck", times_s[matched[at]], times_s[matched[at + count - 1]], count, level=level)
                yield LocatedBreach(line, line, matched[at], breach)

    def _miscounted(self, line: Line, mark: Counts, matched: list[int]) -> Iterator[LocatedBreach]:
        times_s, writes = self._steps.places, [self._steps.actions[at] for at in matched]
        places = miscounts(line.action, mark, writes, self._likeness.all_ones(writes[0]))
        ends = (matched[at - 1 : at + 1] for at in places)
        wrong = [
            new for old, new in ends if self.turns.is_shown(times_s[old], times_s[new]) and not self._has_edit(old, new)
        ]
        if wrong:
            yield LocatedBreach(
                line, line, wrong[0], Breach("miscount", times_s[wrong[0]], times_s[wrong[-1]], len(wrong))
            )


def _rows(numbers: list[int]) -> list[list[int]]:
    """Return rising numbers in rows of near ones."""
    rows: list[list[int]] = []
    for number in numbers:
        if rows and number - rows[-1][-1] <= _TURNS_BETWEEN + 1:
            rows[-1].append(number)
        else:
            rows.append([number])
    return rows if len(rows) <= _MOST_BREACHES else [numbers]


def _spanning(kind: BreachKind, turns: list[Turn]) -> Breach:
    return Breach(kind, turns[0].start_s, turns[-1].end_s, len(turns), median(turn.duration_s for turn in turns))
