"""What a reader is given, and what it returns."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from i2caudit.errors import InputError
from i2caudit.model import Edges, Evidence, Gap, Message, Notify, PinChange, Timebase

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Blanks(NamedTuple):
    """What a waveform does not show: a row for each moment at which that changes. The channels hold their levels."""

    ticks: NDArray[np.int64]
    undefined: NDArray[np.unsignedinteger[Any]]
    """Bit n is set while channel n is a simulator's `x`."""
    unrecorded: NDArray[np.unsignedinteger[Any]]
    """Bit n is set while the file has no data for channel n."""


@dataclass(kw_only=True, eq=False, repr=False)
class ReadOptions:
    """What the user said about a file."""

    notify: Notify = lambda notice: None
    samplerate_hz: Fraction | None = None
    """For a file that counts samples, this replaces the stated rate. For a file of times, it is their grid."""
    scl: str | None = None
    sda: str | None = None
    pins: tuple[str, ...] = ()
    """Other channels that are needed. A reader that can't keep every channel keeps these, `scl` and `sda`."""
    address_bits: int | None = None
    """7 or 8: how an analyzer export spells addresses."""
    addresses: frozenset[int] = frozenset()
    """The 7-bit addresses of the declared chips."""
    first_addresses: frozenset[int] = frozenset()
    """Of those, the first of each chip."""
    one_byte_addresses: frozenset[int] = frozenset()
    """The addresses of the chips whose every message has one data byte."""
    is_misshapen: Callable[[int, bytes], bool] = lambda address, data: False
    """Tells whether the data of a write are no whole message for the chip that is declared at its address."""
    threshold_v: float | None = None
    """The logic threshold of analog channels."""
    bus: str | None = None
    """Which analyzer, decoder or adapter to read, in a table or log that has several."""
    block_bytes: int = 1 << 20
    """About how much of the file to take at a time. It never changes a result."""

    @property
    def block_rows(self) -> int:
        """About how many edges make a block."""
        return self.block_bytes // 32

    def only_address(self, name: str, what: str) -> int:
        """Return the address of the one declared chip, for a file that names none."""
        if len(self.first_addresses) != 1:
            raise InputError(
                f"{name}: this is {what}, which has no address. Declare its chip and no other: --chip PART@ADDRESS."
            )
        (address,) = self.first_addresses
        self.notify(f"{name}: {what} has no address, and was taken as traffic of the declared chip at 0x{address:02X}.")
        return address

    def asks_for(self, channel: str) -> bool:
        """Tell whether the user named a channel, in any letter case."""
        return any(name and name.lower() == channel.lower() for name in (self.scl, self.sda, *self.pins))


@dataclass(kw_only=True, eq=False, repr=False)
class Capture:
    """An open capture. It can be read once."""

    name: str
    """The path as the user gave it, for messages."""
    format: str
    """The format's name for people, such as `Saleae raw CSV`."""
    timebase: Timebase
    """A file that counts samples at no known rate has ticks of one second, and lacks `Evidence.TIME`."""
    evidence: Evidence
    progress: Callable[[], float | None] = lambda: None
    """How much has been read, from 0 to 1, where that is known."""
    damage: Callable[[], str] = lambda: ""
    """Once it has been read: how its end shows that more was lost, if it does."""
    streaming: bool = False
    """More may be slow to come, so what has arrived should be passed on at once."""


@dataclass(kw_only=True, eq=False, repr=False)
class Waveform(Capture):
    """A capture of levels."""

    evidence: Evidence = Evidence.ALL
    channels: dict[int, str]
    """The name of each channel by its bit in `Edges.levels`, 0 to 63. Other bits are 0."""
    edges: Iterator[Edges]
    sample_ticks: float | None
    """The sample period; None where it must be inferred from the times; 0 for a simulator's exact times."""
    aliases: dict[str, int] = field(default_factory=dict)
    """Other names by which a user may ask for a channel, such as a VCD signal's dotted paths."""
    hint: tuple[int, int] | None = None
    """The channels that the file's own decoder settings give for SCL and SDA."""
    blanks: deque[Blanks] = field(default_factory=deque)
    """The reader adds these before it yields the edges of their time, and the bus stage takes them out."""
    why_unrecorded: str = "The file has no data for SCL or SDA here"
    advice: str = ""
    """What the reader knows that may explain why no bus is found."""


@dataclass(kw_only=True, eq=False, repr=False)
class Table(Capture):
    """A capture that another tool has decoded. Where it shows no conditions, each message is closed with `P`."""

    traffic: Iterator[Message | PinChange | Gap]
    end: Callable[[], int | None] = lambda: None
    """Once `traffic` is used up: the end of the capture, where that is known to be after its last message."""
    sample_ticks: float | None = None
    """Where each START and STOP has the time that it had on the wires: the sample period, or 0 for exact times."""
