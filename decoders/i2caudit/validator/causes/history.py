"""Remembers the little of a capture that can explain a finding. It sees every message, so it only keeps references."""

from collections import deque
from dataclasses import dataclass, field

from i2caudit.chips.access import Reachability
from i2caudit.chips.machine import ChipModel
from i2caudit.model import Finding, Message, Oddity, Timebase
from i2caudit.validator.causes.pauses import Pauses
from i2caudit.validator.targets.target import Addressee
from i2caudit.validator.wires.framing import BOTH_LINES

NO_MESSAGE = Message(0, 0, b"", b"", (), closing="")
"""Stands for one that the capture does not show."""
_MOST_STRETCHED = 256
_MOST_GLITCHES = 64
_MOST_ANSWERS = 64


@dataclass(slots=True, eq=False, repr=False)
class NackRun:
    """A run of messages whose address one target did not ACK, between two that it did."""

    first: Message
    last: Message
    before: Message | None
    powered_up: int | None
    """When the lines came back from an outage, if that was after `before`."""
    others: Message | None
    """The latest message that any target answered, before it began."""
    after: Message | None = None
    lines_fell: int | None = None
    """When both lines first fell on a free bus, while it lasted."""


@dataclass(slots=True, eq=False, repr=False)
class TargetHistory:
    """What one target has done so far."""

    part: str = ""
    answer: Message | None = None
    """The latest message that it answered."""
    nacks: NackRun | None = None
    """The latest."""
    answers: deque[Message] = field(default_factory=lambda: deque(maxlen=_MOST_ANSWERS))
    """The latest few that it answered."""
    pauses: Pauses = field(default_factory=Pauses)
    reach: Reachability = field(default_factory=Reachability)


def _place(address: int, device: str, behind: str) -> tuple[int, str]:
    """A target is the same before and after it is named, but another behind a switch or at ten bits."""
    return address, behind or ("10-bit" if device == f"0x{address:03X}" else "")


class BusHistory:
    """The evidence of one capture."""

    def __init__(self, timebase: Timebase, timed: bool, sample_ticks: float) -> None:
        self.timebase = timebase
        self.timed = timed
        self.sample_ticks = sample_ticks
        self.declared: set[int] = set()
        """The addresses of the declared chips."""
        self.previous = self.latest = NO_MESSAGE
        self.stretched: deque[Message] = deque(maxlen=_MOST_STRETCHED)
        """The latest messages that had stretches."""
        self.glitches: deque[Oddity] = deque(maxlen=_MOST_GLITCHES)
        self.stuck: Oddity | None = None
        self._powered_up: int | None = None
        self._answer: Message | None = None
        self._by_place: dict[tuple[int, str], TargetHistory] = {}
        self._by_device: dict[str, TargetHistory] = {}

    def lose(self) -> None:
        """Learn that the record has a gap here, so that the next message follows none that is known."""
        self.latest = NO_MESSAGE

    def oddity(self, oddity: Oddity) -> None:
        """Take something on the wires that is no part of a message."""
        if oddity.kind == "glitch":
            self.glitches.append(oddity)
        elif oddity.kind == "stuck":
            self.stuck = oddity
        elif oddity.kind == "power":
            self._powered_up = oddity.end
        if oddity.kind == "power" or (oddity.line == BOTH_LINES and oddity.released):
            for nacks in filter(None, (history.nacks for history in self._by_device.values())):
                if not nacks.after and nacks.lines_fell is None:
                    nacks.lines_fell = oddity.tick

    def addressed(self, chip: ChipModel, message: Message, to: Addressee) -> None:
        """Learn whom the latest message is for, before that target has taken it."""
        history = self._by_device.get(chip.device) or self._add(chip)
        nacks = history.nacks
        if not message.nacks[to.data_at - 1]:
            history.answer = self._answer = message
            history.answers.append(message)
            if nacks and not nacks.after:
                nacks.after = message
        elif to.excused or chip.reach.shut_out or chip.reach.off:
            pass  # a refusal that says nothing about the target
        elif nacks and not nacks.after:
            nacks.last = message
        else:
            history.nacks = NackRun(message, message, history.answer, self._powered_up_after(history), self._answer)

    def _powered_up_after(self, history: TargetHistory) -> int | None:
        answered_since = history.answer and self._powered_up is not None and history.answer.end > self._powered_up
        return None if answered_since else self._powered_up

    def _add(self, chip: ChipModel) -> TargetHistory:
        places = [_place(address, chip.device, str(chip.settings.behind or "")) for address in chip.answers_at]
        known = (self._by_place[place] for place in places if place in self._by_place)
        history = self._by_device[chip.device] = next(known, TargetHistory())
        history.part, history.reach = chip.part, chip.reach
        self._by_place |= dict.fromkeys(places, history)
        return history

    def history(self, finding: Finding) -> TargetHistory:
        """Return that of the target which a finding is about. It is empty if nothing was sent there."""
        if finding.address is None:
            return TargetHistory()
        return self._by_place.get(_place(finding.address, finding.device, finding.behind), TargetHistory())

    def part_at(self, address: int) -> str:
        """Return the part that is known to be at `address`, on the bus itself."""
        history = self._by_place.get((address, ""))
        return history.part if history else ""

    def answering(self) -> set[int]:
        """Return the addresses of the targets that have answered."""
        return {address for (address, _), history in self._by_place.items() if history.answer}

    def unanswered(self) -> set[int]:
        """Return the addresses that were tried outside a scan, and never answered."""
        return {address for (address, _), history in self._by_place.items() if history.nacks} - self.answering()
