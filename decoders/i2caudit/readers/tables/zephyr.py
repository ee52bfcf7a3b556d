"""Zephyr's log with `CONFIG_I2C_DUMP_MESSAGES`: the messages of each transfer, but no result."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from i2caudit.files import Text
from i2caudit.model import SECONDS, Evidence, Timebase
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.kernel import EIO, NO_START, STOP, TEN_BIT, Msg, Payload, Transfer
from i2caudit.readers.decoded.line_reader import LineReader
from i2caudit.readers.decoded.logged_transfers import logged_traffic
from i2caudit.readers.text.omissions import Lost
from i2caudit.readers.text.pasted import as_printed
from i2caudit.readers.text.remarks import is_elision

_OPENING = re.compile(r"I2C msg: (?P<bus>\S+), addr=(?P<address>[0-3]?[0-9a-f]{1,2})\b", re.IGNORECASE)
_MESSAGE = re.compile(
    r"(?:^|\s)(?P<direction>[RW])\s+(?P<restart>Sr\s+)?(?P<stop>P\s+)?len=(?P<length>[0-9a-f]{1,8}):"
    r"(?P<data>(?:\s[0-9a-f]{2}\b)*)"
)
_CONTENTS = re.compile(r"\bcontents:\s*$")
_HEXDUMP = re.compile(r"\s*(?:D:\s+)?((?:[0-9a-f]{2}\s+){1,16})\|")
_LOST = re.compile(r"\d+ messages dropped|I2C msg|i2c_dump_msgs|(?:^|\s)[RW]\s+(?:Sr\s+)?(?:P\s+)?len=|^\s*\w*=\w\w: ")
_DRIVER_ERROR = re.compile(r"<err> i2c(?:_\w+)?: ")
_TIME = re.compile(r"(\d{2,6}):(\d\d):(\d\d)\.(\d{3}),(\d{3})Z?\] <")
_MAX_MESSAGES, _MAX_MESSAGE_BYTES = 255, 1 << 20
_TOO_FEW_BYTES = "a message has fewer bytes than its length."


@dataclass
class _OpenTransfer:
    """A transfer whose lines are still coming."""

    line: int
    bus: str
    address: int
    tick: int
    failed: bool
    """The controller's driver logged an error on the line before it. The dump is made once the transfer is over."""
    msgs: list[Msg] = field(default_factory=list)
    dumping: bool = False
    """The bytes of its last message have been announced, and some are still to come."""
    stopped: bool = False

    def add_message(self, found: re.Match[str]) -> None:
        read, length = found["direction"] == "R", int(found["length"], 16)
        if len(self.msgs) == _MAX_MESSAGES or length > _MAX_MESSAGE_BYTES:
            raise ValueError(f"a transfer is over the limit of {_MAX_MESSAGES} messages of 1 MB.")
        if self._lacks_bytes():
            raise ValueError(_TOO_FEW_BYTES)
        goes_on = bool(self.msgs) and self.msgs[-1].read == read and not (found["restart"] or self.stopped)
        self.stopped = bool(found["stop"])
        flags = (TEN_BIT if self.address > 0x7F else 0) | (NO_START if goes_on else 0) | (STOP if self.stopped else 0)
        self.msgs.append(Msg(self.address, flags, read, Payload(b"", length)))
        if found["data"]:
            self.add_bytes(found["data"])

    def add_bytes(self, digits: str) -> None:
        data, (shown, unknown) = bytes.fromhex("".join(digits.split())), self.msgs[-1].payload
        if len(data) > unknown:
            raise ValueError("a message has more bytes than its length.")
        self.msgs[-1] = self.msgs[-1]._replace(payload=Payload(shown + data, unknown - len(data)))
        self.dumping = len(data) < unknown

    def close(self) -> Transfer | Lost:
        if self._lacks_bytes():
            return Lost(self.line, _TOO_FEW_BYTES)
        if not self.msgs:
            return Lost(self.line, "a transfer has no messages.")
        result = -EIO if self.failed else len(self.msgs)
        return Transfer(self.line, self.bus, self.tick, self.tick, self.msgs, result)

    def _lacks_bytes(self) -> bool:
        """Tell whether its last message is incomplete. A read may have none, as older releases print it."""
        return self.dumping or any(msg.payload.unknown and not msg.read for msg in self.msgs[-1:])


def matches(head: list[str]) -> bool:
    """Tell whether the first lines hold the beginning of a transfer, or are mostly those of Zephyr's logger."""
    lines = [as_printed(line[:2000]).partition("#")[0] for line in head if line.strip()]
    return any(map(_OPENING.search, lines)) or 2 * len(list(filter(_TIME.search, lines))) > len(lines)


def read(text: Text, options: ReadOptions, _matched: bool) -> Table:
    """Open the log. Without timestamps, a tick is a transfer."""
    text.rewrite(as_printed)
    timed = any(map(_TIME.search, text.head))
    reader = LineReader(text, options.notify, _OPENING.search)
    advice = "Build with CONFIG_I2C_DUMP_MESSAGES=y and CONFIG_I2C_LOG_LEVEL_DBG=y."
    options.notify(
        f"{text.name}: Zephyr logs no results, so transfers were taken as answered unless a driver logs an error."
    )
    return Table(
        name=text.name,
        format="Zephyr log",
        timebase=Timebase(Fraction(1, 10**6)) if timed else SECONDS,
        evidence=Evidence.CONDITIONS | (Evidence.TIME if timed else Evidence.NONE),
        traffic=logged_traffic(reader, _transfers(text, timed), options, advice),
    )


def _transfers(text: Text, timed: bool) -> Iterator[Transfer | Lost]:
    """Yield the transfers. The lines of other modules are none of them, and need no notice."""
    transfer: _OpenTransfer | None = None
    tick = shift = 0
    before = ""
    for number, line in text.lines():
        try:
            if transfer and transfer.dumping and (row := _HEXDUMP.match(line)):
                transfer.add_bytes(row[1])
            elif opening := _OPENING.search(line):
                if transfer:
                    yield transfer.close()
                if not timed:
                    tick += 1
                elif time := _TIME.search(line):
                    hours, minutes, seconds, ms, us = map(int, time.groups())
                    now = (((hours * 60 + minutes) * 60 + seconds) * 1000 + ms) * 1000 + us
                    if now + shift < tick:
                        shift = tick
                        yield Lost(number, "the log's clock starts again, as after a reset.", "Check each run alone.")
                    tick = now + shift
                failed = bool(_DRIVER_ERROR.search(before))
                transfer = _OpenTransfer(number, opening["bus"], int(opening["address"], 16), tick, failed)
            elif transfer and "*** Booting " in line:
                yield transfer.close()
                transfer = None
                yield Lost(number, "the board starts again.", "Check each run alone.")
            elif transfer and (message := _MESSAGE.search(line)):
                transfer.add_message(message)
            elif transfer and transfer.msgs and _CONTENTS.search(line):
                transfer.dumping = transfer.msgs[-1].payload.unknown > 0
            elif (_LOST.search(line) or is_elision(line)) and not _CONTENTS.search(line):
                if transfer and transfer.stopped:
                    yield transfer.close()
                raise ValueError(f"{line.strip()[-60:]!r} stands for a part of the log that is missing.")
        except ValueError as error:
            transfer = None
            yield Lost(number, str(error), "Give the log a larger buffer, and copy all of it.")
        before = line if line.strip() else before
    if transfer:
        yield transfer.close()
