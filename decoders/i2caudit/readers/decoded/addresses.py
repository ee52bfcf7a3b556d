"""Whether a table spells its addresses with 7 bits, or with 8 including the direction."""

from typing import NamedTuple

from i2caudit.readers.capture import ReadOptions

Seen = set[tuple[int, bool]]
"""Addresses as the table spells them, each with whether it is read."""


class DefaultWidth(NamedTuple):
    """How a tool spells addresses."""

    default_bits: int
    has_setting: bool


ALWAYS_7, MOSTLY_7, MOSTLY_8 = DefaultWidth(7, False), DefaultWidth(7, True), DefaultWidth(8, True)

_USUAL_RANGES = (0x0B, 0x0B), (0x1D, 0x1D), (0x20, 0x29), (0x38, 0x57), (0x5A, 0x5C), (0x60, 0x69), (0x70, 0x77)
_USUAL = frozenset(address for first, last in _USUAL_RANGES for address in range(first, last + 1))
"""Where most targets are. It does not follow the library, lest a new part change the bytes that a file gives."""


def address_bits(name: str, seen: Seen, options: ReadOptions, default_width: DefaultWidth) -> int:
    """Return 7 or 8, given the first addresses. Say which, unless the user chose or it goes without saying."""
    if options.address_bits or not seen:
        return options.address_bits or default_width.default_bits
    bits, reason, doubtful = _judge(seen, options, default_width)
    if bits == 8 or default_width == MOSTLY_8 or (doubtful and default_width.has_setting):
        value = max(seen)[0]
        taken, other, other_bits = (value >> 1, value, 7) if bits == 8 else (value, value >> 1, 8)
        instead = f"So 0x{value:02X} is the target 0x{taken:02X}; --address-bits {other_bits} makes it 0x{other:02X}."
        advice = instead if doubtful else "--address-bits overrides that."
        options.notify(f"{name}: addresses were taken as {bits}-bit, since {reason}. {advice}")
    return bits


def _judge(seen: Seen, options: ReadOptions, default_width: DefaultWidth) -> tuple[int, str, bool]:
    """Return the width, the reason, and whether the other is possible."""
    values = {value for value, _ in seen}
    written = {value for value, read in seen if not read}
    read_at = {value for value, read in seen if read}
    if max(values) > 0x7F:
        return 8, f"0x{max(values):02X} is over 0x7F", False
    if odd := [value for value in written if value & 1]:
        return 7, f"0x{min(odd):02X} is written to, and is odd", False
    even = [value for value in read_at if not value & 1]
    may_clear_direction = default_width == MOSTLY_8  # Logic 1.x can show 8 bits with the last one always 0
    if even and not may_clear_direction:
        return 7, f"0x{min(even):02X} is read, and is even", False
    if default_width.has_setting and (bits := _better_width(values, options.addresses)):
        return bits, "that matches a declared chip", True
    if even:
        return 7, f"0x{min(even):02X} is read, and is even", True
    if any(value - 1 in written for value in read_at) and not values & options.addresses:
        return 8, "reads are at a written address + 1", True
    if default_width.has_setting and (bits := _better_width(values, _USUAL)):
        return bits, "more of them are then those of common parts", True
    return default_width.default_bits, "the file does not tell, and that is its tool's default", True


def _better_width(values: set[int], known: frozenset[int]) -> int | None:
    """Return the width under which more of the addresses are known, if there is one."""
    as_7, as_8 = len(values & known), sum(value >> 1 in known for value in values)
    return None if as_7 == as_8 else 7 if as_7 > as_8 else 8


def address_byte(value: int, read: bool, bits: int) -> int:
    """Return an address as it was on the wire. Raises `ValueError` if it can't have that many bits."""
    if bits == 7 and value > 0x7F:
        raise ValueError(f"0x{value:02X} is no 7-bit address. Give --address-bits 8 if they include the direction.")
    if bits == 8 and value & 1 and not read:
        raise ValueError(f"0x{value:02X} is no 8-bit address for a write. Give --address-bits 7 if they are 7-bit.")
    return (value << 1 if bits == 7 else value) | read


def ten_bit_head(address: int) -> int:
    """Return the first byte on the wire of a write to a 10-bit address."""
    return 0xF0 | address >> 8 << 1
