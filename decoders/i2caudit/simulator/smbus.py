"""SMBus calls as I2C messages, in the way of Linux, and the stand-in for `smbus2.SMBus`."""

import ctypes
import errno
import os
from collections.abc import Iterable
from typing import Any, Self

from i2caudit.chips.checksum import Crc
from i2caudit.simulator.bus import COUNTED, LONGEST_BLOCK, Bus, Request

__tracebackhide__ = True  # pytest shows the driver's frames only
FUNCTIONS = 0x0FFF8009
"""Plain I2C, PEC and every SMBus call."""
MOST_MESSAGES, LONGEST_MESSAGE = 42, 8192
_READS, _TEN_BITS, _COUNTED, _NO_START = 0x0001, 0x0010, 0x0400, 0x4000


def error(number: int) -> OSError:
    """Return the exception for an error number."""
    return OSError(number, os.strerror(number))


def call(bus: Bus, address: int, written: bytes | None, length: int | None = None, pec: bool = False) -> bytes:
    """Write, and then read `length` bytes. Return those; with `COUNTED`, the block with its count."""
    head = b"" if written is None else bytes([address << 1 & 0xFF]) + written
    if length is None:
        bus.transfer((address, head[1:] + (bytes([Crc().of(head)]) if pec else b"")))
        return b""
    read: Request = address, length - pec if length == COUNTED else length + pec
    data = (bus.transfer(read) if written is None else bus.transfer((address, written), read))[-1]
    if length == COUNTED and not 0 < data[0] <= LONGEST_BLOCK:
        raise error(errno.EPROTO)
    if pec and Crc().of(head + bytes([address << 1 | 1]) + data):
        raise error(errno.EBADMSG)
    return data[:-1] if pec else data


def combined(bus: Bus, messages: Iterable[tuple[int, int, bytes]]) -> list[bytes | None]:
    """Do `I2C_RDWR`. Each message is an address, flags and a buffer. Return what each read gives."""
    requests: list[Request] = []
    for address, flags, buffer in messages:
        if len(buffer) > LONGEST_MESSAGE:
            raise error(errno.EINVAL)
        if flags & (_TEN_BITS | _NO_START):
            raise error(errno.EOPNOTSUPP)
        if flags & _COUNTED and not (flags & _READS and buffer and 0 < buffer[0] <= len(buffer) - LONGEST_BLOCK):
            raise error(errno.EINVAL)
        requests.append((address, -buffer[0] if flags & _COUNTED else len(buffer) if flags & _READS else buffer))
    if len(requests) > MOST_MESSAGES:
        raise error(errno.EINVAL)
    replies = list(zip((content for _, content in requests), bus.transfer(*requests), strict=True))
    if any(isinstance(asked, int) and asked < 0 and not 0 < data[0] <= LONGEST_BLOCK for asked, data in replies):
        raise error(errno.EPROTO)
    return [data if isinstance(asked, int) else None for asked, data in replies]


def _block(data: Iterable[int]) -> bytes:
    block = bytes(each & 0xFF for each in data)
    if len(block) > LONGEST_BLOCK:
        raise ValueError(f"Data length cannot exceed {LONGEST_BLOCK} bytes")
    return block


class SMBus:
    """The methods and arguments are those of smbus2."""

    funcs, fd, pec = FUNCTIONS, None, 0

    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def open(self, bus: object) -> None:
        pass

    def close(self) -> None:
        pass

    def enable_pec(self, enable: bool = True) -> None:
        self.pec = int(enable)

    def _call(self, address: int, written: Iterable[int] | None, length: int | None = None) -> bytes:
        return call(
            self._bus, address, None if written is None else bytes(n & 0xFF for n in written), length, bool(self.pec)
        )

    def write_quick(self, i2c_addr: int, force: object = None) -> None:
        call(self._bus, i2c_addr, b"")

    def read_byte(self, i2c_addr: int, force: object = None) -> int:
        return self._call(i2c_addr, None, 1)[0]

    def write_byte(self, i2c_addr: int, value: int, force: object = None) -> None:
        self._call(i2c_addr, [value])

    def read_byte_data(self, i2c_addr: int, register: int, force: object = None) -> int:
        return self._call(i2c_addr, [register], 1)[0]

    def write_byte_data(self, i2c_addr: int, register: int, value: int, force: object = None) -> None:
        self._call(i2c_addr, [register, value])

    def read_word_data(self, i2c_addr: int, register: int, force: object = None) -> int:
        return int.from_bytes(self._call(i2c_addr, [register], 2), "little")

    def write_word_data(self, i2c_addr: int, register: int, value: int, force: object = None) -> None:
        self._call(i2c_addr, [register, value, value >> 8])

    def process_call(self, i2c_addr: int, register: int, value: int, force: object = None) -> int:
        return int.from_bytes(self._call(i2c_addr, [register, value, value >> 8], 2), "little")

    def read_block_data(self, i2c_addr: int, register: int, force: object = None) -> list[int]:
        return list(self._call(i2c_addr, [register], COUNTED)[1:])

    def write_block_data(self, i2c_addr: int, register: int, data: list[int], force: object = None) -> None:
        self._call(i2c_addr, [register, len(data), *_block(data)])

    def block_process_call(self, i2c_addr: int, register: int, data: list[int], force: object = None) -> list[int]:
        return list(self._call(i2c_addr, [register, len(data), *_block(data)], COUNTED)[1:])

    def read_i2c_block_data(self, i2c_addr: int, register: int, length: int = 32, force: object = None) -> list[int]:
        if not 0 <= length <= LONGEST_BLOCK:
            raise ValueError(f"Desired block length over {LONGEST_BLOCK} bytes")
        return list(call(self._bus, i2c_addr, bytes([register & 0xFF]), length))

    def write_i2c_block_data(self, i2c_addr: int, register: int, data: list[int], force: object = None) -> None:
        call(self._bus, i2c_addr, bytes([register & 0xFF]) + _block(data))

    def i2c_rdwr(self, *i2c_msgs: Any) -> None:
        replies = combined(
            self._bus, ((each.addr, each.flags, ctypes.string_at(each.buf, each.len)) for each in i2c_msgs)
        )
        for message, data in zip(i2c_msgs, replies, strict=True):
            if data:
                ctypes.memmove(message.buf, data, len(data))
