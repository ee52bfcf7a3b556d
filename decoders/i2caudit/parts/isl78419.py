"""ISL78419: whether a write reaches the EEPROM. Follows Intersil's datasheet FN8292, as isl78419.toml does."""

from collections.abc import Sequence
from math import inf
from typing import ClassVar

from construct import BitsInteger, BitStruct, Byte, Default, Flag, GreedyBytes, Optional, Struct

from i2caudit.actions import READ, WRITE, Action
from i2caudit.chips.access import Access, Exchange, Sent, at_pointer
from i2caudit.chips.grammar import memoised
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime import outputs
from i2caudit.chips.runtime.answers import ValueOf
from i2caudit.chips.runtime.encoding import numbers
from i2caudit.chips.runtime.timers import BUSY_TIMES_EXPLAINED
from i2caudit.chips.snapshot import ChipState
from i2caudit.chips.state import BY_POWER_UP, BY_READ, BY_WRITE
from i2caudit.model import Event, Message, Role
from i2caudit.units import plural

Acr = BitStruct("volatile" / Flag, "reserved" / Default(BitsInteger(7), 0))
Write = Struct("pointer" / Byte, "value" / Optional(Byte), "rest" / Default(GreedyBytes, b""))

WIPER, ACR = 0, 2  # table 6
REGISTERS = "Communication with ISL78419"
PROGRAMMING_VGH_V = 12
WIPER_AFTER_ERROR = 128
NO_CYCLE_WITHIN_S = 0.002
MOST_RSET_A = 100e-6

_parse_acr, _parse_write = memoised(Acr), memoised(Write)


