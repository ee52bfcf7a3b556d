"""Parses the rows block by block, with the fastest parser that takes each. All three give the same result."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from i2caudit.model import Notify
from i2caudit.readers.ahead import ahead
from i2caudit.readers.clock import NUMBER
from i2caudit.readers.delimited import notify_cut, width_fault
from i2caudit.readers.rows import fixed_width
from i2caudit.readers.rows.layout import LEVELS, Column, Layout, Rows
from i2caudit.readers.samples import Ticks, levels_dtype
from i2caudit.textio import Block, Text

PACKED_CHANNELS = 16
_WORTH_ARROW_BYTES = 600_000
"""Python parses about this much in the time that importing pyarrow takes."""


def parse_rows(text: Text, layout: Layout, notify: Notify) -> Iterator[Rows]:
    """Yield the rows of each block that has any. Without a time column, their ticks count the rows."""
    parsed = _parse_blocks(text, layout)
    if not text.source.streaming:
        parsed = text.source.resources.enter_context(closing(ahead(parsed, depth=2)))
    count = 0
    for rows in parsed:
        if rows is None:
            notify_cut(text, notify)
        elif size := rows.values.shape[-1]:
            yield rows if layout.time is not None else rows._replace(ticks=np.arange(count, count + size))
            count += size
    if not count:
        raise text.error(layout.first_line, "there is no whole row of samples.")


def _parse_blocks(text: Text, layout: Layout) -> Iterator[Rows | None]:
    """Yield the rows of each block, and None for a last row that is cut off."""
    irregular_bytes = 0
    for block in text.blocks(layout.first_line):
        found: tuple[Ticks, NDArray[Any]] | None = None
        if not (layout.analog or layout.packed_radix or layout.clock.dated):
            found = fixed_width.parse(block.data, layout)
        if found is None and not layout.packed_radix:
            irregular_bytes += len(block.data)
            if irregular_bytes > _WORTH_ARROW_BYTES:
                from i2caudit.readers.rows import arrow

                found = arrow.parse(block.data, block.data.count(b"\n"), layout)
        if found is not None:
            block.line_count = found[1].shape[-1]
        elif (found := _parse_each(text, block, layout)) is None:
            yield None
            return
        yield Rows(block, *found)


def _parse_each(text: Text, block: Block, layout: Layout) -> tuple[Ticks, NDArray[Any]] | None:
    """Parse row by row, which takes every spelling and can name the line of a fault."""
    ticks: list[int] = []
    values: list[Any] = []
    analog, needed = layout.analog, max(layout.time or 0, layout.columns[-1].position) + 1
    for number, fields in layout.rows(block.lines(), block.line):
        try:
            if fault := width_fault(fields, layout.width, needed):
                raise ValueError(fault)
            if layout.packed_radix:
                values.append(_packed(fields[layout.columns[0].position], layout.packed_radix))
            elif not analog:
                values.append(sum(_level(fields, column) << bit for bit, column in enumerate(layout.columns)))
            elif any(fields[column.position] for column in layout.columns):
                values.append([(_volts if column.analog else _level)(fields, column) for column in layout.columns])
            else:
                continue  # Keysight scopes pad the record with rows that have a time and no samples.
            if layout.time is not None:
                ticks.append(layout.clock.ticks(fields[layout.time]))
        except ValueError as error:
            if block.unterminated and not any(fields[needed:]) and (len(fields) < needed or _is_stub(fields, layout)):
                return None
            raise text.error(number, str(error)) from None
    if analog:
        return np.array(ticks, np.int64), np.array(values, np.float32).reshape(-1, len(layout.columns)).T
    bits = PACKED_CHANNELS if layout.packed_radix else len(layout.columns)
    return np.array(ticks, np.int64), np.array(values, levels_dtype([bits - 1]))


def _is_stub(fields: list[str], layout: Layout) -> bool:
    """Tell whether the last field may be the beginning of a number."""
    return not fields[-1].strip('0123456789+-.,eE"') and (layout.analog or fields[-1].strip('".,') in ("", "0", "1"))


def _level(fields: list[str], column: Column) -> int:
    cell = fields[column.position]
    if (level := LEVELS.get(cell)) is not None:
        return level
    if NUMBER.fullmatch(cell) and (value := float(cell.replace(",", "."))) in (0, 1):
        return int(value)
    raise ValueError(f"{cell[:40]!r} in column {column.name!r} is not a level, 0 or 1.")


def _volts(fields: list[str], column: Column) -> float:
    cell = fields[column.position]
    if NUMBER.fullmatch(cell) and abs(volts := float(cell.replace(",", "."))) < 1e30:
        return volts
    raise ValueError(f"{cell[:40]!r} in column {column.name!r} is not a voltage, or is over the scope's range.")


def _packed(cell: str, radix: int) -> int:
    try:
        if 0 <= (levels := int(cell.replace(" ", ""), radix)) < 1 << PACKED_CHANNELS:
            return levels
    except ValueError:
        pass
    raise ValueError(f"{cell[:40]!r} is not the levels of {PACKED_CHANNELS} channels as a number of base {radix}.")
