"""Numbers, times and frequencies, as people type and read them."""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from i2caudit.errors import InputError
from i2caudit.model import Timebase

NUMBER = re.compile(r"[-+]?(?:[0-9]{1,30}(?:[.,][0-9]{0,40})?|[.,][0-9]{1,40})(?:[eE][-+]?[0-9]{1,3})?")
"""With a decimal point or a decimal comma."""
_QUANTITY = re.compile(rf"\s*({NUMBER.pattern})\s*(\S*)\s*")
_THOUSANDS = re.compile(r"\s*[-+]?[1-9][0-9]{0,2},[0-9]{3}(?![0-9])")
"""A comma that parts the thousands in English, and the decimals in many other languages."""
_LARGEST = 10**100
"""What is worked out from a smaller quantity still fits a float."""

TIME_EXPONENTS = {
    name: exponent
    for exponent, names in {
        0: "s sec second seconds",
        -3: "ms milliseconds",
        -6: "us µs μs microseconds",
        -9: "ns nanoseconds",
        -12: "ps picoseconds",
        -15: "fs femtoseconds",
    }.items()
    for name in names.split()
}
"""By a unit's name, its power of ten in seconds."""
SECONDS_PER_UNIT = {name: Fraction(10) ** power for name, power in TIME_EXPONENTS.items()}
SECONDS_PER_UNIT |= {"min": Fraction(60), "h": Fraction(3600)}
VOLTS_PER_UNIT = {"kV": 1e3, "V": 1, "mV": 1e-3}
_HERTZ_PER_UNIT = {
    prefix + unit: Fraction(scale)
    for prefix, scale in (("", 1), ("k", 10**3), ("m", 10**6), ("g", 10**9))
    for unit in ("", "hz", "s/s", "sa/s", "sps")
}


def to_float(text: str) -> float | None:
    """Return the number that `text` is, or None."""
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else None


def to_decimal(text: str) -> Decimal | None:
    """Return the number that `text` is, with every digit, or None."""
    return Decimal(text.replace(",", ".")) if NUMBER.fullmatch(text) else None


def unambiguous(text: str) -> str:
    """Return a number that someone typed. Raises `InputError` for one like `1,000`."""
    if comma := _THOUSANDS.match(text):
        grouped, decimal = comma[0].strip().replace(",", ""), comma[0].strip().replace(",", ".")
        raise InputError(f"in '{text[:40]}', the comma may part thousands or decimals. Write {grouped} or {decimal}.")
    return text


def _quantity(text: str, scales: dict[str, Fraction]) -> Fraction | None:
    match = _QUANTITY.fullmatch(unambiguous(text))
    if not match or (number := to_decimal(match[1])) is None or match[2].lower() not in scales:
        return None
    return Fraction(number) * scales[match[2].lower()] if not number or 1 / _LARGEST < abs(number) < _LARGEST else None


def parse_time(text: str) -> Fraction:
    """Return the seconds in `35ms` or `1.5 s`. A bare number is seconds."""
    seconds = _quantity(text, SECONDS_PER_UNIT | {"": Fraction(1)})
    if seconds is None:
        raise InputError(f"'{text}' is not a time. Write it like 35ms, 1.5s or 50ns.")
    return seconds


def parse_frequency(text: str) -> Fraction:
    """Return the hertz in `4MHz`, `500 kHz` or `24 MS/s`. A bare number is hertz."""
    hertz = _quantity(text, _HERTZ_PER_UNIT)
    if hertz is None or hertz <= 0:
        raise InputError(f"'{text}' is not a frequency. Write it like 4MHz or 400kHz.")
    return hertz


def _scaled(value: float, units: tuple[tuple[float, str], ...], digits: int) -> str:
    value = float(f"{value:.{digits}g}")
    scale, unit = next((pair for pair in units if abs(value) >= pair[0]), units[-1])
    return f"{value / scale:.6g} {unit}"


def format_time(seconds: float, digits: int = 3) -> str:
    """Return a duration such as `5.4 ms`."""
    return _scaled(seconds, ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")), digits)


def format_ticks(ticks: float, timebase: Timebase, timed: bool) -> str:
    """Return a duration in a capture: as a time, or where the capture is not `timed`, in samples."""
    return format_time(timebase.duration_s(ticks)) if timed else plural(round(ticks), "sample")


def format_frequency(hertz: float, unit: str = "Hz") -> str:
    """Return a frequency such as `400 kHz`, or with `unit="S/s"` a sample rate."""
    return _scaled(hertz, ((1e9, f"G{unit}"), (1e6, f"M{unit}"), (1e3, f"k{unit}"), (1, unit)), 4)


def plural(count: int, noun: str) -> str:
    """Return `1 byte` or `1,024 bytes`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[str], most: int = 16) -> str:
    """Return `a, b, c and 7 more`."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def format_span(seconds: float) -> str:
    """Return a long duration such as `6.2 minutes` or `3 years`."""
    for unit_s, unit in ((365 * 86400, "years"), (86400, "days"), (3600, "hours"), (60, "minutes")):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:,.3g} {unit}"
    return format_time(seconds)
