"""One target on the bus: hands its messages to its chip, and judges their ACKs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from i2caudit.actions import PROBED, READ, WRITE, Action, Outcome, spell
from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel
from i2caudit.model import Finding, Message
from i2caudit.units import plural
from i2caudit.validator.targets.acks import AckRules
from i2caudit.validator.targets.split_writes import SplitWrites
from i2caudit.validator.targets.timeouts import Timeouts

I2C_ACKNOWLEDGE = "UM10204, 3.1.6"


@dataclass(frozen=True, slots=True)
class Addressee:
    """The target that a message is for."""

    address: int
    ten_bit: bool = False
    data_at: int = 1
    """Where the data begins in the message's `wire`."""
    excused: bool = False
    """A NACK of this address is no finding."""

    @property
    def label(self) -> str:
        """`0x50`, or with ten bits `0x050`."""
        return f"0x{self.address:0{3 if self.ten_bit else 2}X}"


class Target:
    """A declared chip, a guessed one, or an address that is decoded raw."""

    def __init__(self, chip: ChipModel, declared: bool, report: Callable[[Finding], None]) -> None:
        """`report` takes a finding at the severity that it has."""
        self.chip = chip
        self.chips: Sequence[ChipModel] = (chip,)
        """The chips whose timing limits apply, and which get the STOP."""
        self.acks = AckRules(chip, declared, report)
        self._split = SplitWrites(chip)
        is_limited = chip.host.timed and (chip.spec.timeouts or chip.spec.lowest_clock_khz)
        is_limited = is_limited and chip.settings.part not in chip.spec.without_timeouts
        self._timeouts = Timeouts(chip) if is_limited else None
        self.first_message: Message | None = None
        self.refusals = 0

    def take(self, message: Message, to: Addressee) -> str | None:
        """Take a message.

        Return None if the target did not answer; else what a cut byte does to the chip, which is mostly nothing.
        """
        chip, acks = self.chip, self.acks
        chip.address, first = to.address, to.data_at
        if self.first_message is None:
            self.first_message = message
        if (timeouts := self._timeouts) and (message.holds or message.end - message.start > timeouts.harmless_ticks):
            return self._take_slow(message, to, timeouts)
        if message.unsent and not self._is_busy(message) and chip.nacks(message.unsent):
            wire = message.wire[:1] + message.unsent
            nacks = bytes(len(wire) - 1) + b"\1"
            message = replace(message, wire=wire, nacks=nacks, ticks=[message.ticks[0]] * len(wire))
        wire, nack, reach, cycle = message.wire, message.nacks.find(1), chip.reach, chip.state.busy
        if 0 <= nack < first:
            self._refused(message, first, to.excused)
            return None
        if reach.off and not chip.levels.level("power", message.ticks[0]):
            self._answers_unpowered(message)
        if cycle or acks.held or not acks.has_answered:
            acks.answered(message)
        reading, closing = wire[0] & 1, message.closing
        reach.cut_off = not (closing or reading)
        whole = message.cut_bits < 2 and closing != "" and not message.unknown
        access = Access(message, chip.address, wire[first:], message.ticks[first:], b"", whole)
        if len(wire) == first:
            acks.wrote_at = None
            opens_a_read = first > 1 and closing == "Sr"  # by ten bits, as a write of no bytes
            if not (opens_a_read or message.unknown):
                chip.emit("raw", message.ticks[first - 1], Action(PROBED))
        else:
            acks.wrote_at = None if reading else message.end
            if chip.held_pointer:
                chip.settle_pointer(reading == 1)
            if nack < 0 and not reading:
                chip.on_write(access)
            elif reading and nack == len(wire) - 1:
                chip.on_read(access)
            else:
                self._take_odd_acks(access, first, nack)
            if access.head_only or self._split.head:
                self._split.take(access, cycle)
        if whole:
            return ""
        if message.unknown:
            what = f"The record lacks the last {plural(message.unknown, 'byte')} of a message, which were not checked."
            chip.blame(Finding("not-checked", message.start, message.end, what, badness=message.unknown, reason="cut"))
            chip.on_gap(access)
            return ""
        return chip.on_abort(access) if closing else ""

    def _take_slow(self, message: Message, to: Addressee, timeouts: Timeouts) -> str | None:
        """Take as much of a message as comes before the chip's timeout."""
        if not (taken := message if self.chip.reach.unreachable else timeouts.take(message)):
            return None
        self._timeouts = None
        outcome = self.take(taken, to)
        self._timeouts = timeouts
        if timeouts.lost:
            timeouts.drop_rest(taken)
        return outcome

    def _is_busy(self, message: Message) -> bool:
        return self.chip.state.busy is not None and message.start < self.chip.state.busy.end

    def _answers_unpowered(self, message: Message) -> None:
        what = "Something answers while the chip's supply is off: another chip, or this one fed through its pins."
        remedy = "Check that `power` names the right channel."
        self.chip.report("address-conflict", message, what, remedy, severity="warning", reason="off")

    def interrupt(self) -> None:
        """Settle what waits for the next access, which will have nothing to do with it."""
        self.chip.settle_pointer(used=False)
        self._split.finish()

    def lose_track(self) -> None:
        """Learn that traffic is missing from the record here."""
        self.interrupt()
        self.chip.on_gap()

    def drive_with_others(self, message: Message, to: Addressee) -> None:
        """Take a read that another chip answered too, so that its bytes say nothing about this one."""
        self.first_message = self.first_message or message
        self.acks.answered(message)
        self.chip.settle_pointer(used=True)
        hidden = replace(message, wire=message.wire[: to.data_at], unknown=len(message.wire) - to.data_at)
        self.chip.on_gap(Access(hidden, to.address, b"", (), whole=False))

    def _take_odd_acks(self, access: Access, first: int, nack: int) -> None:
        """Take a read that does not end in its one NACK, or a write that has one."""
        chip, message = self.chip, access.message
        wire, reading = message.wire, message.reading
        direction, tick = READ if reading else WRITE, message.ticks[len(wire) - 1]
        after = wire[nack + 1 :] if nack >= 0 else b""
        if chip.part and nack >= 0:
            access.data, access.refused = wire[first : nack + reading], b"" if reading else wire[nack : nack + 1]
            access.whole &= reading
        if reading:
            chip.on_read(access)
        elif chip.part:
            chip.on_write(access)
        elif chip.wants_events:
            action = Action.of_bytes(WRITE, access.data)._replace(outcome=Outcome.NOT_ACKED)
            event = chip.new_event("raw", tick, action, f"byte {nack - first + 1} not ACKed")
            event.ignored = False  # it has taken the bytes before that
            chip.send(event)
        if chip.part and (rest := access.refused + after):
            outcome = Outcome.NOT_ACKED if access.refused else Outcome.IGNORED
            detail = "not ACKed" if access.refused else "after the NACK"
            chip.emit("raw", tick, Action.of_bytes(direction, rest)._replace(outcome=outcome), detail)
        if after:
            self._sent_on(message, len(after), f"data byte {nack - first + 1}")
        elif access.explained:
            pass
        elif not reading:
            what = f"Data byte {nack - first + 1} of a write (0x{wire[nack]:02X}) is NACKed, so it was not taken."
            remedy = "Check the byte against the datasheet, and retry."
            self.acks.report_lost(Finding("data-nack", message.start, message.end, what, remedy), chip.address)
        elif nack < 0 and access.whole:
            what = f"The last byte of a read (byte {len(access.data)}) is ACKed, so the target goes on driving SDA."
            finding = Finding("missing-nack", message.start, message.end, what, "NACK the last byte.", I2C_ACKNOWLEDGE)
            finding.severity = "warning" if chip.spec.nack_optional else "error"
            chip.blame(finding)

    def _refused(self, message: Message, first: int, excused: bool) -> None:
        sent = message.wire[first:]
        self.refusals += 1
        detail = f"then {spell(sent)}" if sent else f"{spell(message.unsent)} not sent" if message.unsent else ""
        self.chip.emit("refused", message.ticks[first - 1], Action("no answer"), detail)
        if not self.acks.refused(message, bool(sent), excused) and sent:
            self._sent_on(message, len(sent), "the address")

    def _sent_on(self, message: Message, count: int, nacked: str) -> None:
        what = f"The controller clocks {plural(count, 'more byte')} after the NACK of {nacked}."
        remedy = "After a NACK, send a STOP or a repeated START."
        self.chip.blame(
            Finding("continued-after-nack", message.start, message.end, what, remedy, I2C_ACKNOWLEDGE, badness=count)
        )

    def finish(self, end: int) -> None:
        """Judge what is left when the capture ends."""
        self.interrupt()
        self.acks.finish(end)
        self.chip.on_end(end)


class SharedAddress(Target):
    """Stands in for a raw address in one message, which the chips that listen there have accounted for."""

    def __init__(self, raw: Target, meaning: str) -> None:
        vars(self).update(vars(raw))
        self._raw, self._meaning = raw, meaning

    def take(self, message: Message, to: Addressee) -> str | None:
        tick, data = message.ticks[len(message.wire) - 1], message.wire[1:]
        self._raw.interrupt()
        if not message.answered:
            self.chip.emit("refused", tick, Action("no answer"), self._meaning)
            return None
        action = Action.of_bytes(READ if message.reading else WRITE, data) if data else Action(PROBED)
        self.chip.emit("raw", tick, action, self._meaning)
        return ""
