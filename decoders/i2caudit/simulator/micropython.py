"""The modules and functions that MicroPython's drivers import and Python lacks."""

import builtins
import struct
import sys
import time
from contextlib import ExitStack
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

from i2caudit.simulator.microcontrollers import MachineI2C, copy_into


def _pack(layout: str, *values: Any) -> bytes:
    """Pack as MicroPython does, which cuts an integer to its field."""
    unsigned = layout.translate(str.maketrans("bhilq", "BHILQ"))
    masks = struct.unpack(unsigned, b"\xff" * struct.calcsize(layout))
    cut = (value & mask if isinstance(mask, int) else value for value, mask in zip(values, masks, strict=True))
    return struct.pack(unsigned, *cut)


def _pack_into(layout: str, buffer: Any, offset: int, *values: Any) -> None:
    copy_into(buffer, _pack(layout, *values), offset)


def add_micropython(stack: ExitStack) -> None:
    """Until `stack` closes, supply them."""
    functions: dict[str, Any] = {
        "sleep_ms": lambda ms: time.sleep(max(ms, 0) / 1e3),
        "sleep_us": lambda us: time.sleep(max(us, 0) / 1e6),
        "ticks_ms": lambda: time.monotonic_ns() // 10**6,
        "ticks_us": lambda: time.monotonic_ns() // 10**3,
        "ticks_add": lambda ticks, delta: ticks + delta,
        "ticks_diff": lambda later, earlier: later - earlier,
    }
    stack.enter_context(patch.multiple(time, create=True, **functions))
    stack.enter_context(patch.object(builtins, "const", lambda value: value, create=True))
    lenient = {"pack": _pack, "pack_into": _pack_into, "unpack": struct.unpack_from}
    modules: dict[str, Any] = {
        "utime": time,
        "ustruct": SimpleNamespace(**vars(struct) | lenient),
        "micropython": SimpleNamespace(const=lambda value: value, native=lambda function: function),
        "machine": SimpleNamespace(I2C=MachineI2C, SoftI2C=MachineI2C, Pin=object),
    }
    for name, module in modules.items():
        if name not in sys.modules and not find_spec(name):
            sys.modules[name] = module
            stack.callback(sys.modules.pop, name, None)
