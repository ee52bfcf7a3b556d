"""What the names of channels say, and which channel a user means."""

import re
from typing import Literal

from i2caudit.errors import InputError, nearest

Role = Literal["scl", "sda"]

_OUTRIGHT = {"scl": r"scl(?!k)", "sda": r"sda"}
_LOOSE = {"scl": r"sclk|sck|clk|clock", "sda": r"sdi|dat"}
_FOREIGN = (
    r"(?<![a-z])(mosi|miso|copi|cipo|n?cs[nb]?|n?ss|tck|tms|tdi|tdo|swdio|swclk|mdc|mdio|[bm]clk|lrcl?k|ws)(?![a-z])"
)
"""The lines of SPI, JTAG, SWD, MDIO and I2S."""
_OUTRIGHT_BITS, _LOOSE_BITS, _FOREIGN_BITS = 4, 0.5, -3
"""As in `odds`. A name is worth less than one whole message, since real files have wrong ones."""


def names_role(label: str, role: Role) -> bool:
    """Tell whether a name says `role` outright."""
    return re.search(_OUTRIGHT[role], label.lower()) is not None


def name_bits(label: str, role: Role) -> float:
    """Return how much a name speaks for `role`."""
    if names_role(label, role):
        return _OUTRIGHT_BITS
    if re.search(_FOREIGN, label.lower()):
        return _FOREIGN_BITS
    return _LOOSE_BITS if re.search(_LOOSE[role], label.lower()) else 0


def channel_number(name: str, channels: dict[int, str], aliases: dict[str, int]) -> int:
    """Return the channel that a user means by `name`: its name in any letter case, or its number."""
    known = aliases | {label: number for number, label in reversed(channels.items())}
    folded = {label.lower(): number for label, number in known.items()}
    numbered = {match[1]: n for n, label in channels.items() if (match := re.fullmatch(r"\D*(\d+)", label))}
    for table, key in ((known, name), (folded, name.strip().lower()), (numbered, name)):
        if key in table:
            return table[key]
    if name.isdecimal() and int(name) in channels:
        return int(name)
    raise InputError(f"it has no channel '{name}'. {nearest(name, channels.values())}")
