"""The values that a datasheet rules out: reserved bits and codes, bad BCD, another part's ID, a wrong read-back."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from i2caudit.chips.access import Access
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.field import Field
from i2caudit.chips.ids import parts_with_id
from i2caudit.chips.load import library_specs_at
from i2caudit.chips.register import Register
from i2caudit.chips.spec import Spec
from i2caudit.chips.state import BY_READ, BY_WRITE, Origin
from i2caudit.model import Severity


class Fault(NamedTuple):
    """What is wrong with one value."""

    rule: str
    what: str
    remedy: str
    reason: str
    measured: str = ""
    limit: str = ""
    bits: int = 0
    """Those at fault, where it is not the value as a whole."""


def report(chip: BaseChip, access: Access, tick: int, register: Register, faults: Iterable[Fault]) -> None:
    """Report the faults of a register's value."""
    for rule, what, remedy, reason, measured, limit, bits in faults:
        byte_tick = first_byte_with(bits, register, access, tick)
        facts = {"reason": reason, "measured": measured, "limit": limit, "byte_tick": byte_tick}
        chip.report(rule, access.message, what, remedy, register.section, **facts)


def first_byte_with(bits: int, register: Register, access: Access, last: int) -> int:
    """Return the tick of the first byte that has any of a register's `bits`. Its last byte is at the tick `last`."""
    later_bytes = len(bits.to_bytes(register.size_bytes, register.order).lstrip(b"\0")) - 1
    return access.ticks[max(access.ticks.index(last) - later_bytes, 0)] if later_bytes > 0 else last


def write_faults(chip: BaseChip, register: Register, value: int, known: int) -> Iterator[Fault]:
    """Yield the faults in the `known` bits of a value that is written."""
    for fault in _write_faults(chip, register, value, known):
        if known == register.all_bits and _is_swapped(chip, register, value):
            swapped = register.spell(_swapped(register, value))
            order = "low byte first." if register.little_endian else "high byte first. An SMBus word write does not."
            remedy = f"With its bytes swapped it is {swapped}, which is valid: the {chip.part} takes the {order}"
            yield fault._replace(remedy=remedy)
        else:
            yield fault


def swapped_command(chip: BaseChip, code: int) -> str:
    """Return the remedy for a code of 16 bits that is a command in the other byte order, if it is one."""
    command = chip.spec.pointer_bytes == 2 and chip.spec.commands.get(int.from_bytes(code.to_bytes(2, "little")))
    return f"With its bytes swapped it is {command.name}: send the high byte first." if command else ""


def _swapped(register: Register, value: int) -> int:
    return int.from_bytes(value.to_bytes(register.size_bytes, "little"))


def _is_swapped(chip: BaseChip, register: Register, value: int) -> bool:
    """Whether a word is valid in the other byte order, and no earlier write has shown that the order is right."""

    def is_valid(each: Register, word: int) -> bool:
        return not any(_write_faults(chip, each, word, each.all_bits))

    def shows_right_order(name: str) -> bool:
        each, word = listed.get(name), state.values[name]
        return bool(each and word and is_valid(each, word) and not is_valid(each, _swapped(each, word)))

    state, listed = chip.state, chip.spec.registers
    if register.words > 1 or register.name not in listed or not is_valid(register, _swapped(register, value)):
        return False
    return not any(shows_right_order(name) for name in state.origins if state.set_by(name) == BY_WRITE)


def _write_faults(chip: BaseChip, register: Register, value: int, known: int) -> Iterator[Fault]:
    name, spell = register.name, register.spell
    if reserved := value & register.reserved_mask:
        what = f"The write to {name} sets the reserved bits {spell(reserved)}."
        yield Fault("reserved-bits", what, f"Keep the bits {spell(register.reserved_mask)} at 0.", name, bits=reserved)
    if ones := value & register.zero_mask & ~register.reserved_mask:
        what = f"{name} is set to {spell(value)}, but it has no bits {spell(ones)}: they always read as 0."
        yield Fault("invalid-value", what, "Correct the value.", name)
    for field in register.checked_fields:
        if not (field.mask & ~known or field.read_only) and (fault := _field_fault(chip, field, value)):
            remedy = "Correct the value."
            if (bits := (value & field.mask) >> field.low_bit) < 100 and field.code(value) is None:
                remedy = f"Convert it to BCD: {bits} is 0x{bits:02}."
            yield Fault("invalid-value", f"{name} is set to {spell(value)}{fault}.", remedy, name)


