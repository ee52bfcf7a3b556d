"""One measurement against one limit, and the worst such check of each limit in a capture."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from i2caudit.model import Finding, Measurement, Timebase
from i2caudit.validator.wires.limits import MEANINGS, TIMING_PARAMETERS, Limit, spell

Outcome = Literal["pass", "fail", "undecided"]
BUS = "bus"
_ROUNDING = 1e-6
_spelt = lru_cache(maxsize=256)(Limit.spell)
"""A bus that breaks a limit does so in every message, with the same few values."""


class TimingResult(NamedTuple):
    """The worst value of one parameter against one limit. Values are in seconds; for `fSCL`, in hertz."""

    scope: str
    """The chip whose limit it is, or `bus`."""
    parameter: str
    limit: float
    worst: float
    margin: float
    """How far the worst value is on the good side of the limit."""
    outcome: Outcome
    source: str
    address: int
    tick: int
    time_s: float

    def spell(self, value: float) -> str:
        """Return one of its values with its unit."""
        return spell(self.parameter, value)


class LimitCheck(NamedTuple):
    """A measurement, whose true value lies within `doubt` ticks of it, held against a limit."""

    limit: Limit
    measurement: Measurement
    doubt: float
    tick_s: float

    @property
    def seconds(self) -> float:
        """The measured time."""
        return self.measurement.ticks * self.tick_s

    @property
    def margin(self) -> float:
        """How many ticks the measured time is on the good side of the limit."""
        margin = round(self.measurement.ticks - self.limit.time_s / self.tick_s, 6)
        return -margin if self.limit.is_maximum else margin

    @property
    def outcome(self) -> Outcome:
        """`undecided` where the doubt reaches across the limit."""
        margin = self.margin
        if not self.limit.value or margin >= self.doubt - _ROUNDING:
            return "pass"
        return "fail" if margin <= _ROUNDING - self.doubt else "undecided"

    def finding(self, rule: str, what: str, remedy: str) -> Finding:
        """Return a finding that spans the measured time."""
        _, ticks, at = self.measurement
        measured, allowed = _spelt(self.limit, self.seconds)
        return Finding(rule, at, at + math.ceil(ticks), what, remedy, measured=measured, limit=allowed)

    def breach(self, verb: str = "is") -> Finding:
        """Return the finding for a check that fails."""
        limit, meaning = self.limit, MEANINGS[self.limit.parameter]
        remedy = meaning.remedy if limit.binding else f"{meaning.remedy} If the bus has another mode, give --mode."
        finding = self.finding("timing", "", remedy)
        subject = f"{meaning.subject} ({limit.parameter})"
        finding.what = f"{subject} {verb} {finding.measured}; the {limit.bound} is {finding.limit}."
        finding.source, finding.parameter = limit.source, limit.parameter
        finding.reason, finding.badness = f"{limit.parameter} {limit.source}", -self.margin
        return finding


class WorstMargins:
    """The worst check of each limit, by the chip whose limit it is. Of two that tie, the first counts."""

    def __init__(self) -> None:
        self._worst: dict[tuple[str, Limit], tuple[LimitCheck, int]] = {}

    def enter(self, device: str, check: LimitCheck, address: int) -> None:
        """Take a check of a message to `address`."""
        key = device if check.limit.own else BUS, check.limit
        if key not in self._worst or _rank(check) < _rank(self._worst[key][0]):
            self._worst[key] = check, address

    def __iter__(self) -> Iterator[tuple[LimitCheck, int]]:
        return iter(self._worst.values())

    def results(self, timebase: Timebase) -> list[TimingResult]:
        """Return a row for each limit: the chips' first."""
        rows = [_row(scope, check, address, timebase) for (scope, _), (check, address) in self._worst.items()]
        return sorted(
            rows, key=lambda row: (row.scope == BUS, row.scope, row.source, TIMING_PARAMETERS.index(row.parameter))
        )


def _rank(check: LimitCheck) -> tuple[bool, float, int]:
    return check.outcome != "fail", check.margin, check.measurement.at


def _row(scope: str, check: LimitCheck, address: int, timebase: Timebase) -> TimingResult:
    limit, at = check.limit, check.measurement.at
    value, allowed = limit.values(check.seconds)
    margin = allowed - value if limit.bound == "maximum" else value - allowed
    margin = 0 if abs(margin) < allowed * 1e-9 else margin
    figures = allowed, value, margin, check.outcome
    return TimingResult(scope, limit.parameter, *figures, limit.source, address, at, timebase.seconds(at))
