"""Serves a command's system calls: gives it the device, hides every real one, and keeps its time."""

import ctypes
import errno
import fcntl
import os
import re
import time
from contextlib import suppress
from pathlib import Path

from i2caudit.simulator.bus import Bus
from i2caudit.simulator.linux.device import Device
from i2caudit.simulator.linux.seccomp import Call, syscall
from i2caudit.simulator.smbus import error

_DEVICE = re.compile(rb"/dev/i2c[-/]\d+")
_HERE = -100 & 0xFFFFFFFF
_PATH_FIRST = ("open", "stat", "lstat", "access")
_STATUS_AT = {"stat": 1, "lstat": 1, "newfstatat": 2, "statx": 4}
"""Which argument points at the status of the file."""
_STATUS_BYTES = {"statx": 256}
_SHORTEST_STATUS = 128
_NO_WRITES = fcntl.F_SEAL_WRITE | fcntl.F_SEAL_GROW


def _queued_ns(thread: object) -> int:
    """Return how long a thread has waited for a processor so far."""
    try:
        fd = os.open(f"/proc/{thread}/schedstat", os.O_RDONLY)
    except OSError:
        return 0
    try:
        return int(os.read(fd, 100).split()[1])
    except (OSError, IndexError):
        return 0
    finally:
        os.close(fd)


class Server:
    """Between two transfers, the bus's time goes on by what the program has spent, running or asleep."""

    def __init__(self, bus: Bus, number: int) -> None:
        self._bus, self._path = bus, f"/dev/i2c-{number}".encode()
        self._devices: dict[tuple[int, int], Device] = {}
        """By the empty file that stands for each in the program."""
        self._since, self._sender, self._own_queued = time.monotonic_ns(), 0, 0
        self._queued: dict[int, int] = {}
        """By thread: how long it had waited for a processor at its latest call since the last transfer."""

    def before_waiting(self) -> None:
        """Note that nothing is left to do."""
        self._own_queued = _queued_ns("thread-self")

    def serve(self, call: Call) -> None:
        """Finish one call. Neither that nor a wait for a processor is the program's time."""
        came = time.monotonic_ns() - (_queued_ns("thread-self") - self._own_queued)
        result, number, device, queued = None, 0, None, _queued_ns(call.thread)
        # While another thread sleeps after its transfer, time does pass for that one.
        if is_alone := call.thread == self._sender or not Path(f"/proc/{self._sender}").exists():
            self._since += queued - self._queued.get(call.thread, queued)
        self._queued[call.thread] = queued
        try:
            if call.name not in ("read", "write", "ioctl"):
                result = self._by_path(call)
            elif device := self._device(call):
                self.catch_up(came)
                result = device.serve(call)
            elif call.name == "ioctl":
                raise error(errno.ENOTTY)
        except OSError as refusal:
            number = refusal.errno or errno.EIO
        if device:
            self._since, self._sender, self._queued = time.monotonic_ns(), call.thread, {call.thread: queued}
        elif is_alone:
            self._since += time.monotonic_ns() - came
        call.finish(result, number)

    def catch_up(self, now: int) -> None:
        """Let the program's time up to `now` pass on the bus."""
        self._bus.now += max(now - self._since, 0)

    def _device(self, call: Call) -> Device | None:
        try:
            status = os.stat(f"/proc/{call.thread}/fd/{call.arguments[0] & 0xFFFFFFFF}")  # noqa: PTH116 (it is slower)
        except OSError:
            return None
        return self._devices.get((status.st_dev, status.st_ino))

    def _by_path(self, call: Call) -> int | None:
        at = int(call.name not in _PATH_FIRST)
        try:
            path = call.text(call.arguments[at])
        except OSError:
            return None
        if b"i2c" in path and not path.startswith(b"/"):
            folder = call.arguments[0] & 0xFFFFFFFF if at else _HERE
            with suppress(OSError):
                path = (
                    bytes(Path(f"/proc/{call.thread}", "cwd" if folder == _HERE else f"fd/{folder}").readlink())
                    + b"/"
                    + path
                )
        if b"i2c" not in path or not _DEVICE.fullmatch(path := os.path.normpath(b"/" + path.lstrip(b"/"))):
            return None
        if path != self._path:
            raise error(errno.ENOENT)
        flags = call.arguments[at + 1]
        if call.name.startswith("open"):
            return self._open(call, int.from_bytes(call.read(flags, 4), "little") if call.name == "openat2" else flags)
        return self._status(call, at)

    def _open(self, call: Call, flags: int) -> int:
        fd, mode = os.memfd_create(self._path.decode(), os.MFD_ALLOW_SEALING | os.MFD_CLOEXEC), flags & os.O_ACCMODE
        try:
            fcntl.fcntl(fd, fcntl.F_ADD_SEALS, _NO_WRITES)  # so that a call which is not served fails
            status = os.fstat(fd)
            self._devices[status.st_dev, status.st_ino] = Device(self._bus, mode != os.O_WRONLY, mode != os.O_RDONLY)
            return call.give(fd, flags)
        finally:
            os.close(fd)

    def _status(self, call: Call, at: int) -> int:
        """Answer `stat` or `access` as for /dev/null, which is also a character device that all may use."""
        arguments: list[object] = [*call.arguments[:at], b"/dev/null", *call.arguments[at + 1 :]]
        status = ctypes.create_string_buffer(_STATUS_BYTES.get(call.name, _SHORTEST_STATUS + 16))
        if place := _STATUS_AT.get(call.name):
            arguments[place] = status
        result = syscall(call.number, *arguments)
        if place:
            call.write(call.arguments[place], status.raw[: _STATUS_BYTES.get(call.name, _SHORTEST_STATUS)])
        return result
