"""What is too slow for a chip: a held line or a long access (`bus-timeout`), and a clock under its lowest rate."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import inf

from i2caudit.actions import READ, WRITE, Action, Outcome
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.spec import Timeout
from i2caudit.model import Hold, Measurement, Message
from i2caudit.units import format_frequency, format_time
from i2caudit.validator.wires.limits import CRYSTAL_TOLERANCE

_WORDS = {
    Hold.SCL_LOW: ("SCL is low for", "Keep the controller from pausing inside a transfer."),
    Hold.SCL_HIGH: ("SCL is high for", "Pause only while SCL is low."),
    Hold.SDA_LOW: ("SDA is low for", "Find who holds SDA, and keep the controller from pausing inside a transfer."),
    Hold.ACCESS: ("One access lasts", "End the transfer with a STOP sooner."),
}


class Timeouts:
    """The limits of one chip. Only a message that has `holds`, or lasts over `harmless_ticks`, need come here."""

    def __init__(self, chip: ChipModel) -> None:
        self._chip, self._sample_ticks, spec = chip, chip.host.sample_ticks, chip.spec
        self._ticks_per_ms = chip.host.timebase.ticks(0.001)
        self._slowest_byte = 8 / spec.lowest_clock_khz * self._ticks_per_ms if spec.lowest_clock_khz else inf
        pause = spec.timeouts[Hold.SCL_LOW].least_ms * self._ticks_per_ms if Hold.SCL_LOW in spec.timeouts else inf
        self.harmless_ticks = -1 if Hold.ACCESS in spec.timeouts else min(pause, self._slowest_byte)
        self._access_start = 0
        self._last_end = -1
        self.lost: Message | None = None
        """The message at hand as it was on the wire, if the chip has dropped the rest of it."""

    def take(self, message: Message) -> Message | None:
        """Judge a message. Return as much of it as the chip has taken; None if not even the address."""
        is_slow = self._check_clock(message)
        limits, over = self._chip.spec.timeouts, []
        for hold in self._holds(message):
            limit, time_ms = limits.get(Hold(hold.parameter)), (hold.ticks - self._sample_ticks) / self._ticks_per_ms
            if limit and time_ms > limit.least_ms and not (is_slow and hold.parameter == Hold.SCL_HIGH):
                is_measured = hold in message.holds or hold.parameter == Hold.ACCESS
                over.append((is_measured and time_ms >= limit.most_ms, hold, limit))
        if not over:
            return message
        is_certain, hold, limit = max(over, key=lambda each: (each[0], -each[1].at))
        tick = hold.at + (limit.most_ms if is_certain else limit.least_ms) * self._ticks_per_ms
        kept = bisect_left(message.ticks, tick, hi=len(message.wire))
        answers = _answers_from(message, kept, hold)
        if is_dropped := is_certain or answers is False:
            self._last_end = -1
        elif hold.parameter == Hold.ACCESS and message.closing == "Sr":
            return message  # the access goes on, and is judged as a whole
        self._report(hold, limit, is_dropped, bool(answers))
        if not is_dropped or (not kept and message.answered):
            return message
        if not kept:
            self._chip.emit("refused", message.ticks[0], Action("no answer"), "after the timeout")
            return None
        self.lost = message
        if kept == len(message.wire):
            return message
        return replace(message, wire=message.wire[:kept], nacks=message.nacks[:kept], closing="")

    def drop_rest(self, taken: Message) -> None:
        """Emit the bytes after those that the chip has `taken`, and have it forget what the transfer had set up."""
        chip, message, self.lost = self._chip, self.lost, None
        assert message
        chip.settle_pointer(used=taken.reading)
        if rest := message.wire[len(taken.wire) :]:
            action = Action.of_bytes(READ if message.reading else WRITE, rest)._replace(outcome=Outcome.IGNORED)
            chip.emit("raw", message.ticks[len(message.wire) - 1], action, "after the timeout")
        if not message.reading and 0 in message.nacks[len(taken.wire) :]:
            chip.on_gap()  # it may have taken them after all
        elif message.closing == "Sr" or chip.spec.bursts:
            chip.state.pointer = chip.state.command = None

    def _holds(self, message: Message) -> Iterator[Measurement]:
        yield from message.holds
        gaps = [(after - before, before) for before, after in pairwise(message.ticks[: len(message.wire)])]
        if gaps and not (message.times or message.holds or message.slack):  # a table shows only a pause
            length, start = max(gaps)
            byte_ticks = min(gaps)[0] if len(gaps) > 1 else 0
            yield Measurement(Hold.SCL_LOW, length - byte_ticks, start)
        if not (message.repeated and message.start == self._last_end):
            self._access_start = message.ticks[0]
        if message.answered:
            self._last_end = message.end
            end = message.end - message.slack if message.closing and self._chip.host.shows_conditions else 0
            yield Measurement(Hold.ACCESS, max(end, message.ticks[-1]) - self._access_start, self._access_start)

    def _report(self, hold: Measurement, timeout: Timeout, is_dropped: bool, answers: bool) -> None:
        chip, (subject, remedy) = self._chip, _WORDS[Hold(hold.parameter)]
        measured = format_time(chip.host.duration_s(hold.ticks))
        limit, most = (format_time(time_ms / 1000) for time_ms in timeout[:2])
        what = f"{subject} {measured}, and the {chip.part} drops a transfer after {limit}"
        what += f" to {most}" if most != limit else ""
        what += ". This one goes on, but another may not." if answers else "." if is_dropped else ", so it may have."
        facts = {"measured": measured, "limit": limit, "reason": hold.parameter, "badness": hold.ticks}
        severity = "error" if is_dropped and not answers else "warning"
        span = Message(hold.at, hold.at + round(hold.ticks), b"", b"", ())
        chip.report("bus-timeout", span, what, remedy, timeout.section, severity=severity, **facts)

    def _check_clock(self, message: Message) -> bool:
        """Report a clock under the lowest rate, and return whether it is. The message's fastest byte counts."""
        chip, byte = self._chip, message.worst("fSCL")
        if not byte and chip.host.shows_bits and message.has_data and not message.slack:  # bus text with a clock
            ticks, at = min((after - before, before) for before, after in pairwise(message.ticks))
            byte = Measurement("fSCL", ticks * 8 / 9, at)
        if byte and byte.ticks - self._sample_ticks > self._slowest_byte * CRYSTAL_TOLERANCE:
            measured = format_frequency(8 / chip.host.duration_s(byte.ticks))
            limit = format_frequency(chip.spec.lowest_clock_khz * 1000)
            what = f"The clock rate (fSCL) is {measured}; the minimum is {limit}."
            facts = {"measured": measured, "limit": limit, "parameter": "fSCL", "reason": "slow", "badness": byte.ticks}
            chip.report("timing", message, what, "Speed the clock up.", chip.spec.timing_source, **facts)
            return True
        return False


def _answers_from(message: Message, first: int, hold: Measurement) -> bool | None:
    """Return whether the chip drives SDA after a hold before the byte `first`; None if nothing could show that."""
    if not first:
        return message.answered
    end, last = hold.at + hold.ticks, len(message.wire) - 1
    if hold.parameter == Hold.SDA_LOW:  # what is clocked while the line is held looks like zeros and ACKs
        first = bisect_left(message.ticks, end, first, last + 1)
    if first > last:
        return None
    if not message.reading:
        return 0 in message.nacks[first:]
    byte = message.worst("fSCL")
    bits = round((message.ticks[first] - end) * 8 / byte.ticks) if byte and hold.parameter != Hold.ACCESS else 8
    after = (1 << min(bits, 8) + 8 * (last - first)) - 1
    return int.from_bytes(message.wire[first:]) & after != after if after else None
