"""Bus text: one transfer a line."""

from collections.abc import Iterable, Iterator, Sequence

from i2caudit.model import Gap, Message, PinChange, Timebase, Traffic
from i2caudit.printable import one_line
from i2caudit.script.syntax import GAP_RULES, UNKNOWN_BYTE

_ADDRESSES = [[f"{byte >> 1:02X}{'WR'[byte & 1]}{ack}" for ack in "+-"] for byte in range(256)]
_GAP_TOKENS = {rule: token.lower() for token, rule in GAP_RULES.items()}


def tokens(message: Message) -> str:
    """Return `S 74W+ 07+ 41+ A3+ P`."""
    wire, nacks = message.wire, message.nacks
    text = "Sr" if message.repeated else "S"
    if wire:
        text += " " + _ADDRESSES[wire[0]][nacks[0]]
    if len(wire) > 1 and 1 in nacks[1:-1]:
        text += "".join(f" {byte:02X}{'+-'[nack]}" for byte, nack in zip(wire[1:], nacks[1:], strict=True))
    elif len(wire) > 1:
        text += f" {wire[1:].hex(' ').upper().replace(' ', '+ ')}{'+-'[nacks[-1]]}"
    if message.unknown and wire:
        text += f" {UNKNOWN_BYTE}" * message.unknown
    if message.cut_bits:
        text += f" ?{message.cut_bits}"
    if message.gap:
        text += f" {_gap_token(message.gap)}"
    return text + " P" if message.closing == "P" else text


def _gap_token(gap: Gap) -> str:
    return _GAP_TOKENS.get(gap.rule, "?gap")


def bus_text(batches: Iterable[list[Traffic]], timebase: Timebase, pins: Sequence[str] = ()) -> Iterator[str]:
    """Yield the text of each batch. Each level of the `pins` has a line, between two transfers."""
    line_open, levels, wanted = False, "", {name.lower() for name in pins}
    for batch in batches:
        pieces: list[str] = []
        for message in batch:
            if isinstance(message, Message):
                opening = " " if line_open else f"{timebase.seconds(message.start):.9f} "
                line_open = message.closing == "Sr"
                pieces += (opening, tokens(message), "" if line_open else "\n")
            elif isinstance(message, Gap):
                opening = " " if line_open else f"{timebase.seconds(message.end):.9f} "
                pieces += (opening, _gap_token(message), "" if line_open else "\n")
            elif isinstance(message, PinChange) and message.channel.lower() in wanted:
                levels += f"{one_line(message.channel)}={message.level}  # {timebase.seconds(message.tick):.9f}\n"
            if levels and not line_open:
                pieces.append(levels)
                levels = ""
        yield "".join(pieces)
    yield "\n" * line_open + levels
