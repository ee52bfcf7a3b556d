"""ISL24211: its message. Follows Intersil's datasheet FN7585, as isl24211.toml does."""

from collections.abc import Sequence
from itertools import pairwise

from construct import BitsInteger, BitStruct, Const, Flag, Struct

from i2caudit.actions import EEPROM, READ, WRITE, Action
from i2caudit.chips.access import Access, Exchange, Sent
from i2caudit.chips.chip import outcome_of
from i2caudit.chips.evidence.exchanges import restarted
from i2caudit.chips.grammar import memoised
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.answers import ValueOf
from i2caudit.chips.runtime.encoding import numbers
from i2caudit.units import plural

Address = BitStruct(Const(0b100111, BitsInteger(6)), "d0" / BitsInteger(1), "reading" / Flag)
Data = BitStruct("d7_1" / BitsInteger(7), "p" / Flag)
Write = Struct("address" / Address, "data" / Data)
"""The whole message, since bit 0 of the code travels in the address. P = 0 programs the EEPROM."""

PROGRAMMING = "ISL24211 Programming"
PROGRAMMING_AVDD_V = 10.8
SINK_HEADROOM_V = 0.4
"""DVR_OUT stays this far above SET, which is at AVDD / 20 at full scale."""
HIGHEST_POINTER = 7
"""Of an LM75 or an INA219."""
NO_PCF8591_BITS = 0x88
LCD_ENABLE_PINS = (0x04, 0x10, 0x80)

_parse_data, _parse_write = memoised(Data), memoised(Write)


