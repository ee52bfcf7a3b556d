"""ISL76534: what is no plain word for a DAC. Follows Intersil's datasheet FN8866, as isl76534.toml does."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from construct import BitsInteger, BitStruct, Byte, Default, Flag, GreedyBytes, If, Nibble, Optional, Struct, this

from i2caudit.actions import READ, RESET, WRITE, Action, spell
from i2caudit.chips.access import Access, Exchange, Sent
from i2caudit.chips.grammar import Repeated, memoised
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime import effects, outputs
from i2caudit.chips.runtime.answers import ValueOf
from i2caudit.chips.runtime.checks import wp_as_cause
from i2caudit.chips.snapshot import ChipState
from i2caudit.chips.state import BY_RESET
from i2caudit.model import Event, Message, Role
from i2caudit.units import plural

Control = BitStruct(
    "reserved_7_4" / Default(Nibble, 0),
    "outputs_disabled" / Default(Flag, False),
    "reset" / Default(BitsInteger(2), 0),
    "reserved_0" / Default(Flag, False),
)
DacWord = BitStruct(
    "reserved_15" / Default(Flag, False),
    "eeprom" / Default(Flag, False),
    "reserved_13_10" / Default(Nibble, 0),
    "code" / BitsInteger(10),
)
Write = Struct(
    "pointer" / Byte,
    "control" / If(this.pointer == 0, Optional(Byte)),
    "null" / If(this.pointer == 0, Optional(Byte)),
    "words" / Repeated(DacWord),
    "rest" / Default(GreedyBytes, b""),
)
Read = Struct("words" / Repeated(DacWord), "rest" / Default(GreedyBytes, b""))

REGISTERS = "Register Description"
RESET_BITS = 0b11
DACS = tuple(f"DAC{number}" for number in range(1, 16))
GAMMA = DACS[:14]
FACTORY_GAMMA = 0x000  # table 6

_parse_control, _parse_write, _parse_read = map(memoised, (Control, Write, Read))


@cache
def _build_word(code: int) -> bytes:
    return bytes(DacWord.build({"code": code}))


def _resets(byte: int | None) -> bool:
    return byte is not None and bool(_parse_control(bytes([byte])).reset == RESET_BITS)


class ISL76534(ChipModel):
    def setup(self) -> None:
        self.disabled_by: Message | None = None

    def nacks(self, data: bytes) -> bool:
        return len(data) == 2 and _resets(_parse_write(data).control)

    def on_write(self, access: Access) -> None:
        data, state = access.data, self.state
        self.reach.spared = () if access.whole or not data else DACS[: max(data[0] + (len(data) - 3) // 2, 0)]
        if access.refused and self.nacks(data + access.refused):
            access.data, access.refused, access.explained = data + access.refused, b"", True
            return self._reset(access)
        if not data:
            return None
        state.pointer, start = data[0], 1
        if len(data) == 1:
            return self.hold_pointer(access)
        if not data[0]:
            if not self._control(access, _parse_write(data)):
                return None
            state.pointer, start = int(len(data) > 2), 3
        end = start + 2 * max(min((len(data) - start) // 2, len(DACS) + 1 - state.pointer), 0)
        self.burst(access, start, end)
        if end < len(data):
            self._left_over(access, 0 if end == 1 else end, data[0] + (end - 1) // 2)
        return None

    def on_read(self, access: Access) -> None:
        data, pointer = access.data, self.state.pointer
        if pointer is None:
            self.raw(access, 0, "pointer unknown")
            for at in range(0, len(data) - 1, 2):
                self._is_driven(access, at)
            return
        end = 2 * max(min(len(data) // 2, len(DACS) + 1 - pointer), 0)
        for number, at in enumerate(range(0, end, 2), pointer):
            if not number:
                self.emit("raw", access.ticks[1], Action.of_bytes(READ, data[:2]), "null word", role=Role.PADDING)
            elif self._is_driven(access, at):
                self.state.pointer = number
                self.burst(access, at, at + 2)
            else:
                name, code = DACS[number - 1], _parse_read(data[at : at + 2]).words[0].code
                action, detail = Action(name, READ, (code,), self.spell(name, code)), spell(data[at : at + 2])
                self.emit("read", access.ticks[at + 1], action, f"no valid word: {detail}", target=name, value=code)
        self.state.pointer = pointer + end // 2
        if end < len(data):
            self._left_over(access, end, pointer + end // 2)

    def _left_over(self, access: Access, first: int, pointer: int) -> None:
        """Take the bytes from `first` on, which are past the last DAC or half a word."""
        message, self.state.pointer = access.message, None
        if pointer > len(DACS):
            self.raw(access, first, f"reserved register 0x{pointer:02X}")
            what = f"{'Read of' if message.reading else 'Write to'} the reserved register 0x{pointer:02X}"
            what += f", by a burst that runs on past {DACS[-1]}." if first else "."
            remedy, reason = "Keep to registers 0x00 to 0x0F.", READ if message.reading else WRITE
            self.report("reserved-register", message, what, remedy, REGISTERS, reason=reason)
            return
        self.raw(access, first, "half a word" if message.reading else f"half a word for {DACS[pointer - 1]}")
        if access.whole and message.reading:
            what = f"A read of {plural(len(access.data), 'byte')} ends inside a word."
            self.report("frame-length", message, what, "Read two bytes for each register.", REGISTERS)
        elif access.whole:
            what = f"The write stops after the high byte of {DACS[pointer - 1]}, which the chip drops."
            self.report("incomplete-write", message, what, "Send both bytes of each word.", REGISTERS)

    def _is_driven(self, access: Access, at: int) -> bool:
        """Return whether the word that was read from byte `at` on can be the chip's, and report it if not."""
        wire = access.data[at : at + 2]
        if int.from_bytes(wire) <= self.spec.registers[DACS[0]].value_mask:
            return True
        what = f"A word reads {spell(wire)}, but bits 15 to 10 always read as 0."
        floats = wire == b"\xff\xff"
        remedy = "Nothing drove SDA: the chip left the transfer." if floats else "Check which chip answers here."
        self.report("invalid-value", access.message, what, remedy, "Data Word (WRITE/READ)", byte_tick=access.ticks[at])
        return False

    def _control(self, access: Access, write: Any) -> bool:
        """Take the control byte and the null byte. Return whether the burst goes on."""
        message, tick = access.message, access.ticks[1]
        if _resets(write.control) and not self.protected(access, tick):
            if self.host.shows_acks:
                self._acked_reset(access)
            else:
                self._reset(access)
            self.raw(access, 2, "after the reset")
            return False
        if self.write_register(access, tick, "CONTROL", write.control):
            self.disabled_by = message if _parse_control(access.data[1:2]).outputs_disabled else None
        self._check_control(access)
        if write.null is not None and write.null < 0x10 and _resets(write.null):
            what = f"The reset code 0x{write.null:02X} is in the null byte, which the chip ignores: nothing resets."
            remedy = "Send 00 06: the pointer, then one byte."
            self.report("ineffective-reset", message, what, remedy, REGISTERS, byte_tick=access.ticks[2])
        elif write.null:
            what = f"The null byte after the control byte is 0x{write.null:02X}. The chip ignores it"
            what += ", so the outputs stay on." if write.null == 0x08 and not write.control else "."
            remedy = "Send the control byte right after the pointer, and then 00 or nothing."
            self.report("reserved-bits", message, what, remedy, "Table 2", reason="null", byte_tick=access.ticks[2])
        return True

    def _check_control(self, access: Access) -> None:
        control = _parse_control(access.data[1:2])
        if control.reserved_7_4 or control.reserved_0 or 0 < control.reset < RESET_BITS:
            what = f"The control byte 0x{access.data[1]:02X} sets reserved bits."
            self.report(
                "reserved-bits", access.message, what, "Use only 0x00, 0x08 and 0x06.", REGISTERS, reason="CONTROL"
            )

    def _reset(self, access: Access) -> None:
        with effects.restarting(self, access.ticks[1], RESET, "DACs reloaded from EEPROM"):
            self._check_control(access)
            effects.reset(self, access.message, access.ticks[1])
        self.state.values["CONTROL"] = self.disabled_by = None

    def _acked_reset(self, access: Access) -> None:
        """Report a reset that the chip ACKed, after which each DAC holds its old value or the stored one."""
        state, tick = self.state, access.ticks[1]
        self.write_register(access, tick, "CONTROL", access.data[1])
        for name in self.spec.registers:
            if state.values[name] != state.cells.values.get(name):
                state.set(name, None, BY_RESET, tick)
        state.pointer = self.disabled_by = None
        self._check_control(access)
        what = "The reset is ACKed, but the chip NACKs a reset that it takes: nothing is known to have reset."
        remedy = wp_as_cause(self)
        self.report("ineffective-reset", access.message, what, remedy, "Table 2", reason="ACKed", byte_tick=tick)

    def interpret(self, name: str, event: Event) -> None:
        if name == "CONTROL":
            event.fields = {}  # the detail says it
        if name == "CONTROL" and _resets(event.value):
            event.action, event.detail = event.action._replace(meant_as=RESET), "a reset, but ACKed"
        elif name == "CONTROL":
            is_disabled = _parse_control(bytes([event.value or 0])).outputs_disabled
            event.detail = f"outputs {'disabled' if is_disabled else 'enabled'}"

    def on_power_up(self, tick: int, certain: bool) -> None:
        outputs.check_order(self, self.state, GAMMA, self.spell)
        super().on_power_up(tick, certain)

    def on_gap(self, access: Access | None = None) -> None:
        if access and access.message.reading:
            self.state.pointer = None
        else:
            super().on_gap(access)

    def on_end(self, tick: int) -> None:
        super().on_end(tick)
        outputs.check_order(self, self.state, GAMMA, self.spell, self.state.cells)
        outputs.check_flat(self, GAMMA, FACTORY_GAMMA, "Table 6")
        if self.disabled_by and not (self.reach.cut_off or self.reach.off):
            what = "The outputs are switched off here, and still off when the capture ends."
            self.report("outputs-disabled", self.disabled_by, what, "Write 0x00 to the control byte.", REGISTERS)

    def answer(self, length: int, value_of: ValueOf) -> bytes:
        names = [None, *DACS][self.state.pointer or 0 :][: (length + 1) // 2]
        return b"".join(_build_word(value_of(name) if name else 0) for name in names)

    def encode(self, action: Action) -> Sequence[Sent] | None:
        if action.register in DACS:
            return super().encode(action)
        control = Control.build({"reset": RESET_BITS})[0] if action.register == RESET else action.values[0]
        return [Sent(Write.build({"pointer": 0, "control": control, "null": None, "words": []}))]

    def describe(self, snapshot: ChipState) -> None:
        super().describe(snapshot)
        snapshot.curves = {"Gamma": list(GAMMA)}
        if self.disabled_by:
            snapshot.notes.append("The outputs are disabled.")

    @classmethod
    def fits(cls, exchange: Exchange) -> bool:
        parsed = (_parse_read if exchange.reading else _parse_write)(exchange.data)
        if parsed.rest or any(word.reserved_15 or word.reserved_13_10 for word in parsed.words):
            return False
        if exchange.reading:
            return len(parsed.words) <= len(DACS) + 1
        last = max(parsed.pointer, 1) + max(len(parsed.words), 1) - 1
        return bool(last <= len(DACS) and parsed.control in (None, 0x00, 0x06, 0x08))

    @classmethod
    def recognise(cls, exchanges: Sequence[Exchange]) -> str | None:
        distinct = set(exchanges)
        misfits = [exchange for exchange in distinct if not cls.fits(exchange)]
        writes = [_parse_write(e.data) for e in distinct if not e.reading and cls.fits(e)]
        distinctive = any(map(_is_distinctive, writes))
        writes = [write for write in writes if _is_distinctive(write) or any(word.code for word in write.words)]
        reads = [e for e in distinct if e.reading and cls.fits(e) and any(e.data)]
        pointed = any(not e.reading and e.data[0] for e in distinct)
        count = len(writes) + len(reads) * pointed
        too_many_misfits = len(misfits) > max(1, count // 5) or (misfits and count < 2 and not distinctive)
        if not (writes or count >= 2) or too_many_misfits:
            return None
        may_be_ports = all(map(_fits_port_expander, distinct))
        all_outputs = any(not e.reading and e.data[:2] == b"\x06\x00" for e in distinct)
        if may_be_ports and (all_outputs or misfits or not writes):
            return None
        lookalikes = "a TCA9539 or a BUF20800" if may_be_ports else "a BUF20800"
        return f"pointers up to 15 and whole words with clean reserved bits; {lookalikes} would look alike"


def _is_distinctive(write: Any) -> bool:
    """Whether a write has words that a port expander would not get, and is no mere run of zeros from 0."""
    words = write.words
    if not words or not (write.pointer or any(word.code for word in words)):
        return False
    return bool(write.pointer > 7 or len(words) > 1 or words[0].eeprom)


def _fits_port_expander(exchange: Exchange) -> bool:
    """A TCA9539 has four pairs of byte registers; the last pair sets the directions, often to all outputs."""
    data = exchange.data
    return len(data) <= 2 if exchange.reading else data[0] <= 7 and len(data) <= 3 - data[0] % 2
