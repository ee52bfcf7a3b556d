"""The validator: traffic goes in, and events and findings come out."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from i2caudit.chips.access import Host
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.eeprom import cut_short
from i2caudit.chips.snapshot import ChipState
from i2caudit.model import Evidence, Finding, Gap, Message, Notify, Oddity, Output, PinChange, Timebase, Traffic
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.causes.history import BusHistory
from i2caudit.validator.ledger import Ledger
from i2caudit.validator.naming.identifier import Identifier
from i2caudit.validator.requirements.checker import RequirementChecker
from i2caudit.validator.routing.addressing import Addressing
from i2caudit.validator.routing.router import Router
from i2caudit.validator.routing.scans import Scans
from i2caudit.validator.routing.tally import Tally
from i2caudit.validator.rules import CHIP_RULES
from i2caudit.validator.targets.coverage import live_rules, offer_pins, rules_on_pin
from i2caudit.validator.targets.power import Power
from i2caudit.validator.targets.target import Addressee, Target
from i2caudit.validator.targets.undecided import report_undecided
from i2caudit.validator.wires.framing import BOTH_LINES, WireRules, is_recovery
from i2caudit.validator.wires.stretching import StretchTally
from i2caudit.validator.wires.table_timing import TableTiming
from i2caudit.validator.wires.timing import TimingRules, WorstByAddress

_LIVE_HOLD_S = 1


class Validator:
    """Checks one capture. Call `feed` with each item of traffic and then `finish`; `drain` gives the outputs."""

    def __init__(
        self,
        board: Board,
        timebase: Timebase,
        evidence: Evidence,
        sample_ticks: float | None = None,
        notify: Notify = lambda notice: None,
        outputs: bool = True,
        prompt: bool = False,
    ) -> None:
        """Without `outputs` only the folded findings and the state are kept, which is faster.

        A table has no `sample_ticks` if its times are not the wires'. `prompt` is for a host that may stop after any
        message, and so calls `flush` after each.
        """
        self._outputs: list[Output] = []
        self._emit = self._outputs.append if outputs else None
        self._notify, self._timebase, self._prompt = notify, timebase, prompt
        self._timed = timed = Evidence.TIME in evidence
        self._bus = BusHistory(timebase, timed, sample_ticks or 0)
        self.ledger = Ledger(timebase, evidence, board.severities, board.waivers, self._emit, board.rules, self._bus)
        self.requirements = RequirementChecker(board, self.ledger, timebase, timed, self._emit)
        if board.requirements or board.strict:
            self._emit = self.requirements.take
        shows = Evidence.ACKS in evidence, Evidence.CONDITIONS in evidence, Evidence.BITS in evidence
        host = Host(timebase, timed, self._emit, self.ledger.report, notify, self.ledger.give_up, *shows)
        host.sample_ticks = sample_ticks or 0
        self.router = Router(board.chips, host, self.ledger.report_as_is)
        declared = [target.chip for target in self.router.declared]
        self._bus.declared.update(address for chip in declared for address in chip.answers_at)
        self.power = Power(host)
        self.timing = self._timing_rules(evidence, sample_ticks is not None)(host, board.bus.get("mode"))
        self.timing.sees_all |= any(chip.settings.behind for chip in declared)
        self.stretching = StretchTally(host)
        self._wires = WireRules(host)
        self._addressing = Addressing(self.router.is_declared, self._wires, host)
        self._scans = Scans(host, prompt)
        self.identifier = Identifier(board, self.router, partial(_dry_run, timebase, evidence, sample_ticks), notify)
        self._answering: list[Target] = []
        """The targets that have answered in the transfer under way."""
        self._unseen_pins = {channel for chip in declared for channel in chip.pins}
        self.tally = Tally()
        self.watch: Callable[[Traffic], None] | None = None
        """In a run with outputs, it is given each item just before the chips are."""
        for chip in declared:
            for doubt in chip.doubts:
                notify(f"{chip.device}: {doubt}")

    def _timing_rules(self, evidence: Evidence, has_wire_times: bool) -> type[TimingRules]:
        """Return the rules that suit a capture, and tell the ledger what a table can't decide."""
        ledger = self.ledger
        if Evidence.EDGES in evidence or "timing" in ledger.not_run:
            return TimingRules
        if not has_wire_times:
            ledger.not_run["timing"] = "the file holds decoded bytes, without the times that they had on the wires"
            return TimingRules
        ledger.give_up("timing", "the file holds decoded bytes, whose times decide only tBUF and a clock too fast")
        return TableTiming

    def feed(self, *items: Traffic) -> None:
        """Take the next items of traffic. Naming and scans see only those that they might hold back."""
        identifier, scans, watched = self.identifier, self._scans, self.identifier.watched
        for item in items:
            if (
                type(item) is Message
                and len(item.wire) > 1
                and not (item.nacks[0] or identifier.held or scans.sweep)
                and (item.wire[0] >> 1 not in watched or identifier.lets_pass(item))
            ):
                self._message(item, False)
            else:
                self._after_naming(identifier.feed(item))

    def drain(self) -> list[Output]:
        """Return the outputs since the last call."""
        outputs = self._outputs.copy()
        self._outputs.clear()
        return outputs

    def thresholds(self, address: int, speed: str) -> Mapping[str, float]:
        """Return the strictest timing limits that may come to apply at `address`, for the bus stage."""
        if not self._timed:
            return {}
        kinds = [type(chip) for chip in self.router.chips_at(address)] + self.identifier.timed_kinds(address)
        return self.timing.thresholds([*kinds, ChipModel], speed)

    def hurry(self, now: int) -> None:
        """For a live capture: decide what has been held back for a second."""
        identifier, scans, hold = self.identifier, self._scans, self._timebase.ticks(_LIVE_HOLD_S)
        if identifier.held and now - identifier.held[0].end > hold:
            self._after_naming(identifier.flush())
        if scans.held and now - scans.held[0].end > hold:
            self._after_scans(scans.flush())
        if not identifier.held and not scans.held:
            for target in self.router.targets():
                target.acks.expire(now)
                if self._prompt:
                    target.acks.judge_probes()
            if self.ledger.held and now - self.ledger.held[0].finding.end > hold:
                self.ledger.release()

    def flush(self) -> None:
        """Decide all that is held back, as if no more traffic were to come soon."""
        self._after_naming(self.identifier.flush(thorough=not self._prompt))
        self._after_scans(self._scans.flush())
        self._wires.flush()
        self.ledger.release()

    def finish(self, end: int, worst: WorstByAddress | None = None) -> None:
        """End the capture at the tick `end`. `worst` is the bus stage's timing."""
        self.flush()
        self.identifier.finish()
        self.router.finish(end)
        for target in self.router.targets():
            report_undecided(target.chip, end)
        self.requirements.finish(end, {target.chip.device: target.chip for target in self.router.declared})
        self.timing.finish(worst or {}, self.router.chips_at)
        for target in self.router.declared:
            for channel in sorted(self._unseen_pins & target.chip.pins.keys()):
                self._notify(f"The file does not show the pin '{channel}' of {target.chip.device}.")
                for rule in rules_on_pin(target.chip, target.chip.pins[channel]):
                    self.ledger.give_up(rule, f"the file does not show the pin '{channel}'")
        for waiver in self.ledger.unused_waivers:
            self._notify(f"The waiver of {waiver} matched nothing.")

    def pause(self, now: int) -> None:
        """Stop at the tick `now`, though the capture goes on."""
        self.flush()
        for target in self.router.targets():
            cut_short(target.chip, now, "this moment comes")

    def offer_pins(self, channels: Iterable[str]) -> dict[str, dict[str, list[str]]]:
        """Say which channels are named as a chip's pin, and are no chip's. Return them by device and key."""
        chips = [target.chip for target in self.router.targets() if target.chip.part]
        return offer_pins(chips, [*channels, *self.requirements.pins.levels])

    def states(self) -> list[ChipState]:
        """Return each declared or guessed chip as it stands."""
        chips = (target.chip for target in self.router.targets())
        return [self.requirements.describe(self.power.describe(chip, chip.snapshot())) for chip in chips if chip.part]

    def idle_rules(self) -> list[str]:
        """Return the chip rules that no chip here can raise with its settings."""
        declared = self.router.declared
        live = set().union(*(live_rules(target.chip, target in declared) for target in self.router.targets()))
        if self.requirements.outcomes():
            live.add("requirement")
        skipped = self.ledger.not_run | self.ledger.given_up
        return [rule.name for rule in CHIP_RULES if rule.name not in live and rule.name not in skipped]

    def _after_naming(self, items: Iterable[Traffic]) -> None:
        for item in items:
            self._after_scans(self._scans.feed(item))

    def _after_scans(self, items: Iterable[tuple[Traffic, bool]]) -> None:
        for item, scanning in items:
            if isinstance(item, Message):
                self._message(item, scanning)
                continue
            if self.watch:
                self.watch(item)
            if isinstance(item, PinChange):
                self._pin(item)
            elif isinstance(item, Gap):
                self._lose(item)
            else:
                self._oddity(item)

    def _pin(self, change: PinChange) -> None:
        self._unseen_pins.discard(change.channel)
        self.requirements.pins.take(change)
        for target in (*self.router.declared, *self.router.stand_ins()):
            target.chip.take_pin(change)
            self.power.pin(target, change)

    def _oddity(self, oddity: Oddity) -> None:
        self._bus.oddity(oddity)
        if oddity.kind == "joined":
            self.ledger.unsure_start = oddity.tick
        both_fall = oddity.kind == "stuck" and oddity.released and oddity.line == BOTH_LINES
        if both_fall or oddity.kind == "power":
            self.power.lines(oddity, [*self.router.targets(), *self.router.stand_ins()])
            self.router.retire_stand_ins(oddity.tick)
        if not (both_fall and self.power.was_off_after(oddity.tick)):
            self._wires.oddity(oddity)

    def _lose(self, gap: Gap) -> None:
        self.ledger.report(Finding(gap.rule, gap.tick, gap.end, gap.what, gap.remedy, address=gap.address))
        self._bus.lose()
        self.requirements.lose(gap)
        self.router.lose(gap)

    def _message(self, message: Message, scanning: bool) -> None:
        """Take one message. Every message comes this way, so each rule hides behind one cheap test."""
        bus, wire, answering = self._bus, message.wire, self._answering
        if self.ledger.held:
            self.ledger.release(message)
        bus.previous, bus.latest = bus.latest, message
        if message.stretches:
            bus.stretched.append(message)
        if self._wires.empty and wire and not is_recovery(message):
            self._wires.flush()
        if self._emit:
            if self.watch:
                self.watch(message)
            self._emit(message)
        if wire and (not message.gap or message.gap.address is not None):
            self.tally.counts[message.nacks[0]][wire[0]] += 1
        if message.gap:
            self._lose(message.gap)
        else:
            chip, effect = None, ""
            to, targets = (wire and not scanning and self.router.fixed[wire[0]]) or self._route(message, scanning)
            for target in targets:
                chip = target.chip
                bus.addressed(chip, message, to)
                if (outcome := target.take(message, to)) is not None:
                    effect = outcome
                    if target not in answering:
                        answering.append(target)
                if message.breaches or self.timing.sees_all:
                    for limited in target.chips:
                        self.timing.check(message, bus.previous, limited, limited is chip)
                if message.stretches:
                    self.stretching.take(message, chip)
            if (message.cut_bits or not message.closing or not wire) and (fault := self._wires.ending(message, effect)):
                (chip.blame if chip else self.ledger.report)(fault)
        if message.closing == "P":
            for target in answering:
                for chip in target.chips:
                    chip.on_stop(message)
            answering.clear()

    def _route(self, message: Message, scanning: bool) -> tuple[Addressee, Sequence[Target]]:
        """Return whom a message addresses, and the targets that it reaches."""
        if not message.wire:
            return Addressee(0), ()
        if to := self._addressing.addressee(message, self._bus.previous, scanning):
            return to, self.router.route(to, message)
        if message.breaches:
            target = self.router.route(Addressee(message.address), message)[0]
            self.timing.check(message, self._bus.previous, target.chip)
        else:
            self.router.broadcast(message)  # such as a general call
        return Addressee(message.address), ()


def _dry_run(
    timebase: Timebase, evidence: Evidence, sample_ticks: float | None, board: Board, traffic: Iterable[Traffic]
) -> tuple[ChipModel, list[Output]]:
    """Run traffic through the one chip of a board, as if that were guessed. Return the chip and the outputs."""
    validator = Validator(board, timebase, evidence, sample_ticks)
    chip = validator.router.declared[0].chip
    chip.guessed, chip.wants_fields = True, False
    validator.feed(*traffic)
    validator.flush()
    return chip, validator.drain()
