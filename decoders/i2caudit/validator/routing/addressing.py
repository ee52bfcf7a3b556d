"""Whom a message addresses: a target by 7 or 10 bits, or nobody, as with a general call or a bus recovery."""

from collections.abc import Callable
from dataclasses import replace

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
_DEVICE_ID = 0x7C
_GENERAL_CALLS = {b"": "general call", b"\x06": "general call: reset", b"\x04": "general call: take the address pins"}


class Addressing:
    """Reads the first bytes of each message, and reports the use of a reserved address."""

    def __init__(self, is_declared: Callable[[int], bool], wires: WireRules, host: Host) -> None:
        self._wires = wires
        self._host = host
        self._plain = {at: Addressee(at) for at in range(0x80) if at in ORDINARY or is_declared(at)}
        self._selected: tuple[int, Message | None] = 0, None
        """The latest 10-bit address, of which a read repeats only the high bits, and the latest message to it."""

    def addressee(self, message: Message, previous: Message, scanning: bool) -> Addressee | None:
        """Return the target of a message that has a `wire`. One that has none becomes an event here."""
        found = self._plain.get(message.address) or self._special(message, previous, scanning)
        return replace(found, excused=True) if scanning and found else found

    def _special(self, message: Message, previous: Message, scanning: bool) -> Addressee | None:
        address = message.address
        if address in _TEN_BIT_PREFIXES:
            return self._by_ten_bits(message, previous, scanning)
        if scanning:
            return Addressee(address)
        if self._is_for_nobody(message):
            return None
        if self._asks_for_id(previous if message.reading else message) and address == _DEVICE_ID:
            return Addressee(address)
        if address in _RESERVED:
            what = f"The address 0x{address:02X} is reserved"
            what += ", and no target may ACK it." if address in HIGH_SPEED_CODES else "."
            remedy = "Use an address from 0x08 to 0x77; an 8-bit address must be shifted."
            self._report(message, what, remedy, "3.1.12")
        elif address == 0 and message.reading and message.answered:
            what = "The START byte (a read of 0x00) is ACKed, which no target may do."
            self._report(message, what, "Look for a target that answers at 0x00, or for SDA held low.", "3.1.15")
        return Addressee(address, excused=address in _RESERVED)

    def _asks_for_id(self, message: Message) -> bool:
        """Whether a message names a target whose Device ID is to be read (UM10204, 3.1.17)."""
        goes_on = message.closing != "P" or 1 in message.nacks or not self._host.shows_conditions
        return len(message.wire) == 2 and message.wire[0] == _DEVICE_ID << 1 and message.answered and goes_on

    def _report(self, message: Message, what: str, remedy: str, section: str) -> None:
        facts = message.start, message.end, what, remedy, f"UM10204, {section}"
        self._host.report(Finding("reserved-address", *facts, address=message.address))

    def _by_ten_bits(self, message: Message, previous: Message, scanning: bool) -> Addressee:
        """A STOP ends the selection, and so does a repeated START with another address."""
        high_bits, (selected, latest) = message.address & 3, self._selected
        if not message.reading and message.has_data:
            self._selected = high_bits << 8 | message.wire[1], message
            return Addressee(self._selected[0], ten_bit=True, data_at=2)
        if not message.reading or scanning:
            return Addressee(message.address)
        goes_on = message.repeated or not self._host.shows_conditions
        if goes_on and latest is previous and selected >> 8 == high_bits:
            self._selected = selected, message
            return Addressee(selected, ten_bit=True)
        if not (message.answered or latest):
            return Addressee(message.address)
        what = f"A read of 0x{message.address:02X} is a 10-bit header, but no target is selected: a STOP ends that."
        remedy = "Write both address bytes, and read after a repeated START; an 8-bit address must be shifted."
        self._report(message, what, remedy, "3.1.11")
        return Addressee(message.address, excused=True)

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
