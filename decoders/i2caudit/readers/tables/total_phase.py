"""The CSV export of Total Phase's Data Center, for the Beagle analyzer: a row for each message."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

from i2caudit.files import Text
from i2caudit.model import Evidence
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.addresses import ten_bit_head
from i2caudit.readers.decoded.assembly import messages
from i2caudit.readers.decoded.sheet import Cells, Sheet
from i2caudit.readers.decoded.steps import ACK, ADDRESS, DATA, NACK, START, STOP, UNSHOWN, Step
from i2caudit.readers.text.delimited import Header, headers
from i2caudit.readers.text.omissions import Lost, NonRow, Omissions
from i2caudit.readers.text.times import clock_for
from i2caudit.units import TIME_EXPONENTS

_COLUMNS = ("s/p", "addr", "record", "data")
_TIME = re.compile(r"([0-9]{1,6}):([0-9]{1,2})((?:[.,][0-9]{3}){1,3})")
_DURATION = re.compile(r"([0-9]{1,6})((?:[.,][0-9]{3}){0,3}) ?(s|ms|[uµμ]s|ns)")
_RECORD = re.compile(r"(read|write) transaction", re.IGNORECASE)
_ADDRESS = re.compile(r"([0-7]?[0-9a-f]|[0-3][0-9a-f]{2})(\*?)", re.IGNORECASE)
_DATA = re.compile(r"((?:[0-9a-f]{2}\*?(?: +|$|(?=[.…])))*)(\.\.\.|…)?", re.IGNORECASE)
_LENGTH = re.compile(r"([0-9]{1,5}) ?B", re.IGNORECASE)
_ROUNDING_NS = 1000


def matches(head: list[str]) -> Header | None:
    """Return the export's header, which is a comment."""
    found = headers([line.lstrip('#" ') for line in head])
    return next((header for header in found if any(key.startswith("m:s.ms") for key in header.keys)), None)


def read(text: Text, options: ReadOptions, header: Header) -> Table:
    sheet = Sheet(text, options.notify, header)
    if missing := [name for name in _COLUMNS if name not in sheet.keys]:
        raise text.error(header.line, f"there is no column '{missing[0]}', so this is no whole export of an I2C bus.")
    time = next(key for key in sheet.keys if key.startswith("m:s.ms"))
    return Table(
        name=text.name,
        format="Total Phase CSV",
        timebase=clock_for("0")[1],
        evidence=Evidence.TIME | Evidence.CONDITIONS | Evidence.ACKS,
        traffic=messages(sheet, _steps(sheet.table_rows(partial(_row, time)), sheet.omissions), 7, True),
    )


def _steps(rows: Iterable[list[Step | Lost] | NonRow], omissions: Omissions) -> Iterator[Step | NonRow]:
    """Yield the steps of the rows. A capture that was stopped has a gap only if it goes on."""
    stopped: Lost | None = None
    for row in rows:
        if isinstance(row, NonRow):
            yield row
        elif isinstance(row[0], Lost):
            stopped = row[0]
        else:
            for step in [stopped, *row] if stopped else row:
                yield omissions.lose(step.line, step.cause, step.remedy) if isinstance(step, Lost) else step
            stopped = None


def _row(time: str, line: int, cells: Cells) -> list[Step | Lost] | None:
    if not (start := _TIME.fullmatch(cells[time])):
        raise ValueError(f"{cells[time][:40]!r} is not a time in minutes, seconds, ms and µs.")
    tick = _ns(str(60 * int(start[1]) + int(start[2])), start[3], 9)
    if "stopped" in cells["record"].lower():
        return [Lost(line, "the capture was stopped for a while.", "")]
    if not (cells["s/p"] or cells["addr"] or cells.get("err")):
        return None  # the capture's start, or a comment
    length = _DURATION.fullmatch(cells.get("dur", ""))
    end = tick + max(0, _ns(length[1], length[2], 9 + TIME_EXPONENTS[length[3]]) - _ROUNDING_NS if length else 0)
    error = cells.get("err")
    body = [] if error and not _ADDRESS.fullmatch(cells["addr"]) else _body(cells)
    steps: list[Step | Lost] = [Step(line, tick, START)]
    for place, (kind, value, read, answer) in enumerate(body, 1):
        steps.append(Step(line, tick + (end - tick) * place // len(body), kind, value, read, answer))
    if error:
        steps.append(Lost(line, f"the analyzer marks it with the error {error[:40]!r}.", "Look at the waveform."))
    return [*steps, Step(line, end, STOP)] if "P" in cells["s/p"].upper() else steps


def _body(cells: Cells) -> list[tuple[int, int, bool, int]]:
    """Return the kind, value, direction and answer of each step of a message."""
    record, address = _RECORD.fullmatch(cells["record"]), _ADDRESS.fullmatch(cells["addr"])
    if not (record and address and cells["s/p"].upper() in ("S", "SP")):
        raise ValueError("the row is no read or write transaction with its address and its S or SP.")
    if not (data := _DATA.fullmatch(cells["data"])):
        raise ValueError(f"{cells['data'][:40]!r} is not bytes in hexadecimal.")
    read, value, answer = record[1].lower() == "read", int(address[1], 16), NACK if address[2] else ACK
    body = [(ADDRESS, value, read, answer)]
    if len(address[1]) == 3:
        body = [(ADDRESS, ten_bit_head(value) >> 1, read, answer)]
        body += [] if read or address[2] else [(DATA, value & 0xFF, False, ACK)]
    shown = [(DATA, int(byte[:2], 16), False, NACK if byte[2:] else ACK) for byte in data[1].split()]
    length = _LENGTH.fullmatch(cells.get("len", ""))
    unshown = int(length[1]) - len(shown) if length else 0
    if unshown < 0 or (data[2] and not unshown):
        raise ValueError("the length is not that of the data.")
    return [*body, *shown, (UNSHOWN, unshown, False, ACK)] if unshown else body + shown


def _ns(whole: str, groups: str, digits: int) -> int:
    """Return a time such as `1.031.833 ms`, whose unit has that many `digits` of nanoseconds."""
    return int(whole + re.sub(r"\D", "", groups).ljust(digits, "0")[:digits])
