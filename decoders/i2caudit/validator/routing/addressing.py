"""Whom a message addresses: a target by 7 or 10 bits, or nobody, as with a general call or a bus recovery."""

from collections.abc import Callable

from i2caudit.actions import PROBED, WRITE, Action, Outcome
from i2caudit.chips.access import Host
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.settings import Settings
from i2caudit.model import HIGH_SPEED_CODES, Finding, Message
from i2caudit.validator.targets.target import Addressee
from i2caudit.validator.wires.framing import WireRules, is_recovery

ORDINARY = range(0x08, 0x78)
_TEN_BIT_PREFIXES = range(0x78, 0x7C)
_RESERVED = frozenset((*range(0x01, 0x08), *range(0x7C, 0x80)))
_GENERAL_CALLS = {b"": "general call", b"\x06": "general call: reset", b"\x04": "general call: take the address pins"}


class Addressing:
    """Reads the first bytes of each message, and reports the use of a reserved address."""

    def __init__(self, is_declared: Callable[[int], bool], wires: WireRules, host: Host) -> None:
        self._wires = wires
        self._host = host
        self._plain = {at: Addressee(at) for at in range(0x80) if at in ORDINARY or is_declared(at)}
        self._ten_bit: int | None = None
        """The 10-bit address that was last written, which a read repeats only the high bits of."""

    def addressee(self, message: Message, scanning: bool) -> Addressee | None:
        """Return the target of a message that has a `wire`. One that has none becomes an event here."""
        found = self._plain.get(message.address) or self._special(message, scanning)
        return found._replace(excused=True) if scanning and found else found

    def _special(self, message: Message, scanning: bool) -> Addressee | None:
        address = message.address
        if address in _TEN_BIT_PREFIXES:
            return self._by_ten_bits(message)
        if scanning:
            return Addressee(address)
        if self._is_for_nobody(message):
            return None
        if address in _RESERVED:
            what = f"The address 0x{address:02X} is reserved"
            what += ", and no target may ACK it." if address in HIGH_SPEED_CODES else "."
            remedy = "Use an address from 0x08 to 0x77; an 8-bit address must be shifted."
            span = message.start, message.end
            self._host.report(Finding("reserved-address", *span, what, remedy, "UM10204, 3.1.12", address=address))
        return Addressee(address, excused=address in _RESERVED)

    def _by_ten_bits(self, message: Message) -> Addressee:
        high_bits = message.address & 3
        if not message.reading and message.has_data:
            self._ten_bit = high_bits << 8 | message.wire[1]
            return Addressee(self._ten_bit, ten_bit=True, data_at=2)
        if message.reading and self._ten_bit is not None and self._ten_bit >> 8 == high_bits:
            return Addressee(self._ten_bit, ten_bit=True)
        return Addressee(message.address)

    def _is_for_nobody(self, message: Message) -> bool:
        address, data = message.address, message.wire[1:]
        unanswered_byte = not message.answered and not data
        if is_recovery(message):
            self._wires.recovery(message.start, message.end, 9 * len(message.wire))
            self._event(message, Action("bus recovery", outcome=Outcome.IGNORED))
        elif unanswered_byte and address in HIGH_SPEED_CODES:
            self._event(message, Action("High-speed code", outcome=Outcome.IGNORED))
        elif unanswered_byte and address == 0 and message.reading:
            self._event(message, Action("START byte", outcome=Outcome.IGNORED))
        elif address == 0 and not message.reading and message.answered and data in _GENERAL_CALLS:
            self._event(message, Action.of_bytes(WRITE, data) if data else Action(PROBED), _GENERAL_CALLS[data])
        else:
            return False
        return True

    def _event(self, message: Message, action: Action, detail: str = "") -> None:
        if self._host.emit:
            nobody = ChipModel(Settings("", message.address), self._host)
            nobody.emit("raw", message.ticks[-1], action, detail)
