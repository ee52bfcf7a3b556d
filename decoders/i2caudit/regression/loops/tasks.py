"""Finds the tasks of a firmware that does several things, each at its own rate."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from i2caudit.loops import Node

_FEWEST_TURNS = 12
"""Of the most frequent task."""
_MOST_TASKS = 24


def find_tasks(leaves: Sequence[Node]) -> tuple[int, list[list[Node]]]:
    """Return the leaf from which only tasks run, and one turn of each. A task begins where there was a choice."""
    letters = [leaf.letter for leaf in leaves]
    start = 0
    while (ended := max(_too_early(letters, start), default=-1)) >= 0:
        start = ended + 1
    if max(Counter(letters[start:]).values(), default=0) < _FEWEST_TURNS:
        return len(leaves), []
    neighbours = set(pairwise(letters[start:]))
    choices = Counter(one for one, _ in neighbours)
    heads = {other for one, other in neighbours if choices[one] > 1}
    if not 1 < len(heads) <= _MOST_TASKS:
        return len(leaves), []
    starts = [at for at in range(start, len(letters)) if letters[at] in heads]
    tasks = {letters[first]: list(leaves[first:after]) for first, after in pairwise(starts)}
    return starts[0], list(tasks.values())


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
