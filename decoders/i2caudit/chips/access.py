"""What passes between a chip and the validator that runs it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from i2caudit.model import Finding, Message, Notify, Output, Timebase
from i2caudit.units import format_ticks


@dataclass(slots=True)
class Access:
    """A message that the chip answered."""

    message: Message
    address: int
    data: bytes
    """The bytes after the address that count: those that the chip ACKed, or those that it sent up to the NACK."""
    ticks: Sequence[int]
    """The ninth clock of each byte after the address."""
    refused: bytes = b""
    """The byte of a write that the chip NACKed."""
    whole: bool = True
    """The controller ended it by choice, so its length is the firmware's doing."""
    explained: bool = False
    """A chip sets this when it has judged the access's ACKs itself."""
    head_only: bool = False
    """A chip sets this, or calls `hold_pointer`, for a write that holds only a pointer or a control byte."""
    rest_lengths: range | None = None
    """For such a write, where the chip knows them: the lengths of a next write that would be its missing data."""


class Sent(NamedTuple):
    """One message to a chip, or its reply."""

    data: bytes
    reading: bool = False
    address: int | None = None
    """Where it is not the one that the chip was declared at."""


def at_pointer(pointer: bytes, data: bytes, reading: bool, address: int | None = None) -> list[Sent]:
    """Return the messages that write or read `data` at a pointer, which may be empty."""
    if not reading:
        return [Sent(pointer + data, False, address)]
    read = Sent(data, True, address)
    return [Sent(pointer, False, address), read] if pointer else [read]


class Exchange(NamedTuple):
    """What identification sees of one message."""

    address: int
    reading: bool
    data: bytes


@dataclass(slots=True)
class Host:
    """The validator, as a chip sees it."""

    timebase: Timebase
    timed: bool
    """Ticks have a known length."""
    emit: Callable[[Output], None] | None
    """None when nobody wants events."""
    report: Callable[[Finding], None]
    notify: Notify
    give_up: Callable[[str, str], None] = lambda rule, reason: None
    """Lists a rule in the result as not run, with the reason, where some of the traffic escaped it."""
    shows_acks: bool = True
    """The capture has the ACK or NACK of each data byte."""
    shows_conditions: bool = True
    """The capture tells a STOP from a repeated START."""
    shows_bits: bool = True
    """The capture has every clock, and not only whole bytes."""
    sample_ticks: float = 0
    """How far a measured time may be from the true one."""

    def duration_s(self, ticks: float) -> float:
        """Return a duration; 0 where time is unknown, so that no wait is too long."""
        return self.timebase.duration_s(ticks) if self.timed else 0

    def format_ticks(self, ticks: float) -> str:
        """Return a duration in words: as a time, or else in samples."""
        return format_ticks(ticks, self.timebase, self.timed)


class ShortRead(NamedTuple):
    """A read that the controller ended inside a word or a block."""

    message: Message
    what: str
    """Such as `1 of the 2 bytes of CONFIG`."""


@dataclass(slots=True, eq=False, repr=False)
class Reachability:
    """How sure the validator is that a message reached a chip. It keeps this; a chip's author need not."""

    same_since: int | None = None
    """For a guessed chip: before this tick, a switch may have had another chip in its place."""
    refusals_count: bool = True
    """A refusal in its busy time is an error. Not so for most guessed chips, whose busy time is a guess too."""
    cut_off: bool = False
    """The capture ended inside a write to it."""
    spared: Sequence[str] = ()
    """If its latest write was cut short: the registers that the rest of that could not have changed."""
    maybe_reached: bool = False
    """It is behind a switch whose state is unknown."""
    off: bool = False
    """Its probed supply is off."""
    shut_out: bool = False
    """No open channel of a switch leads to it."""
    short_read: ShortRead | None = None
    """The latest, which may have left the chip out of step."""

    @property
    def unreachable(self) -> str:
        """A sentence on why it can't answer now, if anything is known to keep it from that."""
        return "Its supply is off." if self.off else "No open channel of a switch leads to it." if self.shut_out else ""

    def was_there(self, tick: int) -> bool:
        """Whether what was seen at `tick` was seen of this chip."""
        return self.same_since is None or tick >= self.same_since
