"""Seccomp's user notification: the filter that a command runs under, and the calls that it passes on."""

import ctypes
import fcntl
import os
import platform
import struct
from contextlib import suppress
from typing import NamedTuple

_SHARED = {"openat2": 437, "faccessat2": 439}
_MACHINES = {
    "x86_64": (
        0xC000003E,
        {"seccomp": 317, "ioctl": 16, "read": 0, "write": 1, "openat": 257, "faccessat": 269, "newfstatat": 262}
        | {"statx": 332, "open": 2, "stat": 4, "lstat": 6, "access": 21},
    ),
    "aarch64": (
        0xC00000B7,
        {"seccomp": 277, "ioctl": 29, "read": 63, "write": 64, "openat": 56, "faccessat": 48, "newfstatat": 79}
        | {"statx": 291},
    ),
}
"""The kernel's code for each, and its numbers of the system calls."""
ARCHITECTURE, NUMBERS = _MACHINES.get(platform.machine(), (0, {}))
_NAMES = {number: name for name, number in (NUMBERS | _SHARED).items() if name != "seccomp"}

_LOAD, _AND, _IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x20, 0x54, 0x15, 0x35, 0x06
_ALLOW, _NOTIFY, _KILL = 0x7FFF0000, 0x7FC00000, 0x80000000
_NO_NEW_PRIVILEGES, _SET_FILTER, _NEW_LISTENER, _WAIT_KILLABLE = 38, 1, 8, 32
_RECEIVE, _SEND, _ADD_FD = 0xC0502100, 0xC0182101, 0x40182103
_NOTIFICATION, _RESPONSE, _NEW_FD = struct.Struct("QIIiIQ6Q"), struct.Struct("QqiI"), struct.Struct("QIIII")
_I2C_REQUESTS, _FIRST_OWN_FD = 0x0700, 3

libc = ctypes.CDLL(None, use_errno=True)


def syscall(number: int, *arguments: object) -> int:
    """Make a system call, or raise `OSError`."""
    result: int = libc.syscall(number, *(ctypes.c_long(each) if isinstance(each, int) else each for each in arguments))
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def prctl(option: int, value: int) -> None:
    """Set an attribute of this process."""
    libc.prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def _program() -> bytes:
    """Return the filter. It passes on the calls with a path, I2C's ioctls, and I/O on all but the standard streams."""

    def verdict(condition: int, value: int) -> list[tuple[int, int, int, int]]:
        return [(condition, 0, 1, value), (_RETURN, 0, 0, _NOTIFY), (_RETURN, 0, 0, _ALLOW)]

    on_fd = [(_LOAD, 0, 0, 16), *verdict(_IF_AT_LEAST, _FIRST_OWN_FD)]
    on_request = [(_LOAD, 0, 0, 24), (_AND, 0, 0, 0xFFFFFF00), *verdict(_IF_EQUAL, _I2C_REQUESTS)]
    # A program for another architecture would get past the filter, to a real bus.
    steps = [(_LOAD, 0, 0, 4), (_IF_EQUAL, 1, 0, ARCHITECTURE), (_RETURN, 0, 0, _KILL), (_LOAD, 0, 0, 0)]
    for number, name in _NAMES.items():
        body = {"read": on_fd, "write": on_fd, "ioctl": on_request}.get(name, [(_RETURN, 0, 0, _NOTIFY)])
        steps += [(_IF_EQUAL, 0, len(body), number), *body]
    return b"".join(struct.pack("HBBI", *step) for step in [*steps, (_RETURN, 0, 0, _ALLOW)])


def install() -> int:
    """Put this process and its children under the filter. Return the descriptor on which their calls arrive."""
    program = ctypes.create_string_buffer(_program(), len(_program()))
    header = struct.pack("HP", len(program) // 8, ctypes.addressof(program))
    prctl(_NO_NEW_PRIVILEGES, 1)
    with suppress(OSError):  # from Linux 5.19 on, a signal can be kept from repeating a transfer
        return syscall(NUMBERS["seccomp"], _SET_FILTER, _NEW_LISTENER | _WAIT_KILLABLE, header)
    return syscall(NUMBERS["seccomp"], _SET_FILTER, _NEW_LISTENER, header)


class Call(NamedTuple):
    """A system call that waits for us."""

    listener: int
    id: int
    thread: int
    number: int
    arguments: tuple[int, ...]

    @classmethod
    def receive(cls, listener: int) -> "Call":
        """Take the next one. Raise `OSError` if its thread has gone."""
        fcntl.ioctl(listener, _RECEIVE, buffer := bytearray(_NOTIFICATION.size))
        id, thread, _, number, _, _, *arguments = _NOTIFICATION.unpack(buffer)
        return cls(listener, id, thread, number, tuple(arguments))

    @property
    def name(self) -> str:
        return _NAMES[self.number]

    def finish(self, result: int | None, error: int = 0) -> None:
        """Give it a result or an error number. With neither, the kernel carries it out."""
        response = _RESPONSE.pack(self.id, result or 0, -error, result is None and not error)
        with suppress(OSError):  # its thread has gone
            fcntl.ioctl(self.listener, _SEND, bytearray(response))

    def give(self, fd: int, flags: int) -> int:
        """Copy a descriptor into its process, and return its number there."""
        request = bytearray(_NEW_FD.pack(self.id, 0, fd, 0, flags & os.O_CLOEXEC))
        return int(fcntl.ioctl(self.listener, _ADD_FD, request))

    def read(self, address: int, size: int, exact: bool = True) -> bytes:
        """Return bytes of its memory. Unless they must be `exact`, they stop at the end of a page."""
        buffer = ctypes.create_string_buffer(size if exact else min(size, 4096 - address % 4096))
        self._copy(libc.process_vm_readv, buffer, address)
        return buffer.raw

    def write(self, address: int, data: bytes) -> None:
        """Change its memory."""
        self._copy(libc.process_vm_writev, ctypes.create_string_buffer(data, len(data)), address)

    def _copy(self, function: "ctypes._NamedFuncPointer", buffer: "ctypes.Array[ctypes.c_char]", address: int) -> None:
        ours, theirs = (struct.pack("PN", at, len(buffer)) for at in (ctypes.addressof(buffer), address))
        if len(buffer) and function(self.thread, ours, _ONE, theirs, _ONE, _NONE) != len(buffer):
            raise OSError(14, "Bad address")

    def text(self, address: int) -> bytes:
        """Return a C string in its memory, such as a path."""
        first = self.read(address, 4096, exact=False)
        return (first if b"\0" in first else first + self.read(address + len(first), 4096, False)).partition(b"\0")[0]


_ONE, _NONE = ctypes.c_ulong(1), ctypes.c_ulong(0)
