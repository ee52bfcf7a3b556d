"""A run of refused attempts on one target. Polling makes them by the thousand, so they are kept packed."""

from array import array
from collections.abc import Iterator
from typing import NamedTuple


class Refusal(NamedTuple):
    """One message whose address was NACKed."""

    start: int
    end: int
    address: int


class Refusals:
    """A list of `Refusal`."""

    def __init__(self) -> None:
        self._numbers = array("q")

    def __len__(self) -> int:
        return len(self._numbers) // 3

    def __iter__(self) -> Iterator[Refusal]:
        return map(Refusal, *(self._numbers[field::3] for field in range(3)))

    def add(self, refusal: Refusal) -> None:
        """Append one."""
        self._numbers.extend(refusal)

    @property
    def first(self) -> Refusal:
        """The earliest."""
        return Refusal(*self._numbers[:3])

    @property
    def last(self) -> Refusal:
        """The latest."""
        return Refusal(*self._numbers[-3:])
