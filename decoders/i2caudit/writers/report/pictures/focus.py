"""Where in its message a fault lies, and which stretches of the wires show it."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from i2caudit.model import Finding, Message
from i2caudit.writers.changes import GAP_RULES
from i2caudit.writers.report.spool import Spool

Window = tuple[int, int]

_MOST_WHOLE_BYTES = 4
_LOOSE_CLOCKS = 12
"""How much is shown on each side of a moment that is in no message."""
_MEASURED = frozenset(
    {
        "timing",
        "timing-undecided",
        "undersampled",
        "glitch",
        "clock-stretch",
        "long-stretch",
        "bus-stuck",
        "bus-timeout",
    }
)
_STRETCHES = _MEASURED | {
    *("ack-polling", "bus-scan", "bus-recovery", "unframed-clocks", "capture-cut", "wp-changed"),
    *("power-cycle", "power-lost", *GAP_RULES),
}
"""The rules whose findings span just their fault."""
_OF_AN_EVENT = frozenset({"reading-limit", "wrong-state"})
"""These know only where their event ends. If that ends the message, its last byte may be a mere checksum."""
_OF_THE_ADDRESS = frozenset({"address-nack", "chip-silent", "eeprom-busy", "reset-busy", "reserved-address"})


class Focus(NamedTuple):
    """The fault itself."""

    start: int
    end: int
    label: str
    shape: Literal["span", "measure", "byte", "ack"] = "span"
    """A `byte` or its `ack` is given by ninth clocks, and takes its exact bounds from the edges."""
    message: Message | None = None
    byte: int | None = None
    """Its place in the message; one past the last stands for a cut byte or the closing condition."""


def message_at(tick: int, messages: Spool[Message], closing: bool = False) -> Message | None:
    """Return the message that holds `tick`. At a repeated START that is the later one, unless `closing`."""
    holders = [message for n in messages.near(tick, 2) if (message := messages[n]).start <= tick <= message.end]
    return holders[0 if closing else -1] if holders else None


def message_before(later: Message, messages: Spool[Message]) -> Message | None:
    """Return the message that ends last before `later` begins."""
    earlier = [message for n in messages.near(later.start, 2) if (message := messages[n]).end <= later.start]
    return next((message for message in reversed(earlier) if message.start < later.start), None)


def _own_message(finding: Finding, messages: Spool[Message]) -> Message | None:
    """Times in a table can be so coarse that several messages share them, so the address counts too."""
    near = (messages[number] for number in messages.near(finding.end, 4))
    exact = [message for message in near if (message.start, message.end) == (finding.tick, finding.end)]
    exact.sort(key=lambda message: not message.wire or message.address != finding.address)
    return exact[0] if exact else message_at(finding.tick, messages, closing=finding.tick == finding.end)


def focus_on(finding: Finding, messages: Spool[Message]) -> Focus | None:
    """Return the fault of a finding, or None where the fault is that there was no traffic."""
    rule, tick, end = finding.rule, finding.tick, finding.end
    if rule == "chip-unused" or (rule == "chip-silent" and tick == end and finding.reason != "refused"):
        return None
    if rule in _MEASURED:
        label = f"{finding.parameter if rule == 'timing' else rule}: {finding.measured}"
        label += f" on {finding.reason}" if rule == "glitch" else finding.limit and f" (limit {finding.limit})"
        return Focus(tick, end, label, "measure", message_at(end, messages) or message_at(tick, messages))
    message = _own_message(finding, messages)
    if rule in _STRETCHES or not message or not message.wire or end > message.end:
        return Focus(tick, end, ": ".join(filter(None, (rule, finding.measured))), "span", message)
    marks, last = [message.start, *message.ticks], len(message.wire) - 1
    named = finding.byte_tick if tick < end else tick
    byte = marks.index(named, 1) - 1 if named is not None and marks[1:].count(named) == 1 else None

    def at(byte: int, shape: Literal["byte", "ack"], label: str) -> Focus:
        return Focus(marks[byte + (shape == "ack")], marks[byte + 1], label, shape, message, byte)

    if rule in _OF_THE_ADDRESS:
        refused = not message.answered and rule != "reserved-address"
        return at(0, "ack", "NACK of the address") if refused else at(0, "byte", rule)
    if rule == "missing-nack":
        return at(byte or last, "ack", "ACK where a NACK belongs")
    if rule in ("data-nack", "continued-after-nack") and 1 in message.nacks:
        return at(message.nacks.index(1), "ack", "NACK" if rule == "data-nack" else "NACK, and more bytes follow")
    if rule in ("cut-byte", "stray-clock"):
        return Focus(marks[-1], end, rule, "byte", message, last + 1)
    if byte is not None and not (rule in _OF_AN_EVENT and byte == last):
        return at(byte, "byte", rule)
    if rule == "incomplete-write":
        return Focus(marks[-2], end, "the write ends here", "byte", message, last)
    return Focus(message.start, message.end, rule, "span", message)


def _around(tick: int, message: Message | None, period: float) -> Iterator[Window]:
    """Yield a short message whole; of a long one, the address and the bytes next to `tick`."""
    if not message or not message.wire:
        yield tick - round(_LOOSE_CLOCKS * period), tick + round(_LOOSE_CLOCKS * period)
        return
    marks = [message.start, *message.ticks, message.end]
    last, place = len(marks) - 1, bisect_left(marks, tick)
    period = min((later - earlier for earlier, later in pairwise(message.ticks[:64])), default=9 * period) / 9
    low, high = max(place - 2 - (place == last), 0), max(place + 1, 2)
    whole = len(message.wire) <= _MOST_WHOLE_BYTES
    for first, final in [(0, last)] if whole else [(0, 1), (low * (low > 2), last if high >= last - 1 else high)]:
        yield marks[first] + round(period * (0.3 if first else -1.2)), marks[final] + round(period * 0.9) + 1


def windows(moments: list[tuple[int, Message | None]], period: float) -> list[Window]:
    """Return the stretches that show these moments, each in its message, in order and apart."""
    joined: list[Window] = []
    for start, end in sorted(window for moment in moments for window in _around(*moment, period)):
        if joined and start - joined[-1][1] < 6 * period:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined
