"""The bytes of a memory as far as a capture has shown them, and where a write lands that is longer than its page."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from i2caudit.model import Message

ERASED = 0xFF


class Origin(NamedTuple):
    """What showed a byte."""

    how: str
    tick: int


class PageWrite(NamedTuple):
    """One write of data."""

    message: Message
    start: int
    values: Sequence[int | None]
    """None for a byte that the capture does not show for sure."""
    origin: Origin

    def places(self, page: int) -> list[int]:
        """Return where each byte lands."""
        base = self.start - self.start % page
        return [base + (self.start + step) % page for step in range(len(self.values))]

    def overrun(self, page: int) -> int:
        """Return how many bytes go past the end of its page."""
        return max(self.start % page + len(self.values) - page, 0)


class Contents:
    """The known bytes, by their place."""

    def __init__(self, size_bytes: int) -> None:
        self.values: list[int | None] = [None] * size_bytes
        self.origins = [Origin("", 0)] * size_bytes

    def put(self, places: Iterable[int], values: Iterable[int | None], origin: Origin) -> None:
        """Learn some bytes."""
        for place, value in zip(places, values, strict=True):
            self.values[place], self.origins[place] = value, origin

    def doubt(self, places: Iterable[int]) -> None:
        """Forget some bytes."""
        for place in places:
            self.values[place] = None

    def contradicted(self, places: Iterable[int], data: bytes) -> list[int]:
        """Return which bytes of `data` differ from the known ones."""
        return [at for at, place in enumerate(places) if self.values[place] not in (None, data[at])]


class Deviation(NamedTuple):
    """What a cell would hold, and which write's wrapping would be the cause."""

    value: int | None
    cause: PageWrite


class PossiblePage:
    """How a memory with pages of one size would differ from `Contents` in which no write wraps."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.deviations: dict[int, Deviation] = {}

    def write(self, write: PageWrite, places: Sequence[int], before: Contents) -> None:
        """Take a write, before it is put at `places` in the contents."""
        if not write.overrun(self.size):
            self.drop(places)
            return
        for place in places:
            self.deviations.setdefault(place, Deviation(before.values[place], write))
        for place, value in zip(write.places(self.size), write.values, strict=True):
            self.deviations[place] = Deviation(value, write)

    def drop(self, places: Iterable[int]) -> None:
        """Learn that these cells are as the contents have them."""
        for place in places if self.deviations else ():
            self.deviations.pop(place, None)

    def score(self, read: Mapping[int, int], contents: Contents) -> int:
        """Return how many bytes of a read it predicts, or -1 if it gets one wrong."""
        predicted = {at: self.deviations[at].value if at in self.deviations else contents.values[at] for at in read}
        agrees = [value == read[at] for at, value in predicted.items() if value is not None]
        return len(agrees) if all(agrees) else -1

    def shows_cause(self, read: Mapping[int, int]) -> bool:
        """Whether a read has a byte of a write that would have wrapped, so that the write was not simply ignored."""
        found = ((at, self.deviations[at]) for at in read.keys() & self.deviations.keys())
        return any(value == read[at] != ERASED and at in cause.places(self.size) for at, (value, cause) in found)

    def surprises(self, read: Mapping[int, int], contents: Contents) -> set[int]:
        """Return the values of a read that only it predicts; none, if the read has one that only the contents do."""
        places = read.keys() & self.deviations.keys()
        if any(self.deviations[at].value != read[at] == contents.values[at] for at in places):
            return set()
        return {read[at] for at in places if self.deviations[at].value == read[at] != contents.values[at]}