def read_faults(chip: BaseChip, register: Register, value: int, known: int) -> Iterator[Fault]:
    """Yield the first fault in the `known` bits of a value that is read."""
    faults = []
    if ones := value & register.zero_mask:
        faults.append(f", but the bits {register.spell(ones)} always read as 0")
    for field in register.checked_fields:
        if field.mask & ~known:
            continue
        if field.ids and field.code(value) not in field.ids:
            yield _wrong_id(chip, register, field, value)
            return
        faults.append(_field_fault(chip, field, value))
    if register.check_reads and (fault := next(filter(None, faults), "")):
        remedy = "Check what was written to it, and that this is the right part."
        what = f"{register.name} reads {register.spell(value)}{fault}."
        yield Fault("invalid-value", what, remedy, f"{register.name} read")


def _field_fault(chip: BaseChip, field: Field, value: int) -> str:
    """Return the end of a sentence on what is wrong with the field, if anything is."""
    if not chip.state.holds(field.when):
        return ""
    code, called = field.code(value), field.name or "its value"
    if code is None:
        return ", which is not BCD"
    if code in field.reserved:
        return f", in which {called} has the reserved code {code}"
    if field.valid and not field.valid[0] <= code <= field.valid[1]:
        low, high = field.valid
        return f", in which {called} is {code}; it must be {low if low == high else f'{low} to {high}'}"
    return ""


def is_invalid(chip: BaseChip, register: Register) -> bool:
    """Whether one of its fields has a code that is ruled out."""
    fresh = chip.state.fresh.get(register.name)
    value = fresh[0] if fresh else chip.state.values[register.name]
    return value is not None and any(_field_fault(chip, field, value) for field in register.checked_fields)


def _codes(spec: Spec, register: Register) -> set[int]:
    """Return the pointer values and commands that read `register`."""
    commands = {code for code, command in spec.commands.items() if command.gives is register}
    return commands | {address for _, address in register.addresses}


def _wrong_id(chip: BaseChip, register: Register, field: Field, value: int) -> Fault:
    code, digits = int(field.code(value) or 0), (field.width_bits + 3) // 4
    measured, limit = f"0x{code:0{digits}X}", " or ".join(f"0x{each:0{digits}X}" for each in field.ids)
    where = f"{register.name}.{field.name}" if field.name else register.name
    what = f"{where} reads {measured}, but the ID of the {chip.part} is {limit}."
    remedy = "Check which part is fitted at this address."
    owners = [
        other.part
        for other in library_specs_at(chip.address)
        for each in other.registers.values()
        if each.size_bytes == register.size_bytes
        and any(its.code(value) in its.ids for its in each.fields)
        and _codes(other, each) & _codes(chip.spec, register)
    ]
    if owners:
        what += f" That is the ID of the {' or '.join(owners)}."
        remedy = f"Fit the right part, or declare this one as {owners[0]}."
    elif code in field.names:
        what += f" That is the ID of the {field.names[code]}."
    elif register.addresses:
        data = value.to_bytes(register.size_bytes, register.order)
        if others := parts_with_id(chip.address, register.addresses[0][1], data):
            what += f" That is the ID of the {' or '.join(others)}."
    return Fault("wrong-id", what, remedy, register.name, measured, limit)


def wp_as_cause(chip: BaseChip) -> str:
    """Return the remedy for a write without effect, if the chip has a pin WP that is not probed."""
    if "wp" not in chip.spec.keys or "wp" in chip.settings.keys:
        return ""
    return f"WP is a likely cause: while it is {chip.spec.wp.blocking_level}, writes are ACKed and ignored."


def report_mismatch(
    chip: BaseChip,
    access: Access,
    tick: int,
    name: str,
    read: str,
    known: str,
    origin: Origin,
    severity: Severity = "error",
) -> None:
    """Report a read of `name` that contradicts what was `known` from its `origin`."""
    how, when = origin
    if not chip.reach.was_there(when):
        return
    at = f" at {chip.host.timebase.seconds(when):.6f} s" if chip.host.timed else ""
    remedy = "Look for a reset, a loss of power or another controller in between."
    if how == BY_WRITE:
        remedy = wp_as_cause(chip) or remedy
    what = f"{name} reads {read}, but {how}{at} {'gave' if how == BY_READ else 'set'} {known}."
    facts = {"measured": read, "limit": known, "byte_tick": tick, "severity": severity}
    chip.report("readback-mismatch", access.message, what, remedy, "", **facts)


def report_incomplete(chip: BaseChip, access: Access, name: str, came: int, size: int) -> None:
    """Report a write that the controller chose to end inside a value."""
    if access.whole:
        what = f"The write stops inside {name}, after {came} of its {size} bytes."
        chip.report("incomplete-write", access.message, what, "Send all of its bytes.", reason=name)
