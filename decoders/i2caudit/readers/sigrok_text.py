"""The annotations of sigrok's I2C decoder, as sigrok-cli prints them and PulseView exports them."""

import heapq
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from i2caudit.model import Evidence, Timebase
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.tables.addresses import address_bits
from i2caudit.readers.tables.buses import BusChoice
from i2caudit.readers.tables.cells import look_ahead, parsed
from i2caudit.readers.tables.steps import Step, messages
from i2caudit.textio import Text

_LINE = re.compile(r"\s*(?:([0-9]{1,18})-([0-9]{1,18})\s+)?(i[^\s:]{1,3}c(?:[-\s#][^:]{0,40})?):(.*)", re.IGNORECASE)
_TEXT = re.compile(
    r'(?:^|:)\s*"?(?:(start repeat|start|stop|ack|nack)|(address|data) (read|write): ([0-9a-f]{2}))(?:".*|\s*)$'
)
_OTHER = re.compile(r'(?:^|:)\s*"?(?:[01]|read|write)(?:".*|\s*)$|warning')
_WINDOW = 256
"""How many annotations are held to bring them into the order of their samples."""


class _Note(NamedTuple):
    start: int
    rank: int
    """Decides among annotations that begin at the same sample."""
    line: int
    end: int
    word: str
    read: bool
    value: int


def matches(head: list[str]) -> bool:
    """Tell whether any of the first lines is an annotation of the I2C decoder."""
    lines = (_LINE.fullmatch(line[:200]) for line in head)
    return any(line and (_TEXT.search(line[4].lower()) or _OTHER.search(line[4].lower())) for line in lines)


def read(text: Text, options: ReadOptions) -> Table:
    """Open the file."""
    numbered = any((match := _LINE.fullmatch(line[:200])) and match[1] for line in text.head)

    def named_note(line: int, content: str) -> tuple[int, str, bool, _Note] | None:
        parts = _LINE.fullmatch(content[:200])
        if not parts and line == text.cut_line and re.fullmatch(r"[-\d]*\s*(i\S*)?", content[:200], re.IGNORECASE):
            raise ValueError
        if not parts:
            return None
        if not (found := _TEXT.search(parts[4].lower())):
            if _OTHER.search(parts[4].lower()):
                return None
            raise ValueError(f"{parts[4].strip()[:60]!r} is no annotation of sigrok's I2C decoder.")
        if bool(parts[1]) != numbered:
            raise ValueError("some lines have sample numbers and some have none.")
        start, end = (int(parts[1]), int(parts[2])) if numbered else (line, line)
        word = found[1] or found[2]
        note = _Note(start, not word.startswith("start"), line, end, word, found[3] == "read", int(found[4] or "0", 16))
        return line, parts[3].strip(), word == "address", note

    choice: BusChoice[_Note] = BusChoice(text, options.bus, "decoder")
    first, notes = look_ahead(_sorted(choice.rows(parsed(text, text.lines(), named_note, options.notify))), text)
    words = [note.word for note in first]
    acks = "ack" in words or "nack" in words
    starts = words.count("start")
    conditions = ("stop" in words and starts > 0) or (starts == 1 and "start repeat" in words)
    # With `-A i2c=start:stop:...` the repeated STARTs are not printed.
    conditions &= starts + words.count("start repeat") + 1 >= words.count("address")
    rate_hz = options.samplerate_hz if numbered else None
    evidence = Evidence.TIME if rate_hz else Evidence.NONE
    evidence |= (Evidence.ACKS if acks else Evidence.NONE) | (Evidence.CONDITIONS if conditions else Evidence.NONE)
    seen = {(note.value, note.read) for note in first if note.word == "address"}
    bits = address_bits(text.name, seen, options, often_8=False, quiet=True)
    return Table(
        name=text.name,
        format="sigrok decoded text",
        timebase=Timebase(1 / Fraction(rate_hz or 1)),
        evidence=evidence,
        traffic=messages(text, _steps(text, notes, "ack" in words), bits, conditions, options.notify),
    )


def _sorted(notes: Iterable[_Note]) -> Iterator[_Note]:
    window: list[_Note] = []
    for note in notes:
        if len(window) < _WINDOW:
            heapq.heappush(window, note)
        else:
            yield heapq.heappushpop(window, note)
    yield from sorted(window)


def _steps(text: Text, notes: Iterable[_Note], every_ack: bool) -> Iterator[Step]:
    """Join each byte with its ACK. Where ACKs are printed, a byte that lacks one was cut."""
    byte: Step | None = None
    begun = False
    for note in notes:
        if note.word in ("ack", "nack"):
            if byte:
                yield byte._replace(nack=note.word == "nack", duration=max(0, note.start - byte.tick))
            elif begun:
                raise text.error(note.line, "an ACK or NACK has no byte before it. Print all of -A i2c=addr-data.")
            byte = None
            continue
        if byte and every_ack and note.word == "data":
            raise text.error(byte.line, "the byte has no ACK or NACK after it. Print all of -A i2c=addr-data.")
        if byte:
            yield byte
        byte, begun = None, True
        if note.word in ("address", "data"):
            nack, duration = None if every_ack else False, max(0, note.end - note.start)
            byte = Step(
                note.line,
                note.start,
                "data" if note.word == "data" else "address",
                note.value,
                note.read,
                nack,
                duration,
            )
        else:
            yield Step(note.line, note.start, "stop" if note.word == "stop" else "start")
    if byte:
        yield byte
