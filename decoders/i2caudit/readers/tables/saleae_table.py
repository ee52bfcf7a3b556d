"""The data table of Saleae Logic 2: a row for each START, STOP, address and data byte of each analyzer."""

from functools import partial
from typing import NamedTuple

from i2caudit.files import Block, Text
from i2caudit.model import Evidence
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.addresses import ALWAYS_7, address_bits
from i2caudit.readers.decoded.assembly import messages
from i2caudit.readers.decoded.buses import BusChoice, Named
from i2caudit.readers.decoded.radixes import Radix, byte_in, decimal_byte, marked_byte, radix_of
from i2caudit.readers.decoded.sheet import Cells, Sheet, checked_time
from i2caudit.readers.decoded.steps import (
    ACK,
    ADDRESS,
    CUT,
    DATA,
    NACK,
    START,
    STOP,
    Step,
    StepBatch,
    addresses_in,
    time_evidence,
)
from i2caudit.readers.text.delimited import Header, header_with
from i2caudit.readers.text.times import Clock, clock_for

_WORDS = ("name", "type", "ack", "address", "read", "data", "error")
_KINDS = {"start": START, "stop": STOP, "address": ADDRESS, "data": DATA}
_TRUTH = {"true": True, "false": False, "1": True, "0": False}
_DURATION = Clock(9)
_FOREIGN = -1
"""In a batch, the kind of another analyzer's row."""


class _Row(NamedTuple):
    line: int
    cells: Cells
    meaning: tuple[int, int, bool, int] | None
    """None if it is not known to be a row of I2C traffic."""


def matches(head: list[str]) -> Header | None:
    """Return the table's header."""
    return header_with(head, "type", "starttime")


def read(text: Text, options: ReadOptions, header: Header) -> Table:
    sheet, choice = Sheet(text, options.notify, header), BusChoice(text, options.bus, "analyzer")
    first, rows = sheet.look_ahead(choice.rows(sheet.table_rows(partial(_named, text, choice))))
    if "read" not in sheet.keys and options.address_bits != 8:
        raise text.error(header.line, "there is no column 'read'. If the addresses include it, give --address-bits 8.")
    clock, timebase = clock_for(first[0].cells["starttime"])
    spelt = {key: [cell for row in first if (cell := row.cells.get(key))] for key in ("address", "data")}
    radixes = {key: radix_of(cells or spelt["address"] + spelt["data"]) for key, cells in spelt.items()}
    first_steps, steps = sheet.look_ahead(sheet.converted(rows, partial(_step, text, clock, radixes)))
    samples = [max(1, step.duration) for step in first_steps if step.kind == START]
    evidence = time_evidence(text.name, first_steps, options.notify)
    evidence |= Evidence.CONDITIONS if samples else Evidence.NONE
    evidence |= Evidence.ACKS if "ack" in sheet.keys else Evidence.NONE
    bits = address_bits(text.name, addresses_in(first_steps), options, ALWAYS_7)
    sheet.batch = partial(_batch, choice, clock, radixes, sheet)
    return Table(
        name=text.name,
        format="Saleae data table",
        timebase=timebase,
        evidence=evidence,
        traffic=messages(sheet, steps, bits, bool(samples)),
        sample_ticks=min(samples) if samples and "duration" in sheet.keys else None,
    )


def _named(text: Text, choice: BusChoice, line: int, cells: Cells) -> Named[_Row]:
    checked_time(cells["starttime"])
    last = next(reversed(cells.values())) if line == text.cut_line else ""
    if last.isdigit() and len(last) < 3:
        raise ValueError("7 may be the beginning of 79.")
    name, kind = cells.get("name", "I2C"), cells["type"].lower()
    is_address = kind == "address" and cells.get("address") != ""
    if choice.is_unasked(name) and not is_address and (cells.get("ack") or '"' in name):
        raise ValueError(f"the row looks like one of {choice.chosen!r}, but has the name {name[:40]!r}.")
    is_ours = name == choice.chosen or (choice.chosen is None and (is_address or kind in ("start", "stop")))
    return Named(line, name, is_address, _Row(line, cells, _meaning(text, line, cells) if is_ours else None))


def _check_radix(radixes: dict[str, Radix], cells: Cells) -> None:
    """Raise `ValueError` for a byte that is not spelt like the rest of its column: 56 among hex may be 0x56."""
    if (column := cells["type"].lower()) in radixes:
        byte_in(radixes[column], cells[column])


def _step(text: Text, clock: Clock, radixes: dict[str, Radix], row: _Row) -> Step:
    duration = max(0, _DURATION.ticks(row.cells.get("duration") or "0"))
    meaning = row.meaning or _meaning(text, row.line, row.cells)
    _check_radix(radixes, row.cells)
    return Step(row.line, clock.ticks(row.cells["starttime"]), *meaning, duration)


def _meaning(text: Text, line: int, cells: Cells) -> tuple[int, int, bool, int]:
    """Return the kind, value, direction and answer of a step."""
    column = cells["type"].lower()
    if (kind := _KINDS.get(column)) is None:
        raise ValueError(f"the type {cells['type'][:40]!r} is none of start, stop, address and data.")
    if kind != DATA and cells.get("data"):
        raise ValueError(f"a row of the type {column} has the data {cells['data'][:40]!r}.")
    if kind in (START, STOP):
        return kind, 0, False, ACK
    if column not in cells:
        raise text.error(line, f"the table has no column '{column}'. Export it with all columns.")
    cell = cells[column]
    if (value := marked_byte(cell)) is None and (value := decimal_byte(cell)) is None:
        cause = f"the {column} {cell[:40]!r} is not a byte."
        if len(cell) == 1 or cell.startswith("\\"):
            raise text.error(line, f"{cause} If this is ASCII, which loses bytes, export as hexadecimal.")
        raise ValueError(cause)
    if cells.get("error") and not cells.get("ack"):
        answer = CUT
    else:
        answer = NACK if "ack" in cells and not _truth(cells, "ack") else ACK
    return kind, value, kind == ADDRESS and (_truth(cells, "read") if "read" in cells else bool(value & 1)), answer


def _truth(cells: Cells, column: str) -> bool:
    if (truth := _TRUTH.get(cells[column].lower())) is None:
        raise ValueError(f"{cells[column][:40]!r} in column '{column}' is neither true nor false.")
    return truth


def _batch(choice: BusChoice, clock: Clock, radixes: dict[str, Radix], sheet: Sheet, block: Block) -> StepBatch | None:
    import numpy as np

    from i2caudit.readers.decoded.batches import parse_block  # pyarrow

    def meaning(cells: Cells) -> tuple[int, ...] | None:
        named = _named(sheet.text, choice, -1, cells)
        if named.row.meaning:
            _check_radix(radixes, cells)
        return None if choice.is_second_bus(named) else named.row.meaning or (_FOREIGN, 0, 0, 0)

    if (rows := parse_block(block, sheet, clock, "starttime", "duration", _WORDS, meaning)) is None:
        return None
    durations = np.rint(np.maximum(rows.numbers, 0) * 10.0**_DURATION.decimals).astype(np.int64)
    columns = np.vstack((rows.lines, rows.ticks, rows.meanings, durations))
    ours = rows.meanings[0] != _FOREIGN
    return StepBatch(columns if ours.all() else columns[:, ours])
