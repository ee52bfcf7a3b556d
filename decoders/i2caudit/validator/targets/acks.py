"""Why a target did not answer: it was busy, it was being polled, or the access was lost."""

from collections.abc import Callable

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.eeprom import cut_short
from i2caudit.chips.runtime.timers import BUSY_TIMES_EXPLAINED
from i2caudit.model import Cycle, Finding, Message
from i2caudit.units import format_time, plural
from i2caudit.validator.board.library import MEMORY, addresses_of
from i2caudit.validator.targets.refusals import Refusal, Refusals

RETRY_WITHIN_S = 0.1
_LONGEST_POLLING_S = 1
_LONGEST_POLLING_AT_START_S = 0.02
_REPEATED_START_WITHIN_S = 0.001


class AckRules:
    """Judges one target's refusals, and its answers inside a busy time. Some refusals wait for what follows."""

    def __init__(self, chip: ChipModel, declared: bool, report: Callable[[Finding], None]) -> None:
        """`report` takes a finding at the severity that it has."""
        self._chip = chip
        self._declared = declared
        self._host = chip.host
        self._report = report
        self.held: Refusals | None = None
        """The refusals that are not yet judged."""
        self.has_answered = False
        self.start_up_refusals = 0
        self.wrote_at: int | None = None
        """The end of the latest access that it answered, if that was a write with data."""
        self._blamed_end: int | None = None
        self._probes: list[Finding] = []
        """Of the refusals in a reset or a typical busy time. Those are no fault if they turn out to be polling."""
        self._probed_by_read = False

    def refused(self, message: Message, sent_on: bool, scanning: bool) -> bool:
        """Take a NACKed address, after which bytes were `sent_on` or not. Return whether a busy time explains it."""
        chip = self._chip
        if (why := chip.reach.unreachable) and not self._may_be_silent:
            if not (sent_on or scanning):
                what = f"The {chip.part} does not answer, so the access is lost. {why}"
                self.report_lost(Finding("address-nack", message.start, message.end, what, reason=why), chip.address)
            return False
        self.expire(message.start)
        self._end_stale_cycle(message.start)
        if chip.on_address(message, acked=False):
            return False
        if (cycle := chip.state.busy) and self._host.timed:
            if not chip.spec.polled and (not cycle.answered or message.start < cycle.end):
                self._busy(message, cycle, "the chip refused it")
                self.start_up_refusals += cycle.rule == "reset-busy"
                return True
            if chip.spec.polled and sent_on:
                self.held = None
                self._busy(message, cycle, "the chip refused it, and the data was sent anyway")
                return True
        if scanning and self._has_vanished(message):
            what = f"The {chip.part} has answered before, but does not answer the scan."
            chip.blame(Finding("address-nack", message.start, message.end, what, reason="scan", severity="warning"))
        if sent_on or scanning:
            return False
        self.held = held = self.held or Refusals()
        held.add(Refusal(message.start, message.end, chip.address))
        if not (self._may_be_polling(held) or self._may_be_silent):
            self._lost(held)
        return False

    def _end_stale_cycle(self, now: int) -> None:
        cycle = self._chip.state.busy
        if cycle and self._host.duration_s(now - cycle.start) > BUSY_TIMES_EXPLAINED * cycle.time_ms / 1000:
            if self.held:
                self._polled(self.held, "for longer than the chip can be busy")
            self.judge_probes()
            self._chip.state.busy = None

    def _has_vanished(self, probe: Message) -> bool:
        """Whether a chip that was there misses a scan. Some chips take no read, so only a write shows that."""
        return self._declared and self.has_answered and not probe.reading and not self._chip.state.busy

    @property
    def _may_be_silent(self) -> bool:
        """It is declared and has not answered yet, so its refusals may all be one `chip-silent`."""
        return self._declared and not self.has_answered

    @property
    def _at_memory_address(self) -> bool:
        return self._chip.address in addresses_of(MEMORY)

    def _may_be_polling(self, held: Refusals) -> bool:
        if self._chip.part:
            return self._chip.spec.polled and self._chip.state.busy is not None
        return self._follows_a_write(held) or self._may_be_busy_from_before(held)

    def _follows_a_write(self, held: Refusals) -> bool:
        return self.wrote_at is not None and self._host.duration_s(held.first.start - self.wrote_at) <= RETRY_WITHIN_S

    def _may_be_busy_from_before(self, held: Refusals) -> bool:
        """An EEPROM may be finishing a write that came before the capture."""
        eeprom = self._chip.spec.polled if self._chip.part else self._at_memory_address
        return eeprom and not self.has_answered and self._span_s(held) <= _LONGEST_POLLING_AT_START_S

    def _was_polling(self, held: Refusals, answer: Message) -> bool:
        """Whether refusals that end in an `answer` were a wait for the target."""
        retried = len(held) > 1
        if self._chip.state.busy or (self._follows_a_write(held) and (retried or self._at_memory_address)):
            return True
        soon = self._host.duration_s(answer.start - held.first.start) <= _LONGEST_POLLING_AT_START_S
        return retried and soon and self._may_be_busy_from_before(held)

    def _is_still_polling(self, held: Refusals) -> bool:
        """Whether refusals that the capture's end cuts off were a wait for the target."""
        if self._chip.state.busy:
            return len(held) > 1 or not self._host.timed
        return len(held) > 1 and self._follows_a_write(held) and self._at_memory_address

    def _span_s(self, held: Refusals) -> float:
        return self._host.duration_s(held.last.end - held.first.start)

    def answered(self, message: Message) -> None:
        """Take an ACKed address."""
        chip = self._chip
        self.expire(message.start)
        if (held := self.held) and self._was_polling(held, message):
            waited = self._host.format_ticks(message.start - held.first.start)
            self._polled(held, f"until the target answers after {waited}")
        elif held:
            self._lost(held)
        self.has_answered = True
        has_polled = self.judge_probes(message)
        if chip.state.busy:
            chip.on_address(message, acked=True)
        if not (cycle := chip.state.busy):
            return
        is_inside = self._host.timed and message.start + self._host.sample_ticks < cycle.end
        early = is_inside and not (chip.spec.polled or has_polled)
        if early:
            self._busy(message, cycle, "the chip answered, but " + self._doubt(cycle))
            if not cycle.typical:  # else the answer is the best sign of its end that there is
                cut_short(chip, message.start, "an access comes")
        cycle.answered = True
        if not early or cycle.typical or cycle.assumed:
            chip.state.busy = None

    def judge_probes(self, answer: Message | None = None) -> bool:
        """Report the refusals that may be probes. Return whether the `answer` that ends them shows polling."""
        probes, self._probes = self._probes, []
        if probes and answer and not answer.has_data and answer.reading == self._probed_by_read:
            what = f"The controller polls: {plural(len(probes), 'refused attempt')}, until the chip answers."
            span = probes[0].tick, probes[-1].end
            self._chip.blame(Finding("ack-polling", *span, what, badness=len(probes), cycle=probes[0].cycle))
            return True
        may_be_polling = len(probes) > 1 and answer and (answer.reading or answer.closing == "Sr")
        for finding in probes:
            finding.severity = "warning" if may_be_polling else finding.severity
            self._chip.blame(finding)
        return False

    def _doubt(self, cycle: Cycle) -> str:
        """Say why an early access that was answered is still a risk."""
        if cycle.assumed:
            return "if it was storing, as it does from power-up, another part may be slower"
        return "another part may be slower" + (" than this typical time" if cycle.typical else "")

    def _is_certain(self, message: Message, cycle: Cycle) -> bool:
        is_at_once = self._host.duration_s(message.start - cycle.start) < _REPEATED_START_WITHIN_S
        maybe_no_stop = is_at_once and not self._host.shows_conditions
        maybe_over = message.start >= cycle.end - cycle.slack
        return not (cycle.typical or cycle.assumed or self._chip.guessed or maybe_no_stop or maybe_over)

    def _busy(self, message: Message, cycle: Cycle, outcome: str) -> None:
        refused = not message.answered
        same_transfer = message.repeated and self._blamed_end == message.start and not refused
        self._blamed_end = message.end
        if same_transfer:
            return
        measured, limit = self._host.format_ticks(message.start - cycle.start), f"{cycle.time_ms:g} ms"
        remedy = "Retry until the chip answers." if self._chip.spec.polled else f"Wait {limit}."
        if message.start >= cycle.end and not self._chip.spec.polled:
            expected = f"about {limit}" if cycle.typical else limit
            remedy = f"It should have been done in {expected}: wait longer, and check its supply."
        what = f"{'Read' if message.reading else 'Write'} {measured} after {cycle.cause}; {outcome}."
        finding = Finding(
            cycle.rule, message.start, message.end, what, remedy, cycle.source, measured, limit, cycle=cycle
        )
        finding.reason, finding.badness = "refused" if refused else "answered", cycle.end - message.start
        counts = self._chip.reach.refusals_count and not (self._chip.guessed and cycle.typical)
        is_confirmed = refused and (counts or message.has_data)
        finding.severity = "error" if is_confirmed or self._is_certain(message, cycle) else "warning"
        allows_probes = cycle.typical or (cycle.rule == "reset-busy" and self._chip.spec.early_answer_warns)
        if refused and allows_probes and not (message.has_data or message.unsent or self._chip.spec.polled):
            self._probes.append(finding)
            self._probed_by_read = message.reading
        else:
            self._chip.blame(finding)

    def _polled(self, held: Refusals, outcome: str) -> None:
        self.held = None
        what = f"The controller polls: {plural(len(held), 'refused attempt')}, {outcome}."
        span = held.first.start, held.last.end
        self._chip.blame(Finding("ack-polling", *span, what, badness=len(held), cycle=self._chip.state.busy))

    def _gave_up(self, held: Refusals, cycle: Cycle, outcome: str, certain: bool = True) -> None:
        self.held = None
        start, end, _ = held.last
        measured = self._host.format_ticks(start - cycle.start)
        what = f"Access {measured} after {cycle.cause}; the chip refused it, and {outcome}."
        remedy, limit = "Retry until the chip answers.", f"{cycle.time_ms:g} ms"
        finding = Finding(cycle.rule, start, end, what, remedy, cycle.source, measured, limit, "gave up", cycle=cycle)
        certain &= self._chip.reach.refusals_count and self._host.shows_conditions  # or an ACKed probe left no row
        finding.severity = "error" if certain else "warning"
        self._chip.blame(finding)

    def _lost(self, held: Refusals) -> None:
        self.held = self.wrote_at = None
        part = self._chip.part
        what = f"The {part} does not answer, so the access is lost." if part else "No target answers."
        for start, end, address in held:
            self.report_lost(Finding("address-nack", start, end, what), address)

    def report_lost(self, finding: Finding, address: int) -> None:
        """Report a NACK that nothing explains: a warning, but an error on a declared chip."""
        chip = self._chip
        finding.severity = "error" if self._declared else "warning"
        finding.address, finding.claims = address, chip.answers_at
        finding.chip, finding.device, finding.behind = chip.part or None, chip.device, str(chip.settings.behind or "")
        self._report(finding)

    def expire(self, now: int) -> None:
        """Judge the held refusals, if no retry has come in time."""
        if self._probes and self._host.duration_s(now - self._probes[-1].end) > RETRY_WITHIN_S:
            self.judge_probes()
        if not (held := self.held) or self._may_be_silent:
            return
        given_up = self._host.duration_s(now - held.last.end) > RETRY_WITHIN_S
        if self._chip.state.busy and given_up:
            self._gave_up(held, self._chip.state.busy, f"no retry follows within {format_time(RETRY_WITHIN_S)}")
        elif not self._chip.state.busy and (given_up or self._span_s(held) > _LONGEST_POLLING_S):
            self._lost(held)

    def interrupt(self, now: int) -> None:
        """Judge what is held, and end the busy time: the power is gone, or the chip has lost its name."""
        self.finish(now)
        self._chip.state.busy = self.wrote_at = None

    def finish(self, end: int) -> None:
        """Judge what is still held. A declared chip that never answered is left to `chip-silent`."""
        self.expire(end)
        self.judge_probes()
        if not (held := self.held) or self._may_be_silent:
            return
        cycle = self._chip.state.busy
        if cycle and self._span_s(held) > RETRY_WITHIN_S:
            self._gave_up(held, cycle, "it never answers again")
        elif self._is_still_polling(held):
            self._polled(held, "until the capture ends")
        elif cycle:
            self._gave_up(held, cycle, "the capture ends too soon to show a retry", certain=False)
        else:
            self._lost(held)
