"""Runs one part on some messages, without reporting anything, to see what it makes of them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from i2caudit.chips.inferred import InferredChip
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.settings import Settings
from i2caudit.model import Event, Finding, Gap, Message, Output, Quantity, Role, Traffic
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.declare import Declared

DryRun = Callable[[Board, Iterable[Traffic]], tuple[ChipModel, list[Output]]]
"""Runs some of the capture's traffic through the one chip of a board, and gives that chip and the outputs."""

_FOREIGN = frozenset({"checksum", "wrong-id", "reserved-register"})
_REFUTING = _FOREIGN | {"invalid-value"}
"""A message with such a finding proves nothing."""
_MISFITTING = _FOREIGN | {"readback-mismatch", "frame-length", "reserved-bits"}
"""A message with such a finding speaks against the part. The other rules are about faults of the firmware."""


@dataclass(slots=True, eq=False, repr=False)
class Outcome:
    """What the part made of one message."""

    message: Message
    events: list[Event] = field(default_factory=list)
    """Those with a meaning."""
    has_raw_bytes: bool = False
    rules: set[str] = field(default_factory=set)
    findings: list[Finding] = field(default_factory=list)
    """Also those on the refusals that follow it."""

    @property
    def is_opaque(self) -> bool:
        """Whether the part passed its bytes on with no meaning."""
        return self.has_raw_bytes and not self.events

    @property
    def is_refuted(self) -> bool:
        """Whether it can't be what it looks like."""
        return self.is_opaque or not self.rules.isdisjoint(_REFUTING)

    @property
    def misfits(self) -> bool:
        """Whether it speaks against the part."""
        return self.is_opaque or not self.rules.isdisjoint(_MISFITTING)

    @property
    def is_judged(self) -> bool:
        """Whether it speaks for or against the part, as a mere pointer does not."""
        return bool(self.events) or self.misfits

    @property
    def readings(self) -> list[Quantity]:
        """What it would read."""
        return [reading for event in self.events for reading in event.readings]


class Trial:
    """One part, declared at one address, on windows of that address's messages."""

    def __init__(
        self, dry_run: DryRun, kind: type[ChipModel], address: int, windows: Sequence[Sequence[Message]]
    ) -> None:
        """Raise `InputError` where the part can't be declared with no keys."""
        traffic: list[Traffic] = []
        for window in filter(None, windows):
            traffic += [*window, Gap(window[-1].end, window[-1].end, "")]
        board = Board(chips=[Declared(kind, Settings(kind.spec.part, address))], guess=False)
        self.chip, outputs = dry_run(board, traffic)
        self.outcomes = _by_access(outputs)
        """One for each access."""

    @property
    def proof(self) -> str | None:
        """The evidence that the chip itself has found."""
        return self.chip.proof() if isinstance(self.chip, InferredChip) else None

    def _share_without(self, flaw: Callable[[Outcome], bool]) -> float:
        judged = {outcome.message.wire for outcome in self.outcomes if outcome.is_judged}
        flawed = {outcome.message.wire for outcome in self.outcomes if flaw(outcome)}
        return len(judged - flawed) / max(len(judged), 1)

    @cached_property
    def fit(self) -> float:
        """The share of the different accesses that make sense to it."""
        return self._share_without(lambda outcome: outcome.misfits)

    @property
    def soundness(self) -> float:
        """The share that also hold no value which it rules out."""
        return self._share_without(lambda outcome: outcome.misfits or outcome.is_refuted)

    def first_readings(self) -> tuple[Quantity, ...]:
        """Return the first reading of each name."""
        first: dict[str, Quantity] = {}
        for reading in (reading for outcome in self.outcomes for reading in outcome.readings):
            first.setdefault(reading["name"], reading)
        return tuple(first.values())

    def first_event(self) -> str:
        """Return the first thing that the traffic would mean, without the part's name."""
        texts = (event.action.bus_text for outcome in self.outcomes if not outcome.misfits for event in outcome.events)
        return next(texts, "")


def _by_access(outputs: Iterable[Output]) -> list[Outcome]:
    outcomes: list[Outcome] = []
    accesses: list[Outcome] = []
    for output in outputs:
        if isinstance(output, Message):
            outcomes.append(Outcome(output))
            if output.is_access:
                accesses.append(outcomes[-1])
        elif isinstance(output, Finding) and accesses:
            if output.end >= outcomes[-1].message.start:  # one that was held back is not about this message
                outcomes[-1].rules.add(output.rule)
            accesses[-1].findings.append(output)
        elif isinstance(output, Event) and output.op != "raw":
            outcomes[-1].events.append(output)
        elif isinstance(output, Event) and output.role is not Role.POINTER and not output.ignored:
            outcomes[-1].has_raw_bytes = True
    return accesses
