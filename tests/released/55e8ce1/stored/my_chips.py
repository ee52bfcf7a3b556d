"""A user's classes for `--load`, for invented parts. They note the hooks that were called, for `describe` to show."""

from typing import ClassVar

from construct import Byte, GreedyBytes, Struct

from i2caudit.chips import (
    Access,
    Cells,
    Chip,
    ChipState,
    Cycle,
    Eeprom,
    Evidence,
    Finding,
    Host,
    InputError,
    Key,
    Message,
    Proof,
    Quantity,
    Reading,
    Registers,
    Rule,
    Sent,
    Settings,
    Signs,
    Switch,
    Told,
    chip_file,
    memoised,
    spell,
)
from i2caudit.chips.base import Exchange, spell_addresses

parse = memoised(Struct("pointer" / Byte, "values" / GreedyBytes))
NAMES = ("KEY", "SET_POINT")
COMMANDS = {2: "START", 3: "MEASURE", 4: "ARM", 5: "RESET"}
STORE = 0x80


class Heater(Chip):
    part = "HEAT2"
    summary = "an invented heater"
    datasheet = "none"
    addresses = (0x2A,)
    keys: ClassVar = {
        "volts_per_step": Key("positive", "the drive"),
        "wp": Key("channel", "the write-protect pin"),
        "fault": Key("channel", "the fault pin"),
    }
    reading_units: ClassVar = {"set_point": "°C"}
    own_rules = (
        Rule("locked-write", "error", "The set point is written without the key.", "Write A5 to KEY first."),
        Rule("hasty-start", "warning", "It is started in its first second.", needs=Evidence.TIME),
        Rule("left-on", "note", "It is left on."),
        Rule("overshoot", "error", "It gets too hot."),
    )
    evidence = Signs(proofs=[Proof("its ID", any=["W 0F, R 48"])], suggests=["W 01 ??"], unless=["W 70 ..."])
    timing_ns: ClassVar = {"fSCL": 400}
    high_speed = True
    restart_matters = True
    failed_commands: ClassVar = {"← 04 01": "ARM"}

    def __init__(self, settings: Settings, host: Host):
        self.called = set()
        super().__init__(settings, host)

    def setup(self):
        if self.settings.keys.get("volts_per_step", 0) > 5:
            raise InputError("volts_per_step is at most 5.")
        self.registers = Registers(self, dict.fromkeys(NAMES, 8))
        self.cells = Cells(self, Eeprom(5, endurance_cycles=100), NAMES[1:])
        self.pointer, self.doing = None, ""

    def write(self, access: Access):
        if not access.data:
            return
        self.settle_pointer(False)
        write, tick = parse(access.data), access.ticks[len(access.data) - 1]
        self.pointer = write.pointer & ~STORE
        if write.pointer in COMMANDS and not write.values:
            self.command(access.message, tick, COMMANDS[write.pointer])
        elif not write.values:
            self.point(access)
        elif self.pointer >= len(NAMES) or len(write.values) > 1:
            self.raw(access, "←", 0, f"at {spell(access.data[:1])}")
        elif self.pointer == 0:
            self.registers.write(access, tick, "KEY", write.values[0], fields={"open": int(write.values[0] == 0xA5)})
        else:
            self.set_point(access, tick, write.values[0], store=bool(write.pointer & STORE))

    def command(self, message: Message, tick, name):
        self.doing = name
        if self.wants_events:
            op = "reset" if name == "RESET" else "write"
            self.event(op, tick, name, detail="by command", target=name, fields={"code": name.lower()})
        if name == "START" and self.host.timed and self.host.timebase.duration_s(tick) < 1:
            self.report("hasty-start", message, "It is cold.", "Wait.", "Start", reason="cold", measured="under 1 s")
        if name == "MEASURE":
            self.host.notify("HEAT2 measures.")
            self.host.give_up("overshoot", "its result is not read")
        if name == "RESET":
            self.begin(Cycle("reset-busy", "the reset", 2, self.cite("Reset"), message.start), tick)

    def set_point(self, access, tick, value, store):
        locked = self.registers.values["KEY"] not in (0xA5, None)
        ignored = locked or self.protected(access, tick)
        readings = [Quantity(name="set_point", value=value / 2, unit="°C")]
        detail = "ignored: locked" * locked
        self.registers.write(
            access, tick, "SET_POINT", value, eeprom=store, ignored=ignored, detail=detail, readings=readings
        )
        if locked:
            self.report("locked-write", access.message, "The heater is locked.", "Write A5 to KEY first.")
        if store and not ignored:
            self.cells.program(access, "SET_POINT", value)

    def write_plainly(self, message):
        if len(message.wire) != 3 or message.wire[1] != 0:
            return False
        self.registers.set("KEY", message.wire[2], "the write", message.end)
        return True

    def read(self, access):
        self.settle_pointer(True)
        if self.pointer in (0, 1):
            self.registers.read(access, access.ticks[0], NAMES[self.pointer], access.data[0])
        elif self.pointer == 0x0F:
            self.event("read", access.ticks[0], f"ID → {spell(access.data)}", target="ID", value=access.data[0])
        else:
            self.raw(access, "→")

    def stop(self, message):
        self.cells.stop(message)

    def explains_refusal(self, message):
        return self.doing == "MEASURE" and message.reading

    def completes(self, head, data):
        self.called.add(f"completes {spell(head)}, {spell(data)}")
        return head == b"\x01" and data == b"\x44"

    def pin(self, key, tick, level):
        self.called.add(f"pin {key} {level} {self.level(key)}")

    def power_up(self, tick, certain):
        super().power_up(tick, certain)
        self.called.add(f"power_up {certain}")
        if certain:
            self.registers.set("SET_POINT", 0, "the power-up", tick)

    def store_lost(self):
        super().store_lost()
        self.called.add("store_lost")

    def forget(self):
        super().forget()
        self.called.add("forget")

    def unseen(self, access):
        super().unseen(access)
        self.called.add(f"unseen {spell(access.data)}, {access.message.unknown}")

    def finish(self, end):
        self.settle_pointer(False)
        self.cells.finish()
        if self.registers.values["KEY"] == 0xA5:
            self.blame(Finding("left-on", end, end, "It is left unlocked.", severity="note"))

    def doubts(self):
        return ["The drive is too weak."] * (self.settings.keys.get("volts_per_step", 1) < 0.5)

    def rules(self):
        return {"readback-mismatch", "write-protected", "eeprom-busy", "eeprom-wear", "reset-busy"}

    def volts(self, register, code):
        step = self.settings.keys.get("volts_per_step")
        return step * code if step and register == "SET_POINT" else None

    def describe(self, state: ChipState):
        state.registers = self.registers.readings()
        state.eeprom = {"SET_POINT": Reading(self.cells.values["SET_POINT"], 8)}
        self.cells.describe(state)
        state.fields = {"KEY": {"open": int(self.registers.values["KEY"] == 0xA5)}}
        state.picture = ["10?", "011"]
        state.notes += [*sorted(self.called), f"at {spell_addresses(type(self))}"]

    def vocabulary(self):
        return [f"{name} {arrow}" for name in NAMES for arrow in "←→"] + list(COMMANDS.values())

    def idle_bits(self, register):
        return int(register == "SET_POINT")

    def replay(self, told: Told):
        if told.name in NAMES:
            return told.behind(bytes([NAMES.index(told.name) | STORE * told.eeprom]), bytes(told.values))
        return [Sent(bytes([code])) for code, name in COMMANDS.items() if name == told.name]

    @classmethod
    def outline(cls):
        return [("0x00", "KEY", "unlocks the set point")]


