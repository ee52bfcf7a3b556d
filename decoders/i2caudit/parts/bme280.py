"""BME280 and BMP280: the compensation of their results, and their writes. bme280.toml has the registers."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from i2caudit.chips.access import Access
from i2caudit.chips.runtime.meaning import quantity
from i2caudit.model import Event
from i2caudit.parts._paired_writes import PairedWrites

Trim = Mapping[str, int]
"""The calibration data, by field."""


def fine_temperature(adc: int, dig: Trim) -> float:
    """Return `t_fine`, the temperature in 5120ths of a degree. The three formulas are those of 8.1."""
    rise = adc / 2**14 - dig["t1"] / 2**10
    return rise * dig["t2"] + (rise / 8) ** 2 * dig["t3"]


def pressure_pa(adc: int, fine: float, dig: Trim) -> float | None:
    """Return the pressure, unless the calibration data are void."""
    warmth = fine / 2 - 64_000
    offset = warmth**2 * dig["p6"] / 2**29 + warmth * dig["p5"] / 2**13 + dig["p4"] * 16
    gain = dig["p1"] * (1 + warmth**2 * dig["p3"] / 2**53 + warmth * dig["p2"] / 2**34)
    if not gain:
        return None
    linear = (2**20 - adc - offset) * 6250 / gain
    return linear + (linear**2 * dig["p9"] / 2**31 + linear * dig["p8"] / 2**15 + dig["p7"]) / 16


def humidity_percent(adc: int, fine: float, dig: Trim) -> float:
    """Return the relative humidity."""
    h4, h5 = dig["h4_high"] * 16 + dig["h4_low"], dig["h5_high"] * 16 + dig["h5_low"]
    warmth = fine - 76_800
    gain = dig["h2"] / 2**16 * (1 + dig["h6"] * warmth / 2**26 * (1 + dig["h3"] * warmth / 2**26))
    linear = (adc - h4 * 64 - h5 * warmth / 2**14) * gain
    return min(max(linear * (1 - dig["h1"] * linear / 2**19), 0), 100)


class Result(NamedTuple):
    """One of the three data registers."""

    reading: str
    unit: str
    raw: str
    trim: frozenset[str]
    """The calibration data that it needs."""
    oversampling: str
    idle: int
    """What it holds after a reset, and when it is skipped."""
    formula: Callable[[int, float, Trim], float | None]


VOID = (0x0000, 0xFFFF)
"""A `t1` that was read before it was loaded, or from another chip."""
_T = frozenset({"t1", "t2", "t3"})
_P = _T | {f"p{n}" for n in range(1, 10)}
_H = _T | {"h1", "h2", "h3", "h4_high", "h4_low", "h5_high", "h5_low", "h6"}
RESULTS = {
    "TEMP": Result("temperature", "°C", "TEMP.ut", _T, "CTRL_MEAS.osrs_t", 0x80000, lambda adc, fine, dig: fine / 5120),
    "PRESS": Result("pressure", "Pa", "PRESS.up", _P, "CTRL_MEAS.osrs_p", 0x80000, pressure_pa),
    "HUM": Result("humidity", "%RH", "HUM.uh", _H, "CTRL_HUM.osrs_h", 0x8000, humidity_percent),
}


class Compensated(PairedWrites):
    """What the file can't say of both parts."""

    def setup(self) -> None:
        self.trim: dict[str, int] = {}
        self.live: set[str] = set()
        """The results that have been measured since the reset."""

    def on_power_up(self, tick: int, certain: bool) -> None:
        trim = self.trim
        super().on_power_up(tick, certain)
        self.trim = trim

    def make_known(self) -> None:
        trimmed = (each for name, each in self.spec.registers.items() if name.startswith("DIG_"))
        self.trim = {field.name: self.value(f"{each.name}.{field.name}") for each in trimmed for field in each.fields}

    def after_access(self, access: Access, tick: int, name: str) -> None:
        if name.startswith("DIG_") and (bits := self.value(name)) is not None:
            self.trim |= {field.name: int(field.code(bits) or 0) for field in self.spec.registers[name].fields}
        elif name == "SOFT_RESET":
            self.live.clear()
        elif name == "CTRL_MEAS":
            self.live = {each for each in self.live if self.value(RESULTS[each].oversampling) != 0}

    def _adc(self, name: str) -> int | None:
        """Return a raw result. The idle value is also a real one, but only of a channel that is known to measure."""
        result = RESULTS[name]
        adc = self.value(result.raw)
        if adc is None or (adc == result.idle and name not in self.live):
            return None
        self.live.add(name)
        return int(adc)

    def interpret(self, name: str, event: Event) -> None:
        if not (result := RESULTS.get(name)) or (adc := self._adc(name)) is None:
            return
        if not result.trim <= self.trim.keys():
            self.withhold("compensated", "the capture has not shown its calibration data; record from power-up")
        elif self.trim["t1"] in VOID:
            self.withhold("compensated", "its calibration data are void")
        elif (temperature := self._adc("TEMP")) is None:
            self.withhold(result.reading, "no measured temperature has been read before it")
        elif (worth := result.formula(adc, fine_temperature(temperature, self.trim), self.trim)) is not None:
            event.readings.append(quantity(result.reading, worth, result.unit))
