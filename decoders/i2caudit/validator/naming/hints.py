"""What the traffic says of a target that has no name: whose ID it gives, and how its registers are laid out."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from i2caudit.chips.ids import parts_with_id
from i2caudit.importers.generic import GENERIC
from i2caudit.model import Message
from i2caudit.validator.naming.guess import a_part, chip_option

_MOST = 0.9
_FEWEST_WRITTEN = 3
"""How many registers a target that is never read must be written at."""


class Hint(NamedTuple):
    """What the traffic shows of a target with no name. It changes no event."""

    id_of: tuple[str, ...] = ()
    """The parts that have the ID which was read."""
    option: str | None = None
    """The option that decodes it as a register file."""

    @property
    def id_text(self) -> str:
        """`its ID is that of an LSM6DSO or LSM6DSOX`."""
        *others, last = self.id_of
        return f"its ID is that of {a_part(' or '.join(filter(None, (', '.join(others), last))))}"


def hint_of(address: int, messages: Sequence[Message]) -> Hint:
    """Return what some messages to `address` show."""
    accesses = [message for message in messages if message.is_access]
    pairs = [(a.wire[1:], b.wire[1:]) for a, b in pairwise(accesses) if b.reading and not a.reading]
    pointers = {pointer for pointer, _ in pairs}
    writes = [message.wire[1:] for message in accesses if not message.reading and message.wire[1:] not in pointers]
    keys = _layout(pairs, writes, sum(message.reading for message in accesses))
    return Hint(_id_of(address, pairs, writes), None if keys is None else chip_option(GENERIC, address) + keys)


def _id_of(address: int, pairs: list[tuple[bytes, bytes]], writes: list[bytes]) -> tuple[str, ...]:
    """Return the parts whose ID was read. An ID is read by itself, never changes, and is never written."""
    replies = defaultdict(set)
    for pointer, data in pairs:
        replies[pointer].add(data)
    written = {data[:1] for data in writes if data[1:]}
    steady = ((p[0], min(data)) for p, data in replies.items() if len(p) == len(data) == 1 and p not in written)
    return tuple(next(filter(None, (parts_with_id(address, *each) for each in steady)), ()))


def _layout(pairs: list[tuple[bytes, bytes]], writes: list[bytes], reads: int) -> str | None:
    """Return the keys of `generic` that the traffic fits, if any do."""
    if not reads:
        is_file = len({data[0] for data in writes}) >= _FEWEST_WRITTEN
        return "" if is_file and sum(len(data) == 2 for data in writes) >= _MOST * len(writes) else None
    size, count = Counter(len(pointer) for pointer, _ in pairs).most_common(1)[0] if pairs else (0, 0)
    if size not in (1, 2) or count < _MOST * reads or any(len(data) < size for data in writes):
        return None
    values = [*pairs, *((data[:size], data[size:]) for data in writes if data[size:])]
    places = {int.from_bytes(pointer) for pointer, _ in values}
    are_words = sum(len(data) == 2 for _, data in values) >= _MOST * len(values)
    is_wide = are_words and any(at + 1 in places for at in places)
    return (",pointer_bits=16" if size == 2 else "") + (",width_bits=16" if is_wide else "")


def ids_notice(hints: Mapping[int, Hint]) -> str:
    """Return the one notice on all the IDs that were read; nothing if none was."""
    found = [f"0x{address:02X}: {hint.id_text}" for address, hint in hints.items() if hint.id_of]
    return f"{'; '.join(found)}. For names, give --chip its driver's header." if found else ""