class ISL24211(ChipModel):
    def setup(self) -> None:
        keys, self.answers_at = self.settings.keys, self.spec.addresses
        self.device, self.state.place_assumed = self.name_at(self.answers_at[0]), True
        self.state.cells.values.setdefault("DCP", None)
        self.rules |= {"programming-supply"} if "avdd_v" in keys else set()
        lowest_v, floor_v = self.volts("DCP", 0xFF), keys.get("avdd_v", 0) / 20 + SINK_HEADROOM_V
        if lowest_v is not None and lowest_v < floor_v:
            vcom = f"rset_ohm, r1_ohm and r2_ohm would give a VCOM of {lowest_v:.3g} V at code 0xFF"
            self.doubt_setting(f"{vcom}, but the chip can't pull it under {floor_v:.3g} V", "Electrical Specifications")

    def on_write(self, access: Access) -> None:
        if not access.data:
            return
        write = _parse_write(access.message.wire[:2])
        code = write.data.d7_1 << 1 | write.address.d0
        if write.data.p:
            self.write_register(access, access.ticks[0], "DCP", code)
        else:
            self._store(access, code)
        self._check_length(access)

    def on_read(self, access: Access) -> None:
        self.read_register(access, access.ticks[0], "DCP", access.data[0], mask=~1)
        self._check_length(access)

    def _store(self, access: Access, sent: int) -> None:
        state, ignored = self.state, self.protected(access, access.ticks[0])
        value, _, volts = held = self.reading_of("DCP", state.values["DCP"])
        detail = f"stores {held}" if value == sent else f"stores {held}; 0x{sent:02X} was sent with it"
        action = Action(EEPROM, WRITE, ("DCP",), "DCP", outcome=outcome_of(ignored))
        readings = [] if volts is None else [{"name": "vcom", "value": volts, "unit": "V"}]
        facts = {"target": "DCP", "value": value, "eeprom": True, "volts": volts, "readings": readings, "assumed": True}
        self.emit("store", access.ticks[0], action, "ignored: WP low" if ignored else detail, **facts)
        if ignored:
            return
        avdd_v = self.settings.keys.get("avdd_v", PROGRAMMING_AVDD_V)
        state.cells.program(access, "DCP", value if avdd_v >= PROGRAMMING_AVDD_V else None)
        if avdd_v >= PROGRAMMING_AVDD_V:
            state.stored(state.cells, "DCP")
            return
        state.copies.pop("DCP", None)
        measured, limit = f"{avdd_v:g} V", f"{PROGRAMMING_AVDD_V} V"
        what = f"The EEPROM is programmed with AVDD at {measured}; it needs {limit} or more."
        remedy, section = "Raise AVDD for programming.", "Operating and Programming Supply Voltage and Current"
        self.report("programming-supply", access.message, what, remedy, section, measured=measured, limit=limit)

    def _check_length(self, access: Access) -> None:
        if len(access.data) > 1:
            self.raw(access, 1, "past the data byte")
            kind, measured = "read" if access.message.reading else "write", plural(len(access.data), "byte")
            what = f"A {kind} of {measured}, where the chip takes one."
            fields = {"measured": measured, "limit": "1 byte", "reason": kind}
            self.report("frame-length", access.message, what, "Transfer one data byte.", PROGRAMMING, **fields)

    def answer(self, length: int, value_of: ValueOf) -> bytes:
        return bytes([value_of("DCP")])

    def encode(self, action: Action) -> Sequence[Sent] | None:
        if action.direction == READ:
            return [Sent(bytes(numbers(action)), True)]
        code, p = (numbers(action)[0], True) if action.register == "DCP" else (0, False)
        wire = Write.build({"address": {"d0": code & 1, "reading": False}, "data": {"d7_1": code >> 1, "p": p}})
        return [Sent(wire[1:], False, wire[0] >> 1)]

    @classmethod
    def fits(cls, exchange: Exchange) -> bool:
        return len(exchange.data) == 1

    @classmethod
    def recognise(cls, exchanges: Sequence[Exchange]) -> str | None:
        fitting = [exchange for exchange in exchanges if cls.fits(exchange)]
        misfits = set(exchanges).difference(fitting)
        if len(misfits) > 1 or len(set(fitting)) < 2 + 2 * len(misfits) or _stray_stores(fitting) > 1:
            return None
        if any(exchange.reading and restarted(exchange) for exchange in exchanges) or _strobes_an_lcd(fitting):
            return None
        settings = [e for e in fitting if not e.reading and e.data[0] & 1 and e.data[0] > HIGHEST_POINTER]
        read_back, contradicted = _readbacks(fitting)
        distinctive = any(e.data[0] & NO_PCF8591_BITS for e in settings) or len({e.address for e in settings}) == 2
        unexplained = sum(exchange.reading for exchange in fitting) - read_back
        if settings and contradicted <= read_back and (distinctive or read_back > unexplained):
            return "one-byte writes with the P bit set, and only one-byte reads; a port expander could look alike"
        return None


def _readbacks(exchanges: Sequence[Exchange]) -> tuple[int, int]:
    """Return how many reads gave what was last written, and how many did not."""
    written, agreed = None, []
    for exchange in exchanges:
        data = _parse_data(exchange.data)
        if not exchange.reading:
            written = data.d7_1 if data.p else written
        elif written is not None:
            agreed.append(data.d7_1 == written)
    return agreed.count(True), agreed.count(False)


def _stray_stores(exchanges: Sequence[Exchange]) -> int:
    """Return how many different writes would store with another code than was set, as a port's even bytes would."""
    written, strays = None, set()
    for data in (_parse_data(exchange.data) for exchange in exchanges if not exchange.reading):
        if data.p:
            written = data.d7_1
        elif data.d7_1 != written:
            strays.add(data.d7_1)
    return len(strays)


def _strobes_an_lcd(exchanges: Sequence[Exchange]) -> bool:
    """A character LCD's port expander gets each nibble with one pin high, and then again with it low."""
    written = [exchange.data[0] for exchange in exchanges if not exchange.reading]
    for pin in LCD_ENABLE_PINS:
        strobes = sum(before == after | pin != after for before, after in pairwise(written))
        if 4 * strobes >= max(len(written), 1):
            return True
    return False
