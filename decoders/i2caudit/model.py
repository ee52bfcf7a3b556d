"""What passes between the stages: edges, messages, events and findings.

Pure Python, so that it also loads inside sigrok. A time is an integer count of ticks; `Timebase` turns it into seconds.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Flag, auto
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Notify = Callable[[str], None]
"""Takes a notice: a sentence about how the input was read, which is no verdict on the traffic."""


class Timebase(NamedTuple):
    """The time axis of one capture."""

    tick_s: Fraction
    origin_s: Fraction = Fraction(0)
    """The time of tick 0, for an axis that starts too far from 0 to count in 64 bits."""

    def seconds(self, tick: int) -> float:
        """Return the time of `tick` on the capture's own axis."""
        seconds = tick * self.tick_s.numerator / self.tick_s.denominator
        return seconds + float(self.origin_s) if self.origin_s else seconds

    def duration_s(self, ticks: float) -> float:
        """Return the length of `ticks` in seconds."""
        return ticks * self.tick_s.numerator / self.tick_s.denominator

    def ticks(self, seconds: float | Fraction) -> float:
        """Return how many ticks last `seconds`, exactly where that is a whole number."""
        return float(Fraction(str(seconds)) / self.tick_s)


class Evidence(Flag):
    """What a capture shows. A rule that needs more is listed as not run."""

    NONE = 0
    TIME = auto()
    """Ticks have a known, believable length."""
    EDGES = auto()
    """The levels of the wires."""
    CONDITIONS = auto()
    """Where each START and STOP came."""
    ACKS = auto()
    """The ACK or NACK of each byte."""
    BITS = auto()
    """Bytes that were cut short."""
    ALL = TIME | EDGES | CONDITIONS | ACKS | BITS


class Slopes(NamedTuple):
    """How long the edges of one analog channel took between 30 % and 70 %."""

    ticks: NDArray[np.int64]
    duration_ticks: NDArray[np.float64]
    rising: NDArray[np.bool_]


class Trace(NamedTuple):
    """The samples of one analog channel, in the file's unit."""

    ticks: NDArray[np.int64]
    volts: NDArray[np.floating[Any]]


class Edges(NamedTuple):
    """A chunk of a waveform: one row for each moment at which a channel changed.

    The capture's first row is its initial state. Ticks rise strictly, also from chunk to chunk. A chunk may have no
    rows, and a row may change nothing.
    """

    ticks: NDArray[np.int64]
    levels: NDArray[np.unsignedinteger[Any]]
    """Bit n is the level of channel n from that tick on. One dtype for the whole capture."""
    until: int
    """The last tick that the chunk covers. For the last chunk, that is the end of the capture."""
    slopes: dict[int, Slopes] | None = None
    """By channel, for the analog ones."""
    traces: dict[int, Trace] | None = None
    """By channel, for the analog ones."""


class Measurement(NamedTuple):
    """One measured value of a timing parameter."""

    parameter: str
    ticks: float
    """The measured time. For `fSCL`, the time of eight clock periods."""
    at: int
    """Where the measured time begins."""


Closing = Literal["P", "Sr", ""]
"""What ended a message: a STOP, a repeated START, or the end of the capture."""


@dataclass(slots=True)
class Message:
    """The bytes from one START or repeated START to the next condition."""

    start: int
    end: int
    """The closing condition, or the last that is known of the message."""
    wire: bytes
    """The whole bytes as sent, the address byte first. Empty if none was completed."""
    nacks: bytes
    """For each byte of `wire`, 0 for an ACK and 1 for a NACK."""
    ticks: Sequence[int]
    """For each byte of `wire`, the time of its ninth clock, or the nearest that the file tells."""
    repeated: bool = False
    """It opened with a repeated START."""
    closing: Closing = "P"
    cut_bits: int = 0
    """The bits of an unfinished byte after `wire`."""
    breaches: tuple[Measurement, ...] = ()
    """The worst value of each timing parameter that breaks a limit which may apply here."""
    speed: str = ""
    """The bus mode that its clock rate suggests. Set along with `breaches`."""
    unsent: bytes = b""
    """From a driver's log: the data of a failed write, where the log does not tell which byte was refused."""


class PinChange(NamedTuple):
    """An extra channel, such as WP, took a level. The first one for a channel gives its initial level."""

    tick: int
    channel: str
    level: int


class Oddity(NamedTuple):
    """Something on the wires that is no part of a message."""

    kind: Literal["glitch", "clocks", "joined", "stretch", "stuck"]
    """A filtered pulse; clocks outside a transfer; a transfer under way at the start; SCL held and then released; a
    line low until the end."""
    tick: int
    end: int
    line: str = "SCL"
    """`SCL`, `SDA`, or for `stuck` also `SCL and SDA`."""
    clocks: int = 0
    released: bool = False
    """For `clocks`: SDA was released and stayed high, as in a bus recovery."""
    closing: Closing = ""
    """For `clocks`: `P` if a STOP followed, `Sr` if a START did."""


Traffic = Message | PinChange | Oddity
"""What the bus stage and the table readers yield, ordered by the time at which each ends."""
