"""The stand-ins for CircuitPython's `busio.I2C` and MicroPython's `machine.I2C`."""

from collections.abc import Iterable
from typing import Any, Self

from i2caudit.simulator.bus import Bus

__tracebackhide__ = True  # pytest shows the driver's frames only
_SCANNED = range(0x08, 0x78)


def copy_into(buffer: Any, data: bytes, start: int = 0) -> None:
    """Put bytes in a driver's buffer, from its item `start` on."""
    view = memoryview(buffer) if not isinstance(buffer, list) else None
    if view is None:
        buffer[start : start + len(data)] = data
    else:
        view.cast("B")[start * view.itemsize : start * view.itemsize + len(data)] = data


def _bytes(buffer: Any, start: int = 0, end: int | None = None) -> bytes:
    return bytes((buffer.encode() if isinstance(buffer, str) else buffer)[start:end])


class _Controller:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    def init(self, *arguments: object, **settings: object) -> None:
        pass

    def deinit(self) -> None:
        pass

    def probe(self, address: int) -> bool:
        return self._bus.exchange([(address, b"")])[0].answered

    def scan(self) -> list[int]:
        return list(filter(self.probe, _SCANNED))


class BusioI2C(_Controller):
    """The methods and arguments are those of `busio.I2C`."""

    _is_locked = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def try_lock(self) -> bool:
        with self._bus.lock:
            was_locked, self._is_locked = self._is_locked, True
        return not was_locked

    def unlock(self) -> None:
        self._is_locked = False

    def writeto(self, address: int, buffer: Any, *, start: int = 0, end: int | None = None, stop: bool = True) -> None:
        self._bus.transfer((address, _bytes(buffer, start, end)), stop=stop)

    def readfrom_into(self, address: int, buffer: Any, *, start: int = 0, end: int | None = None) -> None:
        copy_into(buffer, self._bus.transfer((address, len(_bytes(buffer, start, end))))[0], start)

    def writeto_then_readfrom(
        self,
        address: int,
        buffer_out: Any,
        buffer_in: Any,
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
        stop: bool = False,
    ) -> None:
        self._bus.transfer((address, _bytes(buffer_out, out_start, out_end)), stop=stop)
        self.readfrom_into(address, buffer_in, start=in_start, end=in_end)


class MachineI2C(_Controller):
    """The methods and arguments are those of `machine.I2C`."""

    def readfrom(self, addr: int, nbytes: int, stop: bool = True) -> bytes:
        return self._bus.transfer((addr, max(nbytes, 0)), stop=stop)[0]

    def readfrom_into(self, addr: int, buf: Any, stop: bool = True) -> None:
        copy_into(buf, self.readfrom(addr, len(_bytes(buf)), stop))

    def writeto(self, addr: int, buf: Any, stop: bool = True) -> int:
        return len(self._bus.transfer((addr, _bytes(buf)), stop=stop)[0])

    def writevto(self, addr: int, vector: Iterable[Any], stop: bool = True) -> int:
        return self.writeto(addr, b"".join(map(_bytes, vector)), stop)

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int, *, addrsize: int = 8) -> bytes:
        self.writeto(addr, (memaddr % (1 << addrsize)).to_bytes(addrsize // 8), stop=False)
        return self.readfrom(addr, nbytes)

    def readfrom_mem_into(self, addr: int, memaddr: int, buf: Any, *, addrsize: int = 8) -> None:
        copy_into(buf, self.readfrom_mem(addr, memaddr, len(_bytes(buf)), addrsize=addrsize))

    def writeto_mem(self, addr: int, memaddr: int, buf: Any, *, addrsize: int = 8) -> None:
        self.writevto(addr, [(memaddr % (1 << addrsize)).to_bytes(addrsize // 8), buf])
