"""Readings and fields: in words, and as the rows of a table. Pure Python."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import takewhile

from i2caudit.chips.field import reading_name
from i2caudit.model import Event, Quantity

COLUMNS = ("time_s", "address", "chip", "name", "value", "unit", "date", "device", "assumed")

_FORMATS = {
    **dict.fromkeys(("V", "A", "W", "g"), "6.3f"),
    **dict.fromkeys(("°C", "%RH", "lx"), "5.2f"),
    **{"°/s": "7.2f", "Pa": ".1f", "µg/m³": ".1f"},
}
"""By unit. The width keeps the points of a burst's readings under one another."""
_SMALLEST_FIXED = {"V": 0.1, "A": 0.1, "W": 0.1, "lx": 1}
"""These units span many decades, so a smaller value gets more decimals."""
_MOST_DECIMALS = 9


def spell_value(value: float | str, unit: str) -> str:
    """Return `24.77 °C` or `2020-09-07 14:05:53`, perhaps after spaces that align it."""
    if isinstance(value, str):
        return value.replace("T", " ") if unit == "date" else f"{value} {unit}".rstrip()
    if unit in _SMALLEST_FIXED and 0 < abs(value) < _SMALLEST_FIXED[unit]:
        return f"{value: .{min(2 - math.floor(math.log10(abs(value))), _MOST_DECIMALS)}f} {unit}"
    return f"{format(value, _FORMATS.get(unit, '.7g'))} {unit}" if unit else f"{value:.7g}"


@lru_cache(maxsize=1024)
def _labels(kinds: tuple[tuple[str, str], ...]) -> list[str]:
    """Name only the readings that their unit does not tell apart, and leave out the words that those share."""
    labels = []
    for name, unit in kinds:
        alike = [other.split("_") for other, its_unit in kinds if its_unit == unit]
        if len(alike) == 1:
            labels.append("" if unit else f"{name} ")
            continue
        leading = zip(*(words[:-1] for words in alike), strict=False)
        shared = len(list(takewhile(lambda words: len(set(words)) == 1, leading)))
        labels.append("_".join(name.split("_")[shared:]) + " ")
    return labels


def spell_readings(readings: Sequence[Quantity]) -> list[str]:
    """Return the readings of one event, such as `24.77 °C`, or `x 0.012 g` among others in g."""
    labels = _labels(tuple((reading["name"], reading["unit"]) for reading in readings))
    return [label + spell_value(r["value"], r["unit"]) for label, r in zip(labels, readings, strict=True)]


def spell_fields(fields: Mapping[str, int | str]) -> str:
    """Return `MODE=sleep, OSR=2`."""
    return ", ".join([f"{name}={value}" for name, value in fields.items()])


def _unsaid_fields(event: Event) -> dict[str, int | str]:
    """Leave out the fields that the detail has, and those that are only the codes of readings."""
    said = {reading["name"]: reading["unit"] for reading in event.readings}
    if "date" in said.values():
        return {}
    fields = event.fields.items()
    return {name: code for name, code in fields if name.lower() not in said and name not in event.fields_in_detail}


def _channel(reading: Quantity, register: str) -> str:
    """Return the name of a numbered input or output, such as `ain2`, unless the register's name gives it."""
    name = reading["name"]
    return f"{name} " if name[-1:].isdigit() and name not in reading_name(register) else ""


def meaning(event: Event) -> list[str]:
    """Return what an event's codes are worth: its readings or else its volts, its fields, and its detail."""
    readings, detail = event.readings, event.detail
    if event.readings_in_detail:
        readings = [reading for reading in readings if reading["name"] not in event.readings_in_detail]
    if len(readings) == 1 and (unit := readings[0]["unit"]):
        value = spell_value(readings[0]["value"], unit)
        words = [_channel(readings[0], event.action.register) + value if unit == "V" else value]
    elif event.readings:
        words = spell_readings(readings)
    else:
        words = [] if event.volts is None else [spell_value(event.volts, "V")]
    if event.fields and (unsaid := _unsaid_fields(event)):
        words.append(spell_fields(unsaid))
    if detail:
        words.append(detail)
    return words


def rows(events: Iterable[Event]) -> Iterator[tuple[object, ...]]:
    """Yield the `COLUMNS` of each reading. A write that the chip ignored has set nothing, and gives no row.

    An edge of `--pin` has one.
    """
    for event in events:
        if event.op == "pin" and not event.device:
            yield event.time_s, None, None, event.target, event.value, "", None, "", False
        for reading in () if event.ignored else event.readings:
            number, date = (None, reading["value"]) if isinstance(reading["value"], str) else (reading["value"], None)
            source = event.time_s, event.address, event.chip
            yield *source, reading["name"], number, reading["unit"], date, event.device, event.assumed
