"""Judges the times that the bus stage measured: pass, fail, or undecided at this sample rate."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from operator import lt
from struct import Struct

from i2caudit.chips.access import Host
from i2caudit.chips.machine import ChipModel
from i2caudit.model import PARAMETERS, Finding, Measurement, Message, Severity
from i2caudit.units import format_frequency
from i2caudit.validator.wires.limits import (
    STANDARD,
    TIMING_PARAMETERS,
    Limit,
    Worst,
    bus_limit,
    data_valid_limit,
    is_standard,
    limits_for,
    on_standard_bus,
    slowest_mode,
)
from i2caudit.validator.wires.margins import LimitCheck, TimingResult, WorstMargins

FEWEST_SAMPLES_PER_CLOCK = 4
_TIMES = Struct(f"{len(PARAMETERS)}d")
_NOTHING_YET = [math.inf] * len(PARAMETERS)

WorstByAddress = Mapping[tuple[int, str], list[Measurement]]
"""The bus stage's worst values, by address and speed."""


class TimingRules:
    """The timing of one capture."""

    def __init__(self, host: Host, mode: str | None) -> None:
        self._timebase, self._timed, self._sample_ticks = host.timebase, host.timed, host.sample_ticks
        self._tick_s = float(host.timebase.tick_s)
        self._limits: Callable[..., list[Limit]] = cache(partial(limits_for, mode=mode))
        self._mode, self._report = mode, host.report
        self._margins = WorstMargins()
        self._least: dict[tuple[str, str], list[float]] = {}
        """For each chip behind a switch, the worst `times` of the messages that reached it, by speed."""
        self._blamed: set[tuple[ChipModel, str]] = set()
        """Each chip's parameters that have had a finding."""
        self.sees_all = False
        """`check` needs every message, and not only those with `breaches`."""
        self.results: list[TimingResult] = []

    def thresholds(self, kinds: Iterable[type[ChipModel]], speed: str) -> dict[str, float]:
        """Return, in ticks, the strictest limit on each measurement that any of these chips would bring."""
        strictest: dict[str, float] = {}
        for limit in (limit for kind in kinds for limit in self._limits(kind, speed) if limit.value):
            ticks = limit.time_s / self._tick_s
            strictest[limit.measured] = (min if limit.is_maximum else max)(ticks, strictest.get(limit.measured, ticks))
        return strictest

    def _checks(self, limits: Iterable[Limit], worst: Worst) -> Iterator[LimitCheck]:
        for limit in limits:
            if measurement := worst(limit.measured):
                if limit.parameter in ("tr", "tf") and self._is_standard_bus(worst):
                    limit = on_standard_bus(limit)
                yield LimitCheck(limit, measurement, self._sample_ticks, self._tick_s)

    def _is_standard_bus(self, worst: Worst) -> bool:
        return self._mode == STANDARD if self._mode else is_standard(worst, self._timebase, self._sample_ticks)

    def check(self, message: Message, previous: Message, chip: ChipModel, sure: bool = True) -> None:
        """Judge a message to `chip`. It is not `sure` to be for that chip where a switch's state is unknown."""
        if chip.settings.behind and message.times and not chip.reach.shut_out:
            self._follow(message, chip, scope_of(chip, sure))
        if message.breaches:
            breached = {measurement.parameter for measurement in message.breaches}
            limits = (limit for limit in self._limits(limited_as(chip), message.speed) if limit.measured in breached)
            checks = self._checks(limits, message.worst)
            for check in surest_failures(checks, chip):
                self._blame(chip, check, message.worst)

    def _blame(self, chip: ChipModel, check: LimitCheck, worst: Worst) -> None:
        finding = self._as_quoted(check, worst).breach()
        finding.severity = severity_of(check.limit, chip)
        self._blamed.add((chip, check.limit.parameter))
        chip.blame(finding)

    def _blame_guessed(self, chip: ChipModel, speed: str, worst: Worst) -> None:
        """Report the worst breach of each limit that the bus stage could not know of before the chip had its name."""
        own = (limit for limit in self._limits(type(chip), speed) if limit.own)
        for check in surest_failures(self._checks(own, worst), chip):
            if (chip, check.limit.parameter) not in self._blamed:
                self._blame(chip, check, worst)

    def _follow(self, message: Message, chip: ChipModel, scope: str) -> None:
        """Keep the worst times of a chip behind a switch. The bus stage knows only those of its address."""
        speed = message.speed or "fast"
        least = self._least.get((scope, speed), _NOTHING_YET)
        times = _TIMES.unpack_from(message.times)
        if any(map(lt, times, least)):
            self._least[scope, speed] = list(map(min, times, least))
            own = (limit for limit in self._limits(type(chip), speed) if limit.own)
            for check in self._checks(own, message.worst):
                self._margins.enter(scope, check, message.address)

    def _as_quoted(self, check: LimitCheck, worst: Worst) -> LimitCheck:
        """Put Standard-mode's limit in place of Fast-mode's, where the mode is a guess and the clock is slow."""
        if check.limit.binding or not is_standard(worst, self._timebase, self._sample_ticks):
            return check
        quoted = check._replace(limit=bus_limit(STANDARD, check.limit.parameter))
        if check.limit.parameter != "fSCL":
            return quoted
        quoted = quoted._replace(doubt=0)  # the rate chose the mode, so it is no breach of it
        return quoted if quoted.outcome == "pass" else check

    def finish(self, worst: WorstByAddress, chips_at: Callable[[int], Iterable[ChipModel]]) -> None:
        """Fill `results` from the worst values, and report what only they show."""
        clocks = [measurement for values in worst.values() for measurement in values if measurement.parameter == "fSCL"]
        undersampled = self._check_sampling(clocks)
        if not self._timed:
            return
        only_slow = WorstMargins()
        for (address, speed), values in worst.items():
            measured = {measurement.parameter: measurement for measurement in values}.get
            if speed != "high-speed":
                self._check_data_valid(address, measured)
            chips: list[ChipModel | None] = [*chips_at(address)]
            for chip in chips or [None]:
                if chip and chip.guessed:
                    self._blame_guessed(chip, speed, measured)
                for check in self._checks(self._limits(type(chip) if chip else ChipModel, speed), measured):
                    quoted = self._as_quoted(check, measured)
                    if not (check.limit.own and chip and chip.settings.behind):
                        self._margins.enter(chip.device if chip else "", quoted, address)
                    if quoted.outcome == "fail" and check.outcome != "fail":
                        only_slow.enter("", quoted, address)
        self.results = self._margins.results(self._timebase)
        for check, address in only_slow:
            self._note_slow_bus(check, address)
        undecided = [check for check, _ in self._margins if check.outcome == "undecided"]
        if undecided and not undersampled:
            self._report_undecided(undecided)

    def _check_data_valid(self, address: int, worst: Worst) -> None:
        """Late data that still meets its set-up time is taken, so this is no error."""
        if not (byte := worst("fSCL")):
            return
        mode = self._mode or slowest_mode(worst, self._timebase, self._sample_ticks)
        limit = data_valid_limit(mode, byte.ticks * self._tick_s, binding=bool(self._mode))
        for check in self._checks([limit] if limit else [], worst):
            if check.outcome == "fail":
                finding = check.breach("gets to")
                finding.severity, finding.address = "warning" if self._mode else "note", address
                self._report(finding)

    def _note_slow_bus(self, check: LimitCheck, address: int) -> None:
        finding = check.breach("gets to")
        finding.remedy = "That matters only to a target that has no Fast-mode."
        finding.severity, finding.address = "note", address
        self._report(finding)

    def _check_sampling(self, clocks: list[Measurement]) -> bool:
        fastest = min(clocks, key=lambda measurement: (measurement.ticks, measurement.at), default=None)
        if not fastest or fastest.ticks >= (8 * FEWEST_SAMPLES_PER_CLOCK - 1) * self._sample_ticks - 1e-6:
            return False
        measured = f"{fastest.ticks / 8 / self._sample_ticks:.2g} samples per clock"
        rate = _round_rate(10 * 8 / (fastest.ticks * self._tick_s)) if self._timed else "ten samples per clock"
        what, remedy = f"The capture has only {measured}, so its bytes may be wrong.", f"Sample at {rate} or more."
        end, limit = fastest.at + math.ceil(fastest.ticks), f"{FEWEST_SAMPLES_PER_CLOCK} samples per clock"
        self._report(Finding("undersampled", fastest.at, end, what, remedy, measured=measured, limit=limit))
        return True

    def _report_undecided(self, undecided: list[LimitCheck]) -> None:
        sample_s = self._sample_ticks * self._tick_s
        names = ", ".join(sorted({check.limit.parameter for check in undecided}, key=TIMING_PARAMETERS.index))
        # A value that reads as the limit itself is taken to lie a twentieth from it.
        needed_s = min(max(abs(check.margin) * self._tick_s, check.limit.time_s / 20) for check in undecided)
        what = f"{format_frequency(1 / sample_s, 'S/s')} is too coarse to check {names}."
        remedy = f"Sample at {_round_rate(max(1 / needed_s, 2 / sample_s))}."
        closest = min(undecided, key=lambda check: (check.margin, check.measurement.at))
        self._report(closest.finding("timing-undecided", what, remedy))


