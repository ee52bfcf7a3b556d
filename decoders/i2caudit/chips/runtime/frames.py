"""Accesses that carry one value: a command's argument or reply, or an SMBus word or block. Checksums guard them."""

from dataclasses import replace
from typing import NamedTuple

from i2caudit.actions import READ, WRITE, Action, spell
from i2caudit.chips.access import Access
from i2caudit.chips.checksum import Crc
from i2caudit.chips.chip import BaseChip, outcome_of
from i2caudit.chips.field import from_ascii
from i2caudit.chips.grammar import frame_grammar
from i2caudit.chips.register import Register
from i2caudit.chips.runtime import checks, registers, results, timers
from i2caudit.chips.runtime.registers import Sample
from i2caudit.chips.spec import Checksum
from i2caudit.units import plural

_RELEASED_BUS = 0xFF


class Guard(NamedTuple):
    """One checksum byte."""

    at: int
    """Its place in the access."""
    first: int
    """Where in the value the bytes that it covers begin."""
    covered: bytes
    word: int = 0
    """Which word it follows."""


class Frame(NamedTuple):
    """An access, taken apart."""

    data: bytes
    """The value's bytes, as far as they came."""
    guards: list[Guard]
    length: int
    """The bytes of a whole access, with all its checksums."""
    is_whole: bool
    """It has all of the value."""


def _checksum(chip: BaseChip, register: Register) -> Checksum | None:
    return chip.spec.checksum if register.checksum else None


def _covered_bytes(checksum: Checksum, register: Register, size: int) -> int:
    return register.word_bytes if checksum.covers == "word" else size


def guarded(checksum: Checksum | None, register: Register, data: bytes) -> bytes:
    """Return a value's bytes with their checksums, but for a PEC."""
    if not checksum or not register.checksum or checksum.covers == "transfer":
        return data
    step = min(_covered_bytes(checksum, register, len(data)), len(data))
    if register.running_checksum:
        ends = range(step, len(data) + 1, step)
        return b"".join(data[end - step : end] + bytes([checksum.crc.of(data[:end])]) for end in ends)
    words = [{"data": data[at : at + step]} for at in range(0, len(data), step)]
    return bytes(frame_grammar(len(data), step, checksum.crc).build(words))


