"""The rows of a decoded table that has a header and separators."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from i2caudit.files import Text
from i2caudit.model import Notify
from i2caudit.readers.decoded.line_reader import LineReader
from i2caudit.readers.text.delimited import Header, split, width_fault
from i2caudit.readers.text.omissions import NonRow
from i2caudit.readers.text.remarks import is_value, may_be_values, split_cell
from i2caudit.readers.text.times import DATE
from i2caudit.units import NUMBER

T = TypeVar("T")
Cells = dict[str, str]
"""A row by the keys of its columns."""

_TIME = re.compile(f"{NUMBER.pattern}|{DATE.pattern}")
_FINE_TIME = re.compile(r"-?\d+[.,]\d{4}")
_UNIT = re.compile(r"[^\d\s]{0,12}")


def checked_time(cell: str) -> str:
    """Return the cell. Raises `ValueError` unless it is a time."""
    if not _TIME.fullmatch(cell):
        raise ValueError(f"{cell[:40]!r} is not a time.")
    return cell


class Sheet(LineReader):
    """The lines below a header."""

    def __init__(self, text: Text, notify: Notify, header: Header, ragged: bool = False) -> None:
        """`ragged` is for a last column that may hold separators without being quoted."""
        self.width = max(at for at, name in enumerate(header.names) if name) + 1
        """How many columns there are, up to the last that has a name."""
        super().__init__(text, notify, partial(_is_in_columns, header.separator, self.width))
        self.header, self.keys = header, header.keys
        self.meanings: dict[tuple[str, ...], Sequence[int] | None] = {}
        """Of the wordings that blocks of rows have had."""
        self._ragged = ragged
        self._padding = f' \t"\xa0{header.separator}'

    def table_rows(self, parse: Callable[[int, Cells], T | None]) -> Iterator[T | NonRow]:
        """Like `rows`, for a parser of cells."""

        def row(number: int, line: str) -> T | None:
            fields = self._fields(line)
            parsed = parse(number, dict(zip(self.keys, fields, strict=False)))
            if any(fields[self.width :]):
                self.omissions.pass_over(number)
            return parsed

        return self.rows(row, self.header.line + 1)

    def cells(self, line: str) -> Cells:
        """Return the cells of a line. Raises `ValueError` if they don't fit the header."""
        return dict(zip(self.keys, self._fields(line), strict=False))

    def _fields(self, line: str) -> list[str]:
        separator, listed = self.header.separator, len(self.keys)
        fields = split(line, separator, listed)
        if len(fields) != listed or self._ragged:
            if self._ragged and any(fields[self.width :]):
                fields[self.width - 1 :] = [separator.join(fields[self.width - 1 :]).rstrip(separator)]
            if fault := width_fault(fields, listed, self.width):
                raise ValueError(fault)
        return fields

    def is_blank(self, number: int, line: str) -> bool:
        """Tell whether a line is an empty row, a Markdown fence, or the row of units."""
        if not line.strip(self._padding) or line.startswith("```"):
            return True
        if number != self.header.line + 1:
            return False
        fields = split(line, self.header.separator)
        return len(fields) >= self.width and all(map(_UNIT.fullmatch, fields))

    def has_room(self, rest: str) -> bool:
        """Tell whether `rest` has nearly as many cells as a row, and so may be one that lost its line end."""
        return rest.count(self.header.separator) >= max(1, self.width - 2)

    def without_remark(self, line: str) -> Iterator[str]:
        """Yield the line without a remark after it, and then without one that was typed into a cell."""
        for row in super().without_remark(line):
            yield from [row, f'{row}"'] if row.count('"') % 2 else [row]
        cells = split(line, self.header.separator, len(self.keys))
        for at, (value, rest) in enumerate(map(split_cell, cells[: self.width])):
            if at == self.width - 1 and value[:1].isalpha() and not (rest or is_value(value)):
                value, rest = "", value
            hides_value = not value and at < self.width - 1 and re.search(r"\d", rest)
            if rest and not (hides_value or may_be_values(rest)):
                quoted = (cell.replace('"', '""') for cell in (*cells[:at], value, *cells[at + 1 :]))
                yield self.header.separator.join(f'"{cell}"' for cell in quoted)


def _is_in_columns(separator: str, width: int, line: str) -> bool:
    """Tell whether a number stands in the first column, or in any if the line has them all."""
    fields = split(line, separator)
    return any(map(is_value, fields if len(fields) >= width else fields[:1])) or bool(_FINE_TIME.match(line))
