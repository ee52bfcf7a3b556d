"""Which timing limits apply to a message."""

from collections.abc import Mapping
from typing import NamedTuple

from i2caudit.chips.base import Chip
from i2caudit.model import MAXIMA

TIMING_PARAMETERS = ("fSCL", "tLOW", "tHIGH", "tBUF", "tHD;STA", "tSU;STA", "tSU;STO", "tSU;DAT", "tHD;DAT", "tr", "tf")
_UM10204 = {  # revision 7, in ns; fSCL in kHz
    "standard": ("Standard-mode", (100, 4700, 4000, 4700, 4000, 4700, 4000, 250, 0, 1000, 300)),
    "fast": ("Fast-mode", (400, 1300, 600, 1300, 600, 600, 600, 100, 0, 300, 300)),
    "fast-plus": ("Fast-mode Plus", (1000, 500, 260, 500, 260, 260, 260, 50, 0, 120, 120)),
    "high-speed": ("High-speed mode", (3400, 160, 60, None, 160, 160, 160, 10, 0, None, None)),
}
MODES = ("standard", "fast", "fast-plus")
CRYSTAL_TOLERANCE = 1.01


class Limit(NamedTuple):
    """One limit on one parameter."""

    parameter: str
    value: float
    """In ns; for `fSCL`, in kHz."""
    source: str
    measured: str
    """The name under which the bus stage measures it."""
    binding: bool
    """It comes from a chip or from `--mode`, and not from a guess at the mode."""
    own: bool = False
    """It is a chip's."""

    @property
    def is_maximum(self) -> bool:
        """Whether the measured time must stay below it."""
        return self.parameter in MAXIMA

    @property
    def time_s(self) -> float:
        """The limit on the measured time. For `fSCL`, that is of eight clocks."""
        return 8 / (self.value * 1e3 * CRYSTAL_TOLERANCE) if self.parameter == "fSCL" else self.value * 1e-9


def _bus_limits(mode: str, binding: bool) -> list[Limit]:
    title, values = _UM10204[mode]
    return [
        Limit(name, value, f"UM10204, {title}", f"{name} controller" if name == "tHD;DAT" else name, binding)
        for name, value in zip(TIMING_PARAMETERS, values, strict=True)
        if value is not None
    ]


def _chip_limits(part: str, timing_ns: Mapping[str, float], section: str) -> list[Limit]:
    source = f'{part} datasheet, "{section}"' if section else f"{part} datasheet"
    return [
        Limit(name, value, source, f"{name} controller" if name.endswith(";DAT") else name, binding=True, own=True)
        for name, value in timing_ns.items()
    ]


def limits_for(kind: type[Chip], speed: str, mode: str | None) -> list[Limit]:
    """Return the limits on a message to a chip of this `kind`, whose clock suggests `speed`, under `--mode`."""
    limits = _chip_limits(kind.part, kind.timing_ns, kind.timing_source)
    if speed == "high-speed" or mode:
        return limits + _bus_limits(mode if mode and speed != "high-speed" else speed, binding=True)
    return limits + [limit for limit in _bus_limits(speed, binding=False) if limit.parameter not in kind.timing_ns]
