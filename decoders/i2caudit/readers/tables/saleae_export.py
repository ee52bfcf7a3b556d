"""The export of a Saleae or Kingst I2C analyzer: a row for each data byte, and none for a START or STOP."""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

from i2caudit.files import Block, Text
from i2caudit.model import Evidence
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.addresses import MOSTLY_7, MOSTLY_8, address_bits
from i2caudit.readers.decoded.assembly import messages
from i2caudit.readers.decoded.boundaries import NO_DATA, Boundaries, ByteRow, byte_ticks_of
from i2caudit.readers.decoded.radixes import Radix, byte_in, checked_byte, radix_of
from i2caudit.readers.decoded.sheet import Cells, Sheet, checked_time
from i2caudit.readers.decoded.steps import ACK, CUT, DATA, NACK, Step, StepBatch, time_evidence
from i2caudit.readers.decoded.stretched import StretchJoiner
from i2caudit.readers.text.delimited import Header, header_with
from i2caudit.readers.text.times import Clock, clock_for
from i2caudit.units import to_float

_COLUMNS = ("time[s]", "packetid", "address", "data", "read/write")
_ACK_COLUMNS = ("ack/nak", "ack", "ack/nack")
_ANSWERS = {"ack": ACK, "nak": NACK, "nack": NACK, "missingack/nak": CUT}
_READS = {"read": True, "r": True, "write": False, "w": False}
_NO_PACKET = -1


class _Row(NamedTuple):
    """A row whose bytes and time are still text."""

    line: int
    time: str
    packet: int
    address: str
    read: bool
    data: list[str]
    answer: int


def matches(head: list[str]) -> Header | None:
    """Return the export's header."""
    return header_with(head, "packetid")


def read(text: Text, options: ReadOptions, header: Header) -> Table:
    sheet = Sheet(text, options.notify, header)
    if missing := [name for name in _COLUMNS if name not in sheet.keys]:
        raise text.error(header.line, f"there is no column '{missing[0]}', so this is no export of an I2C analyzer.")
    ack = next((key for key in sheet.keys if key in _ACK_COLUMNS), None)
    first_texts, texts = sheet.look_ahead(sheet.table_rows(partial(_row, ack)))
    if not first_texts:
        raise text.error(header.line, "there are no rows after the header.")
    clock, timebase = clock_for(first_texts[0].time)
    radix = radix_of(cell for row in first_texts for cell in (row.address, *row.data))
    first_groups, groups = sheet.look_ahead(sheet.converted(texts, partial(_byte_rows, clock, radix)))
    first = [group[0] for group in first_groups]
    numbered = ack is None or any(row.packet > 0 for row in first)
    default_width = MOSTLY_8 if numbered else MOSTLY_7
    bits = address_bits(text.name, {(row.address, row.read) for row in first}, options, default_width)
    data_steps = [Step(row.line, row.tick, DATA) for row in first]
    evidence = time_evidence(text.name, data_steps, options.notify if numbered else lambda _: None)
    if not numbered:
        if not evidence:
            line = next(b.line for a, b in pairwise(first) if a.tick == b.tick)
            raise text.error(line, "bytes share a time, so the times were rounded and no longer part the messages.")
        options.notify(
            f"{text.name} does not show where messages end: that was inferred from addresses, NAKs and gaps."
        )
    boundaries = Boundaries(byte_ticks_of(first), numbered, options.one_byte_addresses, sheet.omissions)
    sheet.batch = partial(_batch, ack, clock, radix, boundaries, sheet)
    traffic = messages(sheet, boundaries.steps(groups), bits, False)
    return Table(
        name=text.name,
        format="Saleae analyzer export",
        timebase=timebase,
        evidence=evidence | (Evidence.NONE if ack is None else Evidence.ACKS),
        traffic=traffic if numbered or not options.addresses else StretchJoiner(text.name, options).run(traffic),
    )


def _row(ack: str | None, line: int, cells: Cells) -> _Row:
    time, packet, address, data, direction = (cells[column] for column in _COLUMNS)
    answer = cells[ack].lower().replace(" ", "") if ack else "ack"
    if direction.lower() not in _READS:
        raise ValueError(f"{direction[:40]!r} is neither Read nor Write.")
    if answer not in _ANSWERS:
        raise ValueError(f"{answer[:40]!r} is neither ACK nor NAK.")
    if not data and ack and _ANSWERS[answer] == ACK:
        raise ValueError("the data byte is missing.")
    if (packet_id := to_float(packet or "0")) is None:
        raise ValueError(f"the packet ID {packet[:40]!r} is not a number.")
    number = int(min(abs(packet_id), 1e18)) if packet else _NO_PACKET
    several = data.count("0x") > 1  # KingstVIS can put a whole message in one row.
    values = [checked_byte(cell) for cell in (data.split() if several else [data]) if cell]
    read = _READS[direction.lower()]
    return _Row(line, checked_time(time), number, checked_byte(address), read, values, _ANSWERS[answer])


def _byte_rows(clock: Clock, radix: Radix, row: _Row) -> list[ByteRow]:
    tick, address = clock.ticks(row.time), byte_in(radix, row.address)
    values = [byte_in(radix, cell) for cell in row.data] or [NO_DATA]
    return [ByteRow(row.line, tick, row.packet, address, row.read, value, row.answer) for value in values]


def _batch(
    ack: str | None, clock: Clock, radix: Radix, boundaries: Boundaries, sheet: Sheet, block: Block
) -> StepBatch | None:
    import numpy as np

    from i2caudit.readers.decoded.batches import parse_block  # pyarrow

    def meaning(cells: Cells) -> tuple[int, ...] | None:
        row, *more = _byte_rows(clock, radix, _row(ack, 0, cells))
        return None if more else (row.address, row.read, row.value, row.answer)

    if (rows := parse_block(block, sheet, clock, "time[s]", "packetid", [*_COLUMNS, *_ACK_COLUMNS], meaning)) is None:
        return None
    return boundaries.batch(np.vstack((rows.lines, rows.ticks, rows.numbers.astype(np.int64), rows.meanings)))
