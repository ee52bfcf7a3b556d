"""The frame of Logic 1.x's "Decoded Protocol Result" export, in which each analyzer has words of its own."""

import re
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

from i2caudit.files import Text
from i2caudit.readers.capture import ReadOptions
from i2caudit.readers.decoded.buses import BusChoice, Named
from i2caudit.readers.decoded.sheet import Cells, Sheet, checked_time
from i2caudit.readers.text.delimited import Header, header_with
from i2caudit.readers.text.omissions import NonRow

T = TypeVar("T")
_COLUMNS = ("time[s]", "analyzername", "decodedprotocolresult")
_PASTED_ROW = re.compile(r"-?\d+\.\d+,[^,]+,(?:Setup (?:Write|Read) to \[|(?:Write|Read) address 0x)")


class Result(NamedTuple, Generic[T]):
    """One row."""

    line: int
    time: str
    words: str
    parts: T | None
    """None until it is known to be a row of the bus."""


def results_header(head: list[str]) -> Header | None:
    """Return the header. Rows that were pasted without it get the usual one."""
    pasted = Header(0, ",", list(_COLUMNS))
    return header_with(head, *_COLUMNS) or (pasted if any(map(_PASTED_ROW.match, head)) else None)


def result_rows(
    text: Text, options: ReadOptions, header: Header, address: re.Pattern[str], parse: Callable[[str], T]
) -> tuple[Sheet, Iterator[Result[T] | NonRow]]:
    """Return the rows of the analyzer whose words match `address`. `parse` raises `ValueError` for other words."""
    sheet, choice = Sheet(text, options.notify, header, ragged=True), BusChoice(text, options.bus, "analyzer")

    def named(line: int, cells: Cells) -> Named[Result[T]]:
        time, name, words = (cells[column] for column in _COLUMNS)
        is_address = bool(address.match(words))
        if choice.is_unasked(name) and not is_address and _parses(parse, words):
            raise ValueError(f"the row looks like one of {choice.chosen!r}, but has the name {name[:40]!r}.")
        parts = parse(words) if is_address or name == choice.chosen else None
        return Named(line, name, is_address, Result(line, checked_time(time), words, parts))

    def parsed(row: Result[T]) -> Result[T]:
        return row if row.parts else row._replace(parts=parse(row.words))

    rows: Iterator[Result[T] | NonRow] = choice.rows(sheet.table_rows(named))
    return sheet, sheet.converted(rows, parsed)


def _parses(parse: Callable[[str], object], words: str) -> bool:
    try:
        parse(words)
    except ValueError:
        return False
    return True
