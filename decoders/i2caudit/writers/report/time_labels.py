"""How the page spells times."""

import math
from typing import NamedTuple

from i2caudit.model import Timebase
from i2caudit.units import format_ticks


class Clock(NamedTuple):
    """A capture's time axis. Where it has no believable scale, a time is only a position."""

    timebase: Timebase
    timed: bool
    start_s: float
    end_s: float

    def number(self, time_s: float) -> str:
        """Return a time for a column that names the unit."""
        return f"{time_s:.6f}" if self.timed else f"{time_s:.12g}"

    def moment(self, time_s: float) -> str:
        """Return a time for a sentence."""
        return f"{self.number(time_s)} s" if self.timed else f"position {self.number(time_s)}"

    def length(self, ticks: float) -> str:
        """Return a duration."""
        return format_ticks(ticks, self.timebase, self.timed)

    def tick(self, time_s: float) -> float:
        """Return the tick of a time, which may be infinite."""
        ticks = (time_s - float(self.timebase.origin_s)) / self.timebase.duration_s(1)
        return round(ticks) if math.isfinite(ticks) else ticks

    def share(self, time_s: float) -> float:
        """Return how far into the capture a time is, from 0 to 1."""
        return min(max((time_s - self.start_s) / (self.end_s - self.start_s or 1), 0), 1)

    def marks(self, count: int) -> list[tuple[float, str]]:
        """Return about `count` round times for an axis, each with its label."""
        in_ms = self.timed and max(abs(self.start_s), abs(self.end_s)) < 1
        scale, unit = (1000, " ms") if in_ms else (1, " s" * self.timed)
        return [
            (value / scale, text + unit)
            for value, text in round_values(self.start_s * scale, self.end_s * scale, count)
        ]


def round_step(least: float) -> float:
    """Return the first of 1, 2, 5, 10, 20 and so on, at any scale, that reaches `least`."""
    exponent = int(f"{least:e}".partition("e")[2])
    return next(step for digits in (1, 2, 5, 10) if (step := float(f"{digits}e{exponent}")) >= least * 0.999)


def round_values(low: float, high: float, count: int) -> list[tuple[float, str]]:
    """Return up to about `count` round values from `low` to `high`, each with its digits."""
    step = round_step((high - low) / count or 1)
    decimals = max(-int(f"{step:e}".partition("e")[2]), 0)
    numbers = range(math.ceil(low / step), math.floor(high / step) + 1)
    spelling = f".{decimals}f" if 1e-9 <= step < 1e9 else ".12g"
    return [(number * step, format(number * step, spelling)) for number in numbers]
