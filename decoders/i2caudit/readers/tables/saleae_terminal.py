"""The terminal view of Saleae Logic 2: a line for each message, with no time, STOP or ACK of data."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from i2caudit.files import Text
from i2caudit.model import SECONDS, Evidence
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.addresses import ALWAYS_7, address_bits
from i2caudit.readers.decoded.assembly import messages, with_closing_nacks
from i2caudit.readers.decoded.line_reader import LineReader
from i2caudit.readers.decoded.steps import ACK, ADDRESS, DATA, NACK, START, STOP, Step, addresses_in
from i2caudit.readers.text.omissions import NonRow, Omissions

_OPENING = re.compile(r"\b(?:write|read) to \S+ (?:ack|nak)\b", re.IGNORECASE)
_ROW = re.compile(r"\W*(?:write|read) to (?:0x|\S+ (?:ack|nak))", re.IGNORECASE)
_QUOTING = ' \t>*`"\xa0'
_ADDRESS = r"(?P<direction>write|read)\s+to\s+0x(?P<address>[0-9a-f]{2})\s+(?P<answer>ack|nak)(?:\s+data:)?"
_TOKEN = re.compile(rf"(?:{_ADDRESS}|0x(?P<data>[0-9a-f]{{2}})|(?P<more>\.\.\.|…))(?:\s+|$)", re.IGNORECASE)


class _Line(NamedTuple):
    number: int
    steps: list[Step]
    shortened: bool


def matches(head: list[str]) -> bool:
    """Tell whether any of the first lines is a message."""
    return any(_OPENING.match(line.lstrip(_QUOTING)) for line in head)


def read(text: Text, options: ReadOptions, _matched: bool) -> Table:
    """Open the text. A tick is a line."""
    reader = LineReader(text, options.notify, _ROW.match)
    first, steps = reader.look_ahead(_steps(reader.rows(_line), reader.omissions))
    bits = address_bits(text.name, addresses_in(first), options, ALWAYS_7)
    return Table(
        name=text.name,
        format="Saleae terminal text",
        timebase=SECONDS,
        evidence=Evidence.NONE,
        traffic=with_closing_nacks(messages(reader, steps, bits, True)),
    )


def _line(number: int, line: str) -> _Line:
    line, at, shortened = line.strip(_QUOTING), 0, False
    steps = []
    while at < len(line) and not shortened and (token := _TOKEN.match(line, at)):
        if token["address"]:
            answer = ACK if token["answer"].lower() == "ack" else NACK
            steps.append(Step(number, number, ADDRESS, int(token["address"], 16), token[0][0] in "Rr", answer))
        elif token["data"]:
            steps.append(Step(number, number, DATA, int(token["data"], 16)))
        at, shortened = token.end(), bool(token["more"])
    if at < len(line) or not steps:
        raise ValueError(f"{line[at:][:40]!r} is no address or byte in hexadecimal.")
    return _Line(number, steps, shortened)


def _steps(lines: Iterable[_Line | NonRow], omissions: Omissions) -> Iterator[Step | NonRow]:
    """Give each message a START and a STOP. Bytes on the very next line are the rest of one that was wrapped."""
    open_at = 0
    for line in lines:
        if open_at and (isinstance(line, NonRow) or line.number > open_at + 1):
            yield Step(open_at, open_at, STOP)
            open_at = 0
        if isinstance(line, NonRow):
            yield line
            continue
        for step in line.steps:
            if step.kind == ADDRESS:
                yield Step(open_at, open_at or step.tick, STOP)
                yield step._replace(kind=START)
            open_at = line.number if open_at or step.kind == ADDRESS else 0
            yield step
        if line.shortened:
            yield omissions.lose(line.number, "the message was shortened.", "Check the whole export.")
    if open_at:
        yield Step(open_at, open_at, STOP)
