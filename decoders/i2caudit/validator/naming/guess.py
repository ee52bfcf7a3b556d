"""What naming has found, and how that is said."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from i2caudit.model import Quantity

_BEGINS_WITH_A_VOWEL = r"[AEIO8]|[FHLMNRSX](?![AEIOUY])"
"""As it is spoken: letter by letter, unless it reads as a word."""
_MOST_IN_A_NOTICE = 3
_SEE_INFO = "`i2caudit info` shows what each would read."


def a_part(part: str) -> str:
    """Return `an LM75`, or `a DS1307`."""
    return f"{'an' if re.match(_BEGINS_WITH_A_VOWEL, part.upper()) else 'a'} {part}"


def chip_option(part: str, address: int) -> str:
    """Return the option that declares a chip."""
    return f"--chip {part}@0x{address:02X}"


class Fit(NamedTuple):
    """A part that the traffic at an address fits, and does not prove."""

    address: int
    part: str
    readings: tuple[Quantity, ...] = ()
    """The first of each name that it would give."""
    event: str = ""
    """The first thing that it would make of the traffic."""

    @property
    def option(self) -> str:
        """The option that would decode the traffic so."""
        return chip_option(self.part, self.address)


class Guess(NamedTuple):
    """What the traffic at one address suggests."""

    address: int
    part: str | None
    """None where the traffic leaves doubt."""
    evidence: str
    candidates: tuple[str, ...] = ()
    """The known parts that most of its messages fit, best first."""

    @property
    def option(self) -> str | None:
        """The option that would confirm it."""
        return self.part and chip_option(self.part, self.address)

    def __str__(self) -> str:
        if not self.part:
            return candidates_notice({self.address: self.candidates})
        return f"0x{self.address:02X} is taken for {a_part(self.part)}: {self.evidence}. Confirm with {self.option}."


class NamingNotice(str):
    """A notice that gives a name or the candidates."""


def candidates_notice(parts_at: Mapping[int, Sequence[str]]) -> str:
    """Return the one notice on all the addresses whose traffic only fits some parts."""
    offers = "; ".join(
        " or ".join(chip_option(part, address) for part in parts[:_MOST_IN_A_NOTICE])
        for address, parts in sorted(parts_at.items())
    )
    *others, last = (f"0x{address:02X}" for address in sorted(parts_at))
    subject = f"{', '.join(others)} and {last} are" if others else f"{last} is"
    return f"{subject} decoded raw: the traffic proves no part, but fits {offers}. {_SEE_INFO}"
