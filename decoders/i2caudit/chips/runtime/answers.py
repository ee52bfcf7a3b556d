"""What a simulated chip sends: the bytes of a read, built by the grammar that parses them."""

from collections.abc import Callable
from functools import lru_cache

from i2caudit.chips.address_map import AddressMap
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.grammar import build_register
from i2caudit.chips.register import Register
from i2caudit.chips.runtime import frames
from i2caudit.chips.state import Phase

ValueOf = Callable[[str], int]
"""Takes a register's name, and gives the value that a read finds there now."""
_MOST_REMEMBERED = 4096

register_bytes = lru_cache(_MOST_REMEMBERED)(build_register)
_with_checksums = lru_cache(_MOST_REMEMBERED)(frames.guarded)


def block_bytes(value: int) -> bytes:
    """Return the count and the bytes of a block, which a simulated chip holds as one number."""
    return value.to_bytes(max((value.bit_length() + 7) // 8, 1))


def burst(chip: BaseChip, addresses: AddressMap, length: int, value_of: ValueOf) -> bytes:
    """Return the bytes from the pointer on. An address that has nothing to read gives zeros."""
    data = bytearray()
    for step in addresses.reading(chip.state.pointer or 0, length):
        whole = b"".join(
            bytes(each.size_bytes) if each.access == "write-only" else register_bytes(each, value_of(each.name))
            for each in (step.group.members if step.group else [step.register] if step.register else ())
        )
        data += whole[step.offset : step.offset + step.size].ljust(step.size, b"\0")
    return bytes(data)


def frame(chip: BaseChip, register: Register | None, value_of: ValueOf) -> bytes:
    """Return one value with its checksums."""
    if not register or register.access == "write-only" or chip.state.phase is Phase.STOPPED:
        return b""
    value, checksum = value_of(register.name), chip.spec.checksum
    data = block_bytes(value) if register.block else register_bytes(register, value)
    if checksum and register.checksum and checksum.covers == "transfer":
        return data + bytes([checksum.crc.of(chip.state.request + bytes([chip.address << 1 | 1]) + data)])
    return _with_checksums(checksum, register, data)
