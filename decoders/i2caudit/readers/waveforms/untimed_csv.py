"""CSV of analog samples with no named time column: the raw codes of small scopes, and Rigol's `t0` and `tInc`."""

import re

from i2caudit.files import Text
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.rows.columns import choose_columns
from i2caudit.readers.rows.layout import Column, Layout
from i2caudit.readers.rows.waveform import sampled_rows, timed_rows
from i2caudit.readers.text.delimited import Header, headers, split
from i2caudit.readers.waveforms.timed_csv import on_stated_axis, rate_in_comment
from i2caudit.units import NUMBER, VOLTS_PER_UNIT, to_float

_MIN_ROWS = 8
"""A scope's settings hold a row of numbers now and then, but not a run of this many."""
_UNIT = re.compile(r"(.*?) ?\(Unit: (\w*)\)")
"""As DSView names the channels of an oscilloscope."""
_AXIS = re.compile(r"t0 ?= ?([-+.\deE]+)s?\W+tInc ?= ?([-+.\deE]+)", re.IGNORECASE)


def _numbers(fields: list[str]) -> int:
    """Return how many fields there are before any empty ones, if all are numbers."""
    filled = fields[: fields.index("")] if "" in fields else fields
    return len(filled) if all(map(NUMBER.fullmatch, filled)) and not any(fields[len(filled) :]) else 0


def matches(head: list[str]) -> Header | None:
    """Return the first of a run of rows of numbers."""
    for row in headers(head):
        if (count := _numbers(row.names)) > 1:
            following = head[row.line : row.line + _MIN_ROWS]
            if sum(_numbers(split(line, row.separator)) == count for line in following) >= _MIN_ROWS - 2:
                return row
    return None


def read(text: Text, options: ReadOptions, first: Header) -> Waveform:
    layout = Layout(first_line=first.line, separator=first.separator, width=_numbers(first.names))
    rows, preamble = layout.preview(text), text.head[: first.line - 1]
    whole = all(cell.lstrip("-").isdigit() for row in rows[:_MIN_ROWS] for cell in row[: layout.width])
    leading = [number for row in rows if (number := to_float(row[0])) is not None]
    if leading == sorted(set(leading)) and len(rows) > 2 * _MIN_ROWS:
        layout.time = 0
    names = _names(preamble, layout)
    candidates = [_column(position, name, whole) for position, name in enumerate(names) if position != layout.time]
    choose_columns(text, layout, candidates, options)
    format = "oscilloscope CSV" if layout.analog else "CSV of levels"
    if layout.time is not None and not all(value.is_integer() for value in leading):
        options.notify(f"{text.name}: the first column rises from row to row, and was taken as seconds.")
        return timed_rows(text, layout, format, 0, None, options)
    capture = sampled_rows(text, layout, format, rate_in_comment(preamble), options)
    for number, line in enumerate(preamble, 1):
        if axis := _AXIS.search(line[:1000]):
            return on_stated_axis(text, number, capture, axis[1], axis[2], options)
    return capture


def _column(position: int, name: str, holds_codes: bool) -> Column:
    if named := _UNIT.fullmatch(name[:200]):
        return Column(position, named[1], True, VOLTS_PER_UNIT.get(named[2]))
    return Column(position, name, volts_per_unit=None if holds_codes else 1.0)


def _names(preamble: list[str], layout: Layout) -> list[str]:
    """Return the names in the last line above the rows that has a different one for each column."""
    for line in reversed(preamble):
        names = [re.sub(r"(?i)^(ch\d+)\b.*", r"\1", name) for name in split(line, layout.separator)[: layout.width]]
        are_names = all(name and (":" not in name or _UNIT.fullmatch(name[:200])) for name in names)
        if are_names and len(set(names)) == layout.width:
            return names
    return [f"CH{position + (layout.time is None)}" for position in range(layout.width)]