def limited_as(chip: ChipModel) -> type[ChipModel]:
    """Return the kind of chip whose limits bind a message that was meant for `chip`: none, if it could not arrive."""
    return ChipModel if chip.reach.shut_out else type(chip)


def scope_of(chip: ChipModel, sure: bool) -> str:
    """Return under what name the results list a chip's limits: without its channel, if that is not `sure`."""
    return chip.device if sure else chip.device.removesuffix(f" behind {chip.settings.behind}")


def surest_failures(checks: Iterable[LimitCheck], chip: ChipModel) -> Iterable[LimitCheck]:
    """Return one failure for each parameter: of the chip's own limit, but on a guessed chip of that of `--mode`."""
    failed = [check for check in checks if check.outcome == "fail"]
    failed.sort(key=lambda check: check.limit.own != chip.guessed)
    return {check.limit.parameter: check for check in failed}.values()


def severity_of(limit: Limit, chip: ChipModel) -> Severity:
    """A limit that rests on a guess, at the mode or at the chip, gives a warning."""
    return "error" if limit.binding and not (limit.own and chip.guessed) else "warning"


def _round_rate(hertz: float) -> str:
    decade = 10 ** math.floor(math.log10(hertz))
    return format_frequency(next(step * decade for step in (1, 2, 5, 10) if step * decade >= hertz * 0.999), "S/s")
