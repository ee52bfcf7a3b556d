"""CSV with a column of times and a column for each channel: Saleae, Kingst, DSView and most oscilloscopes."""

import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from i2caudit.files import Text
from i2caudit.model import Evidence, Timebase
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.edges.samples import stated_rate
from i2caudit.readers.rows.columns import choose_columns
from i2caudit.readers.rows.layout import Column, Layout
from i2caudit.readers.rows.waveform import sampled_rows, timed_rows
from i2caudit.readers.text.delimited import Header, headers, is_filler, key, split
from i2caudit.readers.text.times import DATE
from i2caudit.units import NUMBER, TIME_EXPONENTS, VOLTS_PER_UNIT, to_decimal

_UNIT = "|".join(TIME_EXPONENTS)
_TIME = re.compile(
    rf"(?:time|timestamp|zeit|temps|tiempo|t|x|x-axis|x\(ch\d\)|in)(?:in)?[(\[/]?({_UNIT})?[)\]]?|({_UNIT})"
)
_COUNT = re.compile(r"sample(?:s|number|index|#)?|sequence|index")
_NO_CHANNELS = ("start", "increment", "trigger[s]")
_VOLTS = re.compile(r"(?:^|[(\[ ]|(?<=\d))(m?v|volts?)[)\]]?$", re.IGNORECASE)
_PACKED_RADIX = {"data[hex]": 16, "data[dec]": 10, "data[decimal]": 10, "data[bin]": 2, "data[binary]": 2}


def _candidates(head: list[str]) -> Iterator[tuple[Header, int]]:
    for header in headers(head):
        keys = header.keys
        found = [at for pattern in (_TIME, _COUNT) for at, name in enumerate(keys) if pattern.fullmatch(name)]
        if "increment" not in keys:  # Unless it comes first, S or X is a setting or a channel.
            found = [at for at in found if at == 0 or len(keys[at]) > 3]
        if found and sum(map(bool, keys)) > 1 and not head[header.line - 1].startswith(("#", ";")):
            yield header, found[0]


def matches(head: list[str]) -> tuple[Layout, list[str], list[str]] | None:
    """Return the layout, the names and the units. Settings above the table may look like a header, but lack rows."""
    fallback = None
    for header, time in _candidates(head):
        layout = Layout(first_line=header.line + 1, separator=header.separator, width=len(header.names), time=time)
        units, first = [""] * layout.width, []
        for number, line in enumerate(head[header.line : header.line + 6], header.line + 1):
            if is_filler(line, header.separator):
                continue
            first = (split(line, header.separator) + [""] * layout.width)[: layout.width]
            if any(units) or not (_is_units(first, time) or "increment" in header.keys):
                break
            units, layout.first_line, first = first, number + 1, []
        numbers = [bool(NUMBER.fullmatch(cell) or DATE.fullmatch(cell)) for cell in first]
        named = all(name or not number for name, number in zip(header.names, numbers, strict=False))
        if first and numbers[time] and named and 2 * sum(numbers) > sum(map(bool, first)):
            return layout, header.names, units
        plausible = len(header.names[time]) > 1 or any(numbers) or any(re.fullmatch(r"ch\d", k) for k in header.keys)
        if plausible and " # " not in head[header.line - 1] and not fallback:
            fallback = layout, header.names, units
    return fallback


def _is_units(fields: list[str], time: int) -> bool:
    """Tell a row of units from one of numbers, and from a remark, whose phrase is longer than any unit."""
    wordy = any(len(field.split()) > 2 for field in fields) or (sum(map(bool, fields)) == 1 and not _unit(fields[time]))
    return not any(map(NUMBER.fullmatch, fields)) and not re.search(r"\d", fields[time]) and not wordy


def _unit(name: str) -> str:
    """Return the unit of time that a cell names, or nothing."""
    return unit if (unit := key(name).strip("()[]")) in TIME_EXPONENTS else ""


