"""Virtual time: `sleep` and the clocks of `time` follow the bus, wherever a program keeps them."""

import asyncio
import gc
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from types import CellType, FunctionType
from typing import Any

from i2caudit.script.syntax import NS_PER_S
from i2caudit.simulator.bus import Bus

_CLOCKS = ("time", "monotonic", "perf_counter", "clock_gettime")
_KEEP_REAL_TIME = {*sys.stdlib_module_names, "_pytest", "pluggy", "xdist", "execnet", "hypothesis", "pytest_timeout"}
_READS_OF_A_SPIN, _SPIN_NS = 100, 10_000
"""A program that reads a clock so often, while no time passes, is waiting for it."""


class _Block:
    """One `with` block."""

    def __init__(self, bus: Bus) -> None:
        self.bus, self.reads, self.read_at = bus, 0, bus.now
        self.older_threads = {each.ident for each in threading.enumerate()} - {threading.get_ident()}
        self.origins: dict[object, int] = {}
        """By clock: its real value in nanoseconds at the bus's time 0."""
        self.began = _REAL["monotonic_ns"]() - bus.now

    def read(self, name: str, *which: int) -> int:
        self.reads = self.reads + 1 if self.bus.now == self.read_at else 0
        self.bus.now = self.read_at = self.bus.now + (_SPIN_NS if self.reads > _READS_OF_A_SPIN else 0)
        if (name, which) not in self.origins:
            self.origins[name, which] = _REAL[f"{name}_ns"](*which) - (_REAL["monotonic_ns"]() - self.began)
        return self.origins[name, which] + self.bus.now


class _Real:
    """Holds the real functions in a list, where `_Swap` does not look."""

    def __init__(self, names: list[str]) -> None:
        self.names, self.functions = names, [getattr(time, name) for name in names]

    def __getitem__(self, name: str) -> Any:
        return self.functions[self.names.index(name)]


_NAMES = ["sleep", "gmtime", "localtime", *_CLOCKS, *(f"{name}_ns" for name in _CLOCKS)]
_REAL = _Real([name for name in _NAMES if hasattr(time, name)])
_blocks: list[_Block] = []


def _block_of_caller() -> _Block | None:
    """Return the block whose time the caller has. The standard library, pytest and older threads keep the real one."""
    if not _blocks or threading.get_ident() in _blocks[-1].older_threads:
        return None
    return None if sys._getframe(2).f_globals.get("__name__", "").partition(".")[0] in _KEEP_REAL_TIME else _blocks[-1]


class _Virtual:
    """Stands in for one function of `time`. Like that, it does not become a method in a class."""

    __slots__ = ("__name__",)

    def __init__(self, name: str) -> None:
        self.__name__ = name

    def __call__(self, *arguments: Any) -> Any:
        name, block = self.__name__, _block_of_caller()
        if not block:
            return _REAL[name](*arguments)
        if name == "sleep":
            for each in _blocks:
                each.bus.wait(*arguments)
            return _REAL[name](0) if threading.active_count() > 1 + len(block.older_threads) else None
        if name in ("gmtime", "localtime"):
            return _REAL[name](*arguments or [block.read("time") / NS_PER_S])
        return block.read(name[:-3], *arguments) if name.endswith("_ns") else block.read(name, *arguments) / NS_PER_S


def _sleep_of_tasks(real: list[Any]) -> Any:
    async def virtual(block: _Block, delay: float, result: Any) -> Any:
        until = block.bus.now + round(delay * NS_PER_S)
        await real[0](0)
        block.bus.now = max(block.bus.now, until)
        return result

    def sleep(delay: float, result: Any = None) -> Any:
        return virtual(block, delay, result) if (block := _block_of_caller()) else real[0](delay, result)

    return sleep


class _Swap:
    """Replaces functions in modules, classes, objects, closures, partials and default arguments."""

    def __init__(self, old: list[Any], new: list[Any], places: dict[int, Any]) -> None:
        self._old, self._new, self._places, self._left = old, new, places, 0

    def __call__(self) -> None:
        """Searching the heap is slow, so the places are remembered until a function has references that are new."""
        self._replace()
        if sum(map(sys.getrefcount, self._old)) != self._left:
            was_frozen = gc.get_freeze_count()
            gc.unfreeze()
            found = [each for each in gc.get_referrers(*self._old) if not isinstance(each, list)]
            held = [each for each in found if isinstance(each, dict | tuple)]
            owners = [each for each in gc.get_referrers(*held) if isinstance(each, type | FunctionType)]
            self._places.update((id(each), each) for each in (*owners, *found) if not isinstance(each, tuple))
            del found, held
            if was_frozen:
                gc.freeze()
            self._replace()
            self._left = sum(map(sys.getrefcount, self._old))

    def _replace(self) -> None:
        new = dict(zip(map(id, self._old), range(len(self._old)), strict=True))

        def swapped(value: Any) -> Any:
            return self._new[new[id(value)]] if id(value) in new else value

        for place in self._places.values():
            with suppress(TypeError, AttributeError, ValueError):  # it can't be changed, or is an empty cell
                if isinstance(place, CellType):
                    place.cell_contents = swapped(place.cell_contents)
                elif isinstance(place, partial):
                    place.__setstate__((swapped(place.func), place.args, place.keywords, vars(place)))  # type: ignore[attr-defined]
                elif isinstance(place, FunctionType):
                    place.__defaults__ = place.__defaults__ and tuple(map(swapped, place.__defaults__))
                else:
                    table = place if isinstance(place, dict) else vars(place)
                    put = partial(setattr, place) if isinstance(place, type) else table.__setitem__
                    for key in [key for key, value in list(table.items()) if id(value) in new]:
                        put(key, swapped(table[key]))


_PLACES: dict[int, Any] = {}
_ORIGINALS = [*_REAL.functions, asyncio.sleep]
_STAND_INS = [*map(_Virtual, _REAL.names), _sleep_of_tasks([asyncio.sleep])]
_install, _restore = _Swap(_ORIGINALS, _STAND_INS, _PLACES), _Swap(_STAND_INS, _ORIGINALS, _PLACES)


@contextmanager
def virtual_time(bus: Bus) -> Iterator[None]:
    """Have time be the bus's inside the block."""
    if not _blocks:
        _install()
    _blocks.append(block := _Block(bus))
    try:
        yield
    finally:
        _blocks.remove(block)
        if not _blocks:
            _restore()
