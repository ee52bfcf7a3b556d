"""The 8-bit CRCs of sensors, and SMBus's PEC."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

SMBUS_POLYNOMIAL = 0x07
XOR_POLYNOMIAL = 0x01
"""With it, a CRC is the XOR of the bytes."""
_COMMON_POLYNOMIALS = (0x31, SMBUS_POLYNOMIAL)


@cache
def _table(polynomial: int) -> bytes:
    def shifted(crc: int) -> int:
        for _ in range(8):
            crc = (crc << 1 ^ (polynomial if crc & 0x80 else 0)) & 0xFF
        return crc

    return bytes(map(shifted, range(256)))


class Crc(NamedTuple):
    """A CRC-8, highest bit first."""

    polynomial: int = SMBUS_POLYNOMIAL
    initial: int = 0

    def of(self, data: bytes) -> int:
        """Return the CRC of `data`."""
        table, crc = _table(self.polynomial), self.initial
        for byte in data:
            crc = table[crc ^ byte]
        return crc

    def mistake(
        self, sent: int, data: bytes, written: bytes = b"", read_address: bytes = b"", head: str = "command"
    ) -> str:
        """Return the known mistake that gives `sent`, if one does.

        A PEC also covers the bytes before its `data`: the address, and what the protocol calls `head`.
        """
        return next((words for words, crc in self._mistakes(data, written, read_address, head) if crc == sent), "")

    def _mistakes(self, data: bytes, written: bytes, read_address: bytes, head: str) -> Iterator[tuple[str, int]]:
        covered = written + read_address + data
        if written:
            yield "leaves out the address byte", self.of(written[1:] + data)
            yield f"leaves out the address and the {head}", self.of(data)
            yield f"leaves out the {head}", self.of(written[:1] + data)
            yield "takes the 7-bit address, unshifted", self.of(bytes([written[0] >> 1]) + covered[1:])
        if read_address:
            yield "leaves out the second address byte", self.of(written + data)
            yield "covers only the read", self.of(read_address + data)
        yield f"starts from 0x{self.initial ^ 0xFF:02X}", Crc(self.polynomial, self.initial ^ 0xFF).of(covered)
        yield "takes the data bytes in the other order", self.of(written + read_address + data[::-1])
        for polynomial in _COMMON_POLYNOMIALS:
            yield f"uses the polynomial 0x{polynomial:02X}", Crc(polynomial, self.initial).of(covered)
