"""PulseView's tabular decoder view, saved as CSV: a row for each annotation of each decoder."""

import re
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from i2caudit.files import Text
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.annotations import Annotation, annotation_table, parse_annotation, sample_dialect
from i2caudit.readers.decoded.buses import BusChoice, Named
from i2caudit.readers.decoded.sheet import Cells, Sheet
from i2caudit.readers.text.delimited import Header, header_with
from i2caudit.readers.text.omissions import NonRow
from i2caudit.readers.text.times import Clock
from i2caudit.units import SECONDS_PER_UNIT, format_frequency, to_decimal

_I2C = re.compile(r"i.{1,3}c(?![ -]*[a-z])|address/data", re.IGNORECASE)
_SAMPLES = Clock(0)
_GROUPED = re.compile(r"^\d{1,3}(?:[,.'\s]\d{3})+$")
"""A sample's number is whole, so a comma or a point in it parts the thousands."""
_TIME = re.compile(r"\+?([0-9.,]{1,25}) ?(\S+)")
_WIDEST_RATE_SPAN = Fraction(105, 100)
"""The rounded times must narrow the sample rate down to this."""


class _Row(NamedTuple):
    ann: Annotation
    time: str


def matches(head: list[str]) -> Header | None:
    """Return the table's header."""
    return header_with(head, "sample", "decoder", "value")


def read(text: Text, options: ReadOptions, header: Header) -> Table:
    sheet = Sheet(text, options.notify, header)
    first, rows = sheet.look_ahead(BusChoice(text, options.bus, "decoder").rows(sheet.table_rows(_named)))
    rate_hz = options.samplerate_hz
    if not rate_hz and (rate_hz := _samplerate_hz(first)):
        rate = format_frequency(float(rate_hz), "S/s")
        options.notify(f"{text.name}: the rounded times fit a sample rate of {rate}. --samplerate overrides that.")
    dialect = sample_dialect("PulseView table", rate_hz)
    return annotation_table(sheet, (row if isinstance(row, NonRow) else row.ann for row in rows), dialect, options)


def _named(line: int, cells: Cells) -> Named[_Row] | None:
    name, sample = cells["decoder"], _SAMPLES.ticks(_GROUPED.sub(_digits, cells["sample"]))
    if not (_I2C.match(name) or _I2C.match(cells.get("annrow", ""))) or "warn" in cells.get("annrow", "").lower():
        return None
    ann = parse_annotation(line, sample, sample, cells["value"])
    return ann and Named(line, name, ann.word == "address", _Row(ann, cells.get("time", "")))


def _digits(grouped: re.Match[str]) -> str:
    return re.sub(r"\D", "", grouped[0])


def _samplerate_hz(rows: list[_Row]) -> Fraction | None:
    """Return the roundest rate that gives every row its time, if they leave little choice."""
    lowest, highest = [], []
    for ann, time in rows:
        found = _TIME.fullmatch(time)
        if found and (unit_s := SECONDS_PER_UNIT.get(found[2])) and (shown := to_decimal(found[1])) is not None:
            rounding = Fraction(10) ** int(shown.as_tuple().exponent) / 2
            lowest.append(ann.start / ((Fraction(shown) + rounding) * unit_s))
            if shown:
                highest.append(ann.start / ((Fraction(shown) - rounding) * unit_s))
    if not highest or not 1 <= (low := max(lowest)) <= (high := min(highest)) <= low * _WIDEST_RATE_SPAN:
        return None
    steps = (step * 10**power for power in range(12, -1, -1) for step in (10, 5))
    return next((Fraction(rate) for step in steps if (rate := ceil(low / step) * step) <= high), None)
