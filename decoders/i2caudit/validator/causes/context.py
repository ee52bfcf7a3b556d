"""What a cause is, and what it is given to judge."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from i2caudit.chips.access import ShortRead
from i2caudit.model import Finding, Message
from i2caudit.units import format_ticks
from i2caudit.validator.causes.history import BusHistory, NackRun, TargetHistory


@dataclass(slots=True, eq=False, repr=False)
class Context:
    """One occurrence of a finding, with what surrounded it. The two histories go on growing."""

    finding: Finding
    bus: BusHistory
    message: Message
    """The one that it is about; `NO_MESSAGE` where there is none."""
    previous: Message
    history: TargetHistory
    nacks: NackRun | None
    """For a refused address: the run of refusals that it is part of."""
    is_final: bool = False
    """It is explained for the result, and not as it occurs, so what has not come by now counts as absent."""
    following: Message | None = None
    """The next message, for a finding that waits for it."""
    short_read: ShortRead | None = None
    """For a refusal: the read that ended the target's transfer before, if that stopped inside a value."""

    @property
    def is_open(self) -> bool:
        """Whether later traffic may change the cause: a target may yet answer, at this address or another."""
        return self.nacks is not None or self.finding.rule == "data-nack"

    def time(self, ticks: float) -> str:
        """Return a duration in words."""
        return format_ticks(ticks, self.bus.timebase, self.bus.timed)

    def seconds(self, ticks: float) -> float:
        """Return a duration; 0 where time is unknown, so that nothing is too long."""
        return self.bus.timebase.duration_s(ticks) if self.bus.timed else 0

    def came_before(self) -> bool:
        """Whether the message before broke the same timing parameter, so that the fault is no single event."""
        return any(breach.parameter == self.finding.parameter for breach in self.previous.breaches)

    def period(self, message: Message) -> float:
        """Return the clock period of a message in ticks, or else of the one before; 0 where neither shows it."""
        return _period(message) or _period(self.previous) or phases(message)


def _period(message: Message) -> float:
    if not (byte := message.worst("fSCL")):
        return 0
    spans = zip(message.stretch_starts, message.stretches, strict=True)
    inside = [length for start, length in spans if byte.at < start < byte.at + byte.ticks]
    return (byte.ticks - sum(inside)) / (8 - len(inside) / 2)


def phases(message: Message) -> float:
    """Return the shortest low and the shortest high phase together. On an even clock, that is its period."""
    return sum(phase.ticks for phase in map(message.worst, ("tLOW", "tHIGH")) if phase)


Advise = Callable[[Context], str | None]


class Cause(NamedTuple):
    """One thing that can lie behind a finding."""

    name: str
    rules: tuple[str, ...]
    """Whose findings it can explain."""
    advise: Advise
    """Returns the evidence, the cause and what to do; or None where the capture does not point to it."""
    example: str
    """Bus text in which it explains a finding of the first of its `rules`."""
    chips: tuple[str, ...] = ()
    """The values of `--chip` for the example."""


def cause(*rules: str, example: str, chips: tuple[str, ...] = ()) -> Callable[[Advise], Cause]:
    """Make a function a cause of findings of these `rules`."""
    return lambda advise: Cause(advise.__name__.replace("_", "-"), rules, advise, example, chips)
