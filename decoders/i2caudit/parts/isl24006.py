"""ISL24006: its frames. Follows Intersil's datasheet in two revisions, as isl24006.toml does."""

from collections.abc import Sequence
from math import inf

from construct import Bit as BitField
from construct import BitStruct, Byte, Default, Enum, Flag, Nibble, Struct

from i2caudit.actions import READ, Action, Direction
from i2caudit.chips.access import Access, Exchange, Sent
from i2caudit.chips.grammar import Repeated, memoised
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime import outputs
from i2caudit.chips.runtime.answers import ValueOf
from i2caudit.chips.runtime.encoding import numbers
from i2caudit.chips.snapshot import ChipState
from i2caudit.chips.state import BY_WRITE
from i2caudit.errors import InputError
from i2caudit.model import Event
from i2caudit.parts.isl76534 import ISL76534
from i2caudit.units import plural

Bank = Default(Enum(BitField, A=0, B=1), "A")
Control = BitStruct(  # table 3
    "unused" / Default(Nibble, 0),
    "external_oscillator" / Default(Flag, False),
    "read_bank" / Bank,
    "write_bank" / Bank,
    "lagging" / Default(Flag, False),
)
Write = Struct("control" / Control, "codes" / Repeated(Byte))

# Register mode is defined only in a figure that the text lacks, so the user names its layout.
OUT1_POINTER = {"pointer": 1, "pointer0": 0, "control-pointer": 1}

FRAMES = "Standard Mode"
OUTPUTS = 14
BANKS = {bank: [f"{bank}.OUT{number}" for number in range(1, OUTPUTS + 1)] for bank in "AB"}

_parse_control = memoised(Control)


