"""The timing that a table of decoded bytes can decide, from when each START and STOP came."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from math import gcd, inf

from i2caudit.chips.access import Host
from i2caudit.chips.machine import ChipModel
from i2caudit.model import HIGH_SPEED_CODES, Measurement, Message
from i2caudit.validator.wires.limits import Limit
from i2caudit.validator.wires.margins import LimitCheck
from i2caudit.validator.wires.timing import (
    TimingRules,
    WorstByAddress,
    limited_as,
    scope_of,
    severity_of,
    surest_failures,
)

_TableLimits = list[tuple[Limit, float]]
"""The limits that a table can decide, each with its time in ticks."""


class TableTiming(TimingRules):
    """Only a chip's limits and those of `--mode` apply, since a table does not show the mode."""

    def __init__(self, host: Host, mode: str | None) -> None:
        super().__init__(host, mode)
        self.sees_all = True
        self._high_speed = False
        self._decidable: Callable[..., _TableLimits] = cache(partial(_decidable, self._limits, self._tick_s))
        self._shortest_pause: dict[str, float] = {}

    def check(self, message: Message, previous: Message, chip: ChipModel, sure: bool = True) -> None:
        """Judge the clock where it may be too fast, and the bus-free time where it is too short or the shortest yet."""
        self._high_speed = message.repeated and (self._high_speed or _announces_high_speed(previous))
        checks, scope = [], scope_of(chip, sure)
        for limit, ticks in self._decidable(limited_as(chip), "high-speed" if self._high_speed else "fast"):
            if limit.parameter == "fSCL":
                measurement = _fastest_clock(message, ticks)
            elif previous.closing == "P":
                record = self._shortest_pause.get(scope, inf)
                measurement = _pause(previous, message, ticks if ticks > record else record)
            else:
                continue
            if not measurement:
                continue
            doubt = max(self._sample_ticks, _decimal_grid(previous, message))
            check = LimitCheck(limit, measurement, doubt, self._tick_s)
            if limit.parameter == "tBUF" and not previous.slack:
                self._shortest_pause[scope] = min(record, measurement.ticks)
            elif check.outcome != "fail":  # a bound on one side can't pass
                continue
            self._margins.enter(scope, check, message.address)
            checks.append(check)
        for check in surest_failures(checks, chip) if checks else ():
            bound = "is at least" if check.limit.parameter == "fSCL" else "is at most" if previous.slack else "is"
            finding = check.breach(bound)
            finding.severity = severity_of(check.limit, chip)
            chip.blame(finding)

    def finish(self, worst: WorstByAddress, chips_at: Callable[[int], Iterable[ChipModel]]) -> None:
        self.results = self._margins.results(self._timebase)


def _decidable(limits: Callable[..., list[Limit]], tick_s: float, kind: type[ChipModel], speed: str) -> _TableLimits:
    binding = (limit for limit in limits(kind, speed) if limit.binding)
    return [(limit, limit.time_s / tick_s) for limit in binding if limit.parameter in ("tBUF", "fSCL")]


def _announces_high_speed(message: Message) -> bool:
    return bool(message.wire) and message.address in HIGH_SPEED_CODES


def _pause(previous: Message, message: Message, below: float) -> Measurement | None:
    """Return the longest that the bus can have been free before `message`, if that is `below` so many ticks."""
    stop = previous.end - previous.slack
    return Measurement("tBUF", message.start - stop, stop) if message.start - stop < below else None


def _fastest_clock(message: Message, below: float) -> Measurement | None:
    """Return the longest that eight clocks can have taken on average, if that is `below` so many ticks."""
    ticks = (message.end - message.start) * 8 / (9 * len(message.wire))
    has_ended = message.closing and not message.slack
    return Measurement("fSCL", ticks, message.start) if has_ended and 0 < ticks < below else None


def _decimal_grid(previous: Message, message: Message) -> float:
    """Return the largest power of ten that these times may have been rounded to, in ticks."""
    earlier = (previous.start, previous.end) if previous.closing else ()
    step = gcd(*(tick - message.start for tick in (*earlier, message.end)))
    return 10 ** (len(digits := str(step)) - len(digits.rstrip("0"))) if step else inf
