"""What the kernel's i2c-dev does with an open device: `read`, `write` and its ioctls."""

import errno
import struct

from i2caudit.simulator import smbus
from i2caudit.simulator.bus import COUNTED, LONGEST_BLOCK, Bus
from i2caudit.simulator.linux.seccomp import Call
from i2caudit.simulator.smbus import LONGEST_MESSAGE, MOST_MESSAGES, error

_RETRIES, _TIMEOUT, _SLAVE, _TEN_BITS, _FUNCS, _SLAVE_FORCE, _RDWR, _PEC = range(0x0701, 0x0709)
_SMBUS = 0x0720
_QUICK, _BYTE, _BYTE_DATA, _WORD, _PROCESS, _BLOCK, _OLD_I2C_BLOCK, _BLOCK_PROCESS, _I2C_BLOCK = range(9)
_MESSAGES, _MESSAGE, _SMBUS_CALL = struct.Struct("PI"), struct.Struct("HHHP"), struct.Struct("BBIP")


class Device:
    """One opening of the device."""

    def __init__(self, bus: Bus, can_read: bool, can_write: bool) -> None:
        self._bus, self._allowed = bus, {"read": can_read, "write": can_write, "ioctl": True}
        self._address, self._pec, self._ten_bits = 0, False, False

    def serve(self, call: Call) -> int:
        """Return the result of a call, or raise `OSError`."""
        _, first, second, *_ = call.arguments
        if not self._allowed[call.name]:
            raise error(errno.EBADF)
        if call.name == "ioctl":
            return self._ioctl(call, first & 0xFFFFFFFF, second)
        length = min(second, LONGEST_MESSAGE)
        if call.name == "write":
            self._bus.transfer((self._target, call.read(first, length)))
        else:
            call.write(first, self._bus.transfer((self._target, length))[0])
        return length

    @property
    def _target(self) -> int:
        if self._ten_bits:
            raise error(errno.EOPNOTSUPP)
        return self._address

    def _ioctl(self, call: Call, request: int, argument: int) -> int:
        if request == _RDWR:
            return self._combined(call, *_MESSAGES.unpack(call.read(argument, _MESSAGES.size)))
        if request == _SMBUS:
            self._smbus(call, *_SMBUS_CALL.unpack(call.read(argument, _SMBUS_CALL.size)))
        elif request in (_SLAVE, _SLAVE_FORCE):
            if argument > (0x3FF if self._ten_bits else 0x7F):
                raise error(errno.EINVAL)
            self._address = argument
        elif request == _FUNCS:
            call.write(argument, struct.pack("L", smbus.FUNCTIONS))
        elif request == _PEC:
            self._pec = bool(argument)
        elif request == _TEN_BITS:
            self._ten_bits = bool(argument)
        elif request not in (_RETRIES, _TIMEOUT):
            raise error(errno.ENOTTY)
        return 0

    def _combined(self, call: Call, place: int, count: int) -> int:
        if not place or not 0 < count <= MOST_MESSAGES:
            raise error(errno.EINVAL)
        messages = list(_MESSAGE.iter_unpack(call.read(place, count * _MESSAGE.size)))
        if any(length > LONGEST_MESSAGE for _, _, length, _ in messages):
            raise error(errno.EINVAL)
        buffers = [(address, flags, call.read(at, length)) for address, flags, length, at in messages]
        for (*_, at), data in zip(messages, smbus.combined(self._bus, buffers), strict=True):
            call.write(at, data or b"")
        return count

    def _smbus(self, call: Call, reading: int, command: int, kind: int, place: int) -> None:
        has_data = kind != _QUICK and (kind != _BYTE or reading)
        if kind > _I2C_BLOCK or reading > 1 or (has_data and not place):
            raise error(errno.EINVAL)
        size = {_QUICK: 0, _BYTE: reading, _BYTE_DATA: 1, _WORD: 2, _PROCESS: 2}.get(kind, LONGEST_BLOCK + 2)
        data, head, address = call.read(place, size), b"" if kind == _QUICK else bytes([command]), self._target
        is_plain, is_counted = kind in (_OLD_I2C_BLOCK, _I2C_BLOCK), kind in (_BLOCK, _BLOCK_PROCESS)
        sends, gets = (True, True) if kind in (_PROCESS, _BLOCK_PROCESS) else (not reading, reading)
        if is_plain or (is_counted and sends):
            size = LONGEST_BLOCK if kind == _OLD_I2C_BLOCK and reading else data[0]
            if size > LONGEST_BLOCK:
                raise error(errno.EINVAL)
            data = data[is_plain : 1 + size]
        written = None if kind in (_QUICK, _BYTE) and reading else head + data if sends else head
        length = None if not gets else COUNTED if is_counted else size
        reply = smbus.call(self._bus, address, written, length, self._pec and kind != _QUICK and not is_plain)
        call.write(place, bytes([size]) + reply if is_plain and reading else reply)
