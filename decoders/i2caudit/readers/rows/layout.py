"""Which columns of a CSV file hold what."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from i2caudit.files import Block, Text
from i2caudit.readers.edges.samples import Levels, Ticks
from i2caudit.readers.text.delimited import is_filler, split
from i2caudit.readers.text.remarks import reads_like_samples, split_cell
from i2caudit.readers.text.times import Clock

LEVELS = {"0": 0, "1": 1, "0.0": 0, "1.0": 1, "0,0": 0, "1,0": 1, "z": 1, "Z": 1}
"""An undriven line is high, as its pull-up makes it."""
NO_DATA = ("X", "")
"""What Saleae writes for a channel that was not recorded at that time."""
UNDEFINED = ("x", "u", "U")
"""What a simulator writes for a level that it does not know."""
PACKED_CHANNELS = 16
"""Of the widest analyzer that Logic 1.x drives."""
MOST_VOLTS = 1e30
"""Scopes write 9.9e37 for a sample that is over their range."""
_NUMBERS_ALONE = re.compile(r'[ "+-]*\d[\d\s,;|.eE"+-]*')


class Column(NamedTuple):
    """A column that holds a channel."""

    position: int
    name: str
    analog: bool = False
    volts_per_unit: float | None = 1.0
    """None for the raw codes of a converter."""


@dataclass(kw_only=True)
class Layout:
    """The shape of the rows."""

    first_line: int
    separator: str
    width: int
    time: int | None = None
    """The position of the time column. Without one, each row is a sample."""
    clock: Clock = field(default_factory=lambda: Clock(0))
    columns: list[Column] = field(default_factory=list)
    packed_radix: int = 0
    """If not 0, the one column holds all channels as the bits of a number."""
    boilerplate: re.Pattern[str] | None = None
    """Lines that the exporter prints among the rows."""

    @property
    def analog(self) -> bool:
        """Whether any channel is analog, so that all are parsed as floats."""
        return any(column.analog for column in self.columns)

    def rows(
        self, lines: list[str], first_line: int, remark: Callable[[int], None] | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the fields of each line that holds data. `remark` gets each line that has one."""
        for number, line in enumerate(lines, first_line):
            if is_filler(line, self.separator) or (self.boilerplate and self.boilerplate.match(line)):
                continue
            cells = split(line, self.separator, self.width)
            if not _NUMBERS_ALONE.fullmatch(line) and (row := self._without_remark(cells)) != cells:
                cells = row
                if remark:
                    remark(number)
            if cells:
                yield number, cells

    def _without_remark(self, cells: list[str]) -> list[str]:
        """Return what is left of a row, which is nothing for a remark alone."""
        if not reads_like_samples(cells):
            return []
        row, said = cells[: self.width], cells[self.width :]
        used = {self.time, *(column.position for column in self.columns)} if self.columns else range(self.width)
        for at in used:
            if at is not None and at < len(row):
                row[at], rest = split_cell(row[at])
                said.append(rest)
        return cells if reads_like_samples(said) else row

    def preview(self, text: Text, at_least: int = 3) -> list[list[str]]:
        """Return the rows among the first lines, padded to the full width. There is at least one."""
        more = True
        while True:
            rows = [fields for _, fields in self.rows(text.head[self.first_line - 1 :], self.first_line)]
            if len(rows) >= at_least or not more:
                break
            more = text.look_ahead()
        if not rows:
            raise text.error(self.first_line - 1, "there are no rows of samples after the header.")
        return [fields + [""] * (self.width - len(fields)) for fields in rows]


class Rows(NamedTuple):
    """The parsed rows of one block."""

    block: Block
    ticks: Ticks
    values: NDArray[Any]
    """The packed levels of each row; or, with analog channels, a float32 array of channels by rows."""
    blanks: Levels | None = None
    """If any cell is either: the channels that are undefined in each row, and below them those with no data."""

    def line(self, layout: Layout, row: int) -> int:
        """Return the number of the line that holds a row."""
        numbers = [number for number, _ in layout.rows(self.block.lines(), self.block.line)]
        return numbers[min(row, len(numbers) - 1)]


def pack(columns: list[NDArray[np.uint8]]) -> NDArray[np.unsignedinteger[Any]]:
    """Return columns of 0 and 1 as the bits of one word a row."""
    dtype = np.min_scalar_type(1 << len(columns) - 1)
    levels = columns[-1].astype(dtype)
    for column in reversed(columns[:-1]):
        levels += levels
        levels += column
    return levels
