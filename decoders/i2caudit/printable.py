"""Keeps users' text from steering a terminal, or from starting a line of its own."""

import json
import re

_BREAKS = re.compile(r" *[\t\n\r\x85\u2028\u2029][ \t\n\r\x85\u2028\u2029]*")
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
"""All but the line feed. Those from U+202A on turn the direction of the text that follows."""


def without_controls(lines: str) -> str:
    """Return text of several lines with `?` for each control code."""
    return _CONTROLS.sub("?", lines)


def one_line(text: str) -> str:
    """Return `text` with a space for line breaks and tabs, and `?` for each other control code."""
    return text if text.isprintable() else without_controls(_BREAKS.sub(" ", text))


def as_option_value(name: str) -> str:
    """Return a chip's name as a golden file keeps it: on one line, and with no comma."""
    return one_line(" ".join(name.replace(",", " ").split()))


def to_json(value: object, ascii: bool = False, indent: int | None = None) -> str:
    """Return JSON in which every control code is escaped, also those that JSON allows as they are."""
    text = json.dumps(value, ensure_ascii=ascii, indent=indent)
    return text if text.isprintable() else _CONTROLS.sub(lambda code: f"\\u{ord(code[0]):04x}", text)
