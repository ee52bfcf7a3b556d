"""Bit fields as requirements name them, such as `CONFIG.MODE`, and the codes that they may ask for."""

import re
from collections.abc import Iterable, Sequence

from i2caudit.actions import Action
from i2caudit.chips.field import Field
from i2caudit.chips.register import Register
from i2caudit.chips.spec import Spec
from i2caudit.errors import InputError, nearest

Codes = tuple[tuple[float, float], ...]
"""Ranges, each with both of its ends. One name may stand for several codes."""

_HEX = re.compile(r"(?:0x|\$|&h)([0-9a-f]{1,64})|([0-9a-f]{1,64})h")
_WHOLE = re.compile(r"([-+]?[0-9]{1,64})(?:[.,](?:0|00|0000+))?")
"""With three zeros, the mark may part thousands."""


def whole_number(text: str, base: int = 10) -> int | None:
    """Return the number in `992`, `992.0`, `0x3E0`, `3E0h` or `0b101`; with `base` 16, also in `3E0`."""
    text = text.strip().lower()
    if found := _HEX.fullmatch(text) or (base == 16 and _HEX.fullmatch(f"0x{text}")):
        return int(found[1] or found[2], 16)
    if re.fullmatch("0b[01]{1,64}", text):
        return int(text, 2)
    return int(found[1]) if base == 10 and (found := _WHOLE.fullmatch(text)) else None


def named(name: str, names: Iterable[str]) -> str | None:
    """Return the one of `names` that `name` is, in any letter case."""
    alike = [each for each in names if each.casefold() == name.casefold()]
    return name if name in alike else next(iter(alike), None)


def operands(spec: Spec) -> dict[str, Register]:
    """Return the commands whose code has fields."""
    return {each.name: each.operand for each in spec.distinct_commands if each.operand.fields}


def members_of(spec: Spec, name: str) -> tuple[Sequence[Register], int]:
    """Return the registers or the operand that an event's name stands for, and the byte at which it begins."""
    return ([operand], 0) if (operand := operands(spec).get(name)) else spec.members(name)


def find_field(spec: Spec, name: str) -> tuple[Register, Field] | None:
    """Return what `REGISTER.field` names, or None if it begins with no register."""
    head, _, tail = name.rpartition(".")
    registers = {**operands(spec), **spec.registers}
    if named(name, registers) or not (owner := named(head, registers)):
        return None
    fields = {each.name: each for each in registers[owner].shown_fields if each.name}
    if not (found := named(tail, fields)):
        raise InputError(f"{owner} has no field '{tail[:60]}'. {nearest(tail, fields)}")
    return registers[owner], fields[found]


def codes_called(field: Field, name: str) -> Codes:
    """Return the codes of a field that have this name."""
    spelt = name.replace(" ", "").casefold()
    return tuple((code, code) for code, each in field.names.items() if each.replace(" ", "").casefold() == spelt)


def read_codes(title: str, field: Field, ends: list[str], base: int = 10) -> Codes:
    """Return what a code's name, a number, or the two `ends` of a range ask of a field that is called `title`."""
    if len(ends) == 1 and (codes := codes_called(field, ends[0])):
        return codes
    low, high = (whole_number(end, base) for end in (ends[0], ends[-1]))
    if low is None or high is None or len(ends) > 2:
        text = "..".join(ends)[:60]
        offer = nearest(text, field.names.values()) if field.names else "Write it like 992, 0x3E0 or 0x1F0..0x210."
        raise InputError(f"'{text}' is no value of {title}. {offer}")
    if low > high:
        raise InputError(f"the range of {title} runs downwards. Give the lowest value first.")
    half = 1 << field.width_bits - 1
    least, most = (-half, half - 1) if field.signed else (0, 2 * half - 1)
    if field.encoding != "linear11" and not least <= low <= high <= most:
        raise InputError(f"{'..'.join(ends)[:60]} is outside what {title} can hold, {least} to {most}.")
    return ((low, high),)


def is_among(code: float | None, codes: Codes) -> bool:
    """Whether a field's code is one of these."""
    return code is not None and any(low <= code <= high for low, high in codes)


def size_bytes(word: str) -> int:
    """Return how many bytes a value of an event has, by how it is spelt."""
    return (len(word.removeprefix("0x")) + 1) // 2


def bits_in(spec: Spec, action: Action, register: Register) -> tuple[int, int]:
    """Return what an action carries of a register, whole, in part or in a group, and the mask of those bits."""
    members, at = members_of(spec, action.register)
    if register not in members or str in map(type, action.values):
        return 0, 0
    if len(members) == 1 and len(action.values) == 1 and len(action.spelt) == len(register.spell(0)):
        return int(action.spelt, 16), register.all_bits
    data = b"".join(int(word, 16).to_bytes(size_bytes(word), register.order) for word in action.words)
    data = data[sum(each.size_bytes for each in members[: members.index(register)]) :][: register.size_bytes - at]
    return register.place(data, at), register.span(len(data), at)
