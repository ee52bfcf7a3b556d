"""The pauses before the transfers that a target refused, and before those that it took."""

from collections import deque
from collections.abc import Iterable
from itertools import pairwise

from i2caudit.model import Message

_MOST_KEPT = 1024
_FEWEST_REFUSALS = 2
"""One more is needed where each long pause may be no more than the retry of a refusal."""
_REFUSALS_PER_EXCEPTION = 4
"""A short pause may be enough now and then, since a chip's own time varies."""


def _kind(message: Message) -> tuple[bool, bool]:
    """A pointer alone, a read and a write of data don't keep a chip busy alike."""
    return message.reading, not message.reading and len(message.wire) > 2


class Pauses:
    """Each pause counts from the end of the latest message that the target answered."""

    def __init__(self) -> None:
        self.refusals = 0
        self.longest_refused = 0
        self._kinds: set[tuple[bool, bool]] = set()
        self._taken: deque[tuple[tuple[bool, bool], int]] = deque(maxlen=_MOST_KEPT)
        self._refused_after: Message | None = None
        self._seen_until = -1

    def refuse(self, before: Message, start: int) -> None:
        """Take a refusal. The retries after one message count as one."""
        self.refusals += before is not self._refused_after
        self.longest_refused = max(self.longest_refused, start - before.end)
        self._kinds.add(_kind(before))
        self._refused_after = before

    def see(self, answered: Iterable[Message]) -> None:
        """Take the latest messages that it answered, some of which may have been seen."""
        for before, message in pairwise(answered):
            if message.start > self._seen_until:
                self._seen_until = message.start
                if message.reading or 1 not in message.nacks:
                    self._taken.append((_kind(before), message.start - before.end))

    def shortest_enough(self) -> int | None:
        """Return the shortest pause that works, if the length of the pause tells the refusals from the rest."""
        alike = [pause for kind, pause in self._taken if kind in self._kinds]
        longer = [pause for pause in alike if pause > self.longest_refused]
        exceptions = len(alike) - len(longer)
        fewest = _FEWEST_REFUSALS + (len(longer) <= self.refusals)
        is_clear = self.refusals >= max(fewest, _REFUSALS_PER_EXCEPTION * exceptions)
        return min(longer) if longer and is_clear else None
