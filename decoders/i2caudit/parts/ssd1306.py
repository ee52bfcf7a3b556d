"""SSD1306: its stream of commands and data. Follows Solomon Systech's datasheet, as ssd1306.toml does."""

from collections.abc import Sequence

from construct import BitsInteger, BitStruct, Default, Flag

from i2caudit.actions import READ, UNKNOWN_PLACE, WRITE, Action, Direction
from i2caudit.chips.access import Access, Sent
from i2caudit.chips.grammar import build_register, memoised
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.register import Register
from i2caudit.chips.runtime.answers import ValueOf
from i2caudit.chips.runtime.encoding import numbers
from i2caudit.chips.snapshot import ChipState
from i2caudit.parts._display_ram import HORIZONTAL, ROWS, VERTICAL, Ram

Control = BitStruct("one_byte" / Default(Flag, False), "is_data" / Flag, "zeros" / Default(BitsInteger(6), 0))
"""The control byte, by 8.1.5.2."""

TABLE = "Command Table"
NOP = 0xE3
WITHOUT_ARGUMENTS = (
    *("COLUMN_LOW", "COLUMN_HIGH", "SCROLL", "START_LINE", "SEGMENT_REMAP", "ALL_ON", "INVERSE", "DISPLAY", "PAGE"),
    "COM_SCAN",
)
"""The fields of these commands are in their own code."""
SETS_UP = ("ADDRESSING", "MULTIPLEX", "CHARGE_PUMP")
"""Firmware sends these after a reset, so the pointer is then taken to have its power-on place."""

_parse_control = memoised(Control)