class Beacon(Chip):
    part = "BEACON2"
    addresses = (0x2B,)

    @classmethod
    def fits(cls, exchange: Exchange):
        return not exchange.reading and len(exchange.data) == 2

    @classmethod
    def recognise(cls, exchanges):
        return "its two calls" if {b"\xee\x01", b"\xee\x02"} <= {each.data for each in exchanges} else None


class Selector(Switch):
    part = "SELECT2"
    addresses = (0x60,)
    channel_count = 2

    def setup(self):
        self.open = None

    def write(self, access):
        self.raw(access, "←")
        self.open = frozenset(access.data[-1:])


Clock = chip_file("clock.toml")


class Alarm(Clock):
    part = "ALARM2"
    reading_units = Clock.reading_units | {"alarm_rate": "Hz"}

    def setup(self):
        super().setup()
        self.taken = []

    def more_readings(self, name):
        if name == "TIME":
            return [Quantity(name="alarm_rate", value=self.value("SECOND + 1"), unit="Hz")]
        if name != "ALARM":
            return []
        if self.value("SPARE") is None:
            self.withhold("alarm_rate", "SPARE has not been read")
        return [Quantity(name="alarm_rate", value=self.value("ALARM * 2 + MAP.bank") or 0, unit="Hz")]

    def took(self, access, tick, name):
        self.taken.append(f"took {name} {spell(access.data)}")

    def describe(self, state):
        super().describe(state)
        state.notes += self.taken
