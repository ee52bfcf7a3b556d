"""Short ways to write traffic: as lines of bus text, and as the messages of a table."""

import re

from i2caudit.model import Message

SWITCH = "PCA9546@0x70"
TWO_BEHIND = (SWITCH, "ISL76534@0x74,behind=0x70:0", "ISL76534@0x74,behind=0x70:1")
BLACKOUT = "SCL=0\nSDA=0\nwait 200ms\nSDA=1\nSCL=1\nwait 20ms"
"""A power cycle that only the lines show."""
CYCLE = "VDD=0\nwait 200ms\nVDD=1\nwait 20ms"
MS = 1000
"""The ticks of a `message` in a millisecond."""


def _acked(data):
    return "".join(f" {byte:02X}+" for byte in (bytes.fromhex(data) if isinstance(data, str) else data))


def write(address, data):
    """A write of `data`, which is bytes or their text in hex."""
    return f"S {address:02X}W+{_acked(data)} P"


def read(address, data, pointer=None):
    """A read, after a write of `pointer` and a repeated START if there is one."""
    head = "S" if pointer is None else f"S {address:02X}W+{_acked(pointer)} Sr"
    return f"{head} {address:02X}R+{_acked(data)[:-1]}- P"


def refused(address):
    return f"S {address:02X}W- P"


def bus_text(script, address):
    """`W 00 Sr R 12 34; 5ms; R-` with its addresses, ACKs and conditions. `12-` is a written byte that is NACKed."""
    lines = []
    for step in map(str.strip, script.split(";")):
        if re.fullmatch(r"[\d.]+([mu]?s)|\w+=[01]|S .*", step, re.DOTALL):
            lines.append(f"wait {step}" if step[0].isdigit() else step)
            continue
        messages = []
        for head, *data in map(str.split, step.split("Sr")):
            tokens = [f"{address:02X}{head}", *data[:-1], *(byte + "-" * (head == "R") for byte in data[-1:])]
            messages.append(" ".join(token if token.endswith("-") else f"{token}+" for token in tokens))
        lines.append(f"S {' Sr '.join(messages)} P")
    return "\n".join(lines) + "\n"


def message(at_ms, wire, nacked=False, **more):
    """A table's message of 0.1 ms, for what bus text can't say. `wire` begins with the address byte."""
    data, start = bytes.fromhex(wire), int(at_ms * MS)
    return Message(start, start + 100, data, bytes(len(data) - 1) + bytes([nacked]), [start] * len(data), **more)


def crc(data, initial=0xFF, polynomial=0x31):
    """A CRC-8, bit by bit."""
    for byte in data:
        initial ^= byte
        for _ in range(8):
            initial = (initial << 1 ^ polynomial * (initial >> 7)) & 0xFF
    return initial


def words(*values, initial=0xFF):
    """Sensirion's words, each with its CRC."""
    pairs = (value.to_bytes(2, "big") for value in values)
    return b"".join(pair + bytes([crc(pair, initial)]) for pair in pairs).hex(" ").upper()


def pec(wire):
    """The PEC of some bytes in hex."""
    return f"{crc(bytes.fromhex(wire), 0, 0x07):02X}"
