"""Joins the pieces of a write that a clock stretch has parted, in a table that shows no START or STOP."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from i2caudit.model import Gap, Message
from i2caudit.readers.capture import ReadOptions
from i2caudit.units import plural

_LONGEST_STRETCH_NS = 25_000_000
"""What SMBus allows a target in one message."""
_MOST_PIECES = 8


class StretchJoiner:
    """Writes in a row are one where each is incomplete for the declared chip, and they are whole together."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self._name, self._options = name, options
        self._count = 0

    def run(self, traffic: Iterable[Message | Gap]) -> Iterator[Message | Gap]:
        """Yield the traffic, and then say what was joined."""
        held: list[Message] = []
        for item in traffic:
            message = item if type(item) is Message and item.wire else None
            piece = message if message and self._is_incomplete(message) else None
            if held and message and message.wire[0] == held[-1].wire[0] | 1 and len(held[-1].wire) == 2:
                yield from [*self._joined(held[:-1]), held[-1]]  # the last one is the pointer of this read
                held = []
            elif held and not (piece and _may_follow(held, piece)):
                yield from self._joined(held)
                held = []
            if piece:
                held.append(piece)
            else:
                yield item
        yield from self._joined(held)
        if self._count:
            self._options.notify(
                f"{self._name}: a pause in {plural(self._count, 'write')} was taken for a clock stretch, since only "
                "the pieces together are whole for the chip. Logic 2's data table shows whether a STOP came there."
            )

    def _is_incomplete(self, message: Message) -> bool:
        wire, options = message.wire, self._options
        if wire[0] & 1 or (address := wire[0] >> 1) not in options.addresses or len(wire) < 2:
            return False
        is_pointer = len(wire) == 2 and address not in options.one_byte_addresses
        return (is_pointer or options.is_misshapen(address, wire[1:])) and message.is_routine

    def _is_misshapen(self, pieces: list[Message]) -> bool:
        return self._options.is_misshapen(pieces[0].address, b"".join(piece.wire[1:] for piece in pieces))

    def _needs_all(self, run: list[Message]) -> bool:
        """Tell whether the pieces are whole together, but not each alone, or not without the last."""
        parts = [run[:-1], *([piece] for piece in run)]
        return not self._is_misshapen(run) and any(map(self._is_misshapen, parts))

    def _joined(self, pieces: list[Message]) -> Iterator[Message]:
        while pieces:
            runs = (pieces[:count] for count in range(2, len(pieces) + 1))
            whole = filter(self._needs_all, runs)
            first, *rest = next(whole, pieces[:1])
            for piece in rest:
                wire, ticks = first.wire + piece.wire[1:], [*first.ticks, *piece.ticks[1:]]
                first = replace(first, end=piece.end, wire=wire, nacks=bytes(len(wire)), ticks=ticks)
            yield first
            pieces = pieces[1 + len(rest) :]
            self._count += bool(rest)


def _may_follow(held: list[Message], piece: Message) -> bool:
    last = held[-1]
    return len(held) < _MOST_PIECES and piece.address == last.address and piece.start - last.end <= _LONGEST_STRETCH_NS
