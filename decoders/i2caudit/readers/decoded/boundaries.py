"""Finds where messages begin in a table that repeats the address in the row of each data byte."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from i2caudit.readers.decoded.steps import ACK, ADDRESS, CUT, DATA, NACK, Step, StepBatch
from i2caudit.readers.text.omissions import Lost, NonRow, Omissions

if TYPE_CHECKING:
    from numpy.typing import NDArray

NO_DATA = -1
_STANDARD_BYTE_NS = 90_000
_SLOWEST_BYTE_NS = 1_000_000
_WRITE_PAUSE_BYTES, _READ_PAUSE_BYTES = 2, 20
"""A new message needs time for its address too. A read ends in a NAK, so a pause in one counts for less."""
_AFTER_NACK_BYTES = 1.5
"""A row that comes sooner after a NACKed address leaves no time for a second address."""
_SLOWEST_SURE_BYTE_NS, _FAST_BYTE_NS = 200_000, 22_500
"""Rows that all lie further apart are more likely messages of one byte, which say nothing of the clock."""
_CONTRADICTION = "written bytes are ACKed after their address was NACKed, so the record is damaged."


class ByteRow(NamedTuple):
    """A data byte, or an address that had none. In a batch, each field is an array."""

    line: int
    tick: int
    packet: int
    address: int
    read: bool
    value: int
    answer: int


def byte_ticks_of(rows: list[ByteRow]) -> int:
    """Return about how long a byte lasts. Between rows of different targets lies an address byte as well."""
    gaps = sorted(
        (b.tick - a.tick) // (1 if (a.address, a.read) == (b.address, b.read) else 2)
        for a, b in pairwise(rows)
        if NO_DATA not in (a.value, b.value)
    )
    return min(gaps[len(gaps) // 20], _SLOWEST_BYTE_NS) if gaps else _SLOWEST_BYTE_NS


class Boundaries:
    """Turns such rows into steps."""

    def __init__(
        self, byte_ticks: int, numbered: bool, one_byte_addresses: frozenset[int], omissions: Omissions
    ) -> None:
        """Where the rows are `numbered`, the packet IDs part the messages."""
        self._timed, self._omissions = not numbered, omissions
        brief = min(byte_ticks, _STANDARD_BYTE_NS)  # messages of one byte can't themselves tell a byte's time
        self._byte_ticks = [brief if address in one_byte_addresses else byte_ticks for address in range(256)]
        self._nacked = False
        """The open message's address was NACKed."""
        self._contradicted = 0
        """The line at which a byte that is written in it is ACKed all the same."""
        self._last = ByteRow(0, 0, 0, 0, False, NO_DATA, ACK)
        self._lost: Lost | None = None
        """What stands directly before the next row. It may have been the first byte of that row's message."""

    def steps(self, groups: Iterable[list[ByteRow] | NonRow]) -> Iterator[Step | NonRow]:
        """Take the bytes of each line."""
        for group in groups:
            if isinstance(group, NonRow):
                self._lost = group if isinstance(group, Lost) else None
                yield group
                continue
            row = group[0]
            if self._nacked and self._follows_nack(row):
                if row.answer == ACK and not row.read:
                    self._contradicted = self._contradicted or row.line
            elif self._nacked or not self._continues(self._last, row, self._byte_ticks[row.address]):
                yield from self._damage()
                answer = row.answer if row.value == NO_DATA else ACK
                self._nacked = answer == NACK
                yield Step(row.line, row.tick, ADDRESS, row.address, row.read, answer)
                if self._lost and row.value != NO_DATA:
                    yield self._lost
            for row in group:
                if row.value != NO_DATA:
                    yield Step(row.line, row.tick, DATA, row.value, False, row.answer)
            self._last, self._lost = row, None
        yield from self._damage()

    def _damage(self) -> Iterator[Lost]:
        """Mark the open message as it ends, so that it keeps its bytes."""
        if self._contradicted:
            yield self._omissions.lose(self._contradicted, _CONTRADICTION, "Look at the waveform.")
        self._contradicted = 0

    def _follows_nack(self, row: ByteRow) -> bool:
        """Tell whether a row goes on with the open message, whose address was NACKed, and is no retry."""
        last, byte_ticks = self._last, self._byte_ticks[row.address]
        is_unanswered = row.value == 0xFF if row.read else row.answer == NACK
        byte_ticks = byte_ticks if is_unanswered or byte_ticks <= _SLOWEST_SURE_BYTE_NS else _FAST_BYTE_NS
        same = (last.address, last.read) == (row.address, row.read) and row.value != NO_DATA and last.answer != CUT
        return same and 0 < row.tick - last.tick < _AFTER_NACK_BYTES * byte_ticks

    def batch(self, columns: "NDArray[Any]") -> StepBatch | None:
        """Take an array with a row for each field of `ByteRow`, unless some need a closer look."""
        import numpy as np

        earlier = ByteRow(*np.column_stack((self._last, columns[:, :-1])))
        lines, ticks, _, addresses, reads, values, answers = columns
        has_data, byte_ticks = values != NO_DATA, np.take(self._byte_ticks, addresses)
        soon = (earlier.address == addresses) & (ticks - earlier.tick < _AFTER_NACK_BYTES * byte_ticks)
        after_nack = self._nacked and self._last.value != NO_DATA
        if self._lost or after_nack or ((earlier.value == NO_DATA) & has_data & soon).any():
            return None
        self._last = ByteRow(*columns[:, -1].tolist())
        self._nacked = self._last.value == NO_DATA and self._last.answer == NACK
        opens = np.logical_not(self._continues(earlier, ByteRow(*columns), byte_ticks))
        places = np.flatnonzero(np.column_stack((opens, has_data)))
        at, is_data = places >> 1, places & 1 == 1
        fields = (
            lines[at],
            ticks[at],
            np.where(is_data, DATA, ADDRESS),
            np.where(is_data, values[at], addresses[at]),
            np.where(is_data, 0, reads[at]),
            np.where(is_data | ~has_data[at], answers[at], ACK),
            np.zeros_like(at),
        )
        return StepBatch(np.vstack(fields))

    def _continues(self, last: ByteRow, row: ByteRow, byte_ticks: Any) -> bool:
        """Tell whether a row belongs to the message of the last. It takes numbers or arrays alike."""
        same = (last.packet == row.packet) & (last.address == row.address) & (last.read == row.read)
        same &= (last.value != NO_DATA) & (row.value != NO_DATA) & (last.answer != CUT)
        if self._timed:
            pause_bytes = _WRITE_PAUSE_BYTES + (_READ_PAUSE_BYTES - _WRITE_PAUSE_BYTES) * row.read
            same &= (last.answer == ACK) & (row.tick - last.tick <= byte_ticks * pause_bytes)
        return same
