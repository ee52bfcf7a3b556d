"""The "Decoded Protocol Result" export of Saleae Logic 1.x: a row of words for each byte of its I2C analyzer."""

import re
from functools import partial
from typing import NamedTuple

from i2caudit.files import Text
from i2caudit.model import Evidence
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.addresses import MOSTLY_8, address_bits
from i2caudit.readers.decoded.assembly import messages
from i2caudit.readers.decoded.protocol_results import Result, result_rows, results_header
from i2caudit.readers.decoded.radixes import Radix, byte_in, checked_byte, radix_of
from i2caudit.readers.decoded.steps import ACK, ADDRESS, CUT, DATA, NACK, Step, addresses_in, time_evidence
from i2caudit.readers.text.delimited import Header
from i2caudit.readers.text.times import Clock, clock_for

_ADDRESS = re.compile(r"Setup (Write|Read) to \[", re.IGNORECASE)
_RESULT = re.compile(rf"(?:{_ADDRESS.pattern}(.+)\]|(.+)) \+ (ACK|NAK|Missing ACK/NAK)", re.IGNORECASE)


class _Byte(NamedTuple):
    cell: str
    kind: int
    read: bool
    answer: int


def matches(head: list[str]) -> Header | None:
    """Return the export's header."""
    return results_header(head)


def read(text: Text, options: ReadOptions, header: Header) -> Table:
    sheet, all_rows = result_rows(text, options, header, _ADDRESS, _byte)
    first, rows = sheet.look_ahead(all_rows)
    clock, timebase = clock_for(first[0].time)
    radix = radix_of(row.parts.cell for row in first if row.parts)
    first_steps, steps = sheet.look_ahead(sheet.converted(rows, partial(_step, clock, radix)))
    return Table(
        name=text.name,
        format="Saleae decoded protocol results",
        timebase=timebase,
        evidence=Evidence.ACKS | time_evidence(text.name, first_steps, options.notify),
        traffic=messages(sheet, steps, address_bits(text.name, addresses_in(first_steps), options, MOSTLY_8), False),
    )


def _byte(words: str) -> _Byte:
    if not (parts := _RESULT.fullmatch(words[:200])):
        raise ValueError(f"{words[:60]!r} is not an I2C address or data byte with its ACK or NAK.")
    answer = {"ack": ACK, "nak": NACK}.get(parts[4].lower(), CUT)
    read = (parts[1] or "").lower() == "read"
    return _Byte(checked_byte(parts[2] or parts[3]), ADDRESS if parts[1] else DATA, read, answer)


def _step(clock: Clock, radix: Radix, row: Result[_Byte]) -> Step:
    assert row.parts
    cell, kind, read, answer = row.parts
    return Step(row.line, clock.ticks(row.time), kind, byte_in(radix, cell), read, answer)
