"""A list of writes, one to a line and with no address: `0x06 0x00 0x33`."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

from i2caudit.files import Text
from i2caudit.model import SECONDS, Evidence
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.assembly import messages
from i2caudit.readers.decoded.line_reader import LineReader
from i2caudit.readers.decoded.steps import ADDRESS, DATA, Step
from i2caudit.readers.text.delimited import ends_inside_a_byte
from i2caudit.readers.text.omissions import NonRow
from i2caudit.readers.text.pasted import as_printed

_WRITE = re.compile(r"\s*(?:0x[0-9a-f]{1,2}(?:[\s,;]+|$))+", re.IGNORECASE)


def matches(head: list[str]) -> bool:
    """Tell whether most of the first lines that hold a digit begin with bytes, and some with several."""
    rows = [_WRITE.match(line) for line in map(as_printed, head) if re.match(r"\s*\d", line)]
    return 2 * rows.count(None) <= len(rows) and any(row and row[0].lower().count("x") > 1 for row in rows)


def read(text: Text, options: ReadOptions, _matched: bool) -> Table:
    """Open the list. A tick is a write."""
    address = options.only_address(text.name, "a list of writes")
    text.rewrite(as_printed)
    reader = LineReader(text, options.notify, _WRITE.match)
    traffic = messages(reader, _steps(reader.rows(partial(_write, text)), address), 7, False)
    return Table(name=text.name, format="list of writes", timebase=SECONDS, evidence=Evidence.NONE, traffic=traffic)


def _write(text: Text, number: int, line: str) -> tuple[int, list[int]]:
    if not _WRITE.fullmatch(line) or ends_inside_a_byte(text, number, line):
        raise ValueError(f"{line.strip()[:60]!r} is not a row of bytes such as 0x06 0x33.")
    return number, [int(byte, 16) for byte in re.findall(r"\w+", line)]


def _steps(writes: Iterable[tuple[int, list[int]] | NonRow], address: int) -> Iterator[Step | NonRow]:
    for tick, write in enumerate(writes):
        if isinstance(write, NonRow):
            yield write
        else:
            yield Step(write[0], tick, ADDRESS, address)
            yield from (Step(write[0], tick, DATA, byte) for byte in write[1])
