"""MCP4725: its frames. Follows Microchip's datasheet DS22039D, as mcp4725.toml does."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

from construct import BitsInteger, BitStruct, Flag, Padding

from i2caudit.actions import READ, RESET, Action, spell
from i2caudit.chips.access import Access, Sent
from i2caudit.chips.grammar import memoised
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime import effects
from i2caudit.chips.runtime.answers import ValueOf
from i2caudit.chips.runtime.encoding import numbers
from i2caudit.chips.snapshot import ChipState
from i2caudit.chips.state import BY_POWER_UP, BY_RESET, BY_WRITE
from i2caudit.errors import InputError
from i2caudit.model import Cycle, Event, Message, Quantity
from i2caudit.units import plural

PowerDown, Code = "power_down" / BitsInteger(2), "code" / BitsInteger(12)
FastWrite = BitStruct(Padding(2), PowerDown, Code)  # figure 6-1
Write = BitStruct("command" / BitsInteger(2), "store" / Flag, Padding(2), PowerDown, Padding(1), Code, Padding(4))
Live = BitStruct("ready" / BitsInteger(1), Padding(4), PowerDown, Padding(1), Code, Padding(4))
Stored = BitStruct(Padding(1), PowerDown, Padding(1), Code)

FIRST_WRITE, FIRST_RESERVED = 0x40, 0x80  # of a command's first byte, table 6-2
READ_BYTES = 5
STEPS = 4096
GENERAL_CALL, CALLS = 0x00, {RESET: 0x06, "WAKE_UP": 0x09}
TYPICAL_WRITE_S = 0.025
LENGTHS = "Send 2 bytes for a fast write, and else 3."

_fast, _write, _live, _stored = map(memoised, (FastWrite, Write, Live, Stored))


def _value(parsed: Any) -> int:
    """Return a frame's code with its power-down bits above it, as both registers have them."""
    return int(parsed.power_down * STEPS + parsed.code)