def split(chip: BaseChip, wire: bytes, start: int, register: Register) -> Frame:
    """Take apart a value from the byte `start` on. A frame of an odd length is parsed by the grammar."""
    size = 1 + wire[start] if register.block and start < len(wire) else register.size_bytes
    if not (checksum := _checksum(chip, register)):
        return Frame(wire[start : start + size], [], start + size, len(wire) >= start + size)
    step = _covered_bytes(checksum, register, size)
    starts = range(start, start + size + size // step, step + 1)
    if len(wire) in (starts.stop, starts.stop - 1):
        words = [wire[at : at + step] for at in starts]
    else:
        words = [word.data for word in frame_grammar(size, step, Crc()).parse(wire[start:])]
    guards = [Guard(at + step, n * step, words[n], n) for n, at in enumerate(starts) if at + step < len(wire)]
    data = b"".join(words)
    if register.running_checksum:
        guards = [each._replace(first=0, covered=data[: each.first + step]) for each in guards]
    return Frame(data, guards, starts.stop, len(data) == size)


def write(chip: BaseChip, access: Access, start: int, register: Register, fault: str = "") -> bool:
    """Take a value from the byte `start` on. Return whether the chip takes it, which a `fault` prevents."""
    checksum, frame = _checksum(chip, register), split(chip, access.data + access.refused, start, register)
    needed = frame.length - (checksum is not None and not checksum.required)
    wrong = _wrong_checksums(chip, access, frame, start)
    if not wrong and len(access.data) < needed and not (register.short_write and frame.data and not checksum):
        chip.raw(access, 0, f"part of {register.name}")
        if not access.whole:
            chip.state.forget(register.name)
        elif frame.is_whole:
            what = f"The write to {register.name} ends without its checksum, so the chip drops it."
            chip.report("checksum", access.message, what, "Send it.", checksum.section if checksum else "")
        else:
            checks.report_incomplete(chip, access, register.name, len(access.data) - start, needed - start)
        return False
    tick, fault = access.ticks[min(frame.length, len(access.data)) - 1], "wrong checksum" if wrong else fault
    if register.block:
        _block(chip, access, tick, register, frame.data, fault)
        taken = not fault
    else:
        known = 0 if wrong else register.span(len(frame.data))
        sample = Sample(register, frame.data, register.place(frame.data), known)
        taken = registers.write(chip, access, tick, register.name, [sample], fault)
    _report_checksum(chip, access, register.name, wrong, start)
    _report_surplus(chip, access, register.name, frame.length, start)
    return taken


def command(chip: BaseChip, access: Access, start: int, name: str) -> bool:
    """Take what follows a command that has no argument. Return whether the chip takes the command."""
    checksum, wire = chip.spec.checksum, access.data + access.refused
    has_pec = checksum is not None and checksum.covers == "transfer" and len(wire) == start + 1
    wrong = _wrong_checksums(chip, access, Frame(b"", [Guard(start, 0, b"")] if has_pec else [], 0, True), start)
    _report_checksum(chip, access, name, wrong, start)
    _report_surplus(chip, access, name, start + has_pec, start + has_pec)
    return not wrong


def read(chip: BaseChip, access: Access, register: Register) -> None:
    """Take a reply."""
    frame = split(chip, access.data, 0, register)
    wrong = _wrong_checksums(chip, access, frame, 0)
    if wrong and _lacks_pec(chip, access, frame):
        frame, wrong = frame._replace(guards=[], length=frame.length - 1), []
    tick, remark = access.ticks[min(frame.length, len(access.data)) - 1], "wrong checksum" if wrong else ""
    chip.state.has_pec |= bool(frame.guards) and not wrong
    if chip.state.pending:
        timers.advance(chip, tick)
    if register.block:
        _block(chip, access, tick, register, frame.data, remark)
        results.check_length(chip, access, register, frame.data)
    else:
        sample = Sample.of(register, frame.data)
        for guard in wrong:
            known = sample.known & ~register.span(len(guard.covered), guard.first)
            sample = sample._replace(value=sample.value & known, known=known)
        name = register.short_name if len(frame.data) == register.word_bytes else ""
        registers.read(chip, access, tick, name or register.name, [sample], remark)
    _report_checksum(chip, access, register.name, wrong, 0)
    _report_surplus(chip, access, register.name, frame.length, 0)


def _lacks_pec(chip: BaseChip, access: Access, frame: Frame) -> bool:
    """Whether a chip that has sent no PEC yet leaves the bus alone, or pads with zeros, where one may be."""
    checksum, rest = chip.spec.checksum, access.data[frame.guards[0].at :]
    is_optional = checksum is not None and not checksum.required and not chip.state.has_pec
    is_padding = rest[0] == _RELEASED_BUS or (len(rest) > 1 and not any(rest))
    return is_optional and is_padding and set(frame.data) != {_RELEASED_BUS}


def read_in_write(chip: BaseChip, access: Access, start: int, register: Register) -> None:
    """Take a value that the chip sends from the byte `start` of a write on. The controller ends it with a NACK."""
    message, data = access.message, (access.data + access.refused)[start : start + register.size_bytes]
    as_read = Access(replace(message, wire=bytes([message.wire[0] | 1]) + data), access.address, data, ())
    access.explained, access.refused = True, b""
    registers.read(chip, as_read, access.ticks[start + len(data) - 1], register.name, [Sample.of(register, data)])


def has_right_checksums(chip: BaseChip, access: Access, register: Register) -> bool:
    """Whether a reply has checksums, and they are right."""
    frame = split(chip, access.data, 0, register)
    return bool(frame.guards) and not _wrong_checksums(chip, access, frame, 0)


def _block(chip: BaseChip, access: Access, tick: int, register: Register, data: bytes, fault: str) -> None:
    """Emit a block, which has no fields and is not kept."""
    reading = access.message.reading
    ignored, text = fault and not reading, from_ascii(data[1:]) if register.text and not fault else ""
    action = Action(register.name, READ if reading else WRITE, tuple(data), spell(data), outcome=outcome_of(ignored))
    detail, fields = f"ignored: {fault}" if ignored else fault, {"text": text} if text else {}
    chip.emit("read" if reading else "write", tick, action, detail, target=register.name, fields=fields)


def _covered(chip: BaseChip, access: Access, guard: Guard, start: int) -> tuple[bytes, bytes, bytes]:
    """Return a guard's data, and for a PEC the write and the read address before them."""
    checksum, address = chip.spec.checksum, access.message.wire[:1]
    if not checksum or checksum.covers != "transfer":
        return guard.covered, b"", b""
    if access.message.reading:
        return guard.covered, chip.state.request, address
    return guard.covered, address + access.data[:start], b""


def _right_checksum(chip: BaseChip, access: Access, guard: Guard, start: int) -> int:
    data, written, read_address = _covered(chip, access, guard, start)
    return chip.spec.checksum.crc.of(written + read_address + data) if chip.spec.checksum else 0


def _wrong_checksums(chip: BaseChip, access: Access, frame: Frame, start: int) -> list[Guard]:
    wire = access.data + access.refused
    return [guard for guard in frame.guards if wire[guard.at] != _right_checksum(chip, access, guard, start)]


def _report_checksum(chip: BaseChip, access: Access, name: str, wrong: list[Guard], start: int) -> None:
    if not wrong or not (checksum := chip.spec.checksum):
        return
    guard, reading, kind = wrong[0], access.message.reading, "PEC" if checksum.covers == "transfer" else "CRC"
    sent, right = (access.data + access.refused)[guard.at], _right_checksum(chip, access, guard, start)
    word = f"word {guard.word + 1} of " if checksum.covers == "word" else ""
    what = f"The {kind} of {word}{name} is 0x{sent:02X}, but should be 0x{right:02X}"
    what += "." if reading else ", so the chip drops the write."
    remedy = "Discard the value, and look for noise on the lines." if reading else f"Correct the {kind}."
    if not reading and (mistake := checksum.crc.mistake(sent, *_covered(chip, access, guard, start))):
        what += f" A {kind} that {mistake} gives 0x{sent:02X}."
    access.explained |= not reading
    facts = {"measured": f"0x{sent:02X}", "limit": f"0x{right:02X}", "reason": "read" if reading else "write"}
    chip.report("checksum", access.message, what, remedy, checksum.section, byte_tick=access.ticks[guard.at], **facts)


def _report_surplus(chip: BaseChip, access: Access, name: str, length: int, start: int) -> None:
    """Report the bytes from `length` on, where the value began at `start`."""
    if (extra := len(access.data) - length) <= 0:
        return
    chip.raw(access, length, f"after {name}")
    if length == start:
        what, remedy = f"{name} takes no data, but comes with {plural(extra, 'byte')}.", "Send the command alone."
    else:
        verb = "read" if access.message.reading else "written"
        what = f"{name} has {plural(length - start, 'byte')}, but {len(access.data) - start} are {verb}."
        remedy = "The others mean nothing; leave them out."
    chip.report("frame-length", access.message, what, remedy, reason=name)
