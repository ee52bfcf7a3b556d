"""From an action back to the bus: the messages that would now give it, built by the grammar."""

from collections.abc import Sequence

from i2caudit.actions import READ, Action
from i2caudit.chips.access import Sent, at_pointer
from i2caudit.chips.address_map import AddressMap
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.grammar import build_register
from i2caudit.chips.register import Register
from i2caudit.chips.runtime import frames


def numbers(action: Action) -> list[int]:
    """Return the values of an action that has no patterns."""
    return [value for value in action.values if isinstance(value, int)]


def encode(chip: BaseChip, addresses: AddressMap, action: Action) -> Sequence[Sent] | None:
    """Return the messages of an action, or None if there are none. A command's argument is an action of its own."""
    spec, values, size = chip.spec, numbers(action), chip.spec.pointer_bytes
    for command in spec.distinct_commands:
        if command.name == action.register and (not action.direction or command.operand.fields):
            own = values[0] if values else command.address
            return () if command.takes or own >> 8 * size else [Sent(build_register(command.operand, own))]
    if not action.direction:
        return ()
    (members, offset), reading = spec.members(action.register), action.direction == READ
    if not members or members[0].block or (data := _data(members, action)) is None:
        return None
    if (code := _code(chip, addresses, members[0], offset, reading)) is None:
        return None
    pointer = build_register(spec.pointer, code) if spec.pointer else b""
    return at_pointer(pointer, frames.guarded(spec.checksum, members[0], data), reading)


def _data(members: Sequence[Register], action: Action) -> bytes | None:
    """Return the bytes of some registers, or of their first words."""
    first, values = members[0], numbers(action)
    if len(members) == len(values) == first.words == 1 and first.name == action.register:
        storing = (each for each in first.fields if each.stores and each not in first.shown_fields)
        flags = {each.name: 1 for each in storing} if action.eeprom else {}
        return None if values[0] > first.value_mask else build_register(first, values[0], **flags)
    is_piece = len(members) == 1 and first.name != action.register and first.size_bytes == 2
    sizes = [1] if is_piece else [each.word_bytes for each in members for _ in range(each.words)]
    words = list(zip(values, sizes, strict=False))
    if not values or len(values) > len(sizes) or any(value >> 8 * size for value, size in words):
        return None
    return b"".join(value.to_bytes(size, first.order) for value, size in words)


def _code(chip: BaseChip, addresses: AddressMap, register: Register, offset: int, reading: bool) -> int | None:
    """Return the pointer or the command that reaches a register now."""
    spec = chip.spec
    for _, address in register.addresses:
        if addresses.find(address, reading)[0] is register:
            flags = spec.pointer.fields if spec.pointer else ()
            return address + offset | sum(flag.valid[0] << flag.low_bit for flag in flags if flag.valid)
    reaching = (code for code, each in spec.commands.items() if register is (each.gives if reading else each.takes))
    return next(reaching, None)
