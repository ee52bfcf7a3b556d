"""Parses rows one by one, which takes every spelling and can name the line of a fault."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from i2caudit.files import Block, Text
from i2caudit.readers.edges.samples import levels_dtype
from i2caudit.readers.rows.layout import (
    LEVELS,
    MOST_VOLTS,
    NO_DATA,
    PACKED_CHANNELS,
    UNDEFINED,
    Column,
    Layout,
    Rows,
    pack,
)
from i2caudit.readers.text.delimited import width_fault
from i2caudit.units import to_float


class RowByRow:
    """Parses the blocks of one file. A channel with no level holds the one before, or is high at first."""

    def __init__(self, text: Text, layout: Layout, remark: Callable[[int], None]) -> None:
        self._text, self._layout = text, layout
        self._needed = max(layout.time or 0, layout.columns[-1].position) + 1
        self._dtype = levels_dtype([(PACKED_CHANNELS if layout.packed_radix else len(layout.columns)) - 1])
        self._held: list[float] = [math.nan if layout.analog else 1] * len(layout.columns)
        """The latest value of each channel. An analog one has no samples before its first."""
        self._remark = remark

    def follow(self, last: NDArray[Any]) -> None:
        """Take note of the last values of a block that was read in bulk."""
        self._held = last.tolist() if self._layout.analog else [int(last) >> bit & 1 for bit in range(len(self._held))]

    def parse(self, block: Block) -> Rows | None:
        """Return the rows of a block, or None if it is a last row that was cut off."""
        layout, analog = self._layout, self._layout.analog
        ticks: list[int] = []
        values: list[Any] = []
        blanks: list[tuple[int, int]] = []
        for number, fields in layout.rows(block.lines(), block.line, self._remark):
            try:
                if fault := width_fault(fields, layout.width, self._needed):
                    raise ValueError(fault)
                if analog and not any(fields[column.position] for column in layout.columns):
                    continue  # Keysight scopes pad the record with rows that have a time and no samples.
                if block.unterminated and len(fields) == self._needed and not fields[-1]:
                    return None
                if layout.packed_radix:
                    values.append(_packed(fields[layout.columns[0].position], layout.packed_radix))
                else:
                    blanks.append(self._take(fields))
                    values.append(self._held.copy())
                if layout.time is not None:
                    ticks.append(layout.clock.ticks(fields[layout.time]))
            except ValueError as error:
                if block.unterminated and self._is_cut(fields):
                    return None
                raise self._text.error(number, str(error)) from None
        masks = np.array(blanks, self._dtype).T if any(map(any, blanks)) else None
        return Rows(block, np.array(ticks, np.int64), self._as_array(values), masks)

    def _take(self, fields: list[str]) -> tuple[int, int]:
        """Hold the values of a row. Return its undefined channels, and those with no data."""
        undefined = unrecorded = 0
        for bit, column in enumerate(self._layout.columns):
            if (cell := fields[column.position]) in NO_DATA:
                unrecorded |= 1 << bit
            elif cell in UNDEFINED and not column.analog:
                undefined |= 1 << bit
            else:
                self._held[bit] = _volts(fields, column) if column.analog else _level(fields, column)
        return undefined, unrecorded

    def _as_array(self, values: list[Any]) -> NDArray[Any]:
        if self._layout.packed_radix:
            return np.array(values, self._dtype)
        columns = np.array(values, np.float32 if self._layout.analog else np.uint8).reshape(-1, len(self._held)).T
        return columns if self._layout.analog else pack(list(columns))

    def _is_cut(self, fields: list[str]) -> bool:
        """Tell whether a row lacks fields, or its last may be the beginning of a number."""
        stub = fields[-1].strip('0123456789+-.,eE"' if self._layout.analog else '.,"')
        return len(fields) < self._needed or (len(fields) == self._needed and stub in ("", "0", "1"))


def _level(fields: list[str], column: Column) -> int:
    cell = fields[column.position]
    if (level := LEVELS.get(cell)) is not None:
        return level
    if (value := to_float(cell)) in (0, 1):
        return int(value == 1)
    raise ValueError(f"{cell[:40]!r} in column {column.name!r} is not a level, 0 or 1.")


def _volts(fields: list[str], column: Column) -> float:
    cell = fields[column.position]
    if (volts := to_float(cell)) is not None and abs(volts) < MOST_VOLTS:
        return volts
    raise ValueError(f"{cell[:40]!r} in column {column.name!r} is not a voltage, or is over the scope's range.")


def _packed(cell: str, radix: int) -> int:
    try:
        if 0 <= (levels := int(cell.replace(" ", ""), radix)) < 1 << PACKED_CHANNELS:
            return levels
    except ValueError:
        pass
    raise ValueError(f"{cell[:40]!r} is not the levels of {PACKED_CHANNELS} channels as a number of base {radix}.")
