"""What i2c-tools print: values, tables and errors."""

import re
from collections import deque

from i2caudit.readers.decoded.kernel import EIO, ENXIO, EREMOTEIO, Payload

ROW = re.compile(r"\s*([0-9a-f][08]):((?:\s+(?:[0-9a-fX]{2}|[0-9a-fX]{4}|--|UU)(?!\S))+.*)", re.IGNORECASE)
HEADER = re.compile(r"\s*0(?:\s+1\s+2\s+3\s+4\s+5\s+6\s+7\s+8\s+9\s+a\s+b\b|,8\s+1,9\s)", re.IGNORECASE)
"""Of the tables of `i2cdump` and `i2cdetect`."""

_VALUES = re.compile(
    r"\s*(?:msg \d+: .*, read, .* buf |Value (?=.* written)|Warning - data mismatch .* back )?"
    r"(0x[0-9a-f]{2,4}(?:\s+0x[0-9a-f]{2})*)(?:\s*$|\s*[-#/<(=←→;]|\s\s|\t| written)",
    re.IGNORECASE,
)
_BYTES = re.compile(r"\s*(?:(?:0x\w*|[0-9a-f]{2})(?:\s+|$))+", re.IGNORECASE)
_FAILURE = re.compile(
    r"\s*(?:Error: (?:(?:Read|Write|Block read|Write start address|Sending messages) failed|Failed to read old)"
    r"|i2c\w+: (?:read failed|write failed|I2C_RDWR|ioctl 7(?:07|20))|Warning: only \d+/)(.*)"
)
_WARNING = re.compile(r"\s*Warning - (write|readback) failed")
_REFUSAL = re.compile(
    r"\s*(?:Error: |Usage: i2c|Aborting on user|Continue\?.*\^C|i2c\w+(?: version|: (?:can't|invalid|ioctl))"
    r"|sudo: .*password|.{0,80}(?:not found: i2c|\bi2c(?:get|set|dump|transfer)(?:' |: ).{0,40}"
    r"(?:not found|Permission denied|No such file)))"
)
"""By the tool, the shell or sudo."""
_CRASH = re.compile(r"\s*(?:Killed|Terminated|Segmentation fault|Bus error|\^C)")
_BOILERPLATE = re.compile(
    r"\s*(?:$|WARNING!|I will |No size specified|Continue\?|You have five|DANGEROUS!|msg \d|\[sudo\])"
)
_ERRNOS = {
    "No such device or": ENXIO,
    "Remote I/O": EREMOTEIO,
    "timed out": 110,
    "temporarily": 11,
    "not supported": 95,
}


class Output:
    """The lines under one command line."""

    def __init__(self) -> None:
        self.values: deque[int] = deque()
        self.widths: set[int] = set()
        """How many digits the values have."""
        self.rows: list[tuple[int, str]] = []
        """The first register of each row of a table, and the rest of its line."""
        self.has_header = False
        self.garbled = False
        """A line holds bytes, but not as the tools print them."""
        self.crashed = False
        self.errno = 0
        """Why a transfer failed. Where the tool gives no cause, that is taken for a NACK, as it mostly is."""
        self.warnings: dict[str, int] = {}
        """The errno of a `write` or a `readback` that failed without stopping the tool."""
        self.refused = False
        """The tool stopped before it used the bus."""

    def add(self, line: str) -> bool:
        """Take a line, and tell whether it is one that the tools print."""
        if row := ROW.match(line):
            self.rows.append((int(row[1], 16), row[2]))
        elif HEADER.match(line):
            self.has_header = True
        elif values := _VALUES.match(line):
            self.values += (int(value, 16) for value in values[1].split())
            self.widths |= {len(value) - 2 for value in values[1].split()}
        elif _BYTES.fullmatch(line):
            self.garbled = True
        elif _CRASH.match(line):
            self.crashed = not (self.widths or self.rows)
        elif failure := _FAILURE.match(line):
            causes = (errno for words, errno in _ERRNOS.items() if words in failure[1])
            self.errno = next(causes, EIO if re.match(r":|\d", failure[1]) else ENXIO)
        elif warning := _WARNING.match(line):
            self.warnings[warning[1]] = ENXIO
        elif _REFUSAL.match(line) and not (self.widths or self.rows):
            self.refused = True
        else:
            return bool(_BOILERPLATE.match(line))
        return True

    def take(self, count: int, value_bytes: int = 1) -> Payload:
        """Return the next values as the bytes of a read. They are unknown if the file shows no output."""
        if not self.widths:
            return Payload(b"", count * value_bytes)
        if len(self.values) < count or max(self.widths) < 2 * value_bytes:
            raise ValueError("fewer bytes are printed than the command reads.")
        return Payload(little_endian([self.values.popleft() for _ in range(count)], value_bytes))


def little_endian(values: list[int], value_bytes: int = 1) -> bytes:
    """Return bytes or words as they are on the wire."""
    if (largest := max(values, default=0)) >> 8 * value_bytes:
        raise ValueError(f"0x{largest:X} is too large a value.")
    return b"".join(value.to_bytes(value_bytes, "little") for value in values)
