"""Counts the messages to each address."""

from operator import add
from typing import NamedTuple


class AddressCount(NamedTuple):
    """The messages to one address."""

    writes: int = 0
    reads: int = 0
    refused: int = 0


class Tally:
    """The messages of one capture that had a whole address."""

    def __init__(self) -> None:
        self.counts = [0] * 0x100, [0] * 0x100
        """Of those that were ACKed and of those that were not, by their first byte."""

    def by_address(self) -> dict[int, AddressCount]:
        """Return the counts of the addresses that were used."""
        acked, nacked = self.counts
        counts = map(AddressCount, acked[::2], acked[1::2], map(add, nacked[::2], nacked[1::2]))
        return {address: count for address, count in enumerate(counts) if any(count)}