def read(text: Text, options: ReadOptions, found: tuple[Layout, list[str], list[str]]) -> Waveform:
    layout, names, units = found
    assert layout.time is not None
    keys, rows = [key(name) for name in names], layout.preview(text)
    if keys.count(keys[layout.time]) > 1:
        raise text.error(layout.first_line - 1, "there are several time columns. Export with one for all channels.")
    _name_columns(text, layout, names, units, options)
    format = _format(text.head[: layout.first_line - 1], keys[layout.time], layout.analog)
    unit = _unit(units[layout.time])
    named = _TIME.fullmatch(keys[layout.time])
    exponent = TIME_EXPONENTS.get(unit, TIME_EXPONENTS.get(named[1] or named[2]) if named else None)
    times = [row[layout.time] for row in rows]
    stated_hz = rate_in_comment(text.head[: layout.first_line - 1])
    if not named or "increment" in keys or (exponent is None and all(time.lstrip("-").isdigit() for time in times)):
        capture = sampled_rows(text, layout, format, stated_hz, options)
        if "increment" in keys:  # Rigol numbers the rows, and states the time axis among the units
            axis = dict(zip(keys, units, strict=True))
            return on_stated_axis(
                text, layout.first_line - 1, capture, axis.get("start", ""), axis["increment"], options
            )
        if named and options.samplerate_hz:
            options.notify(f"{text.name}: the times have no unit, and were taken as sample numbers.")
        return capture
    return timed_rows(text, layout, format, exponent or 0, stated_hz, options)


def _name_columns(text: Text, layout: Layout, names: list[str], units: list[str], options: ReadOptions) -> None:
    candidates: list[Column] = []
    for position, (name, unit) in enumerate(zip(names, units, strict=True)):
        if position == layout.time or not name or _COUNT.fullmatch(key(name)) or key(name) in _NO_CHANNELS:
            continue
        if key(name) in _PACKED_RADIX:
            layout.columns, layout.packed_radix = [Column(position, name)], _PACKED_RADIX[key(name)]
            return
        volts = _VOLTS.search(unit[:200]) or _VOLTS.search(name[:200])
        if key(name) in ("v", "volt", "volts", "value"):
            name = f"CH{len(candidates) + 1}"
        name = re.sub(r"(?i) ?[(\[]m?v[)\]]$", "", name[:200]) or name
        millivolts = volts is not None and volts[1].lower() == "mv"
        # A logic channel may well be named 3V or EN_5V.
        analog = volts is not None and (bool(unit) or volts[0][0] in "([")
        candidates.append(Column(position, name, analog, VOLTS_PER_UNIT["mV" if millivolts else "V"]))
    choose_columns(text, layout, candidates, options)


def _format(preamble: list[str], time_key: str, analog: bool) -> str:
    if any("libsigrok4DSL" in line for line in preamble):
        return "DSView CSV"
    if time_key == "time[s]" or (time_key == "sample" and not analog):
        return "Saleae analog CSV" if analog else "Saleae raw CSV"
    return "oscilloscope CSV" if analog else "CSV of levels"


def rate_in_comment(preamble: list[str]) -> Fraction | None:
    """Return the rate in a DSView comment. A scope's own may be that of its converter, and not of the rows."""
    found = (re.match(r"\W{0,4};\s*sample ?rate: *([\d.]+ *[kMG]?Hz)", line, re.IGNORECASE) for line in preamble)
    return next((stated_rate(match[1]) for match in found if match), None)


def on_stated_axis(text: Text, line: int, capture: Waveform, start: str, step: str, options: ReadOptions) -> Waveform:
    """Return a capture of samples with the time of sample 0 and the step, both in seconds, from its header."""
    numbers = [Fraction(number) for number in map(to_decimal, (start, step)) if number is not None]
    if len(numbers) < 2 or not (abs(numbers[0]) < 1e12 and 1e-15 < numbers[1] < 1e6):
        raise text.error(line, "the start time or the time step is missing or out of range.")
    tick_s = capture.timebase.tick_s if options.samplerate_hz else numbers[1]
    return replace(capture, timebase=Timebase(tick_s, numbers[0]), evidence=Evidence.ALL)
