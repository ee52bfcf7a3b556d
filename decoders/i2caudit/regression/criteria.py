"""What a comparison looks at."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from i2caudit.errors import InputError, located
from i2caudit.units import parse_time
from i2caudit.validator.patterns.terms import split_terms


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """Each field is the option of `diff` with the same name; `start` is `--from` and `end` is `--to`."""

    reads: bool = False
    state: bool = False
    per_address: bool = False
    gaps: str | None = None
    skip: Sequence[str] = ()
    start: str | float | None = None
    end: str | float | None = None
    anywhere: bool = False

    def __post_init__(self) -> None:
        if self.state and self.gaps is not None:
            raise InputError("--state compares no order and no waits, so it can't go with --gaps.")
        if self.window_s[0] >= self.window_s[1]:
            raise InputError(f"--from {self.start} is not before --to {self.end}.")
        if self.gaps is not None and not re.fullmatch(r"\d{1,9}(\.\d{1,9})? ?%", str(self.gaps)):
            raise InputError(f"--gaps: '{self.gaps}' is no tolerance. Write it like 20%.")

    @property
    def tolerance(self) -> float | None:
        """The share by which a wait may differ; None if waits are not compared."""
        return None if self.gaps is None else float(self.gaps.rstrip("% ")) / 100

    @property
    def windowed(self) -> bool:
        """Whether only a part of the capture counts."""
        return self.start is not None or self.end is not None

    @property
    def window_s(self) -> tuple[float, float]:
        """The first and the last time that counts."""
        return _seconds("--from", self.start, -inf), _seconds("--to", self.end, inf)

    @property
    def skips(self) -> list[str]:
        """Each thing that is left out."""
        return split_terms(self.skip)


def _seconds(option: str, given: str | float | None, default: float) -> float:
    with located(option):
        return default if given is None else float(parse_time(str(given)))
