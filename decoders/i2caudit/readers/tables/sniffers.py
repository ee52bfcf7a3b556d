"""The logs of sniffers that run on a microcontroller. Each spells conditions and bytes in its own way."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from i2caudit.files import Text
from i2caudit.model import SECONDS, Evidence
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.assembly import messages, with_closing_nacks
from i2caudit.readers.decoded.line_reader import LineReader
from i2caudit.readers.decoded.steps import ACK, ADDRESS, DATA, NACK, START, STOP, Step
from i2caudit.readers.text.delimited import notify_cut
from i2caudit.readers.text.omissions import NonRow, Omissions
from i2caudit.readers.text.pasted import as_printed

_LONGEST_TOKEN = 9
_REMEDY = "The sniffer drops bytes when the bus is faster than its serial port."


class _Sniffer(NamedTuple):
    """How one sniffer prints, in patterns."""

    format: str
    opening: str
    """The beginning of a message, by which the log is known."""
    boilerplate: str
    """What it prints besides traffic."""
    line: str
    """A line of traffic. Where it allows that, a terminal may have wrapped it within a token."""
    token: str
    """With no spaces: `start`, `stop`, or `byte` with `nack`. An address of 7 bits is followed by its `direction`."""
    radix: int = 16
    evidence: Evidence = Evidence.CONDITIONS | Evidence.ACKS


_SNIFFERS = (
    _Sniffer(
        "Bus Pirate sniffer log",
        opening=r"(?i)\[ ?0x[0-9a-f]{2} ?[+-]",
        boilerplate=r"(?i)^.{0,200}(?:>\s*\(2\)|to exit|sniffer).*?(?=\[ ?0x|$)|^\s*\w+>[^[]*$",
        line=r"(?i)(?=.*(?:[][]|[0-9a-f][+-])|[+-]?0x)[][0-9a-fx+\s-]*",
        token=r"(?i)(?P<start>\[)|(?P<stop>])|0x(?P<byte>[0-9a-f]{2})(?:\+|(?P<nack>-))",
    ),
    _Sniffer(
        "ESP32 sniffer log",
        opening=r"S[01]{7}[RW][+-]",
        boilerplate=r"SCL up:.*|processDataBuffer|(?:Start|End) delay",
        line=r"(?=.*[01SsRW]|[+-]$)[01SsRW+\s-]*",
        token=r"(?P<start>[01]?S)|(?P<stop>[01]?s)"  # It may print the clock pulse before a condition as a bit.
        r"|(?P<byte>[01]{7}(?=[RW])|[01]{8})(?P<direction>[RW])?(?:\+|(?P<nack>-))",
        radix=2,
    ),
    _Sniffer(
        "Pico sniffer log",
        opening=r"\bs[0-9A-F]{2}[an][0-9A-Fsp]|(?:[0-9A-F]{2}[an]){2}p\b",
        boilerplate=r"i2c sniffer pico.*|\b(?:\d{10}|[0-9a-f]{8}) (?=[s\d])",
        line=r"[0-9A-Fsapnu]+",
        token=r"(?P<start>s)|(?P<stop>p)|(?P<byte>[0-9A-F]{2})(?:a|(?P<nack>n))",
    ),
    _Sniffer(
        "Arduino Mega sniffer log",
        opening=r"\bDev=[0-9A-F]{2}\s+[RW]\b",
        boilerplate=r"(?:i2c sniffer by|Acquiring data|Analyzing data|i2c bus activity|Time to analyze).*",
        line=r"Dev=[0-7][0-9A-F]\s+[RW]\*?\s*(?:Data=(?:[0-9A-F]{2}(?:\*\s*|\s+|$))+)?",
        token=r"(?P<start>Dev=)|(?:Data=)?(?P<byte>[0-9A-F]{2})(?P<direction>[RW])?(?P<nack>\*)?",
        evidence=Evidence.NONE,  # It marks NACKs, but mostly misses the one that ends a read.
    ),
)
_Token = tuple[int, dict[str, str] | None]
"""A line's number, and the groups of a token; or None for a character that is part of none."""


def matches(head: list[str]) -> _Sniffer | None:
    """Return the sniffer whose message begins in one of the first lines."""
    lines = [as_printed(line[:2000]).partition("#")[0] for line in head if not line.startswith(";")]
    return next((each for each in _SNIFFERS if any(re.search(each.opening, line) for line in lines)), None)


def read(text: Text, options: ReadOptions, sniffer: _Sniffer) -> Table:
    """Open the log. A tick is a token."""
    boilerplate, traffic_line = re.compile(sniffer.boilerplate), re.compile(sniffer.line)

    def parse(number: int, line: str) -> tuple[int, str] | None:
        if (line := boilerplate.sub("", line).strip()) and not traffic_line.fullmatch(line):
            raise ValueError(f"{line[:60]!r} is not what the sniffer prints.")
        return (number, "".join(line.split())) if line else None

    text.rewrite(as_printed)
    reader = LineReader(text, options.notify, re.compile(sniffer.opening).search)
    steps = _steps(_tokens(reader.rows(parse), sniffer, text, options), sniffer.radix, reader.omissions)
    traffic = messages(reader, steps, 8, Evidence.CONDITIONS in sniffer.evidence)
    return Table(
        name=text.name,
        format=sniffer.format,
        timebase=SECONDS,
        evidence=sniffer.evidence,
        traffic=traffic if Evidence.ACKS in sniffer.evidence else with_closing_nacks(traffic),
    )


def _tokens(
    lines: Iterable[tuple[int, str] | NonRow], sniffer: _Sniffer, text: Text, options: ReadOptions
) -> Iterator[_Token | NonRow]:
    """Yield the tokens. What is left over at the end of a line is tried again with the next."""
    pattern, carried, number = re.compile(sniffer.token), "", 0
    for line in lines:
        if isinstance(line, NonRow):
            carried = ""
            yield line
            continue
        stream, at, before, number = carried + line[1], 0, number, line[0]
        for token in pattern.finditer(stream):
            if token.start() > at:
                yield before if at < len(carried) else number, None
            yield number, token.groupdict("")
            at = token.end()
        if len(carried := stream[at:]) > _LONGEST_TOKEN:
            carried = ""
            yield number, None
    if carried and number == text.cut_line:
        notify_cut(text, options.notify)
    elif carried:
        yield number, None


def _steps(tokens: Iterable[_Token | NonRow], radix: int, omissions: Omissions) -> Iterator[Step | NonRow]:
    last = None
    for tick, item in enumerate(tokens):
        if isinstance(item, NonRow):
            last = None
            yield item
            continue
        line, token = item
        if not token:
            last = None
            yield omissions.lose(line, "a byte is not whole.", _REMEDY)
        elif token["byte"]:
            value = int(token["byte"], radix)
            if direction := token.get("direction"):
                value = value << 1 | (direction == "R")
            kind = ADDRESS if last == START else DATA
            last = kind
            yield Step(line, tick, kind, value, bool(value & 1), NACK if token["nack"] else ACK)
        else:
            kind = START if token["start"] else STOP
            if last in (START, kind):
                yield omissions.lose(line, "nothing stands between two conditions.", _REMEDY)
            last = kind
            yield Step(line, tick, kind)
