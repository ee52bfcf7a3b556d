"""Reads the times in a text file as whole ticks."""

import re
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from i2caudit.model import Timebase
from i2caudit.units import to_decimal, to_float

MAX_TICKS = 1 << 61
DATE = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d{1,18}))?(Z|[-+]\d\d:?\d\d)?")
_FAR_S = 10**6
"""From here on, a float can't hold a time to the nanosecond."""


class Clock(NamedTuple):
    """How a column of times becomes ticks: its value times 10 to the `decimals`, less `origin`."""

    decimals: int
    origin: int = 0
    dated: bool = False
    """The times are ISO-8601 dates."""

    def ticks(self, field: str) -> int:
        """Return the tick of a time. Raises `ValueError` with the cause."""
        if self.dated and (date := DATE.fullmatch(field)):
            fraction = (date[2] or "").ljust(self.decimals, "0")[: self.decimals]
            ticks = _epoch_s(date[1], date[3]) * 10**self.decimals + int(fraction or 0) - self.origin
        elif self.dated or (number := to_float(field)) is None:
            raise ValueError(f"{field[:40]!r} is not a time.")
        elif self.origin:
            ticks = round((to_decimal(field) or 0) * 10**self.decimals) - self.origin
        else:
            ticks = round(max(-MAX_TICKS, min(MAX_TICKS, number * 10.0**self.decimals)))
        if abs(ticks) >= MAX_TICKS:
            raise ValueError(f"the time {field[:40]} is out of range.")
        return int(ticks)


@lru_cache(maxsize=16)
def _epoch_s(date: str, zone: str | None) -> int:
    try:
        moment = datetime.fromisoformat(date + (zone or "Z"))
    except ValueError:
        raise ValueError(f"'{date}' is not a date.") from None
    return (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(seconds=1)


def clock_for(first_time: str, unit_exponent: int = 0, tick_exponent: int = -9) -> tuple[Clock, Timebase]:
    """Return the clock for a column that begins with `first_time`. The exponents give its unit and a tick in seconds.

    Dates count from the first one. A bad `first_time` is left to be reported along with its row.
    """
    decimals, tick_s = unit_exponent - tick_exponent, Fraction(10) ** tick_exponent
    if date := DATE.fullmatch(first_time):
        try:
            start = Clock(-tick_exponent, _epoch_s(date[1], date[3]) * 10**-tick_exponent, dated=True)
            return start._replace(origin=start.origin + start.ticks(first_time)), Timebase(tick_s)
        except ValueError:
            return Clock(decimals, dated=True), Timebase(tick_s)
    first_s = (to_float(first_time) or 0) * 10.0**unit_exponent
    origin_s = int(first_s) if _FAR_S < abs(first_s) < 1e15 else 0
    return Clock(decimals, origin_s * 10**-tick_exponent), Timebase(tick_s, Fraction(origin_s))