class ISL24006(ChipModel):
    """Its pointer is 0 at the control byte, and 1 at OUT1."""

    def setup(self) -> None:
        keys = self.settings.keys
        self.register_mode, self.layout = keys.get("mode") == "register", keys.get("layout")
        if self.layout and not self.register_mode:
            raise InputError("layout applies only with mode=register.")
        if self.register_mode:
            self.rules = self.rules - {"frame-length"} if self.layout else set()
        for high, low in (("vrefu_h_v", "vrefu_l_v"), ("vrefl_h_v", "vrefl_l_v")):
            if keys.get(high, inf) <= keys.get(low, -inf):
                self.doubt_setting(f"{high} is {keys[high]:g} V, which is not above {low}")
        self.write_bank = self.read_bank = "A"

    def _control(self, access: Access, at: int) -> None:
        control = _parse_control(access.data[at : at + 1])
        if self.state.values["CONTROL"] is None:  # what came before may have gone to either bank
            self.state.values |= dict.fromkeys(BANKS["A"])
        self.write_bank, self.read_bank = str(control.write_bank), str(control.read_bank)
        self.write_register(access, access.ticks[at], "CONTROL", access.data[at])

    def _codes(self, access: Access, start: int, pointer: int) -> int:
        """Take the bytes from `start` on as the codes from the output at `pointer` on. Return where those end."""
        end = min(len(access.data), start + max(OUTPUTS + 1 - pointer, 0))
        self.state.values["bank"] = "AB".index(self.read_bank if access.message.reading else self.write_bank)
        self.state.pointer = pointer
        self.burst(access, start, end)
        return end

    def on_write(self, access: Access) -> None:
        count, self.state.place_assumed = len(access.data) - 1, self.register_mode
        self.reach.spared = ()
        if access.data and self.register_mode:
            self._write_registers(access)
        elif access.data:
            self._control(access, 0)
            self.reach.spared = () if access.whole else BANKS["B" if self.write_bank == "A" else "A"]
            access.head_only, access.rest_lengths = not count, range(2, OUTPUTS + 1)
            self.raw(access, self._codes(access, 1, 1), "past OUT14")
            if count > OUTPUTS or (access.whole and 0 < count < OUTPUTS):
                self._wrong_length(access, "write", 1 + OUTPUTS, "Send the control byte and 14 codes.")

    def on_read(self, access: Access) -> None:
        message, count = access.message, len(access.data)
        self.state.place_assumed = self.register_mode or self.state.values["CONTROL"] is None
        if self.register_mode:
            self._use_registers(access, 0)
            return
        self.raw(access, self._codes(access, 0, 1), "past OUT14")
        if count > OUTPUTS or (count == OUTPUTS and not message.closing and not message.nacks[OUTPUTS]):
            access.explained, last = True, access.ticks[OUTPUTS - 1]
            what = "The 14th byte of a read is ACKed, so the chip goes on driving SDA."
            self.report("missing-nack", message, what, "Answer the 14th byte with NA.", FRAMES, byte_tick=last)
        elif access.whole and count < OUTPUTS:
            self._wrong_length(access, "read", OUTPUTS, "Read all 14 codes.")

    def _wrong_length(self, access: Access, kind: str, wanted: int, remedy: str) -> None:
        measured, limit = plural(len(access.data), "byte"), f"{wanted} bytes"
        what = f"A {kind} of {measured}, where the chip takes {wanted}."
        self.report("frame-length", access.message, what, remedy, FRAMES, measured=measured, limit=limit, reason=kind)

    def _write_registers(self, access: Access) -> None:
        if not self.layout:
            self.raw(access, 0, "register mode: give a layout")
            return
        at = int(self.layout == "control-pointer")
        if at:
            self._control(access, 0)
        if at < len(access.data):
            self.state.pointer = access.data[at] + 1 - OUT1_POINTER[self.layout]
            self._use_registers(access, at + 1)
            if len(access.data) == 1:
                self.hold_pointer(access)

    def _use_registers(self, access: Access, first: int) -> None:
        at, state = first, self.state
        if state.pointer == 0 and at < len(access.data):
            if access.message.reading:
                self.read_register(access, access.ticks[at], "CONTROL", access.data[at], ~self.idle_bits("CONTROL"))
            else:
                self._control(access, at)
            at, state.pointer = at + 1, 1
        if state.pointer is not None:
            at = self._codes(access, at, state.pointer)
        if at < len(access.data):
            self.raw(access, at if at > first else 0, "register mode: no known register")

    def interpret(self, name: str, event: Event) -> None:
        if name == "CONTROL" and event.op == "write":
            control = _parse_control(bytes([event.value or 0]))
            event.detail = (
                f"write bank {control.write_bank}, read bank {control.read_bank}, "
                f"{'3.5 µs lagging' if control.lagging else 'oscillator bypassed'}, "
                f"{'external' if control.external_oscillator else 'internal'} oscillator"
            )

    def on_power_up(self, tick: int, certain: bool) -> None:
        self.on_end(tick)
        super().on_power_up(tick, certain)

    def on_gap(self, access: Access | None = None) -> None:
        if access and access.message.reading:
            self.state.pointer = None
        else:
            super().on_gap(access)

    def on_end(self, tick: int) -> None:
        for names in BANKS.values():
            if all(self.state.values[name] is not None for name in names):
                outputs.check_order(self, self.state, names[:7], self.spell)
                outputs.check_order(self, self.state, names[7:], self.spell)

    def event_names(self) -> Sequence[tuple[str, Direction]]:
        return [each for each in super().event_names() if self.register_mode or each != ("CONTROL", READ)]

    def answer(self, length: int, value_of: ValueOf) -> bytes:
        pointer = (self.state.pointer or 0) if self.register_mode else 1
        return bytes(map(value_of, ["CONTROL", *BANKS[self.read_bank]][pointer:]))

    def encode(self, action: Action) -> Sequence[Sent] | None:
        if action.register == "CONTROL" and not self.register_mode:
            return [Sent(Write.build({"control": Control.parse(bytes(numbers(action))), "codes": []}))]
        self.state.set(action.register, numbers(action)[0], BY_WRITE, 0)  # one output has no message of its own
        return ()

    def describe(self, snapshot: ChipState) -> None:
        super().describe(snapshot)
        snapshot.curves = {f"Bank {bank}": names for bank, names in BANKS.items()}
        if (level := self.levels.level("bank_sel")) is not None:
            snapshot.notes.append(f"Bank {'AB'[level]} drives the outputs (BANK_SEL = {level}).")

    @classmethod
    def fits(cls, exchange: Exchange) -> bool:
        data = exchange.data
        if exchange.reading:
            return len(data) == OUTPUTS
        return len(data) == 1 + OUTPUTS or (len(data) == 1 and data[0] < 0x10)

    @classmethod
    def recognise(cls, exchanges: Sequence[Exchange]) -> str | None:
        frames = {e for e in exchanges if cls.fits(e) and len(e.data) > 1}
        misfits = {e for e in exchanges if not cls.fits(e)}
        # An LED driver's frame is mostly one byte over and over, and a burst to an ISL76534 has clean high bytes.
        distinctive = [frame for frame in frames if not ISL76534.fits(frame) and len(set(frame.data)) > 3]
        distinctive = [frame for frame in distinctive if any(frame.data[2::2])]  # seven segments leave these at 0
        repeats = sum(exchange in frames for exchange in exchanges)
        near = all(abs(len(e.data) - OUTPUTS) <= 2 for e in misfits)
        if not distinctive or len(misfits) > max(1, len(frames) // 5) or (repeats < 2 and not near):
            return None
        return (
            "writes of 15 bytes or reads of 14, which are no bursts of ISL76534 words; an LED driver could look alike"
        )
