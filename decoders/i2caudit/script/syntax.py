"""The lines of a script."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from i2caudit.errors import InputError
from i2caudit.units import NUMBER, format_frequency, parse_frequency, parse_time, to_decimal

NS_PER_S = 10**9
WIRES = ("SCL", "SDA")
UNKNOWN_BYTE = "??"
GAP_RULES = {"?GAP": "not-checked", "?FAILED": "transfer-failed", "?UNDEFINED": "undefined-level"}
"""By its token, the rule that reports a place where the record does not show the bus."""
_MOST_SECONDS = 9 * 10**9
_TOKEN = re.compile(r"SR?|P|[0-9A-F]{2}[WR]?[+-]|\?[1-8?]|" + "|".join(map(re.escape, GAP_RULES)))
_LEVEL = re.compile(r"([^=]+?)\s*=\s*([01])")
_PULSES = re.compile(r"([01]+)( P)?")
_HELP = "A line is tokens such as `S 74W+ 07+ 41+ A3+ P`, `wait 35ms`, `WP=0`, `clock 400kHz` or `samplerate 4MHz`."


class Tokens(NamedTuple):
    """A transfer, or a part of one."""

    time_ns: int | None
    tokens: list[str]


class Wait(NamedTuple):
    """Time passes."""

    ns: int


class Level(NamedTuple):
    """A pin, or one of the two wires, takes a level."""

    channel: str
    level: int


class Clock(NamedTuple):
    """The clock rate from here on."""

    hz: Fraction


class SampleRate(NamedTuple):
    """The rate at which the script is drawn."""

    hz: Fraction


class Pulses(NamedTuple):
    """Clocks outside a transfer, with the level of SDA in each."""

    bits: str
    stop: bool


Statement = Tokens | Wait | Level | Clock | SampleRate | Pulses


class Line(NamedTuple):
    """A statement and its place."""

    number: int
    statement: Statement


def is_about_wires(statement: Statement) -> bool:
    """Whether only a waveform can show it."""
    return isinstance(statement, SampleRate | Pulses) or (isinstance(statement, Level) and statement.channel in WIRES)


def _ns(seconds: Fraction) -> int:
    if abs(seconds) > _MOST_SECONDS:
        raise InputError("that time is too long.")
    return round(seconds * NS_PER_S)


def parse_rate(kind: str, text: str) -> Fraction:
    """Return the hertz of a `clock` or a `samplerate` that can be drawn."""
    hz, most_hz = parse_frequency(text), 50 * 10**6 if kind == "clock" else NS_PER_S
    if not 1 <= hz <= most_hz:
        raise InputError(f"the {kind} is {text}, but must be from 1 Hz to {format_frequency(most_hz)}.")
    return hz


def parse_line(text: str) -> Statement | None:
    """Return the statement on a line, if it has one."""
    text = text.partition("#")[0].strip()
    if not text:
        return None
    words = text.upper().split()
    keyword, rest = words[0], text[len(words[0]) :].strip()
    if keyword == "WAIT":
        if NUMBER.fullmatch(rest) or (seconds := parse_time(rest)) < 0:
            raise InputError(f"'{rest}' is not a time to wait. Write it with its unit, like 35ms.")
        return Wait(_ns(seconds))
    if keyword in ("CLOCK", "SAMPLERATE") and "=" not in text:
        hz = parse_rate(keyword.lower(), rest)
        return Clock(hz) if keyword == "CLOCK" else SampleRate(hz)
    if keyword == "PULSES" and (pulses := _PULSES.fullmatch(" ".join(words[1:]))):
        return Pulses(pulses[1], bool(pulses[2]))
    if level := _LEVEL.fullmatch(text):
        return Level(level[1].upper() if level[1].upper() in WIRES else level[1], int(level[2]))
    time_s = to_decimal(keyword) if len(words) > 1 else None
    time_ns, words = (None, words) if time_s is None else (_ns(Fraction(time_s)), words[1:])
    for word in words:
        if not _TOKEN.fullmatch(word):
            if _TOKEN.fullmatch(word + "+"):
                raise InputError(f"'{word}' lacks its ACK. Write {word}+, or {word}- for a NACK.")
            raise InputError(f"'{word[:40]}' is not a token. {_HELP}")
    return Tokens(time_ns, words)


def parse(name: str, lines: Iterable[tuple[int, str]]) -> Iterator[Line]:
    """Yield the statements of the numbered `lines` of the file `name`."""
    for number, text in lines:
        try:
            statement = parse_line(text)
        except InputError as error:
            raise InputError(f"{name}, line {number}: {error}") from None
        if statement:
            yield Line(number, statement)