def _parts(value: int) -> dict[str, int]:
    return {"power_down": value // STEPS, "code": value % STEPS}


class MCP4725(ChipModel):
    cell_names: ClassVar = {"DAC": "STORED"}

    def setup(self) -> None:
        self.state.cells.values.setdefault("STORED", None)
        self.storing: Cycle | None = None
        """Its latest EEPROM write, until its status says that it is done. It answers all the while."""
        self.single_byte: Message | None = None
        """A write of one byte, which is no fault if it only leads up to a read, as SMBus calls need."""
        if self.settings.keys.get("limits") and "vdd_v" not in self.settings.keys:
            raise InputError("limits needs vdd_v, which gives the output its volts.")

    def _readings(self, value: int | None) -> list[Quantity]:
        volts = None if value is None else self.volts("DAC", value)
        return [] if volts is None else [Quantity(name="voltage", value=round(volts, 6), unit="V")]

    def output_readings(self) -> dict[str, Quantity | None]:
        return {"voltage": next(iter(self._readings(self.state.values["DAC"])), None)}

    @property
    def write_cycle(self) -> Cycle | None:
        return self.storing

    def interpret(self, name: str, event: Event) -> None:
        event.readings += self._readings(event.value if name == "DAC" and not event.ignored else None)

    def on_write(self, access: Access) -> None:
        self._judge_single_byte()
        data, at = access.data, 0
        if len(data) == 1 and access.whole:
            self.hold_pointer(access)
            self.single_byte, access.rest_lengths = access.message, range(0)  # it is `incomplete-write` instead
            return
        while at < len(data):
            size = 2 if data[at] < FIRST_WRITE else 3
            if data[at] >= FIRST_RESERVED or at + size > len(data):
                self._left_over(access, at)
                return
            frame = (_fast if size == 2 else _write)(data[at : at + size])
            at += size
            self._set(access, access.ticks[at - 1], _value(frame), size == 3 and frame.store)

    def _set(self, access: Access, tick: int, value: int, store: bool) -> None:
        state, (doubted, lost) = self.state, self._is_storing(access, tick)
        ignored = "the EEPROM is being written" if lost else ""
        if self.write_register(access, tick, "DAC", value, ignored, store) and store:
            state.cells.program(access, "STORED", value)
            self.begin_store(replace(access.message, end=tick))  # it begins at the ACK, and needs no STOP
            self.storing = state.busy
        if doubted:
            state.values["DAC"] = None
        if store:
            state.cells.values["STORED"] = None if doubted else value
            state.set("STORED", state.cells.values["STORED"], BY_WRITE, tick)

    def _is_storing(self, access: Access, tick: int) -> tuple[bool, bool]:
        """Report a write at `tick` if the EEPROM may be busy. Return whether it may be lost, and whether it is."""
        cycle, host = self.storing, self.host
        if not (cycle and host.timed and tick < cycle.end - cycle.slack):
            return False, False
        lost = host.timebase.duration_s(tick - cycle.start + cycle.slack) < TYPICAL_WRITE_S
        measured, limit = host.format_ticks(tick - cycle.start), f"{cycle.time_ms:g} ms"
        verb = "ignores" if lost else "may ignore"
        what = f"Write {measured} after an EEPROM write; the chip ACKs it, and {verb} it."
        remedy = f"Wait {limit}, or read the status until RDY is set."
        facts = {"measured": measured, "limit": limit, "severity": "error" if lost else "warning", "cycle": cycle}
        self.report(
            "eeprom-busy", access.message, what, remedy, "", source=cycle.source, badness=cycle.end - tick, **facts
        )
        return True, lost

    def _left_over(self, access: Access, at: int) -> None:
        byte, message, extra = access.data[at], access.message, plural(len(access.data) - at, "byte")
        self.raw(access, at, "reserved command" if byte >= FIRST_RESERVED else "part of a command")
        if at and access.whole:
            what = f"The write has {extra} after its last command, which the chip drops."
            self.report("frame-length", message, what, LENGTHS, "Write Commands")
        elif byte >= FIRST_RESERVED:
            what = f"0x{byte:02X} begins a reserved command, which the chip ignores."
            self.report(
                "reserved-register", message, what, "Keep the code to 12 bits.", "Write Commands", severity="warning"
            )
        elif access.whole:
            self.single_byte = message
            self._judge_single_byte()

    def _judge_single_byte(self) -> None:
        if message := self.single_byte:
            self.single_byte = None
            what = f"The write {spell(message.wire[1:])} stops inside its command, so the chip drops it."
            self.report("incomplete-write", message, what, LENGTHS, "Write Commands")

    def on_address(self, message: Message, acked: bool) -> bool:
        if acked and message.reading and not message.has_data:
            self.storing = None  # the record leaves out the status, which may have said RDY
        return False

    def on_read(self, access: Access) -> None:
        self.single_byte = None
        for at in range(0, len(access.data), READ_BYTES):
            reply, ticks = access.data[at : at + READ_BYTES], access.ticks[at:]
            self.read_register(access, ticks[0], "STATUS", reply[0])
            self.storing = None if self.value("STATUS.ready") else self.storing
            if len(reply) >= 3:
                self.read_register(access, ticks[2], "DAC", _value(_live(reply[:3])))
            if len(reply) == READ_BYTES:
                self._read_stored(access, ticks[4], _value(_stored(reply[3:])), self.value("STATUS.ready"))
            elif len(reply) % 2 == 0:
                self.raw(access, at + len(reply) - 1, "half a register")

    def _read_stored(self, access: Access, tick: int, value: int, ready: int) -> None:
        """Take a read of the EEPROM, which may show either value while it is being written."""
        cells = self.state.cells
        if self.state.values["STORED"] != (held := cells.values["STORED"]):
            self.state.set("STORED", held, BY_WRITE, cells.stored_at("STORED") or tick)
        self.read_register(access, tick, "STORED", value, mask=-ready)
        cells.values["STORED"] = value if ready else held
        if ready:
            cells.read_back.add("STORED")

    def on_broadcast(self, message: Message) -> None:
        if message.reading or not message.has_data or any(message.nacks[:2]):
            return
        tick, values, self.address = message.ticks[1], self.state.values, self.settings.address
        if message.wire[1] == CALLS[RESET]:
            with effects.restarting(self, tick, RESET, "by general call"):
                self._recall(BY_RESET, tick)
        elif message.wire[1] == CALLS["WAKE_UP"]:
            self.state.set("DAC", None if values["DAC"] is None else values["DAC"] % STEPS, "the wake-up", tick)
            readings = self._readings(values["DAC"])
            self.emit("write", tick, Action("WAKE_UP"), "by general call", target="WAKE_UP", readings=readings)

    def _recall(self, how: str, tick: int) -> None:
        if self.storing and tick < self.storing.end:
            self.lose_store()
        self.storing = None
        self.state.recall(self.state.cells, "DAC", how, tick, "STORED")

    def on_power_up(self, tick: int, certain: bool) -> None:
        self._judge_single_byte()
        super().on_power_up(tick, certain)
        if certain:
            self._recall(BY_POWER_UP, tick)

    def on_end(self, tick: int) -> None:
        self._judge_single_byte()
        super().on_end(tick)

    def answer(self, length: int, value_of: ValueOf) -> bytes:
        live = Live.build({"ready": 0, **_parts(value_of("DAC"))})
        reply = bytes([value_of("STATUS")]) + live[1:] + Stored.build(_parts(value_of("STORED")))
        return bytes(reply * (length // READ_BYTES + 1))

    def encode(self, action: Action) -> Sequence[Sent] | None:
        name = action.register
        if not action.direction:
            return [Sent(bytes([CALLS[name]]), address=GENERAL_CALL)]
        value = numbers(action)[0]
        if action.direction != READ:
            return [Sent(Write.build({"command": 1, "store": action.eeprom, **_parts(value)}))]
        live = value if name == "DAC" else self.state.values["DAC"]
        if name == "STATUS" or live is None:
            return ()
        stored = Stored.build(_parts(value)) if name == "STORED" else b""
        return [Sent(Live.build({"ready": 1, **_parts(live)}) + stored, reading=True)]

    def describe(self, snapshot: ChipState) -> None:
        super().describe(snapshot)
        snapshot.registers = {"DAC": snapshot.registers["DAC"]}
        snapshot.fields = {name: fields for name, fields in snapshot.fields.items() if name == "DAC"}
