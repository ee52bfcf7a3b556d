"""Finds the tasks of a firmware that does several things, each at its own rate."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from i2caudit.loops import Node

_FEWEST_TURNS = 12
"""Of the most frequent task."""
_MOST_TASKS = 24


def find_tasks(leaves: Sequence[Node]) -> tuple[int, list[list[Node]]]:
    """Return the leaf from which only tasks run, and one turn of each. A task begins where there was a choice."""
    letters = [leaf.letter for leaf in leaves]
    start = 0
    while (ended := max(_ended(letters, start), default=-1)) >= 0:
        start = ended + 1
    if max(Counter(letters[start:]).values(), default=0) < _FEWEST_TURNS:
        return len(leaves), []
    bursts = {(letter, letter) for letter in _bursts(letters[start:])}
    neighbours = set(pairwise(letters[start:])) - bursts
    choices = Counter(one for one, _ in neighbours)
    heads = {other for one, other in neighbours if choices[one] > 1}
    if not 1 < len(heads) <= _MOST_TASKS:
        return len(leaves), []
    starts = [at for at in range(start, len(letters)) if letters[at] in heads]
    starts = [at for at in starts if at == start or (letters[at - 1], letters[at]) not in bursts]
    tasks = {letters[first]: list(leaves[first:after]) for first, after in pairwise(starts)}
    return starts[0], list(tasks.values())


def _bursts(letters: list[str]) -> set[str]:
    """Return the letters that come in many rows, all of one length. The capture's ends may have cut a row."""
    rows = Counter([(letter, len(list(row))) for letter, row in groupby(letters)][1:-1])
    lengths = Counter(letter for letter, _ in rows)
    return {letter for (letter, _), count in rows.items() if lengths[letter] == 1 and count >= _FEWEST_TURNS}


def _ended(letters: list[str], start: int) -> Iterator[int]:
    """Yield the last place of each letter that does not recur up to the end."""
    places = defaultdict(list)
    for at in range(start, len(letters)):
        places[letters[at]].append(at)
    for found in places.values():
        longest = max((after - before for before, after in pairwise(found)), default=0)
        if len(letters) - found[-1] > 2 * longest:
            yield found[-1]
