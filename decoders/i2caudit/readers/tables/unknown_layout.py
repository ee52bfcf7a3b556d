"""Knows a table of decoded messages in a layout that no reader has, so that it is not taken for a waveform."""

import re
from typing import NoReturn

from i2caudit.files import Text
from i2caudit.readers.capture import ReadOptions
from i2caudit.readers.text.delimited import Header, headers, split
from i2caudit.units import NUMBER

_ADDRESS = re.compile(r"(?:slave|device|i2c)?addr(?:ess)?(?:\W.*)?")
_LINE = re.compile(r"scl|sda")
_LEVEL = re.compile(rf"[01xzXZ]|(?=.*[.,]){NUMBER.pattern}")


def matches(head: list[str]) -> Header | None:
    """Return a header with columns of addresses and data, which hold no levels."""
    for header in headers([line.partition("#")[0] for line in head]):
        keys = header.keys
        at = next((at for at, key in enumerate(keys) if _ADDRESS.fullmatch(key)), None)
        if at is None or not any(key.startswith("data") for key in keys) or any(map(_LINE.search, keys)):
            continue
        rows = [split(line, header.separator) for line in head[header.line :]]
        columns = [[row[place] for row in rows if place < len(row) and row[place]] for place in range(len(keys))]
        has_wires = sum(bool(column) and set(column) <= {"0", "1"} for column in columns) >= 2
        if not has_wires and 2 * sum(not _LEVEL.fullmatch(cell) for cell in columns[at]) > len(columns[at]):
            return header
    return None


def read(text: Text, options: ReadOptions, header: Header) -> NoReturn:
    raise text.error(
        header.line,
        "this is a table of decoded messages, such as an oscilloscope's event table, in a layout that is not read. "
        "Export the waveforms of SCL and SDA as CSV instead.",
    )
