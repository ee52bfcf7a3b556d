"""What a board says about one chip: its place on the bus, and the keys that its part takes."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from i2caudit.errors import InputError
from i2caudit.units import to_float, unambiguous


class Key(NamedTuple):
    """One setting that a part takes, in `--chip` and in the board file."""

    kind: Literal["number", "positive", "count", "channel", "choice", "limits", "text"]
    help: str
    choices: tuple[str, ...] = ()

    def read(self, name: str, value: object) -> Any:
        """Return `value`, from TOML or typed as text, as the chip wants it."""
        if self.kind == "limits":
            if not isinstance(value, Mapping):
                raise InputError(f"{name} takes a range for each name, such as {name}.NAME=6.5..8.")
            return {output: read_range(f"{name}.{output}", limits) for output, limits in value.items()}
        if self.kind == "text":
            return str(value)
        if self is POWER and isinstance(value, list | tuple) and value and list not in map(type, value):
            channels = tuple(dict.fromkeys(self.read(name, each) for each in value))
            return channels if channels[1:] else channels[0]
        if self.kind == "channel" and isinstance(value, str | int) and value != "":
            return str(value)
        if self.kind == "choice" and str(value).lower() in self.choices:
            return str(value).lower()
        if self.kind in ("channel", "choice"):
            wanted = " or ".join(self.choices) or "the name of a capture channel"
            raise InputError(f"{name} is '{value}', but must be {wanted}.")
        number = _number(name, value)
        if self.kind != "number" and number <= 0:
            raise InputError(f"{name} is {value}, but must be above 0.")
        if self.kind == "count" and not number.is_integer():
            raise InputError(f"{name} is {value}, but must be a whole number.")
        return int(number) if self.kind == "count" else number


LIMITS_V = Key("limits", "the lowest and highest volts allowed, by output")
LIMITS = Key("limits", "the lowest and highest value allowed, by reading")
POWER = Key("channel", "the capture channel on the supply, or a list of them; low is off")
WP = Key("channel", "the capture channel on the write-protect pin")


def _number(name: str, value: object) -> float:
    if (number := to_float(unambiguous(str(value).strip()))) is None or not math.isfinite(number):
        raise InputError(f"{name} is '{value}', but must be a number, with no unit.")
    return number


def read_range(name: str, value: object) -> tuple[float, float]:
    """Return the ends of `6.5..8` or `[6.5, 8]`."""
    ends = value.split("..") if isinstance(value, str) else value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"{name} must be a lowest and a highest value: 6.5..8, or in a board file [6.5, 8].")
    low, high = (_number(name, end) for end in ends)
    if low > high:
        raise InputError(f"{name} runs from {low:g} down to {high:g}. Give the lowest value first.")
    return low, high


def read_address(value: object) -> int:
    """Return the 7-bit address in `0x74` or `116`."""
    text = str(value).strip().lower()
    if not re.fullmatch(r"0x[0-9a-f]{1,4}|\d{1,4}", text):
        raise InputError(f"'{value}' is not an address. Write it like 0x74.")
    address = int(text, 16 if text.startswith("0x") else 10)
    if address > 0xFF:
        raise InputError(f"0x{address:X} is not a 7-bit address.")
    if address > 0x7F:
        raise InputError(f"0x{address:02X} is an 8-bit address. Give its 7-bit form, 0x{address >> 1:02X}.")
    return address


class Branch(NamedTuple):
    """One channel of an I2C switch."""

    switch: int
    channel: int

    @classmethod
    def read(cls, value: object) -> "Branch":
        """Read `0x70:1`."""
        switch, _, channel = str(value).partition(":")
        if not re.fullmatch(r"\d", channel.strip()):
            raise InputError(f"behind is '{value}', but must be a switch's address and a channel, such as 0x70:1.")
        return cls(read_address(switch), int(channel))

    def __str__(self) -> str:
        return f"0x{self.switch:02X}:{self.channel}"


@dataclass(frozen=True)
class Settings:
    """One chip on the board."""

    part: str
    """As it was declared: a part's name, the path of a chip file, or `sigrok:NAME`."""
    address: int
    name: str | None = None
    behind: Branch | None = None
    keys: Mapping[str, Any] = field(default_factory=dict)

    def option(self) -> str:
        """Return the value of `--chip` that declares this chip."""
        pairs = [("name", self.name), ("behind", self.behind)]
        for key, value in sorted(self.keys.items()):
            if isinstance(value, Mapping):
                pairs += [(f"{key}.{output}", f"{low:.12g}..{high:.12g}") for output, (low, high) in value.items()]
            elif isinstance(value, tuple):
                pairs += [(key, each) for each in value]
            else:
                pairs.append((key, f"{value:.12g}" if isinstance(value, float) else str(value)))
        return ",".join([f"{self.part}@0x{self.address:02X}", *(f"{k}={v}" for k, v in pairs if v is not None)])


def spell_choices(addresses: Collection[int]) -> str:
    """Return `0x74 or 0x75`, or `0x50 to 0x57`."""
    spelt = [f"0x{address:02X}" for address in sorted(addresses)]
    is_range = len(spelt) > 2 and max(addresses) - min(addresses) == len(spelt) - 1
    return f"{spelt[0]} to {spelt[-1]}" if is_range else " or ".join(spelt)
