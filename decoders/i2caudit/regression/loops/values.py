"""How the values of one line go on from turn to turn: reads that stick, and writes that count."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from i2caudit.actions import ANY, READ, Action, Value
from i2caudit.regression.marks import ONES, STUCK_READS, ZEROS, Counts, ValueMark, Varies

_RESTING_READS = 3
"""A good capture that has so many in a row at all zeros or all ones may stay there."""
_FEWEST_STUCK = 4
"""For a value of several bytes that is read so seldom that a capture may never have `STUCK_READS`."""
_FEWEST_COUNTS = 8


def _level(action: Action, ones: int) -> str:
    values = set(action.values)
    return ZEROS if values == {0} else ONES if values == {ones} else ""


def rests(reads: Sequence[Action], ones: int) -> Iterator[tuple[str, int, int]]:
    """Yield each row of reads at all zeros or at all `ones`: which, its first read, and how many it has."""
    at = 0
    for level, row in groupby(reads, lambda read: _level(read, ones)):
        count = len(list(row))
        if level:
            yield level, at, count
        at += count


def _columns(line: Action, seen: Sequence[Action]) -> list[list[Value]]:
    """Return the values in the place of each `*`."""
    return [[action.values[at] for action in seen] for at, value in enumerate(line.values) if value == ANY]


def _misses(column: Sequence[Value], step: int, ones: int) -> Iterator[int]:
    """Yield where a counter does not go on. One that rises may wrap at any value, to 0 or its first step."""
    for at, (old, new) in enumerate(pairwise(value if isinstance(value, int) else 0 for value in column), 1):
        if (new - old - step) & ones and not (new < old and new <= step):
            yield at


def miscounts(line: Action, mark: Counts, seen: Sequence[Action], ones: int) -> list[int]:
    """Return the writes in which one of a line's counters does not go on."""
    columns = zip(mark.steps, _columns(line, seen), strict=True)
    return sorted({at for step, column in columns if step for at in _misses(column, step, ones)})


def step_of(column: Sequence[Value], ones: int) -> int:
    """Return by how much the values count; 0 if they are no counter."""
    rises = Counter((new - old) & ones for old, new in pairwise(each for each in column if isinstance(each, int)))
    rise, times = rises.most_common(1)[0] if rises else (0, 0)
    step = rise if 2 * rise <= ones else rise - ones - 1
    return step if times >= _FEWEST_COUNTS and not any(_misses(column, step, ones)) else 0


def mark_for(line: Action, seen: Sequence[Action], ones: int) -> ValueMark | None:
    """Return what holds of the steps that a good capture has for a line."""
    if len({action.values for action in seen}) < 2 or any(str in map(type, action.values) for action in seen):
        return None
    if line.direction == READ:
        return _varies(seen, ones)
    steps = tuple(step_of(column, ones) for column in _columns(line, seen))
    return Counts(steps) if any(steps) else None


def _varies(reads: Sequence[Action], ones: int) -> Varies | None:
    """A slow value may pass through zero, so long is twice as long as any value was held."""
    rows = list(rests(reads, ones))
    resting = {level for level, _, count in rows if count >= _RESTING_READS}
    resting |= {level for level in (ZEROS, ONES) if 2 * sum(row[2] for row in rows if row[0] == level) >= len(reads)}
    held = max(len(list(row)) for _, row in groupby(read.values for read in reads))
    is_wide = ones > 0xFF or len(reads[0].values) > 1
    fewest = min(max(len(reads) // 2, _FEWEST_STUCK), STUCK_READS) if is_wide else STUCK_READS
    return Varies(max(fewest, 2 * held), "".join(resting)) if len(resting) < 2 else None
