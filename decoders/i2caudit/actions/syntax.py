"""Parses actions from text: a golden file's lines, a requirement's patterns, and what other people's decoders say."""

import re

from i2caudit.actions import (
    ANY,
    ANY_PLACE,
    EEPROM,
    POWER_UP,
    PROBED,
    READ,
    RESET,
    UNKNOWN_PLACE,
    WRITE,
    Action,
    Direction,
    Opening,
    Outcome,
    Span,
    Value,
)
from i2caudit.errors import InputError

_ARROWS = {"<-": WRITE, "->": READ}
_OUTCOME = r"( \(ignored\)| \(not ACKed\))?"
_TRANSFER = re.compile(rf"(?:(.*?) )?([←→])(?:(?= \+EEPROM)| (.*?))( \+EEPROM)?{_OUTCOME}")
_COMMAND = re.compile(f"(.*?){_OUTCOME}", re.S)
_BYTES = re.compile(r"[0-9A-F]{2}(?: [0-9A-F]{2})*")
_NUMBER = re.compile(r"0[xX][0-9A-Fa-f]+")
_BYTE = re.compile(r"(?:0[xX])?[0-9A-Fa-f]{2}")
_STRIDE = re.compile(r"(?<= )([0-9A-Fa-f]{2})\+[0-9A-Fa-f]{2}(?= |$)")
_PLACE = re.compile(r"\[(?:(0x[0-9A-F]+)|\?)\]")


def tidy(text: str) -> str:
    """Return `text` with single spaces, and with arrows for `<-` and `->` where it has none."""
    words = text.split()
    return " ".join(words if WRITE in words or READ in words else (_ARROWS.get(word, word) for word in words))


def parse_action(device: str, text: str, strict: bool = False) -> Action:
    """Take `text` apart. If `strict`, raise `InputError` for all but registers with one value, and runs of bytes."""
    if not (transfer := _TRANSFER.fullmatch(text)):
        if strict and text not in (RESET, PROBED, POWER_UP):
            raise InputError(f"'{text[:60]}' is no write, read or reset. Write it like DAC7 <- 0x1A3 or DAC7 -> *.")
        command = _COMMAND.fullmatch(text)
        assert command
        return Action(command[1], outcome=Outcome(command[2] or ""), device=device)
    register, arrow, spelt, eeprom, outcome = transfer.groups("")
    of_bytes, place = not register or register[0] == "[", _PLACE.fullmatch(register)
    if strict and register and of_bytes and not place:
        raise InputError(f"'{register[:60]}' is no place in a memory. Write it like [0x1F], with no pattern.")
    if of_bytes and _BYTES.fullmatch(spelt):
        values: tuple[Value, ...] = tuple(bytes.fromhex(spelt))
    elif strict and register != EEPROM:
        values = tuple(checked_value(word, of_bytes) for word in spelt.split())
    else:
        values = tuple(map(_value, spelt.split()))
    if strict and len(values) != 1 and not of_bytes:
        raise InputError(f"{register} takes one value, not '{spelt[:60]}'.")
    offset = int(place[1], 16) if place and place[1] else None
    return Action(register, Direction(arrow), values, spelt, bool(eeprom), Outcome(outcome), device, offset)


def parse_line(device: str, text: str, strict: bool) -> Action:
    """Take a golden file's line apart. It may say how a read opens, and have bytes that rise from turn to turn."""
    opening = next((mark for mark in Opening if mark and text.endswith(mark)), Opening.UNKNOWN)
    text = text.removesuffix(opening)
    if text.startswith(f"{ANY_PLACE} {WRITE}"):
        return parse_line(device, text.replace(ANY_PLACE, UNKNOWN_PLACE, 1), strict)._replace(register=ANY_PLACE)
    has_strides = text.startswith((WRITE, READ)) and _STRIDE.search(text)
    action = parse_action(device, _STRIDE.sub(r"\1", text) if has_strides else text, strict)
    if opening and action.direction != READ:
        raise InputError(f"only a read can be marked{opening}.")
    if has_strides:
        words = text.split()[1 : 1 + len(action.values)]
        strides = tuple(int(word.partition("+")[2] or "0", 16) for word in words)
        action = action._replace(spelt=" ".join(words), strides=strides)
    return action._replace(opening=opening) if opening else action


def with_words(action: Action, words: list[str]) -> Action:
    """Return the same action with other values, or patterns."""
    return action._replace(values=tuple(map(_value, words)), spelt=" ".join(words), strides=())


def in_turn(action: Action, turn: int) -> Action:
    """Return what a line stands for after so many turns of its block."""
    if not action.strides:
        return action
    columns = zip(action.words, action.values, action.strides, strict=True)
    words = [f"{value + turn * by:02X}" if by and isinstance(value, int) else word for word, value, by in columns]
    return with_words(action, words)


def _value(word: str) -> Value:
    ends = word.split("..", 1)
    if not all(_NUMBER.fullmatch(end) or _BYTE.fullmatch(end) for end in ends):
        return ANY if word == "*" else word
    return int(word, 16) if len(ends) == 1 else Span(int(ends[0], 16), int(ends[1], 16))


def checked_value(word: str, is_byte: bool | None = None) -> Value:
    """Read a byte or a register's value, or with `is_byte` None either. Raise `InputError` for anything else."""
    value = _value(word)
    form = _BYTE if is_byte else _NUMBER
    misspelt = is_byte is not None and word != "*" and not all(map(form.fullmatch, word.split("..")))
    if misspelt or isinstance(value, str):
        examples = "A3, * or 10..1F" if is_byte else "0x1A3, * or 0x1F0..0x210"
        raise InputError(f"'{word[:60]}' is no {'byte' if is_byte else 'value'}. Write it like {examples}.")
    if isinstance(value, Span) and value.low > (value.high or 0):
        raise InputError(f"the range {word} runs downwards. Give the lowest value first.")
    return value
