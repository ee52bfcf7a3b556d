"""What every CSV format shares: separators, quotes, the header, rows that hold nothing, and a cut last row."""

import csv
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from i2caudit.files import Block, Text
from i2caudit.model import Notify

SEPARATORS = ",;\t|"
MAX_COLUMNS = 1024
_SHORT_BYTE = re.compile(r"\b0x[0-9a-fA-F]\b")
_BULK_LINES = 10_000
"""Python parses about this many in the time that importing pyarrow takes."""


class Header(NamedTuple):
    """A line taken as the names of columns."""

    line: int
    separator: str
    names: list[str]

    @property
    def keys(self) -> list[str]:
        """The names in lower case, without spaces and underscores."""
        return [key(name) for name in self.names]


@lru_cache(maxsize=MAX_COLUMNS)
def key(name: str) -> str:
    """Return a column's name in the form in which it is compared."""
    return re.sub(r"[\s_]", "", name[:200].lower())


def split(line: str, separator: str, width: int = 0) -> list[str]:
    """Return the fields of a line, without quotes and surrounding spaces.

    Some tools write `"` unquoted. So it is a plain character if it stands alone, or if that gives `width` fields.
    """
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a field is too long
        fields = []
    if not fields or line.count('"') == 1 or len(fields) < width == line.count(separator) + 1:
        fields = line.split(separator)
    return [field.strip() for field in fields]


def headers(head: list[str]) -> Iterator[Header]:
    """Yield each way to read one of the first lines as a header of two or more columns."""
    for number, line in enumerate(head, 1):
        for separator in sorted(SEPARATORS, key=line.count, reverse=True):
            if 0 < line.count(separator) < MAX_COLUMNS and len(names := split(line, separator)) > 1:
                yield Header(number, separator, names)


def header_with(head: list[str], *keys: str) -> Header | None:
    """Return the first header that has all of these columns."""
    return next((header for header in headers(head) if set(keys) <= set(header.keys)), None)


def is_filler(line: str, separator: str) -> bool:
    """Tell whether a line among the rows holds no data: it is empty, a comment, or a Markdown fence."""
    bare = line.strip(f' \t"\xa0{separator}')
    return not bare or bare.startswith("```") or (line[0] in "#;" and line[0] != separator and line[1:2] == " ")


def is_bulk(block: Block) -> bool:
    """Tell whether the file has shown itself long enough, by the end of this block, to be read with pyarrow."""
    return block.line + block.line_count > _BULK_LINES and not block.unterminated


def notify_cut(text: Text, notify: Notify) -> None:
    """Say that the last line was left out."""
    notify(f"{text.name} is cut off in its last row (line {text.cut_line}), and was read up to there.")


def width_fault(fields: list[str], width: int, needed: int) -> str | None:
    """Return what is wrong with the number of fields in a row, if anything."""
    if len(fields) < needed or any(fields[width:]):
        return f"the row has {len(fields)} fields where the header has {width}."
    return None


def ends_inside_a_byte(text: Text, number: int, line: str) -> bool:
    """Tell whether a line is the last, has no end, and stops at `0x1` in a file that spells its bytes as `0x01`."""
    if number != text.cut_line or not (short := _SHORT_BYTE.search(line, max(0, len(line) - 3))):
        return False
    return not _SHORT_BYTE.search(" ".join([*text.head[: number - 1], line[: short.start()]]))
