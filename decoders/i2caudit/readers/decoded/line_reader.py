"""Reads a table or log line by line, and decides what becomes of a line that is no row."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Protocol, TypeVar

from i2caudit.files import Block, Text
from i2caudit.model import Notify
from i2caudit.readers.text.delimited import is_bulk, notify_cut
from i2caudit.readers.text.omissions import Lost, NonRow, Omissions
from i2caudit.readers.text.remarks import (
    LONGEST,
    is_elision,
    may_be_values,
    reads_like_traffic,
    split_line,
    uncommented,
)


class _Numbered(Protocol):
    @property
    def line(self) -> int: ...


T = TypeVar("T")
Row = TypeVar("Row", bound=_Numbered)
Parse = Callable[[int, str], T | None]
"""Takes a line and its number, and returns its row, or None if it adds nothing. Raises `ValueError` with the cause if
it is no row. It may be tried on several parts of one line."""

_JUDGED_ROWS, _JUDGED_LIVE_ROWS = 5000, 64
_ROWS_KEPT = 32
_NUMBERS = re.compile(r"\d[\dA-Fx.]*")
_FEW_LOST, _MANY_LOST = 2, 1000
"""More lost lines than these, and than rows, refuse the file: at its end, and at once."""


class LineReader:
    """The lines of one file."""

    def __init__(self, text: Text, notify: Notify, begins_row: Callable[[str], object], fixed: bool = False) -> None:
        """`begins_row` knows a line of this format even when it is damaged.

        A `fixed` row has no room for more bytes, so numbers after it are a remark too.
        """
        self.text = text
        self.omissions = Omissions(text, notify)
        self.batch: Callable[[Block], NonRow | None] | None = None
        """Once set, this is offered each block of a long file. It returns all its rows, or None to have them parsed."""
        self._notify, self._begins_row, self._fixed = notify, begins_row, fixed
        self._row_count = 0
        self._first_rows: list[str] = []

    def rows(self, parse: Parse[T], first_line: int = 1) -> Iterator[T | NonRow]:
        """Yield the row of each line, and a `Lost` for a line that may have been one."""
        for block in self.text.blocks(first_line):
            if self.batch and is_bulk(block) and (batch := self.batch(block)):
                self._row_count += block.line_count
                yield batch
                continue
            for number, line in enumerate(block.lines(), block.line):
                if not self.is_blank(number, line) and (row := self._row(parse, number, line)) is not None:
                    yield row
        self._refuse_if_mostly_lost(_FEW_LOST if self._row_count else 0)

    def converted(self, rows: Iterable[Row | NonRow], convert: Callable[[Row], T]) -> Iterator[T | NonRow]:
        """Yield what `convert` makes of each row. It raises `ValueError` for one that is damaged."""
        for row in rows:
            try:
                yield row if isinstance(row, NonRow) else convert(row)
            except ValueError as error:
                assert not isinstance(row, NonRow)
                if lost := self._lose(row.line, str(error)):
                    yield lost

    def look_ahead(self, items: Iterator[T | NonRow]) -> tuple[list[T], Iterator[T | NonRow]]:
        """Return the first rows, from which to judge the file, and all the items."""
        source = self.text.source
        wanted = _JUDGED_LIVE_ROWS if source.streaming and source.pauses(0.25) else _JUDGED_ROWS
        first: list[T] = []
        taken = []
        for item in items:
            taken.append(item)
            if not isinstance(item, NonRow):
                first.append(item)
            if len(first) == wanted or (first and len(taken) > 2 * wanted):
                break
        return first, chain(taken, items)

    def is_blank(self, number: int, line: str) -> bool:
        """Tell whether a line is only there for the eye."""
        return not line.strip() or line.startswith("```")

    def without_remark(self, line: str) -> Iterator[str]:
        """Yield what may be left of a line once a remark is taken out."""
        return (row for row, rest in split_line(line) if not (may_be_values(rest) and self.has_room(rest)))

    def has_room(self, rest: str) -> bool:
        """Tell whether numbers after a complete row may be traffic: more of that row, or another one."""
        return not self._fixed or bool(self._begins_row(rest))

    def _row(self, parse: Parse[T], number: int, line: str) -> T | Lost | None:
        if (comment := uncommented(line)) is not None:
            return self._comment(parse, number, comment)
        try:
            row = parse(number, line)
        except ValueError as error:
            cause = str(error)
        else:
            self._row_count += 1
            if self._row_count <= _ROWS_KEPT:
                self._first_rows.append(_NUMBERS.sub("0", line[:LONGEST]))
            return row
        for reading in self.without_remark(line):
            try:
                row = parse(number, reading)
            except ValueError:
                continue
            if row is not None or self._begins_row(reading):
                self._row_count += 1
                self.omissions.pass_over(number)
                return row
        if is_elision(line):
            return self.omissions.lose(number, "something was cut out of the file.", "Check the whole export.")
        if self._is_fragment(line) or reads_like_traffic(line) or self._begins_row(line):
            return self._lose(number, cause)
        self.omissions.pass_over(number)
        return None

    def _is_fragment(self, line: str) -> bool:
        """Tell whether a line could be a piece of a row like the first ones."""
        piece = _NUMBERS.sub("0", line.strip()[:LONGEST])
        return any(map(str.isalnum, piece)) and any(piece in row for row in self._first_rows)

    def _comment(self, parse: Parse[T], number: int, comment: str) -> Lost | None:
        try:
            hides_row = is_elision(comment) or (comment and parse(number, comment) is not None)
        except ValueError:
            hides_row = False
        if hides_row:
            return self.omissions.lose(number, "a comment stands in place of traffic.", "Check the whole export.")
        self.omissions.pass_over(number)
        return None

    def _lose(self, number: int, cause: str) -> Lost | None:
        """Note a damaged line. If it is the last and has no line end, it is only where the capture ends."""
        if number == self.text.cut_line:
            notify_cut(self.text, self._notify)
            return None
        lost = self.omissions.lose(number, cause)
        self._refuse_if_mostly_lost(_MANY_LOST)
        return lost

    def _refuse_if_mostly_lost(self, tolerated: int) -> None:
        if (lost := self.omissions.first_lost) and self.omissions.lost_count > max(tolerated, self._row_count):
            raise self.text.error(lost.line, lost.cause)
