"""The declarations of a dump, and which of its signals become channels."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from i2caudit.errors import InputError
from i2caudit.files import Block, Text
from i2caudit.readers.capture import ReadOptions
from i2caudit.readers.edges.samples import MAX_CHANNELS, stated_rate
from i2caudit.units import SECONDS_PER_UNIT

MAX_HEADER_BYTES = 32 << 20
MAX_DEPTH = 256
"""These two bound the memory that a damaged header can take."""
_BUS_NAME = re.compile(r"scl|sda|sck|i2c|iic|twi", re.IGNORECASE)
_NO_WIRES = ("parameter", "real", "realtime", "event", "string")


class Signal(NamedTuple):
    """One declaration. Several may share a code."""

    code: bytes
    scope: tuple[str, ...]
    name: str
    width: int

    @property
    def path(self) -> str:
        """The name with its scopes, joined by dots."""
        return ".".join((*self.scope, self.name))


@dataclass
class Header:
    """What the declarations say."""

    signals: list[Signal] = field(default_factory=list)
    tick_s: Fraction | None = None
    sampled: bool = False
    """A logic analyzer wrote it, so the times lie on a grid."""
    rate_hz: Fraction | None = None


def read_header(text: Text, blocks: Iterator[Block]) -> tuple[Header, Block]:
    """Read through `$enddefinitions`, and return what is left of the block in which that ends."""
    header, size, line = Header(), 0, 1
    scope: tuple[str, ...] = ()
    command: list[bytes] = []
    for block in blocks:
        offset = 0
        for line, content in enumerate(block.data.split(b"\n")[:-1], block.line):
            if (size := size + len(content) + 1) > MAX_HEADER_BYTES:
                raise text.error(line, f"the header is larger than the limit of {MAX_HEADER_BYTES >> 20} MB.")
            for token in re.finditer(rb"\S+", content):
                if token[0] != b"$end":
                    if not command and not token[0].startswith(b"$"):
                        raise text.error(line, f"{token[0].decode()[:40]!r} is no command of a VCD header.")
                    command.append(token[0])
                elif command[:1] == [b"$enddefinitions"]:
                    return header, Block(line, block.data[offset + token.end() :], block.unterminated)
                elif command:
                    try:
                        scope = _declare(header, scope, [word.decode() for word in command])
                    except ValueError as error:
                        raise text.error(line, str(error)) from None
                    command = []
            offset += len(content) + 1
    raise text.error(line, "the file ends in its header, before $enddefinitions.")


def _declare(header: Header, scope: tuple[str, ...], words: list[str]) -> tuple[str, ...]:
    """Apply one command, and return the scope after it."""
    keyword, rest = words[0], " ".join(words[1:200])
    if keyword == "$scope":
        if len(scope) == MAX_DEPTH:
            raise ValueError(f"scopes nest deeper than the limit of {MAX_DEPTH}.")
        return (*scope, words[-1][:200])
    if keyword == "$upscope":
        return scope[:-1]
    if keyword == "$var":
        if len(words) < 5 or not re.fullmatch(r"[0-9]{1,9}", words[2]):
            raise ValueError("$var needs a type, a width, a code and a name.")
        if words[1] == "port":
            raise ValueError("this is extended VCD, from $dumpports, which is not read. Dump with $dumpvars instead.")
        name = " ".join(words[4:]).replace(" [", "[").removeprefix("\\")
        width = 0 if words[1] in _NO_WIRES else int(words[2])
        name = re.sub(r"\[\d+:\d+\]$", "", name[:200])
        header.signals.append(Signal(words[3].encode(), scope, name, width))
    elif keyword == "$timescale":
        scale = re.fullmatch(r"([1-9][0-9]{0,9}(?:\.[0-9]{1,9})?) ?([munpf]?s)", rest.lower())
        if not scale:
            raise ValueError(f"{rest[:40]!r} is not a time scale such as 1 ns.")
        header.tick_s = Fraction(scale[1]) * SECONDS_PER_UNIT[scale[2]]
    elif keyword in ("$version", "$comment"):
        header.sampled |= bool(re.search(r"sigrok|saleae|dsview|kingst|waveforms|logic ?analy", rest, re.IGNORECASE))
        if rate := re.search(r"Acquisition with \d+/\d+ channels at (\S+ \S+)", rest):
            header.rate_hz = stated_rate(rate[1])
    elif keyword.startswith("$dump"):
        raise ValueError(f"{keyword[:40]} comes before $enddefinitions.")
    return scope


def choose_signals(
    name: str, signals: list[Signal], options: ReadOptions
) -> tuple[list[bytes], dict[int, str], dict[str, int]]:
    """Return the code of each bit, the channels' names, and their other names.

    Of signals with one name, only the outermost are kept unless the user gives another's path. If too many are left,
    those that the user named come first, then those named like bus lines, then the outermost.
    """
    wires = sorted((signal for signal in signals if signal.width == 1), key=lambda signal: len(signal.scope))
    asked = {given: _named(name, given, wires, signals) for given in (options.scl, options.sda, *options.pins) if given}
    wanted = {signal.code for signal in asked.values() if signal}
    depths: dict[str, int] = {}
    by_code: dict[bytes, Signal] = {}
    for signal in wires:
        if depths.setdefault(signal.name.lower(), len(signal.scope)) == len(signal.scope) or signal.code in wanted:
            known = by_code.setdefault(signal.code, signal)
            if len(known.scope) == len(signal.scope) and _rank(signal) < _rank(known):
                by_code[signal.code] = signal
    kept = list(by_code.values())
    if len(kept) > MAX_CHANNELS:
        options.notify(f"{name}: {MAX_CHANNELS} of {len(kept):,} signals were read. --scl and --sda can name any.")
        kept = sorted(kept, key=lambda signal: (signal.code not in wanted, _rank(signal)))[:MAX_CHANNELS]
    leaves = [signal.name.lower() for signal in kept]
    bits = {signal.code: bit for bit, signal in enumerate(kept)}
    channels = {bit: s.name if leaves.count(s.name.lower()) == 1 else s.path for bit, s in enumerate(kept)}
    aliases = {signal.path: bits[signal.code] for signal in wires if signal.code in bits}
    aliases |= {given: bits[signal.code] for given, signal in asked.items() if signal and signal.code in bits}
    if advice := wide_lines(signals):
        options.notify(f"{name}: {advice}")
    return list(bits), channels, aliases


def wide_lines(signals: list[Signal]) -> str:
    """Say which signal is named as a bus line but is a vector, if no wire is named as that line."""
    for line in (re.compile(rf"(?i)((i2c|iic|twi|io)\d?_)?{role}") for role in ("sda", "scl")):
        named = sorted(
            (s for s in signals if s.width and line.fullmatch(s.name)), key=lambda s: (s.width > 1, len(s.scope))
        )
        if named and named[0].width > 1:
            return f"{named[0].path} is a vector, {named[0].width} bits wide, so it is no bus line."
    return ""


def _rank(signal: Signal) -> int:
    return 0 if signal.name.lower() in ("scl", "sda") else 1 if _BUS_NAME.search(signal.name) else 2


def _named(name: str, given: str, wires: list[Signal], signals: list[Signal]) -> Signal | None:
    """Return the outermost wire whose path ends in what the user gave."""
    ending = "." + given.lower()
    found = [signal for signal in wires if f".{signal.path.lower()}".endswith(ending)]
    if not found and (wide := next((s for s in signals if f".{s.path.lower()}".endswith(ending)), None)):
        raise InputError(f"{name}: {wide.path} is not a signal of one bit.")
    outermost = [signal for signal in found if len(signal.scope) == len(found[0].scope)]
    exact = [signal for signal in outermost if f".{signal.path}".endswith(f".{given}")] or outermost
    if len({signal.code for signal in exact}) > 1:
        raise InputError(f"{name}: '{given}' may be {exact[0].path} or {exact[-1].path}. Give the whole path.")
    return exact[0] if exact else None
