"""Finds the tasks of a firmware that does several things, each at its own rate."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from i2caudit.loops import Node

_FEWEST_TURNS = 12
"""Of the most frequent task."""
_MOST_TASKS = 24


def find_tasks(leaves: Sequence[Node]) -> tuple[int, list[list[Node]]]:
    """Return the leaf from which only tasks run, and one turn of each. A task's leaves always follow each other."""
    letters = [leaf.letter for leaf in leaves]
    start = 0
    while (ended := max(_too_early(letters, start), default=-1)) >= 0:
        start = ended + 1
    counts = Counter(letters[start:])
    if max(counts.values(), default=0) < _FEWEST_TURNS:
        return len(leaves), []
    neighbours = set(pairwise(letters[start:]))
    before, after = (Counter(side) for side in zip(*neighbours, strict=True))
    following = {one: other for one, other in neighbours if before[one] == after[other] == 1}
    leaf_of = {leaf.letter: leaf for leaf in reversed(leaves[start:])}
    tasks = [[leaf_of[letter]] for letter in counts if letter not in following.values()]
    if not 1 < len(tasks) <= _MOST_TASKS:
        return len(leaves), []
    for task in tasks:
        while task[-1].letter in following:
            task.append(leaf_of[following[task[-1].letter]])
    heads = {task[0].letter for task in tasks}
    return next(at for at in range(start, len(letters)) if letters[at] in heads), tasks


def _too_early(letters: list[str], start: int) -> Iterator[int]:
    """Yield a place that is too early for tasks, for each letter that does not recur from `start` to the end."""
    places = defaultdict(list)
    for at in range(start, len(letters)):
        places[letters[at]].append(at)
    for found in places.values():
        longest = max((after - before for before, after in pairwise(found)), default=0)
        if len(letters) - found[-1] > 2 * longest:
            yield found[-1]
        elif found[0] - start > 2 * longest:
            yield found[0] - longest - 1