class ISL78419(ChipModel):
    cell_names: ClassVar = {"WR": "IVR"}

    def setup(self) -> None:
        self.volatile = False
        self.unproven: tuple[Access, int] | None = None
        """The latest write to the wiper, if the ACR is unknown and the chip has not been addressed since."""
        self.storing: int | None = None
        """The value that the next STOP puts in the IVR. Until then the IVR may read as either."""
        self.recalled = False
        """The WR still equals the IVR that it was loaded from."""
        keys = self.settings.keys
        self.rules |= {"programming-supply"} if "vgh_v" in keys else set()
        if keys.get("rset_ohm", inf) < (least_ohm := keys.get("avdd_v", 0) / (20 * MOST_RSET_A)):
            self.doubt_setting(f"rset_ohm is {keys['rset_ohm']:g}, but must be above {least_ohm:g}", "Equation 9")
        if (lowest_v := self.volts("WR", 0)) is not None and lowest_v < 0:
            self.doubt_setting(f"rset_ohm and ru_ohm would give a negative VCOM at code 0x00, {lowest_v:.3g} V")

    @property
    def assumed(self) -> bool:
        """The ACR has not been seen."""
        return self.state.values["ACR"] is None

    def on_write(self, access: Access) -> None:
        self._settle()
        if not access.data:
            return
        state, write = self.state, _parse_write(access.data)
        state.pointer, state.place_assumed = write.pointer, self.assumed and write.pointer == WIPER
        if write.value is None:
            self.hold_pointer(access)
        elif write.pointer == WIPER:
            self.write_register(access, access.ticks[1], "WR", write.value, eeprom=not self.volatile)
            self.unproven, self.recalled = (access, write.value) if self.assumed else None, False
            if not self.volatile:
                self._program(access, write.value)
            if not self.assumed and not self.volatile:
                self._check_supply(access.message, certain=True)
        elif write.pointer == ACR:
            if self.assumed:  # what was taken for the IVR may have been the wiper
                state.values["IVR"] = None
            self.volatile = _parse_acr(access.data[1:2]).volatile
            self.write_register(access, access.ticks[1], "ACR", write.value)
        else:
            self._reserved(access, write.pointer)
            return
        if write.rest:
            state.pointer, measured = None, plural(len(access.data) - 1, "data byte")
            self.raw(access, 2, "past the data byte")
            what, remedy = f"A write of {measured}, where the datasheet defines one.", "Write one register at a time."
            self.report(
                "frame-length", access.message, what, remedy, "Write Operation", measured=measured, limit="1 data byte"
            )

    def on_read(self, access: Access) -> None:
        self._settle()
        state, value, tick = self.state, access.data[0], access.ticks[0]
        state.place_assumed = self.assumed and state.pointer == WIPER
        if state.pointer is None:
            self.raw(access, 0, "pointer unknown")
            return
        if state.pointer == WIPER:
            name = "WR" if self.volatile else "IVR"
            if name == "IVR" and value == self.storing:
                state.set(name, value, BY_WRITE, tick)
            self.read_register(access, tick, name, value)
            if self.storing is None and (name == "IVR" or self.recalled):
                state.cells.read_back.add("IVR")
                if not self.assumed and (cycle := state.cells.programming.cycle):
                    cycle.assumed = False
            if self.recalled:
                state.set("WR" if name == "IVR" else "IVR", value, BY_READ, tick)
        elif state.pointer == ACR:
            self._learn_acr(_parse_acr(access.data[:1]).volatile)
            self.read_register(access, tick, "ACR", value, mask=0x80)
        else:
            self._reserved(access, state.pointer)
            return
        if len(access.data) > 1:  # legal, but what follows the first byte is not defined
            state.pointer = None
            self.raw(access, 1, "past the data byte")

    def interpret(self, name: str, event: Event) -> None:
        if name == "ACR" and event.op == "write":
            event.detail = "wiper only" if self.volatile else "wiper and EEPROM"

    def _program(self, access: Access, value: int) -> None:
        self.state.cells.program_all(access, ["IVR"])
        self.storing = value

    @property
    def _can_program(self) -> bool:
        return bool(self.settings.keys.get("vgh_v", inf) > PROGRAMMING_VGH_V)

    def _check_supply(self, message: Message, certain: bool) -> None:
        if not self._can_program:
            measured, limit = f"{self.settings.keys['vgh_v']:g} V", f"{PROGRAMMING_VGH_V} V"
            what = f"The EEPROM is written with VGH at {measured}; it needs more than {limit}."
            what += "" if certain else " The ACR was not seen, and is taken to have its power-up value."
            fields = {"measured": measured, "limit": limit, "severity": "error" if certain else "warning"}
            remedy = "Raise VGH, or set the ACR to 0x80."
            self.report("programming-supply", message, what, remedy, "Initial VCOM Setting", **fields)

    def _settle(self) -> None:
        """Judge a write that no refusal has shown to be a store."""
        if self.unproven and not self.volatile:
            self._check_supply(self.unproven[0].message, certain=False)
        self.unproven = None

    def _learn_acr(self, volatile: bool) -> None:
        if self.assumed and volatile != self.volatile:
            self.state.values["IVR"] = None
        self.volatile = volatile

    def _reserved(self, access: Access, pointer: int) -> None:
        message = access.message
        self.raw(access, 0, f"reserved register 0x{pointer:02X}")
        what = f"{'Read of' if message.reading else 'Write to'} the reserved register 0x{pointer:02X}."
        remedy = "Use only registers 0 and 2."
        self.report("reserved-register", message, what, remedy, REGISTERS, reason=READ if message.reading else WRITE)

    def on_stop(self, message: Message) -> None:
        if self.storing is not None:
            self.state.set("IVR", self.storing if self._can_program else None, BY_WRITE, message.end)
            self.storing = None
        self.begin_store(message, "the IVR", self.assumed)

    def on_address(self, message: Message, acked: bool) -> bool:
        """Learn from an early answer that a write did not go to the EEPROM, and from a refusal that it did."""
        cycle, host = self.state.busy, self.host
        if acked and cycle and cycle.assumed and self.assumed and host.timed:
            if host.timebase.duration_s(message.start - cycle.start) <= NO_CYCLE_WITHIN_S:
                self.state.cells.retract()
                self.state.busy = None
                self._learn_acr(volatile=True)
        elif not acked and self.unproven and self._may_be_storing(self.unproven[0].message, message):
            (access, value), self.unproven = self.unproven, None
            if self.volatile:
                self.volatile = False
                self._program(access, value)
                self.on_stop(access.message)
            self._check_supply(access.message, certain=True)
        return False

    def _may_be_storing(self, write: Message, refusal: Message) -> bool:
        assert self.spec.eeprom
        waited_ms = self.host.timebase.duration_s(refusal.start - write.end) * 1000
        return not self.host.timed or waited_ms <= BUSY_TIMES_EXPLAINED * self.spec.eeprom.write_time_ms

    def on_abort(self, access: Access) -> str:
        self.state.set("WR", WIPER_AFTER_ERROR, "the broken transfer", access.message.end)
        outputs.check_limits(self, access, access.message.end, "WR", WIPER_AFTER_ERROR, self.spell, "falls back to")
        self.recalled, (value, _, volts) = False, self.reading_of("WR", WIPER_AFTER_ERROR)
        readings = list(filter(None, self.output_readings().values()))
        facts = {"target": "WR", "value": value, "volts": volts, "readings": readings, "role": Role.EFFECT}
        self.emit("reset", access.message.end, Action(f"WR = 0x{value:02X}"), "after the broken transfer", **facts)
        return f"The chip sets its WR back to {WIPER_AFTER_ERROR}."

    def on_end(self, tick: int) -> None:
        self._settle()
        super().on_end(tick)
        if self.storing is not None:  # the capture ended before its STOP
            self.lose_store()

    def lose_store(self) -> None:
        self.state.values["IVR"] = None

    def on_power_up(self, tick: int, certain: bool) -> None:
        self._settle()
        stored = None if self.assumed or self.storing is not None else self.state.values["IVR"]
        super().on_power_up(tick, certain)
        for name in ("IVR", "WR") if certain else ("IVR",):
            self.state.set(name, stored, BY_POWER_UP, tick)
        self.recalled = certain

    def answer(self, length: int, value_of: ValueOf) -> bytes:
        name = {WIPER: "WR" if self.volatile else "IVR", ACR: "ACR"}.get(self.state.pointer or WIPER)
        return bytes([value_of(name)] if name else [])

    def make_known(self) -> None:
        self.recalled = False

    def encode(self, action: Action) -> Sequence[Sent] | None:
        if action.register != "ACR":  # the action says where it went, also if the ACR was not seen
            self._learn_acr(volatile=action.register == "WR" and not action.eeprom)
        wire = Write.build({"pointer": ACR if action.register == "ACR" else WIPER, "value": numbers(action)[0]})
        return at_pointer(wire[:1], wire[1:], action.direction == READ)

    def describe(self, snapshot: ChipState) -> None:
        super().describe(snapshot)
        snapshot.eeprom = {"IVR": snapshot.registers.pop("IVR")}
        if self.assumed:
            snapshot.notes.append(f"The ACR was not seen, and is taken as 0x{0x80 * self.volatile:02X}.")

    @classmethod
    def fits(cls, exchange: Exchange) -> bool:
        data = exchange.data
        return len(data) == 1 if exchange.reading else len(data) <= 2 and data[0] in (WIPER, ACR)

    @classmethod
    def recognise(cls, exchanges: Sequence[Exchange]) -> str | None:
        distinct = set(exchanges)
        writes = {e.data for e in distinct if not e.reading}
        foreign = {data for data in writes if data[0] > ACR}
        misfits = {e for e in distinct if not cls.fits(e)}
        fitting = len(distinct) - len(misfits)
        if (
            not writes & {bytes([ACR, 0x00]), bytes([ACR, 0x80])}
            or len(misfits) > 1
            or fitting < 2 * (len(misfits) + len(foreign))
        ):
            return None
        return "pointers 0 and 2, and a write of 0x00 or 0x80 to the ACR; a DS3502 would look alike"
