"""Which timing limits apply to a message."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

from i2caudit.chips.machine import ChipModel
from i2caudit.model import MAXIMA, Measurement, Timebase
from i2caudit.units import format_frequency, format_time

TIMING_PARAMETERS = ("fSCL", "tLOW", "tHIGH", "tBUF", "tHD;STA", "tSU;STA", "tSU;STO", "tSU;DAT", "tHD;DAT", "tr", "tf")
_UM10204 = {  # revision 7, in ns; fSCL in kHz
    "standard": ("Standard-mode", (100, 4700, 4000, 4700, 4000, 4700, 4000, 250, 0, 1000, 300)),
    "fast": ("Fast-mode", (400, 1300, 600, 1300, 600, 600, 600, 100, 0, 300, 300)),
    "fast-plus": ("Fast-mode Plus", (1000, 500, 260, 500, 260, 260, 260, 50, 0, 120, 120)),
    "high-speed": ("High-speed mode", (3400, 160, 60, None, 160, 160, 160, 10, 0, None, None)),
    "high-speed code": ("High-speed mode's code", (400, *[None] * 10)),
}
_DATA_VALID_NS = {"standard": 3450, "fast": 900, "fast-plus": 450}
_NEAR_THE_TOP = 0.9
"""Of a mode's clock rate. A slower clock lengthens every low phase, which then need only meet the set-up time."""
MODES = ("standard", "fast", "fast-plus")
STANDARD = MODES[0]
CRYSTAL_TOLERANCE = 1.01
_STANDARD_BYTE_S = 8 / (100e3 * CRYSTAL_TOLERANCE)
_TOP_OF_FAST_MODE_HZ = 500e3
"""Controllers that are set to 400 kHz often run somewhat faster."""
_PHASES_IN_A_PERIOD = 4
"""At most, of the shortest low or high phase of a clock that jitters."""

Worst = Callable[[str], Measurement | None]
"""Gives the worst value of a parameter in some traffic."""


class Meaning(NamedTuple):
    """A parameter in words."""

    subject: str
    remedy: str


MEANINGS = {
    "fSCL": Meaning("The clock rate", "Slow the clock."),
    "tLOW": Meaning("The low time of SCL", "Slow the clock, or lengthen its low phase."),
    "tHIGH": Meaning("The high time of SCL", "Slow the clock, or use stronger pull-ups."),
    "tBUF": Meaning("The bus-free time before the START", "Wait longer after a STOP."),
    "tHD;STA": Meaning("The hold time of the START", "Wait longer before the first fall of SCL."),
    "tSU;STA": Meaning("The set-up time of the repeated START", "Keep SCL high for longer before SDA falls."),
    "tSU;STO": Meaning("The set-up time of the STOP", "Keep SCL high for longer before SDA rises."),
    "tSU;DAT": Meaning("The data set-up time", "Change SDA earlier in the low phase."),
    "tHD;DAT": Meaning("The data hold time", "Change SDA later after SCL falls."),
    "tVD;DAT": Meaning("The time until SDA is valid", "Change SDA sooner after SCL falls, or slow the clock."),
    "tr": Meaning("The rise time", "Use stronger pull-ups, or less bus capacitance."),
    "tf": Meaning("The fall time", "Lower the bus capacitance or the series resistance."),
}


def spell(parameter: str, value: float) -> str:
    """Return a value in seconds, or for `fSCL` in hertz, with its unit."""
    return format_frequency(value) if parameter == "fSCL" else format_time(value)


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

    @property
    def bound(self) -> str:
        """What the limit is, on the value as it is shown."""
        return "maximum" if self.is_maximum or self.parameter == "fSCL" else "minimum"

    def values(self, time_s: float) -> tuple[float, float]:
        """Return a measured time and the limit, in seconds or hertz."""
        return (8 / time_s, self.value * 1e3) if self.parameter == "fSCL" else (time_s, self.time_s)

    def spell(self, time_s: float) -> tuple[str, str]:
        """Return a measured time and the limit, in words."""
        measured, allowed = self.values(time_s)
        return spell(self.parameter, measured), spell(self.parameter, allowed)


