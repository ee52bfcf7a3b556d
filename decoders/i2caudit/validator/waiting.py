"""Why a target did not answer: it was busy, it was being polled, or the access was lost."""

from array import array
from collections.abc import Callable

from i2caudit.chips.base import Chip
from i2caudit.model import Cycle, Finding, Message
from i2caudit.units import format_time, plural

RETRY_WITHIN_S = 0.1
_LONGEST_POLLING_S = 1
_LONGEST_POLLING_AT_START_S = 0.02
_REPEATED_START_WITHIN_S = 0.001
_EEPROM_ADDRESSES = range(0x50, 0x58)


class Waiting:
    """Judges one target's refusals, and its answers inside a busy time. Some refusals wait for what follows."""

    def __init__(
        self, chip: Chip, declared: bool, sample_ticks: float, conditions: bool, report: Callable[[Finding], None]
    ) -> None:
        """`conditions`: the capture shows START and STOP. `report` takes a finding at the severity that it has."""
        self._chip = chip
        self._declared = declared
        self._sample_ticks = sample_ticks
        self._conditions = conditions
        self._report = report
        self.held = array("q")
        """The start, end and address of each refusal that is not yet judged."""
        self.has_answered = False
        self.wrote_at: int | None = None
        """The end of the latest access that it answered, if that was a write with data."""
        self._blamed_end: int | None = None

    def _seconds(self, ticks: float) -> float:
        """Return a duration; 0 where time is unknown, so that no wait is too long."""
        host = self._chip.host
        return host.timebase.duration_s(ticks) if host.timed else 0

    def refused(self, message: Message, sent_on: bool, scanning: bool) -> bool:
        """Take a NACKed address, after which bytes were `sent_on` or not. Return whether a busy time explains it."""
        chip = self._chip
        chip.refused(message)
        self.expire(message.start)
        cycle = chip.cycle
        if cycle and not chip.polled and chip.host.timed and (not cycle.answered or message.start < cycle.end):
            self._busy(message, cycle, "the chip refused it")
            return True
        if cycle and chip.polled and sent_on and chip.host.timed:
            del self.held[:]
            self._busy(message, cycle, "the chip refused it, and the data was sent anyway")
            return True
        if sent_on or scanning:
            return False
        self.held.extend((message.start, message.end, chip.address))
        may_be_polling = (cycle and chip.polled) or (
            not chip.part and (self._just_wrote() or self._may_be_busy_from_before())
        )
        if not may_be_polling and (self.has_answered or not self._declared):
            self._lost()
        return False

    def _just_wrote(self) -> bool:
        return self.wrote_at is not None and self._seconds(self.held[0] - self.wrote_at) <= RETRY_WITHIN_S

    def _may_be_busy_from_before(self) -> bool:
        eeprom = self._chip.polled or (not self._chip.part and self._chip.address in _EEPROM_ADDRESSES)
        return eeprom and not self.has_answered and self._span_s() <= _LONGEST_POLLING_AT_START_S

    def _span_s(self) -> float:
        return self._seconds(self.held[-2] - self.held[0])

    def answered(self, message: Message) -> None:
        """Take an ACKed address."""
        chip = self._chip
        self.expire(message.start)
        if self.held:
            tries = len(self.held) // 3
            after_write = chip.cycle or (self._just_wrote() and (tries > 1 or chip.address in _EEPROM_ADDRESSES))
            soon = self._seconds(message.start - self.held[0]) <= _LONGEST_POLLING_AT_START_S
            if after_write or (tries > 1 and soon and self._may_be_busy_from_before()):
                self._polled(f"until the target answers after {self._time(message.start - self.held[0])}")
            else:
                self._lost()
        self.has_answered = True
        if chip.cycle:
            chip.answered(message)
        if not (cycle := chip.cycle):
            return
        early = chip.host.timed and not chip.polled and message.start + self._sample_ticks < cycle.end
        if early:
            self._busy(message, cycle, "the chip answered, but " + self._doubt(cycle))
        cycle.answered = True
        if not early or cycle.typical or cycle.assumed:
            chip.cycle = None

    def _doubt(self, cycle: Cycle) -> str:
        """Say why an early access that was answered is still a risk."""
        if cycle.assumed:
            return "if it was storing, as it does from power-up, another part may be slower"
        return "another part may be slower" + (" than this typical time" if cycle.typical else "")

    def _is_certain(self, message: Message, cycle: Cycle) -> bool:
        maybe_no_stop = not self._conditions and self._seconds(message.start - cycle.start) < _REPEATED_START_WITHIN_S
        doubts = (
            cycle.typical,
            cycle.assumed,
            self._chip.guessed,
            maybe_no_stop,
            message.start >= cycle.end - cycle.slack,
        )
        return not any(doubts)

    def _time(self, ticks: int) -> str:
        return format_time(self._seconds(ticks)) if self._chip.host.timed else plural(ticks, "sample")

    def _busy(self, message: Message, cycle: Cycle, outcome: str) -> None:
        refused = message.nacks[0]
        same_transfer = message.repeated and self._blamed_end == message.start and not refused
        self._blamed_end = message.end
        if same_transfer:
            return
        measured, limit = self._time(message.start - cycle.start), f"{cycle.time_ms:g} ms"
        remedy = "Retry until the chip answers." if self._chip.polled else f"Wait {limit}."
        if message.start >= cycle.end and not self._chip.polled:
            remedy = (
                f"It should have been done in {'about ' * cycle.typical}{limit}: wait longer, and check its supply."
            )
        what = f"{'Read' if message.wire[0] & 1 else 'Write'} {measured} after {cycle.cause}; {outcome}."
        finding = Finding(
            cycle.rule, message.start, message.end, what, remedy, cycle.source, measured, limit, cycle=cycle
        )
        finding.reason, finding.badness = "refused" if refused else "answered", cycle.end - message.start
        finding.severity = "error" if refused or self._is_certain(message, cycle) else "warning"
        self._chip.blame(finding)

    def _polled(self, outcome: str) -> None:
        held, self.held = self.held, array("q")
        what = f"The controller polls: {plural(len(held) // 3, 'refused attempt')}, {outcome}."
        self._chip.blame(Finding("ack-polling", held[0], held[-2], what, badness=len(held), cycle=self._chip.cycle))

    def _gave_up(self, cycle: Cycle, outcome: str, certain: bool = True) -> None:
        held, self.held = self.held, array("q")
        measured = self._time(held[-3] - cycle.start)
        what = f"Access {measured} after {cycle.cause}; the chip refused it, and {outcome}."
        remedy, limit = "Retry until the chip answers.", f"{cycle.time_ms:g} ms"
        finding = Finding(
            cycle.rule, held[-3], held[-2], what, remedy, cycle.source, measured, limit, "gave up", cycle=cycle
        )
        finding.severity = "error" if certain and self._conditions else "warning"  # or an ACKed probe left no row
        self._chip.blame(finding)

    def _lost(self) -> None:
        chip = self._chip
        held, self.held, self.wrote_at = self.held, array("q"), None
        for at in range(0, len(held), 3):
            address = held[at + 2]
            what = f"The {chip.part} does not answer, so the access is lost." if chip.part else "No target answers."
            remedy = (
                "Check its power and address, and retry." if chip.part else "Check the address, and the target's power."
            )
            self.report_lost(Finding("address-nack", held[at], held[at + 1], what, remedy), address)

    def report_lost(self, finding: Finding, address: int) -> None:
        """Report a NACK that nothing explains: a warning, but an error on a declared chip."""
        chip = self._chip
        finding.severity = "error" if self._declared else "warning"
        finding.address, finding.claims = address, chip.claims()
        finding.chip, finding.device = chip.part or None, chip.device
        self._report(finding)

    def expire(self, now: int) -> None:
        """Judge the held refusals, if no retry has come in time."""
        if not self.held or (self._declared and not self.has_answered):
            return
        given_up = self._seconds(now - self.held[-2]) > RETRY_WITHIN_S
        if self._chip.cycle and given_up:
            self._gave_up(self._chip.cycle, f"no retry follows within {format_time(RETRY_WITHIN_S)}")
        elif not self._chip.cycle and (given_up or self._span_s() > _LONGEST_POLLING_S):
            self._lost()

    def finish(self, end: int) -> None:
        """Judge what is still held. A declared chip that never answered is left to `chip-silent`."""
        self.expire(end)
        if not self.held or (self._declared and not self.has_answered):
            return
        cycle, retried = self._chip.cycle, len(self.held) > 3
        if cycle and self._span_s() > RETRY_WITHIN_S:
            self._gave_up(cycle, "it never answers again")
        elif (retried and (cycle or (self._just_wrote() and self._chip.address in _EEPROM_ADDRESSES))) or (
            cycle and not self._chip.host.timed
        ):
            self._polled("until the capture ends")
        elif cycle:
            self._gave_up(cycle, "the capture ends too soon to show a retry", certain=False)
        else:
            self._lost()
