"""A target that no part describes. If it proves to be a register file, the writes that don't stick are noted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel
from i2caudit.model import Finding, Message
from i2caudit.units import plural

MOST_ACCESSES = 2048
"""So many of a target's first accesses are looked at."""
_LONGEST_ACCESS = 66
_FEWEST_GIVEN_BACK = 3
_MOST_LISTED = 8


class Value(NamedTuple):
    """One register in one access."""

    message: Message
    register: int
    value: int


@dataclass
class Cell:
    """What one register has been given, and has given."""

    old: int | None = None
    """What it read before its first write."""
    written: int | None = None
    tries: int = 0
    """The writes that were read back."""
    is_checked: bool = False
    reads: set[int] = field(default_factory=set)
    given_back: int | None = None
    miss: tuple[Value, int] | None = None
    """The first read that differs, and what was written."""

    def take(self, access: Value) -> None:
        if not access.message.reading:
            self.written, self.is_checked = access.value, False
            return
        self.reads.add(access.value)
        if self.written is None:
            self.old = access.value
            return
        self.tries, self.is_checked = self.tries + (not self.is_checked), True
        if access.value != self.written:
            self.miss = self.miss or (access, self.written)
        elif access.value != self.old:
            self.given_back = access.value


class Stuck(NamedTuple):
    """A register that always reads the same, whatever is written."""

    read: Value
    written: int
    had_it_before: bool

    @property
    def keeps_a_one(self) -> bool:
        """Whether it kept a 1 that was written as 0, which no self-clearing bit and no cleared flag does."""
        return self.had_it_before and bool(self.read.value & ~self.written)

    @property
    def differs_widely(self) -> bool:
        """Whether more than one bit differs."""
        return (self.read.value ^ self.written).bit_count() > 1


def _accesses(messages: Sequence[Message]) -> tuple[int, list[tuple[Message, int, bytes]]]:
    """Return the size of the pointer, as the reads show it, and each access with its pointer and data."""
    before = [None, *messages]
    heads = [len(a.wire) - 1 for a, b in zip(before, messages, strict=False) if a and b.reading and not a.reading]
    size = max((1, 2), key=heads.count)
    found = []
    for head, message in zip(before, messages, strict=False):
        if not message.reading and len(message.wire) > 1 + size:
            found.append((message, int.from_bytes(message.wire[1 : 1 + size]), message.wire[1 + size :]))
        elif message.reading and head and not head.reading and len(head.wire) == 1 + size:
            found.append((message, int.from_bytes(head.wire[1:]), message.wire[1:]))
    return size, found


def _values(accesses: Sequence[tuple[Message, int, bytes]], width: int) -> Iterator[Value]:
    for message, pointer, data in accesses:
        for at in range(len(data) // width):
            yield Value(message, pointer + at, int.from_bytes(data[at * width : (at + 1) * width]))


def _stuck(cell: Cell, all_ones: int) -> Stuck | None:
    """Return the cell if it is stuck. All ones prove nothing: an erased cell or a released bus gives them."""
    if not cell.miss or len(cell.reads) > 1 or cell.given_back is not None:
        return None
    read, written = cell.miss
    is_sure = cell.old is not None or cell.tries > 1 or not read.value & written
    return Stuck(read, written, cell.old is not None) if is_sure and all_ones not in (read.value, written) else None


def _is_significant(stuck: Sequence[Stuck]) -> bool:
    """Whether it is more than a command register, a self-clearing bit or two, and a read-only bit would explain."""
    wide = [each for each in stuck if each.differs_widely]
    return len(wide) > 1 or any(each.keeps_a_one for each in (stuck if len(stuck) > 2 else wide))


def writes_that_do_not_stick(messages: Sequence[Message]) -> Finding | None:
    """Return the note on these accesses to one target, if it calls for one."""
    size, accesses = _accesses(messages)
    if len({message.reading for message, _, _ in accesses}) < 2:
        return None
    lengths = {len(data) for _, _, data in accesses}
    width = min(lengths) if lengths in ({2}, {4}) else 1
    cells: dict[int, Cell] = {}
    for value in _values(accesses, width):
        cells.setdefault(value.register, Cell()).take(value)
    all_ones = (1 << 8 * width) - 1
    given_back = [cell.given_back for cell in cells.values() if cell.given_back not in (None, 0, all_ones)]
    stuck = [found for _, cell in sorted(cells.items()) if (found := _stuck(cell, all_ones))]
    if len(given_back) < _FEWEST_GIVEN_BACK or len(set(given_back)) < 2 or not _is_significant(stuck):
        return None
    listed = ", ".join(
        f"0x{read.register:0{2 * size}X} (wrote 0x{written:0{2 * width}X}, reads 0x{read.value:0{2 * width}X})"
        for read, written, _ in stuck[:_MOST_LISTED]
    )
    more = f", and {len(stuck) - _MOST_LISTED} more" if len(stuck) > _MOST_LISTED else ""
    what = f"Writes don't stick in {listed}{more}, though {plural(len(given_back), 'other register')} read back."
    remedy = "Unless they are read-only, see what locks them or holds them in reset, such as a pin or a power-down bit."
    first = min((each.read.message for each in stuck), key=lambda message: message.start)
    return Finding("readback-mismatch", first.start, first.end, what, remedy, reason="unknown", severity="note")


class UnknownChip(ChipModel):
    """Passes its bytes on raw, and keeps its first accesses."""

    def setup(self) -> None:
        self._kept: list[Message] = []

    def on_write(self, access: Access) -> None:
        if len(self._kept) < MOST_ACCESSES:
            self._keep(access)
        self.raw(access)

    on_read = on_write

    def _keep(self, access: Access) -> None:
        if access.whole and len(access.data) <= _LONGEST_ACCESS:
            self._kept.append(access.message)
        else:
            self.on_gap()

    def _judge(self) -> None:
        if len(self._kept) > 2 * _FEWEST_GIVEN_BACK and (finding := writes_that_do_not_stick(self._kept)):
            self.rules.add(finding.rule)
            self.blame(finding)

    def on_gap(self, access: Access | None = None) -> None:
        self._judge()
        self.setup()

    def on_power_up(self, tick: int, certain: bool) -> None:
        self.on_gap()

    def on_end(self, tick: int) -> None:
        self.on_gap()