class SSD1306(ChipModel):
    columns = 128
    without_arguments: tuple[str, ...] = WITHOUT_ARGUMENTS

    def setup(self) -> None:
        self.ram = Ram(self.columns)
        self.pending: Register | None = None
        """A command whose arguments are still coming, perhaps in later messages."""
        self.arguments = b""
        self.in_data = self.has_data = self.scrolls = False
        self.rules -= {"incomplete-write", "readback-mismatch"}
        self._by_code = {each.addresses[0][1]: each for each in self.spec.registers.values() if each.addresses}
        for each in map(self.spec.registers.__getitem__, self.without_arguments):
            free_bits = each.unused_mask | sum(field.mask for field in each.fields)
            self._by_code |= {each.addresses[0][1] | bits & free_bits: each for bits in range(free_bits + 1)}

    def on_power_up(self, tick: int, certain: bool) -> None:
        super().on_power_up(tick, certain)
        if certain:
            self.ram.column = self.ram.page = 0

    def on_write(self, access: Access) -> None:
        data, at = access.data, 0
        while at < len(data):
            control = _parse_control(data[at : at + 1])
            end, self.in_data = min(at + 2, len(data)) if control.one_byte else len(data), control.is_data
            if control.zeros:
                self._bad_control(access, at)
                access.rest_lengths = range(0)  # it is no control byte, so no data are missing
            if len(data) == 1:
                self.hold_pointer(access)
            elif at + 1 == end:
                self.raw(access, at, "control byte only")
            elif self.in_data:
                self._data(access, at + 1, end)
            else:
                for number in range(at + 1, end):
                    self._command_byte(access, data[number], access.ticks[number])
            at = end

    def _bad_control(self, access: Access, at: int) -> None:
        what = (
            f"The control byte 0x{access.data[at]:02X} sets bits that must be 0, so it is probably a command or data."
        )
        remedy = "After 0x80 or 0xC0, each byte needs a control byte of its own." if at else "Start with 0x00 or 0x40."
        self.report("reserved-bits", access.message, what, remedy, "Write mode for I2C", byte_tick=access.ticks[at])

    def _command_byte(self, access: Access, byte: int, tick: int) -> None:
        if command := self.pending:
            self.arguments += bytes([byte])
            if len(self.arguments) == command.size_bytes:
                self.pending = None
                self.write_register(access, tick, command.name, int.from_bytes(self.arguments))
        elif byte == NOP:
            self.emit("write", tick, Action("NOP"), target="NOP")
        elif not (command := self._by_code.get(byte)):
            self.emit("raw", tick, Action.of_bytes(WRITE, bytes([byte])), "no such command")
            what = f"The command 0x{byte:02X} is not in the datasheet."
            remedy = "It may be meant for a related chip, or be an argument too many."
            self.report("reserved-register", access.message, what, remedy, TABLE, reason=f"{byte:02X}", byte_tick=tick)
        elif command.name in self.without_arguments:
            self.write_register(access, tick, command.name, byte)
        else:
            self.pending, self.arguments = command, b""

    def after_access(self, access: Access, tick: int, name: str) -> None:
        """Move the pointer of the RAM as a command says."""
        ram, value = self.ram, self.state.values[name]
        first, *rest = [int(field.code(value) or 0) for field in self.spec.registers[name].fields]
        if name == "PAGE":
            ram.page = first
        elif name == "COLUMN_LOW":
            ram.column = ((ram.column or 0) & 0xF0 | first) % ram.width
        elif name == "COLUMN_HIGH":
            ram.column = ((ram.column or 0) & 0x0F | first << 4) % ram.width
        elif name == "COLUMN_RANGE":
            ram.column, ram.columns = first, (first, rest[0])
        elif name == "PAGE_RANGE":
            ram.page, ram.pages = first, (first, rest[0])
        elif name == "SCROLL":
            if self.scrolls and not first:
                ram.forget()
            self.scrolls = bool(first)
        elif name in SETS_UP and not self.has_data:
            ram.column, ram.page = ram.column or 0, ram.page or 0

    def _setting(self, formula: str) -> int:
        """Return a field of a command's latest value, or else of its power-on value."""
        return int(self.value(formula, assuming=True))

    def addressing(self) -> tuple[int, bool]:
        """Return how the pointer moves, and whether that is assumed."""
        known = self.state.values
        assumed, has_window = known["ADDRESSING"] is None, (known["COLUMN_RANGE"], known["PAGE_RANGE"]) != (None, None)
        return HORIZONTAL if assumed and has_window else self._setting("ADDRESSING.mode"), assumed

    def _data(self, access: Access, first: int, end: int) -> None:
        message, tick = access.message, access.ticks[first]
        if command := self.pending:
            self._drop(command, tick)
            what = f"Data comes when {command.name} has {len(self.arguments)} of its {command.size_bytes} arguments."
            remedy = "Send arguments as commands."
            self.report("frame-length", message, what, remedy, TABLE, reason=command.name, byte_tick=tick)
        if self.scrolls:
            what = "The RAM is written while the display scrolls, which the datasheet forbids."
            remedy = "Stop it first, with 0x2E."
            self.report("wrong-state", message, what, remedy, "Activate Scroll", reason="data", byte_tick=tick)
        self.has_data, (mode, assumed) = True, self.addressing()
        data = access.data[first:end]
        runs = list(self.ram.store(data, mode))
        if mode == VERTICAL:  # one event, since its bytes are no run of places
            runs = [(runs[0][0], 0, len(data))]
        for place, low, high in runs if self.host.emit else ():
            action = Action.of_bytes(WRITE, data[low:high], None if mode == VERTICAL else place, digits=3)
            action = action._replace(register=action.register or UNKNOWN_PLACE)
            detail = "place unknown" if place is None else "page {}, column {}".format(*divmod(place, self.columns))
            detail += ", downwards" if mode == VERTICAL else ""
            self.emit("write", access.ticks[first + high - 1], action, detail, assumed=assumed, target=action.register)

    def _drop(self, command: Register, tick: int) -> None:
        self.pending = self.state.values[command.name] = None
        sent = bytes([command.addresses[0][1]]) + self.arguments
        self.emit("raw", tick, Action.of_bytes(WRITE, sent), f"part of {command.name}")

    def on_end(self, tick: int) -> None:
        if self.pending:
            self._drop(self.pending, tick)

    def on_read(self, access: Access) -> None:
        if not self.in_data:
            self.read_register(access, access.ticks[0], "STATUS", access.data[0])
            self.raw(access, 1, "after STATUS")
            return
        self.raw(access, detail="the RAM can't be read")
        what, remedy = "The RAM is read, which only the parallel interfaces can do.", "Keep a copy of it."
        self.report("reserved-register", access.message, what, remedy, "Data Read / Write", byte_tick=access.ticks[0])

    def event_names(self) -> Sequence[tuple[str, Direction]]:
        return [(name, way) for name, way in super().event_names() if way != READ or name == "STATUS"]

    def answer(self, length: int, value_of: ValueOf) -> bytes:
        return bytes([value_of("STATUS")])

    def encode(self, action: Action) -> Sequence[Sent] | None:
        if action.direction == READ:
            return ()
        if action.in_memory:
            return [Sent(Control.build({"is_data": True}) + bytes(numbers(action)))]
        if not (command := self.spec.registers.get(action.register)):
            return [Sent(Control.build({"is_data": False}) + bytes([NOP]))]
        code = b"" if command.name in self.without_arguments else bytes([command.addresses[0][1]])
        return [Sent(Control.build({"is_data": False}) + code + build_register(command, numbers(action)[0]))]

    def picture(self) -> list[str]:
        height = self._setting("MULTIPLEX.last_row") + 1
        if self._setting("ALL_ON.all_on"):
            return ["1" * self.columns] * height
        if 1 not in self.ram.known:
            return []
        offset = self._setting("OFFSET.rows") if height == ROWS else 0  # else it picks pins
        top = self._setting("START_LINE.line") + offset
        zoom = self._setting("ZOOM.zoom") if "ZOOM" in self.spec.registers else 0
        inverse = bool(self._setting("INVERSE.inverse"))
        rows = self.ram.rows(inverse)
        return [rows[(top + (row >> zoom)) % ROWS] for row in range(height)]

    def describe(self, snapshot: ChipState) -> None:
        super().describe(snapshot)
        del snapshot.registers["STATUS"]
        snapshot.fields.pop("STATUS", None)
        snapshot.picture = self.picture()
        if snapshot.picture and self.value("DISPLAY.display") == 0:
            snapshot.notes.append("The display is off. The picture is what it holds.")
        if snapshot.picture and self.scrolls:
            snapshot.notes.append("The display scrolls. The picture is where it began.")