def _bus_limits(mode: str, binding: bool) -> list[Limit]:
    title, values = _UM10204[mode]
    return [
        Limit(name, value, f"UM10204, {title}", f"{name} controller" if name == "tHD;DAT" else name, binding)
        for name, value in zip(TIMING_PARAMETERS, values, strict=True)
        if value is not None
    ]


@cache
def bus_limit(mode: str, parameter: str) -> Limit:
    """Return one limit of a mode that was guessed from the clock."""
    return next(limit for limit in _bus_limits(mode, binding=False) if limit.parameter == parameter)


def on_standard_bus(limit: Limit) -> Limit:
    """Return a limit on the rise or fall time as it is on a Standard-mode bus, whose edges every faster chip takes."""
    standard = bus_limit(STANDARD, limit.parameter)
    return limit._replace(value=standard.value, source=standard.source) if standard.value > limit.value else limit


def data_valid_limit(mode: str, byte_s: float, binding: bool) -> Limit | None:
    """Return a mode's limit on tVD;DAT, if it binds traffic whose fastest eight clocks take `byte_s`."""
    clock = bus_limit(mode, "fSCL")
    is_near = byte_s * _NEAR_THE_TOP <= clock.time_s
    return Limit("tVD;DAT", _DATA_VALID_NS[mode], clock.source, "tVD;DAT", binding) if is_near else None


def slowest_mode(worst: Worst, timebase: Timebase, sample_ticks: float) -> str:
    """Return the slowest mode that fits the fastest clock of some traffic, which has a whole byte."""
    byte, low, high = (found.ticks if (found := worst(name)) else 0 for name in ("fSCL", "tLOW", "tHIGH"))
    byte += max(byte / 8 - low - high, 0)  # one phase that is cut short makes no faster clock
    byte = min(byte, 8 * _PHASES_IN_A_PERIOD * (max(low, high) + sample_ticks))  # nor one stretch a slower one
    byte_s = timebase.duration_s(byte + sample_ticks)
    if byte_s >= _STANDARD_BYTE_S:
        return STANDARD
    return "fast" if byte_s >= 8 / _TOP_OF_FAST_MODE_HZ else "fast-plus"


def is_standard(worst: Worst, timebase: Timebase, sample_ticks: float) -> bool:
    """Whether the slowest mode that fits is Standard-mode. Most clocks are plainly too fast for that."""
    byte = worst("fSCL")
    assert byte
    if timebase.duration_s(2 * byte.ticks) < _STANDARD_BYTE_S:
        return False
    return slowest_mode(worst, timebase, sample_ticks) == STANDARD


def _chip_limits(part: str, timing_ns: Mapping[str, float], section: str) -> list[Limit]:
    source = f'{part} datasheet, "{section}"' if section else f"{part} datasheet"
    return [
        Limit(name, value, source, f"{name} controller" if name.endswith(";DAT") else name, binding=True, own=True)
        for name, value in timing_ns.items()
    ]


def limits_for(kind: type[ChipModel], speed: str, mode: str | None) -> list[Limit]:
    """Return the limits on a message to a chip of this `kind`, whose clock suggests `speed`, under `--mode`."""
    is_its_mode = speed == "high-speed" and kind.spec.high_speed
    own_ns = kind.spec.high_speed_ns if is_its_mode else kind.spec.timing_ns
    limits = _chip_limits(kind.spec.part, own_ns, kind.spec.timing_source)
    if binding_mode := speed if speed in ("high-speed", "high-speed code") else mode:
        return limits + _bus_limits(binding_mode, binding=True)
    return limits + [limit for limit in _bus_limits(speed, binding=False) if limit.parameter not in kind.spec.timing_ns]
