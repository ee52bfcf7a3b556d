"""A bit field of a register, and the encodings of its number."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import isfinite
from typing import Any, NamedTuple

from i2caudit import units
from i2caudit.chips.formula import Formula

VOLTS_PER_UNIT = {unit: units.VOLTS_PER_UNIT[unit] for unit in ("V", "mV")}
"""The units of a field that is a voltage."""

Code = int | float | str | None
"""What a field holds. None is bad BCD."""


def from_bcd(bits: int) -> int | None:
    """Return the number that has these decimal digits."""
    digits = f"{bits:x}"
    return int(digits) if digits.isdigit() else None


def _signed(bits: int, width_bits: int) -> int:
    return bits - (bits >> width_bits - 1 << width_bits)


def from_linear11(bits: int) -> float:
    """Return PMBus's number: a 5-bit exponent above an 11-bit mantissa."""
    return _signed(bits & 0x7FF, 11) * 2.0 ** _signed(bits >> 11, 5)


def from_float(bits: int) -> float | None:
    """Return IEEE 754's single-precision number, if it is finite."""
    number: float = struct.unpack(">f", bits.to_bytes(4))[0]
    return number if isfinite(number) else None


def from_ascii(data: bytes) -> str:
    """Return the text up to the first NUL."""
    return "".join(chr(byte) if 0x20 <= byte < 0x7F else "?" for byte in data.partition(b"\0")[0])


def reading_name(register: str) -> str:
    """Return what a register's volts are called as a reading: `a_out1` for `A.OUT1`."""
    return register.lower().replace(".", "_")


@dataclass(kw_only=True, eq=False, repr=False)
class Field:
    """A run of bits. One with no name is its whole register."""

    name: str
    low_bit: int
    width_bits: int
    signed: bool = False
    encoding: str = "binary"
    when: Formula | None = None
    """Otherwise its bits mean something else."""
    names: Mapping[int, str] = field(default_factory=dict)
    valid: tuple[int, int] | None = None
    reserved: tuple[int, ...] = ()
    ids: tuple[int, ...] = ()
    scale: float = 1
    scale_by: str = ""
    """The setting that `scale` is multiplied by."""
    offset: float = 0
    formula: Formula | None = None
    unit: str = ""
    reading: str = ""
    """The name of the reading that it gives."""
    read_only: bool = False
    volatile: bool = False
    self_clearing: bool = False
    stores: bool = False
    resets: bool = False

    @cached_property
    def mask(self) -> int:
        return (1 << self.width_bits) - 1 << self.low_bit

    @cached_property
    def is_scaled(self) -> bool:
        return bool(self.formula or self.scale_by) or (self.scale, self.offset, self.unit) != (1, 0, "")

    @property
    def has_limits(self) -> bool:
        """Whether the datasheet rules out some of its codes."""
        return bool(self.valid or self.reserved or self.encoding == "bcd")

    def code(self, value: int) -> int | float | None:
        """Return its number in its register's `value`, by masks. A test holds this to the grammar."""
        bits = (value & self.mask) >> self.low_bit
        if self.encoding == "bcd":
            return from_bcd(bits)
        if self.encoding == "linear11":
            return from_linear11(bits)
        if self.encoding == "float":
            return from_float(bits)
        return _signed(bits, self.width_bits) if self.signed else bits

    def linear(self, code: float, settings: Mapping[str, Any]) -> float | None:
        """Return `code` in the field's unit, unless the board leaves out the setting that scales it."""
        factor = settings.get(self.scale_by) if self.scale_by else 1
        return None if factor is None else code * self.scale * factor + self.offset


class Derived(NamedTuple):
    """A reading that a formula gives."""

    name: str
    unit: str
    formula: Formula
    when: Formula | None
