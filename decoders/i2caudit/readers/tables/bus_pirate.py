"""The Bus Pirate's I2C sniffer: `[` for a START, `]` for a STOP, and `0x42+` for a byte and its ACK."""

import re
from collections.abc import Iterable, Iterator
from itertools import count

from i2caudit.files import Text
from i2caudit.model import SECONDS, Evidence
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.assembly import messages
from i2caudit.readers.decoded.line_reader import LineReader
from i2caudit.readers.decoded.omissions import Aside, Omissions
from i2caudit.readers.decoded.steps import ACK, ADDRESS, DATA, NACK, START, STOP, Step
from i2caudit.readers.text.delimited import notify_cut

_MESSAGE = re.compile(r"\[ ?0x[0-9a-f]{2} ?[+-]", re.IGNORECASE)
_SNIFFER_BEGINS = re.compile(r".*(?:>\s*\(2\)|to exit|sniffer)", re.IGNORECASE)
_COMMAND = re.compile(r"\s*\w+>")
_STREAM = re.compile(r"[][0-9a-fx+\s-]*", re.IGNORECASE)
_SIGN = re.compile(r"[][]|[0-9a-f][+-]|^[+-]?0x", re.IGNORECASE)
_TOKEN = re.compile(r"[][]|0x[0-9a-f]{2}[+-]|(?P<fragment>.)", re.IGNORECASE)
_UNFINISHED = re.compile(r"0(?:x[0-9a-f]{0,2})?$", re.IGNORECASE)
_REMEDY = "The sniffer drops bytes when the bus is faster than its serial port."


def matches(head: list[str]) -> bool:
    """Tell whether any of the first lines holds the beginning of a message."""
    return any(_MESSAGE.search(line.partition("#")[0]) for line in head if not line.startswith(";"))


def read(text: Text, options: ReadOptions) -> Table:
    """Open the log. A tick is a token."""
    reader = LineReader(text, options.notify, _MESSAGE.search)
    steps = _steps(_tokens(reader.rows(_stream), text, options), reader.omissions)
    return Table(
        name=text.name,
        format="Bus Pirate sniffer log",
        timebase=SECONDS,
        evidence=Evidence.CONDITIONS | Evidence.ACKS,
        traffic=messages(reader, steps, 8, True),
    )


def _stream(number: int, line: str) -> tuple[int, str] | None:
    """Return the sniffer's output on a line. What was typed at a prompt is none, though it can look alike."""
    if begun := _SNIFFER_BEGINS.match(line[:200]):
        if not (message := _MESSAGE.search(line, begun.end())):
            return None
        line = line[message.start() :]
    elif _COMMAND.match(line) and "[" not in line:
        return None
    if not (_STREAM.fullmatch(line) and _SIGN.search(line)):
        raise ValueError(f"{line.strip()[:60]!r} is not what the sniffer prints.")
    return number, "".join(line.split())


def _tokens(
    lines: Iterable[tuple[int, str] | Aside], text: Text, options: ReadOptions
) -> Iterator[tuple[int, str] | Aside]:
    """Yield each token with its line, and an empty one for a fragment. A terminal may wrap a line within one."""
    carried = ""
    for line in lines:
        if isinstance(line, Aside):
            carried = ""
            yield line
            continue
        number, stream = line[0], carried + line[1]
        unfinished = _UNFINISHED.search(stream[-4:])
        carried = unfinished[0] if unfinished else ""
        for token in _TOKEN.finditer(stream.removesuffix(carried)):
            yield number, "" if token["fragment"] else token[0]
    if carried and text.cut_line:
        notify_cut(text, options.notify)


def _steps(tokens: Iterable[tuple[int, str] | Aside], omissions: Omissions) -> Iterator[Step | Aside]:
    last = None
    for tick, item in zip(count(), tokens):
        if isinstance(item, Aside):
            last = ""
            yield item
            continue
        line, token = item
        if not token:
            if last != "":
                yield omissions.lose(line, "a byte is not whole.", _REMEDY)
        elif token in "[]":
            if last == "[" or last == token:
                yield omissions.lose(line, f"nothing stands between '{last}' and '{token}'.", _REMEDY)
            yield Step(line, tick, START if token == "[" else STOP)
        else:
            value, answer = int(token[2:4], 16), ACK if token[4] == "+" else NACK
            yield Step(line, tick, ADDRESS if last == "[" else DATA, value, bool(value & 1), answer)
        last = token
