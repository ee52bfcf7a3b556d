"""What a golden file of format 3 says of a loop over time: a block's pace, and how a line's values go on."""

import re
from math import ceil, floor, log10
from typing import NamedTuple

from i2caudit.errors import InputError
from i2caudit.units import format_time, parse_time

STUCK_READS = 12
"""So many reads in a row are long, unless a line says otherwise."""
ZEROS, ONES = "zeros", "ones"

_MARK = re.compile(r"(?:^|(?<=\s))(?:\((?:varies|counts)\b[^()]*\)$|every\b.*)")
_PACE = re.compile(r"every ([^,]+?) ?\.\. ?([^,]+?)(, may stop)?")
_VARIES = re.compile(r"\(varies(?:, ([1-9]\d{0,8}) reads)?(?:, may be (zeros|ones))?\)")
_COUNTS = re.compile(r"\(counts((?: [-+][1-9]\d{0,8}| \*)+)\)")


def spell_time(seconds: float, digits: int = 6) -> str:
    """Return a time as one word of ASCII."""
    return format_time(seconds, digits).replace(" ", "").replace("µ", "u") if seconds else "0s"


class Pace(NamedTuple):
    """How long it is from the start of one turn of a block to the start of the next."""

    least_s: float
    most_s: float
    may_stop: bool = False
    """The capture may end in silence."""

    @classmethod
    def around(cls, shortest_s: float, longest_s: float) -> "Pace":
        """Return the pace from half the shortest turn to twice the longest, rounded outwards to two digits."""
        ends = []
        for seconds, outwards in ((shortest_s / 2, floor), (2 * longest_s, ceil)):
            exponent = floor(log10(seconds or 1)) - 1
            ends.append(float(f"{outwards(round(seconds / 10**exponent, 6))}e{exponent}"))
        return cls(ends[0], ends[1])

    def __str__(self) -> str:
        return f"every {spell_time(self.least_s)}..{spell_time(self.most_s)}" + (", may stop" if self.may_stop else "")


class Varies(NamedTuple):
    """A read that must not give all ones, or all zeros, so many times in a row."""

    reads: int = STUCK_READS
    may_be: str = ""
    """`ZEROS` or `ONES`, if it may stay at that."""

    def __str__(self) -> str:
        reads = f", {self.reads} reads" if self.reads != STUCK_READS else ""
        return f"(varies{reads}, may be {self.may_be})" if self.may_be else f"(varies{reads})"


class Counts(NamedTuple):
    """A write in which each `*` goes on by its step from turn to turn."""

    steps: tuple[int, ...]
    """0 is spelt `*`: that value is free."""

    def __str__(self) -> str:
        return f"(counts {' '.join(f'{step:+}' if step else '*' for step in self.steps)})"


ValueMark = Varies | Counts


def split_mark(statement: str) -> tuple[str, str]:
    """Return a `repeat` or an event without its mark, and the mark. Either may be empty."""
    found = _MARK.search(statement)
    if not found or (found[0].startswith("every") and statement.split()[0] not in ("repeat", "every")):
        return statement, ""
    return statement[: found.start()].rstrip(), " ".join(found[0].split())


def read_mark(text: str) -> Pace | ValueMark:
    """Read what `split_mark` gives."""
    if pace := _PACE.fullmatch(text):
        least_s, most_s = (float(parse_time(end)) for end in (pace[1], pace[2]))
        if not 0 <= least_s <= most_s or not most_s:
            raise InputError("a pace begins with the shortest turn, and its longest is above 0.")
        return Pace(least_s, most_s, bool(pace[3]))
    if varies := _VARIES.fullmatch(text):
        return Varies(int(varies[1] or STUCK_READS), varies[2] or "")
    if counts := _COUNTS.fullmatch(text):
        return Counts(tuple(map(int, counts[1].replace("*", "0").split())))
    like = "(varies), (varies, 40 reads, may be zeros) or (counts +1)" if text[0] == "(" else "every 5ms..20ms"
    raise InputError(f"'{text[:60]}' can't be read. Write it like {like}.")
