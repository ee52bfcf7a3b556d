"""Decode I2C captures into chip events, and check them against the datasheet.

The names here load on first use, so importing the package costs nothing and needs no NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from i2caudit.version import __version__

if TYPE_CHECKING:
    from i2caudit.api import Audit, audit, decode, states
    from i2caudit.errors import InputError
    from i2caudit.model import Event, Finding
    from i2caudit.regression import baseline, diff
    from i2caudit.run.options import Options
    from i2caudit.simulator.simulation import simulate

__all__ = [
    "Audit",
    "Event",
    "Finding",
    "InputError",
    "Options",
    "__version__",
    "audit",
    "baseline",
    "decode",
    "diff",
    "simulate",
    "states",
]

_HOMES = {
    **dict.fromkeys(("Audit", "audit", "decode", "states"), "api"),
    **dict.fromkeys(("Event", "Finding"), "model"),
    **dict.fromkeys(("baseline", "diff"), "regression"),
    "InputError": "errors",
    "simulate": "simulator.simulation",
    "Options": "run.options",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
