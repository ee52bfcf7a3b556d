"""The named numbers in a driver, with all that its source shows of them, in whatever language."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from i2caudit.importers.register_map import Entry, mask_of

WORD = re.compile(r"[A-Z]?[a-z][a-z0-9]*|[A-Z0-9]+(?![a-z])|[A-Z0-9]")
"""One word of a name, in any of the usual cases."""
_ACCESS = re.compile(r"(?i)read|write|reg(?!ex|ul|ion)|i2c|smbus|transfer|update_?bits|[gs]et_?(bits?|byte|word|u\d)")
_OPERATORS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "|": operator.or_,
    "&": operator.and_,
    "^": operator.xor,
    ">>": operator.rshift,
    "<<": lambda left, right: left << min(right, 64),
}


class Form(Enum):
    """How a number is written."""

    HEX = auto()
    DECIMAL = auto()
    BINARY = auto()
    BITS = auto()
    """With a shift, `BIT()` or the like."""
    ALIAS = auto()
    COUNTED = auto()
    """A member of an enum, with no value of its own."""


class Number(NamedTuple):
    """The value of an expression."""

    value: int
    form: Form
    digits: int = 0
    """Of a hexadecimal literal."""


def literal(text: str) -> Number | None:
    """Read an integer as C or Python writes it."""
    text = re.sub("['_]", "", text.lower()).rstrip("ul")
    if not re.fullmatch(r"0x[0-9a-f]{1,16}|0b[01]{1,64}|0o?[0-7]{0,20}|[1-9]\d{0,19}", text) or text == "0o":
        return None
    form = {"0x": Form.HEX, "0b": Form.BINARY}.get(text[:2], Form.DECIMAL)
    return Number(int(text, 8 if re.match(r"0\d", text) else 0), form, (len(text) - 2) * (form is Form.HEX))


def combine(sign: str, left: Number | None, right: Number | None) -> Number | None:
    """Work out an operator. A base plus an offset is still written as an address is."""
    if not left or not right or sign not in _OPERATORS or right.value < 0:
        return None
    forms = {left.form, right.form}
    is_bits = sign in ("<<", ">>") or Form.BITS in forms or (sign != "+" and Form.HEX not in forms)
    form = Form.BITS if is_bits else Form.HEX if forms & {Form.HEX, Form.ALIAS} else left.form
    value = _OPERATORS[sign](left.value, right.value)
    return None if value >> 64 else Number(value, form, max(left.digits, right.digits))


def apply(function: str, arguments: Sequence[Number | None]) -> Number | None:
    """Work out one of the macros and casts that drivers take from elsewhere."""
    values = [each.value for each in arguments if each]
    if len(values) == len(arguments) == 1 and re.fullmatch(r"(\w*_)?(BIT(_?ULL|U?L|\d+)?|BV|bit)", function):
        return Number(mask_of(values[0], values[0]), Form.BITS)
    if len(values) == len(arguments) == 1 and function == "BIT_MASK":
        return Number(mask_of(values[0] - 1, 0), Form.BITS)
    if len(values) == len(arguments) == 2 and "GENMASK" in function:
        return Number(mask_of(*values), Form.BITS)
    is_cast = re.fullmatch(r"const|U?INT\d+_C|u?int(\d+_t)?|[us]\d+|byte|static_cast<.*>|UL?", function)
    return arguments[0] if is_cast and len(arguments) == 1 else None


def words_of(name: str) -> tuple[str, ...]:
    """Return the words of a name or a comment, in upper case."""
    return tuple(word.upper() for word in WORD.findall(name))


@dataclass(eq=False)
class Constant:
    """A named number."""

    name: str
    number: Number
    line: int
    scope: str = ""
    """The name of its enum, class or namespace."""
    group: int = 0
    """The line of its enum."""
    heading: str = ""
    """The nearest comment above that has its lines to itself."""
    heading_line: int = 0
    declared: Entry | None = None
    """What a struct or a declaration says of the register at this address."""

    @property
    def value(self) -> int:
        return self.number.value

    @cached_property
    def words(self) -> tuple[str, ...]:
        return words_of(self.name)


@dataclass
class Driver:
    """What a parser finds in a source file."""

    constants: list[Constant] = field(default_factory=list)
    pointers: Counter[str] = field(default_factory=Counter)
    values: Counter[str] = field(default_factory=Counter)
    """How often each name is used as a register's address, and as something that a register holds."""
    entries: list[Entry] = field(default_factory=list)
    """Registers that are declared outright."""

    def note_call(self, function: str, arguments: Sequence[str]) -> None:
        """Take a call, with the name or the text of each argument. After the bus and the chip comes the register."""
        if _ACCESS.search(function):
            rest = [each for each in arguments if not _is_bus_or_chip(each)]
            is_lone_byte = len(rest) == 1 and "write" in function.lower()
            self.pointers.update(rest[: 1 - is_lone_byte])
            self.values.update(rest[1:])

    def attach(self, comments: Mapping[int, str], lines: Sequence[str]) -> None:
        """Give the constants the comments, which come by their first lines."""
        headings = list(_headings(comments, lines))[::-1]
        line, heading = 0, ""
        self.constants.sort(key=lambda constant: constant.line)
        for constant in self.constants:
            while headings and headings[-1][0] < constant.line:
                line, heading = headings.pop()
            constant.heading_line, constant.heading = line, heading


def _is_bus_or_chip(argument: str) -> bool:
    """A constant counts only if it is named as the chip's address; anything else unless it is named as a register."""
    if re.fullmatch(r"_*[A-Z]\w*|k[A-Z]\w*", argument):
        return (
            re.search(r"(?i)(I2C|SLAVE|DEV|DEVICE|DEFAULT)_?ADDR|^_*([a-z]+\d\w*?_)?ADDR(ESS)?$", argument) is not None
        )
    return not re.match(r"(?i)\d|.*(reg(?!map|s$)|cmd|command|[|+])", argument[:200])


def _headings(comments: Mapping[int, str], lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Yield each run of comments that have their lines to themselves, with its last line."""
    last, text = 0, ""
    for line, comment in sorted(comments.items()):
        is_alone = lines[line - 1].strip().startswith(comment.partition("\n")[0].strip())
        if is_alone and not re.match(r"\W*(<|#\s*define)", comment) and re.search("[A-Za-z]", comment):
            text = f"{text} {comment}"[-400:] if line == last + 1 else comment[:400]
            last = line + comment.count("\n")
            yield last, text
