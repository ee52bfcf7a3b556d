"""The "Decoded Protocol Result" export of Logic 1.x's SMBus analyzer: a row for each address, byte or word."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from i2caudit.files import Text
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.assembly import messages, with_closing_nacks
from i2caudit.readers.decoded.protocol_results import Result, result_rows, results_header
from i2caudit.readers.decoded.steps import ACK, ADDRESS, DATA, NACK, START, STOP, Step, time_evidence
from i2caudit.readers.text.delimited import Header
from i2caudit.readers.text.omissions import NonRow
from i2caudit.readers.text.times import Clock, clock_for

_ADDRESS = re.compile(r"(?:Write|Read) address ", re.IGNORECASE)
_BYTE, _WORD = (rf"(?:\S{{1,7}} \(|' ' \()?0x([0-9a-f]{{{digits}}})\)?" for digits in (2, 4))
_ROWS = [
    re.compile(rf"{wording}(?: Protocol=[\w -]*)?", re.IGNORECASE)
    for wording in (
        rf"(?:(?:Write|Read) address|Byte) {_BYTE} N?ACK",
        rf"Word {_WORD} N?ACK",
        rf"(?:Command(?: \S+)??|Byte count) {_BYTE}",
        rf"PEC {_BYTE} OK",
        rf"Bad PEC {_BYTE} should be {_BYTE}",
        rf"(?:BatteryMode|BatteryStatus|SpecificationInfo|ManufactureDate) {_WORD} .*",
        rf"(?:Capability data byte|Operation params|Params) {_BYTE}:? .*",
        rf"{_BYTE} Mode: .*",
    )
]
_NACKED = re.compile(r"[0-9a-f)] NACK\b", re.IGNORECASE)
_STANDS_ALONE = re.compile(r"Protocol=(?:Receive|Quick)", re.IGNORECASE)


class _Item(NamedTuple):
    steps: list[Step]
    follows_write: bool
    """It is the address after a repeated START."""


def matches(head: list[str]) -> Header | None:
    """Return the export's header, if no I2C analyzer is beside this one."""
    rows = "\n".join(head)
    return results_header(head) if _ADDRESS.search(rows) and "Setup " not in rows else None


def read(text: Text, options: ReadOptions, header: Header) -> Table:
    """Open the file. It shows no STOP, and no ACK of a command, a count or a PEC."""
    sheet, all_rows = result_rows(text, options, header, _ADDRESS, _wire)
    first, rows = sheet.look_ahead(all_rows)
    clock, timebase = clock_for(first[0].time)
    first_items, items = sheet.look_ahead(sheet.converted(rows, partial(_item, clock)))
    return Table(
        name=text.name,
        format="Saleae SMBus protocol results",
        timebase=timebase,
        evidence=time_evidence(text.name, [item.steps[0] for item in first_items], options.notify),
        traffic=with_closing_nacks(messages(sheet, _steps(items), options.address_bits or 7, True)),
    )


def _wire(words: str) -> bytes:
    """Return the bytes of a row. The analyzer prints a word's first byte as its high one."""
    for wording in _ROWS:
        if found := wording.fullmatch(words[:1000]):
            return bytes.fromhex(found[1])
    raise ValueError(f"{words[:60]!r} shows no address, byte or word in hexadecimal.")


def _item(clock: Clock, row: Result[bytes]) -> _Item:
    assert row.parts
    tick, kind = clock.ticks(row.time), ADDRESS if _ADDRESS.match(row.words) else DATA
    read = kind == ADDRESS and row.words[0] in "Rr"
    steps = [Step(row.line, tick, kind, value, read) for value in row.parts]
    steps[-1] = steps[-1]._replace(answer=NACK if _NACKED.search(row.words) else ACK)
    return _Item(steps, read and not _STANDS_ALONE.search(row.words))


def _steps(items: Iterable[_Item | NonRow]) -> Iterator[Step | NonRow]:
    """Add the conditions that the protocol implies."""
    last: Step | None = None
    writing = False
    for item in items:
        if isinstance(item, NonRow):
            yield item
            continue
        first = item.steps[0]
        if first.kind == ADDRESS:
            if last and not (writing and item.follows_write):
                yield last._replace(kind=STOP)
            yield first._replace(kind=START)
            writing = not first.read
        yield from item.steps
        last = first
    if last:
        yield last._replace(kind=STOP)
